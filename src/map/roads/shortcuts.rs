//! The weights of a hierarchy's shortcuts under some closures, and the roads that each stands for.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::closed::Closed;
use super::graph::Course;
use super::network::Network;
use super::turns::{Turn, Vertex};
use super::weight::Weight;

/// A shortcut's weights, by `Direction`.
pub type Pair = [Weight; 2];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    Up,
    Down,
}

pub struct Shortcuts {
    pub network: Arc<Network>,
    pub closed: Closed,
    /// The rows that differ from the network's, so that closures cost memory only where they act.
    changed: FxHashMap<Vertex, Vec<Pair>>,
}

impl Shortcuts {
    /// With every road open.
    pub fn weigh_all(network: &Network) -> Vec<Pair> {
        let hierarchy = &network.hierarchy;
        let mut weights = Vec::with_capacity(hierarchy.shortcut_count());
        let mut scale = Scale::new(network);
        for vertex in network.turns.vertices() {
            scale.weigh(vertex, |_| true, |low| &weights[hierarchy.span(low)]);
            weights.extend(&scale.row);
        }
        weights
    }

    /// Weighs again only the rows that the closures change, and those that rest on them.
    pub fn new(network: Arc<Network>, closed: Closed) -> Self {
        let Network { graph, turns, hierarchy, .. } = &*network;
        let junctions = closed.edges().flat_map(|edge| graph.edges[edge].ends);
        let mut stale: BTreeSet<_> = junctions.flat_map(|junction| turns.at(junction)).collect();
        let mut shortcuts =
            Self { network: network.clone(), closed, changed: FxHashMap::default() };
        let mut scale = Scale::new(&network);
        while let Some(vertex) = stale.pop_first() {
            scale.weigh(vertex, |turn| shortcuts.is_open(turn), |low| shortcuts.row(low));
            if scale.row != shortcuts.row(vertex) {
                shortcuts.changed.insert(vertex, scale.row.clone());
                stale.extend(hierarchy.above(vertex));
            }
        }
        shortcuts
    }

    /// Of the shortcuts between a vertex and those above it.
    #[inline]
    pub fn row(&self, vertex: Vertex) -> &[Pair] {
        let usual = || &self.network.weights[self.network.hierarchy.span(vertex)];
        self.changed.get(&vertex).map_or_else(usual, Vec::as_slice)
    }

    pub fn is_open(&self, turn: &Turn) -> bool {
        !self.closed.touches(turn.course.edge())
    }

    /// Infinite if there is no such shortcut.
    pub fn weight(&self, from: Vertex, to: Vertex) -> Weight {
        let direction = if from < to { Direction::Up } else { Direction::Down };
        let found = self.network.hierarchy.above(from.min(to)).binary_search(&from.max(to));
        found.map_or(Weight::INFINITE, |at| self.row(from.min(to))[at][direction as usize])
    }

    /// Appends the courses that a shortcut stands for.
    pub fn unpack(&self, from: Vertex, to: Vertex, courses: &mut Vec<Course>) {
        let network = &*self.network;
        let mut left = vec![(from, to)];
        while let Some((from, to)) = left.pop() {
            let weight = self.weight(from, to);
            let is_it = |turn: &&Turn| {
                turn.head == to && self.is_open(turn) && network.weight(turn) == weight
            };
            if let Some(turn) = network.turns.from(from).iter().find(is_it) {
                courses.push(turn.course);
                continue;
            }
            let mut lower = network.hierarchy.below(from.min(to)).iter().rev();
            let middle =
                lower.find(|&&low| self.weight(from, low) + self.weight(low, to) == weight);
            left.extend(middle.into_iter().flat_map(|&middle| [(middle, to), (from, middle)]));
        }
    }
}

/// Works out one vertex's row from the rows below it.
struct Scale<'a> {
    network: &'a Network,
    row: Vec<Pair>,
    /// Where each vertex that is above this one lies in its row.
    slots: Vec<u32>,
}

impl<'a> Scale<'a> {
    fn new(network: &'a Network) -> Self {
        Self { network, row: Vec::new(), slots: vec![0; network.hierarchy.len()] }
    }

    fn weigh<'r>(
        &mut self,
        vertex: Vertex,
        is_open: impl Fn(&Turn) -> bool,
        row_of: impl Fn(Vertex) -> &'r [Pair],
    ) {
        let Self { network, row, slots } = self;
        let hierarchy = &network.hierarchy;
        let by_road = |from, to| {
            let turns =
                network.turns.from(from).iter().filter(|turn| turn.head == to && is_open(turn));
            turns.map(|turn| network.weight(turn)).min().unwrap_or(Weight::INFINITE)
        };
        row.clear();
        for &high in hierarchy.above(vertex) {
            slots[high as usize] = row.len() as u32;
            row.push([by_road(vertex, high), by_road(high, vertex)]);
        }
        for &low in hierarchy.below(vertex) {
            let (highs, weights) = (hierarchy.above(low), row_of(low));
            let at = highs.partition_point(|&high| high < vertex);
            let [from_low, to_low] = weights[at];
            for (&high, &[up, down]) in highs[at + 1..].iter().zip(&weights[at + 1..]) {
                let pair = &mut row[slots[high as usize] as usize];
                *pair = [pair[0].min(to_low + up), pair[1].min(down + from_low)];
            }
        }
    }
}
