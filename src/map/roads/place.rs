//! A place as the origin or the destination of legs, and the way between two.

use super::graph::Stretch;
use super::label::{Label, Seed};
use super::leaving::{Start, starts};
use super::network::Network;
use super::shortcuts::{Direction, Shortcuts};
use super::snap::Snap;
use super::weight::Weight;
use crate::map::position::Position;
use crate::travel::Obstacle;

pub struct Origin {
    starts: Vec<Start>,
    label: Label,
    /// Metres back to the road. An agent that has driven off the map keeps its work.
    pub off_road: f64,
}

pub struct Destination {
    /// From the start of each course that leads to it.
    ends: Vec<Stretch>,
    label: Label,
    /// Why no way can end here.
    pub obstacle: Option<Obstacle>,
}

impl Origin {
    pub fn new(shortcuts: &Shortcuts, place: Position, max_snap: f64) -> Self {
        let Shortcuts { network, closed, .. } = shortcuts;
        let snap = Snap::new(network, closed, place, max_snap);
        let starts = snap.map(|snap| starts(network, closed, &snap)).unwrap_or_default();
        let seeds: Vec<_> = starts.iter().filter_map(|start| seed(shortcuts, start)).collect();
        let off_road = snap.map(|snap| snap.gap).filter(|&gap| gap > max_snap).unwrap_or_default();
        Self { starts, label: Label::new(shortcuts, Direction::Up, &seeds), off_road }
    }

    pub fn bytes(&self) -> usize {
        let leads =
            self.starts.iter().map(|start| size_of::<Start>() + size_of_val(&start.lead[..]));
        self.label.bytes() + leads.sum::<usize>()
    }

    #[inline]
    pub fn weight_to(&self, to: &Destination, shortcuts: &Shortcuts) -> Weight {
        let by_junctions = self.label.weight_to(&to.label);
        self.direct(to, shortcuts).map_or(by_junctions, |direct| direct.0.min(by_junctions))
    }

    pub fn way_to(&self, to: &Destination, shortcuts: &Shortcuts) -> Option<Vec<Stretch>> {
        if let Some((weight, start, stretch)) = self.direct(to, shortcuts)
            && weight <= self.label.weight_to(&to.label)
        {
            return Some([&start.lead[..], &[stretch]].concat());
        }
        let (first, courses, last) = self.label.way_to(&to.label, shortcuts)?;
        let start = self.starts.iter().find(|start| seed(shortcuts, start) == Some(first))?;
        let end = to.ends.iter().find(|&&end| seeds_of_end(shortcuts, end).any(|it| it == last))?;
        let middle = courses.into_iter().map(|course| course.whole());
        Some(start.lead.iter().copied().chain([start.rest]).chain(middle).chain([*end]).collect())
    }

    /// The best way that passes no junction after its start.
    #[inline]
    fn direct(&self, to: &Destination, shortcuts: &Shortcuts) -> Option<(Weight, &Start, Stretch)> {
        let Network { graph, profile, .. } = &*shortcuts.network;
        let mut best: Option<(Weight, &Start, Stretch)> = None;
        for start in &self.starts {
            for end in to.ends.iter().filter(|end| end.course == start.rest.course) {
                let stretch = Stretch { to: end.to, ..start.rest };
                if stretch.from <= stretch.to && shortcuts.closed.is_open(stretch) {
                    let weight = start.weight + graph.weight(*profile, stretch);
                    best = best.filter(|it| it.0 <= weight).or(Some((weight, start, stretch)));
                }
            }
        }
        best
    }
}

impl Destination {
    pub fn new(shortcuts: &Shortcuts, place: Position, max_snap: f64) -> Self {
        let Shortcuts { network, closed, .. } = shortcuts;
        let barred =
            |obstacle| Self { obstacle: Some(obstacle), ..Self::by(shortcuts, Vec::new()) };
        let snap = match Snap::new(network, closed, place, max_snap) {
            None => return barred(Obstacle::Island),
            Some(Snap { gap, .. }) if gap > max_snap => {
                return barred(Obstacle::OffRoad { metres: gap });
            }
            Some(snap) => snap,
        };
        let on_road = closed.at(snap.edge, snap.share).map(|span| span.closure);
        if let Some(closure) = closed.holding(place).chain(on_road).next() {
            return barred(Obstacle::Closure(closed.id(closure).clone()));
        }
        let ends = snap
            .courses(&network.graph)
            .into_iter()
            .map(|(away, share)| away.reversed().between(0.0, 1.0 - share));
        Self::by(
            shortcuts,
            ends.filter(|end| network.graph.allows(network.profile, end.course)).collect(),
        )
    }

    /// Whatever lies at the end of any of these.
    pub fn by(shortcuts: &Shortcuts, ends: Vec<Stretch>) -> Self {
        let seeds: Vec<_> = ends.iter().flat_map(|&end| seeds_of_end(shortcuts, end)).collect();
        Self { ends, label: Label::new(shortcuts, Direction::Down, &seeds), obstacle: None }
    }

    pub fn bytes(&self) -> usize {
        self.label.bytes() + size_of_val(&self.ends[..])
    }
}

fn seed(shortcuts: &Shortcuts, start: &Start) -> Option<Seed> {
    let Network { graph, profile, .. } = &*shortcuts.network;
    let is_open = shortcuts.closed.is_open(start.rest);
    is_open.then(|| (start.head, start.weight + graph.weight(*profile, start.rest)))
}

fn seeds_of_end(shortcuts: &Shortcuts, end: Stretch) -> impl Iterator<Item = Seed> {
    let Network { graph, turns, profile, .. } = &*shortcuts.network;
    let is_open = shortcuts.closed.is_open(end);
    turns.at(graph.tail(end.course)).filter(move |_| is_open).filter_map(move |vertex| {
        let turn = turns.from(vertex).iter().find(|turn| turn.course == end.course)?;
        Some((vertex, turn.weight() + graph.weight(*profile, end)))
    })
}
