//! One profile's roads, made ready for quick answers while all of them are open.

use std::sync::Arc;

use super::graph::Graph;
use super::hierarchy::Hierarchy;
use super::index::Index;
use super::profile::Profile;
use super::shortcuts::{Pair, Shortcuts};
use super::standing::{Standing, standings};
use super::turns::{Turn, Turns};
use super::weight::Weight;

pub struct Network {
    pub profile: Profile,
    pub graph: Arc<Graph>,
    pub index: Arc<Index>,
    pub turns: Turns,
    /// Of each edge.
    pub standings: Vec<Standing>,
    pub hierarchy: Hierarchy,
    /// Of each shortcut.
    pub weights: Vec<Pair>,
}

impl Network {
    pub fn new(profile: Profile, graph: Arc<Graph>, index: Arc<Index>) -> Self {
        let turns = Turns::new(&graph, profile);
        let standings = standings(&graph, &turns);
        let links = turns
            .vertices()
            .flat_map(|tail| turns.from(tail).iter().map(move |it| [tail, it.head]));
        let hierarchy = Hierarchy::new(turns.vertices().len(), links);
        let mut network =
            Self { profile, graph, index, turns, standings, hierarchy, weights: Vec::new() };
        network.weights = Shortcuts::weigh_all(&network);
        network
    }

    /// Of the turn and all of its course.
    pub fn weight(&self, turn: &Turn) -> Weight {
        turn.weight() + self.graph.weight(self.profile, turn.course.whole())
    }
}
