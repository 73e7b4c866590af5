//! Tasks with a shape or with exposures. They are measured at places of the checker's own choosing,
//! against every leg and stop that lists them.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::Rule;
use super::audit::Audit;
use super::clock::ROUNDING;
use crate::model::{EARTH_RADIUS, Location, Shape, Task};
use crate::parts::{Area, Pattern, street_mode};
use crate::travel::Point;
use crate::travel::course::{apart, length};

/// How many places stand for an area's ground or streets, and for each stretch of a line.
const AREA_SAMPLES: usize = 40_000;
const LINE_SAMPLES: usize = 50;
/// A share that is less than all may be stated this much too high, as it too is only sampled.
const SHARE_DOUBT: f64 = 0.02;
/// A radius may be passed by this share of it, and on the globe by this many metres more.
const RADIUS_DOUBT: (f64, f64) = (2e-3, 0.05);

/// A straight stretch of an agent's way, or a stop, with when the agent is at its two ends.
pub(super) struct Pass {
    pub ends: [Point; 2],
    pub times: [f64; 2],
    pub radius: f64,
}

impl<'a> Audit<'a> {
    /// The share of the task that the routes cover.
    pub(super) fn measure(&mut self, task: &'a Task, passes: &[Pass]) -> f64 {
        let samples: Vec<_> = self.samples(task).iter().map(|it| self.travel.point(it)).collect();
        let entries = samples.iter().enumerate().map(|(at, it)| GeomWithData::new(tilted(it), at));
        let (index, mut times) =
            (RTree::bulk_load(entries.collect()), vec![Vec::new(); samples.len()]);
        for &Pass { ends: [from, to], times: [begins, ends], radius } in passes {
            let (length, on_globe) = (from.chord(&to), self.travel.is_on_globe());
            let reach = radius * (1.0 + RADIUS_DOUBT.0)
                + if on_globe { RADIUS_DOUBT.1 } else { 1e-6 * length };
            let margin =
                1.01 * reach + if on_globe { length * length / (4.0 * EARTH_RADIUS) } else { 0.0 };
            let [a, b] = [&from, &to].map(tilted);
            let low = [0, 1, 2].map(|axis| a[axis].min(b[axis]) - margin);
            let high = [0, 1, 2].map(|axis| a[axis].max(b[axis]) + margin);
            for found in index.locate_in_envelope(AABB::from_corners(low, high)) {
                let sample = &samples[found.data];
                if self.travel.off_segment(sample, &from, &to) <= reach {
                    let share = sample.share_along(&from, &to);
                    times[found.data].push(begins + share * (ends - begins));
                }
            }
        }
        let (counted, last) = times
            .iter_mut()
            .map(|times| self.exposures(task, times))
            .fold((0, 0.0_f64), |all, own| (all.0 + own.0, all.1.max(own.1)));
        let weight = 1.0 + f64::from(task.priority);
        self.found.response += weight * last;
        self.found.lateness +=
            weight * task.deadline.map_or(0.0, |due| (last - due.since(self.now())).max(0.0));
        counted as f64 / (samples.len().max(1) * task.exposures().count as usize) as f64
    }

    /// Holds the plan to the share that it states, which for a task that is not unassigned is all.
    pub(super) fn judge_share(&mut self, task: &Task, measured: f64, stated: Option<f64>) -> f64 {
        let Some(stated) = stated else { return measured };
        if measured < if stated < 1.0 { stated - SHARE_DOUBT } else { 1.0 } {
            let [is, said] = [measured, stated].map(|share| (1e4 * share).floor() / 1e2);
            let detail = format!("the routes cover {is}% of task {:?}, not {said}%", task.id);
            self.broken(Rule::Coverage, None, detail);
            return measured;
        }
        stated
    }

    /// How many of these times count, and the last that does.
    fn exposures(&self, task: &Task, times: &mut [f64]) -> (usize, f64) {
        let (wanted, at) = (task.exposures(), |seconds: f64| self.now().plus(seconds));
        let is_in_hours =
            |time: f64| task.hours().is_open_between(at(time - ROUNDING), at(time + ROUNDING));
        times.sort_by(f64::total_cmp);
        let (mut count, mut last) = (0, 0.0);
        for &time in times.iter().filter(|&&time| is_in_hours(time)) {
            if count < wanted.count as usize && (count == 0 || time >= last + wanted.gap - 0.5) {
                (count, last) = (count + 1, time);
            }
        }
        (count, last)
    }

    fn samples(&self, task: &Task) -> Vec<Location> {
        let able = self.problem.agents().iter().map(|it| &**it).filter(|it| it.may_serve(task));
        let able: Vec<_> = able.collect();
        match (Area::of(task), &task.shape) {
            (Some(area), _) if Pattern::of(task, self.travel, &able) == Pattern::Streets => {
                let streets = area.streets(self.travel, street_mode(self.travel, &able));
                along(&streets.unwrap_or_default(), AREA_SAMPLES)
            }
            (Some(area), _) => area.grid(AREA_SAMPLES),
            (None, Some(Shape::Line(line))) => {
                along(std::slice::from_ref(line), (LINE_SAMPLES * line.len()).min(AREA_SAMPLES))
            }
            (None, _) => vec![task.location],
        }
    }
}

/// So many places, evenly spaced along the lines.
fn along(lines: &[Vec<Location>], count: usize) -> Vec<Location> {
    let step = lines.iter().map(|line| length(line)).sum::<f64>() / count as f64;
    let (mut places, mut next) = (Vec::new(), step / 2.0);
    for ends in lines.iter().flat_map(|line| line.windows(2)) {
        let length = apart(&ends[0], &ends[1]);
        while next < length {
            places.push(ends[0].towards(ends[1], next / length));
            next += step;
        }
        next -= length;
    }
    places
}

/// The tree splits by volume, and a plane has none.
fn tilted(point: &Point) -> [f64; 3] {
    let [x, y, z] = point.position;
    [x, y, z + y * 1e-12]
}
