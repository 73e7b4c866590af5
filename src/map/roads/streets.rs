//! The streets of a map, each from one meeting of streets to the next.

use std::collections::BTreeSet;

use super::graph::{Course, Junction};
use super::network::Network;
use super::standing::Standing;
use crate::map::position::Position;

impl Network {
    /// The public streets within this many metres that can be both reached and left, and some more.
    pub fn streets(&self, place: Position, metres: f64) -> Vec<Vec<Position>> {
        let near = self.index.near(place, metres).filter(|&edge| self.is_street(edge));
        let (mut left, mut streets) = (BTreeSet::from_iter(near), Vec::new());
        while let Some(edge) = left.pop_first() {
            let [ahead, behind] = Course::both(edge).map(|course| {
                let next =
                    |&course: &Course| self.onward(course).filter(|it| left.remove(&it.edge()));
                std::iter::successors(Some(course), next).collect::<Vec<_>>()
            });
            let mut line = Vec::new();
            for course in behind[1..].iter().rev().map(|it| it.reversed()).chain(ahead) {
                self.graph.trace(course.whole(), &mut line);
            }
            line.dedup();
            streets.push(line);
        }
        streets
    }

    fn is_street(&self, edge: usize) -> bool {
        let passage = self.graph.passage(self.profile, edge);
        self.graph.edges[edge].is_street
            && passage.is_usable()
            && !passage.is_local
            && self.standings[edge] == Standing::Main
    }

    /// How the street goes on, unless it ends or meets another.
    fn onward(&self, course: Course) -> Option<Course> {
        let junction: Junction = self.graph.head(course);
        let others = self.graph.leaving(junction).iter().copied();
        let mut others = others.filter(|&it| it != course.reversed() && self.is_street(it.edge()));
        others.next().filter(|_| others.next().is_none())
    }
}
