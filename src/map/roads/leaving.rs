//! How a vehicle gets from where it stands onto open roads.
//!
//! Mostly it is on one already. Inside a closure it drives out by a short way. Where a closure has
//! made a dead end of its one-way street, it backs out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::closed::Closed;
use super::graph::{Course, Stretch};
use super::network::Network;
use super::profile::Access;
use super::snap::Snap;
use super::standing::Standing;
use super::turns::{Vertex, usable};
use super::weight::Weight;

/// A way out is short if it is at most this many times the shortest, and these metres more.
const SHORT: (f64, f64) = (1.5, 25.0);
/// Open roads that end within this many metres in all are a dead end.
const DEAD_END: f64 = 3_000.0;
/// A vehicle with more junctions than this between it and a way out stays where it is.
const MOST_JUNCTIONS: usize = 50_000;
/// A share of a course that takes a point just clear of a closure.
const CLEAR: f64 = 1e-9;

/// A point from which the usual rules hold.
#[derive(Debug, Clone)]
pub struct Start {
    /// From there to the end of its course, which need not all be open.
    pub rest: Stretch,
    pub head: Vertex,
    /// The way to it from where the vehicle stands, and the weight of that.
    pub lead: Vec<Stretch>,
    pub weight: Weight,
}

pub fn starts(network: &Network, closed: &Closed, snap: &Snap) -> Vec<Start> {
    let own = closed.at(snap.edge, snap.share).map(|span| span.closure).collect();
    let mut search = Search { network, closed, snap, own, backs_out: false };
    let (mut starts, is_out) = search.run();
    if !is_out && network.standings[snap.edge] == Standing::Main {
        search.backs_out = true;
        starts.extend(search.run().0);
    }
    starts
}

struct Search<'a> {
    network: &'a Network,
    closed: &'a Closed,
    snap: &'a Snap,
    /// The closures that the vehicle is in.
    own: Vec<usize>,
    /// It may go against one-way streets and turn restrictions.
    backs_out: bool,
}

/// Driving the rest of a course.
#[derive(Clone, Copy)]
struct Move {
    rest: Stretch,
    head: Vertex,
    /// The move before it, and the weight up to its start.
    after: Option<usize>,
    weight: Weight,
    /// It has not yet been on an open road.
    is_inside: bool,
}

impl Search<'_> {
    /// The starts, and whether any of them is no dead end. This is Dijkstra's search, by metres.
    fn run(&self) -> (Vec<Start>, bool) {
        let Network { graph, profile, .. } = self.network;
        let first = self.snap.courses(graph).into_iter().filter(|it| self.may_take(it.0));
        let mut moves: Vec<_> = first
            .map(|(course, share)| Move {
                rest: course.between(share, 1.0),
                head: self.network.turns.vertex_after(graph, &[course]),
                after: None,
                weight: if self.backs_out { Weight::PENALTY } else { Weight::ZERO },
                is_inside: !self.own.is_empty(),
            })
            .collect();
        let entry = |moves: &[Move], at: usize| {
            let Move { rest, weight, .. } = moves[at];
            let inside = rest.course.between(rest.from, self.way_out(&moves[at]).unwrap_or(1.0));
            Reverse((((weight.figures().0 + graph.metres(inside)) * 10.0) as u64, at))
        };
        let mut queue: BinaryHeap<_> = (0..moves.len()).map(|at| entry(&moves, at)).collect();

        let (mut starts, mut seen, mut shortest) = (Vec::new(), FxHashSet::default(), None);
        while let Some(Reverse((tenths, at))) = queue.pop() {
            let (step, metres) = (moves[at], tenths as f64 / 10.0);
            if shortest.is_some_and(|it| metres > it * SHORT.0 + SHORT.1)
                || seen.len() > MOST_JUNCTIONS
            {
                break;
            }
            let (course, out) = (step.rest.course, self.way_out(&step));
            let inside = course.between(step.rest.from, out.unwrap_or(1.0));
            if self
                .closed
                .on(inside)
                .any(|span| !step.is_inside || !self.own.contains(&span.closure))
            {
                continue;
            }
            if let Some(out) = out {
                let rest = course.between(out, 1.0);
                let is_free = graph.allows(*profile, course) && !self.is_dead_end(rest, step.head);
                if is_free || !self.backs_out {
                    let before = std::iter::successors(step.after, |&it| moves[it].after);
                    let mut lead: Vec<_> =
                        [inside].into_iter().chain(before.map(|it| moves[it].rest)).collect();
                    lead.reverse();
                    starts.push(Start {
                        rest,
                        head: step.head,
                        lead,
                        weight: step.weight + self.weight(inside),
                    });
                    shortest = shortest.or(is_free.then_some(metres));
                    continue;
                }
                if !self.closed.is_open(rest) || metres > DEAD_END {
                    continue;
                }
            }
            if seen.insert(step.head) {
                for (course, head, turning) in self.onward(&step) {
                    let weight = step.weight + self.weight(step.rest) + turning;
                    let rest = course.whole();
                    moves.push(Move {
                        rest,
                        head,
                        after: Some(at),
                        weight,
                        is_inside: out.is_none(),
                    });
                    queue.push(entry(&moves, moves.len() - 1));
                }
            }
        }
        (starts, shortest.is_some())
    }

    fn may_take(&self, course: Course) -> bool {
        let Network { graph, profile, .. } = self.network;
        graph.allows(*profile, course)
            || self.backs_out && graph.allows(*profile, course.reversed())
    }

    /// Each course that may follow a move, with the vertex at its end and the weight of turning into it.
    fn onward(&self, step: &Move) -> Vec<(Course, Vertex, Weight)> {
        let Network { graph, turns, profile, .. } = self.network;
        let junction = graph.head(step.rest.course);
        if !self.backs_out || graph.hindrance(*profile, junction).access == Access::Barred {
            return turns
                .from(step.head)
                .iter()
                .map(|it| (it.course, it.head, it.weight()))
                .collect();
        }
        let courses = usable(graph, *profile, junction);
        courses.map(|it| (it, turns.vertex_after(graph, &[it]), Weight::ZERO)).collect()
    }

    /// The first share of its course at which a move is clear of the vehicle's own closures.
    fn way_out(&self, step: &Move) -> Option<f64> {
        let mut share = step.rest.from;
        let holding = |share| {
            let mut spans = self.closed.on(step.rest.course.between(share, share));
            spans.find(|span| step.is_inside && self.own.contains(&span.closure))
        };
        while let Some(span) = holding(share) {
            share = span.to + CLEAR;
        }
        (share <= 1.0).then_some(share)
    }

    fn weight(&self, stretch: Stretch) -> Weight {
        let Network { graph, profile, .. } = self.network;
        let metres = graph.metres(stretch);
        match graph.allows(*profile, stretch.course) {
            true => graph.weight(*profile, stretch),
            false => Weight::new(metres, metres * profile.crawling_pace()),
        }
    }

    fn is_dead_end(&self, rest: Stretch, head: Vertex) -> bool {
        let Network { graph, turns, .. } = self.network;
        if !self.closed.touches_a_road() || !self.closed.is_open(rest) {
            return self.closed.touches_a_road();
        }
        let (mut left, mut seen, mut edges, mut metres) =
            (vec![head], FxHashSet::default(), FxHashSet::default(), 0.0);
        while let Some(vertex) = left.pop().filter(|_| metres <= DEAD_END) {
            for turn in
                turns.from(vertex).iter().filter(|it| !self.closed.touches(it.course.edge()))
            {
                if edges.insert(turn.course.edge()) {
                    metres += graph.metres(turn.course.whole());
                }
                left.extend(seen.insert(turn.head).then_some(turn.head));
            }
        }
        metres <= DEAD_END
    }
}
