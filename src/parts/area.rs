//! The area of a task, laid on a flat chart.

use super::chart::{Chart, Xy};
use super::outline::{Outline, edges};
use crate::model::{Location, Shape, Task};
use crate::travel::course::apart;
use crate::travel::{Mode, Travel};

pub struct Area<'t> {
    task: &'t Task,
    pub chart: Chart,
    /// Its outline, and then its holes.
    pub rings: Vec<Vec<Xy>>,
}

impl<'t> Area<'t> {
    pub fn of(task: &'t Task) -> Option<Self> {
        let Some(Shape::Area { outline, holes }) = &task.shape else { return None };
        let chart = Chart::round(&task.location);
        let flat = |ring: &Vec<Location>| ring.iter().map(|corner| chart.xy(corner)).collect();
        let rings = std::iter::once(outline).chain(holes).map(flat).collect();
        Some(Self { task, chart, rings })
    }

    /// Of its outline, holes and all.
    pub fn size(&self) -> f64 {
        self.ring_size(0)
    }

    pub fn size_without_holes(&self) -> f64 {
        (1..self.rings.len()).fold(self.size(), |size, hole| size - self.ring_size(hole)).max(0.0)
    }

    fn ring_size(&self, ring: usize) -> f64 {
        edges(&self.rings[ring]).map(|[a, b]| a[0] * b[1] - a[1] * b[0]).sum::<f64>().abs() / 2.0
    }

    /// What lies inside it of each street that is open to this mode. `None` without a map.
    pub fn streets(&self, travel: &Travel, mode: Mode) -> Option<Vec<Vec<Location>>> {
        let (middle, outline) = (&self.task.location, Outline::new(&self.rings));
        let corners = self.task.shape.iter().flat_map(Shape::corners);
        let radius = corners.map(|corner| apart(middle, corner)).fold(0.0, f64::max);
        let streets = travel.streets(mode, middle, radius)?;
        Some(streets.iter().flat_map(|street| self.inside(&outline, street)).collect())
    }

    /// About so many places, spread evenly over its ground.
    pub fn grid(&self, count: usize) -> Vec<Location> {
        let (outline, rows) = (Outline::new(&self.rings), count.isqrt() as u32);
        let height = |row: u32| {
            let share = (f64::from(row) + 0.5) / f64::from(rows);
            outline.span.start + share * (outline.span.end - outline.span.start)
        };
        let stretches = || {
            (0..rows)
                .flat_map(|row| outline.inside_at(height(row)).into_iter().map(move |it| (row, it)))
        };
        let step = stretches().map(|(_, it)| it.end - it.start).sum::<f64>() / count as f64;
        let (mut places, mut next) = (Vec::new(), step / 2.0);
        for (row, stretch) in stretches() {
            while next < stretch.end - stretch.start {
                places.push(self.chart.location([stretch.start + next, height(row)]));
                next += step;
            }
            next -= stretch.end - stretch.start;
        }
        places
    }

    fn inside(&self, outline: &Outline, line: &[Location]) -> Vec<Vec<Location>> {
        let (mut runs, mut is_in_run) = (Vec::<Vec<Location>>::new(), false);
        for ends in line.windows(2) {
            let [from, to] = [&ends[0], &ends[1]].map(|end| self.chart.xy(end));
            let at = |share: f64| [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
            let mut shares = [vec![0.0], outline.meetings(from, to), vec![1.0]].concat();
            shares.dedup();
            for pair in shares.windows(2) {
                let was_in_run = is_in_run;
                is_in_run = outline.contains(at((pair[0] + pair[1]) / 2.0));
                let corner = |share: f64| {
                    if share < 1.0 { ends[0].towards(ends[1], share) } else { ends[1] }
                };
                match runs.last_mut() {
                    _ if !is_in_run => {}
                    Some(run) if was_in_run => run.push(corner(pair[1])),
                    _ => runs.push(vec![corner(pair[0]), corner(pair[1])]),
                }
            }
        }
        runs
    }
}
