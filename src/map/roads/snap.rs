//! The point of a road that stands for a place.

use super::closed::Closed;
use super::graph::{Course, Graph, Junction, Setting};
use super::network::Network;
use super::plane::{Plane, Xy};
use super::standing::Standing;
use super::zone::BESIDE;
use crate::map::position::Position;

/// A tunnel, a motorway or a private road stands for a place only if it is this many times nearer
/// than any street. A crash on it is; the house above or beside it is not.
const UNLIKELY: f64 = 3.0;
/// Metres further that a crew would rather walk than find that its road is on an island, or closed.
const SHORT_WALK: f64 = 50.0;
/// Metres from a junction within which a place is at it, and so on all of its roads.
const AT_JUNCTION: f64 = 0.5;
/// Metres from a closure at which a vehicle stops.
const CLEARANCE: f64 = 1.0;
/// Metres beyond which one of the nearest roads will do. Finding the very nearest could take a
/// look at them all, for each place whose latitude and longitude are swapped.
const FAR: f64 = 20_000.0;

#[derive(Debug, Clone, Copy)]
pub struct Snap {
    pub edge: usize,
    pub share: f64,
    /// Metres from the place.
    pub gap: f64,
}

impl Snap {
    /// `None` if the profile has no roads. The gap is over `max_snap` only if every road's is.
    pub fn new(network: &Network, closed: &Closed, place: Position, max_snap: f64) -> Option<Self> {
        let nearest = best(network, place, max_snap, |it| vec![it])?;
        let is_open = |snap: &Self| closed.at(snap.edge, snap.share).next().is_none();
        if is_open(&nearest) || nearest.gap <= BESIDE || closed.holding(place).next().is_some() {
            return Some(nearest);
        }
        // The place itself is neither on the closed road nor in the closure, so another road may do.
        let (graph, most) = (&*network.graph, (nearest.gap + SHORT_WALK).min(max_snap));
        let open_points = |snap: Self| {
            let clearance = CLEARANCE / f64::from(graph.edges[snap.edge].metres);
            let ends = closed
                .at(snap.edge, snap.share)
                .flat_map(|it| [it.from - clearance, it.to + clearance]);
            let ends = ends.filter(|share| (0.0..=1.0).contains(share));
            let all = ends.map(|share| Self::at(graph, snap.edge, share, place)).chain([snap]);
            all.filter(is_open).collect()
        };
        let is_as_good =
            |it: &Self| it.gap <= most && network.standings[it.edge] != Standing::Fragment;
        best(network, place, most, open_points).filter(is_as_good).or(Some(nearest))
    }

    fn at(graph: &Graph, edge: usize, share: f64, place: Position) -> Self {
        Self { edge, share, gap: place.metres_to(graph.position(edge, share)) }
    }

    /// The courses that lead away from it, whoever may take them, each with the share at which it lies.
    pub fn courses(&self, graph: &Graph) -> Vec<(Course, f64)> {
        match self.junction(graph) {
            Some(junction) => graph.leaving(junction).iter().map(|&it| (it, 0.0)).collect(),
            None => Course::both(self.edge).map(|it| (it, it.share(self.share))).into(),
        }
    }

    fn junction(&self, graph: &Graph) -> Option<Junction> {
        let is_near =
            |it: &Course| graph.metres(it.between(0.0, it.share(self.share))) < AT_JUNCTION;
        Course::both(self.edge).into_iter().find(is_near).map(|course| graph.tail(course))
    }
}

/// The likeliest of the points that `choices` offers for each edge's nearest.
fn best(
    network: &Network,
    place: Position,
    max_snap: f64,
    choices: impl Fn(Snap) -> Vec<Snap>,
) -> Option<Snap> {
    if network.turns.vertices().is_empty() {
        return None;
    }
    let (graph, plane) = (&*network.graph, Plane::round(place));
    // Whether it is too far, and then metres.
    let mut best: Option<((bool, f64), Snap)> = None;
    for (edge, bound) in network.index.outwards(place) {
        let is_settled = |(score, snap): ((bool, f64), Snap)| {
            let will_do =
                bound > FAR.max(max_snap) && network.standings[snap.edge] != Standing::Fragment;
            will_do || score <= (bound > max_snap, bound)
        };
        if best.is_some_and(is_settled) {
            break;
        }
        let (passage, setting) = (graph.passage(network.profile, edge), graph.edges[edge].setting);
        if !passage.is_usable() || setting == Setting::Ferry {
            continue;
        }
        let factor = if passage.is_local || setting == Setting::Apart { UNLIKELY } else { 1.0 };
        let handicap = match network.standings[edge] {
            Standing::Main => 0.0,
            Standing::Island => SHORT_WALK,
            Standing::Fragment => max_snap * UNLIKELY,
        };
        let score =
            |gap: f64| (gap > max_snap, gap * if gap > max_snap { 1.0 } else { factor } + handicap);
        let is_better =
            |best: Option<(_, _)>, gap| best.is_none_or(|(known, _)| score(gap) < known);
        // The plane is quick, but true only near the place.
        if bound <= max_snap && !is_better(best, flat_gap(graph, &plane, edge) * 0.99) {
            continue;
        }
        for snap in choices(Snap::at(graph, edge, nearest_share(graph, &plane, edge), place)) {
            if is_better(best, snap.gap) {
                best = Some((score(snap.gap), snap));
            }
        }
    }
    best.map(|(_, snap)| snap)
}

fn flat_gap(graph: &Graph, plane: &Plane, edge: usize) -> f64 {
    let pieces = graph.corners[edge].windows(2);
    pieces
        .map(|ends| Xy::ORIGIN.foot(plane.project(ends[0]), plane.project(ends[1])).1)
        .fold(f64::INFINITY, f64::min)
}

fn nearest_share(graph: &Graph, plane: &Plane, edge: usize) -> f64 {
    let feet = graph.segments(edge).map(|([a, b], [from, to])| {
        let (share, gap) = Xy::ORIGIN.foot(plane.project(a), plane.project(b));
        ((from + (to - from) * share).min(1.0), gap)
    });
    feet.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0.0, |(share, _)| share)
}
