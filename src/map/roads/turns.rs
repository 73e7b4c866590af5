//! One profile's graph: where it may go from each junction, given how it came there.
//!
//! Most junctions are one vertex. Where the way in matters, each such way in has a vertex of its own.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Course, Graph, Junction};
use super::profile::{Access, Profile};
use super::restrictions::MOST_PARTS;
use super::weight::Weight;
use crate::map::lists::Lists;

/// Seconds to turn round.
const U_TURN: f64 = 30.0;

/// Numbered in the order of their junctions.
pub type Vertex = u32;

/// Leaving a vertex by a course.
#[derive(Debug, Clone, Copy)]
pub struct Turn {
    pub course: Course,
    pub head: Vertex,
    /// Tenths of a second lost at the junction.
    delay: u16,
    is_penalised: bool,
}

impl Turn {
    /// At the junction, before any of the course.
    pub fn weight(&self) -> Weight {
        let penalty = if self.is_penalised { Weight::PENALTY } else { Weight::ZERO };
        Weight::new(0.0, f64::from(self.delay) / 10.0) + penalty
    }
}

pub struct Turns {
    /// By the vertex that they leave.
    lists: Lists<Turn>,
    /// Of each junction, and then their count. It is the one for any way in that does not matter.
    first_vertices: Vec<Vertex>,
    /// For each run of courses that matters, the vertex of those who have just driven it.
    after: FxHashMap<Vec<Course>, Vertex>,
}

impl Turns {
    pub fn new(graph: &Graph, profile: Profile) -> Self {
        let runs = runs_that_matter(graph, profile);
        let junctions = 0..graph.leaving.len() as Junction;
        let runs_to = |junction| {
            runs.range((junction, Vec::new())..(junction + 1, Vec::new())).map(|it| &it.1[..])
        };
        let is_used = |junction| usable(graph, profile, junction).next().is_some();

        let mut turns =
            Self { lists: Lists::default(), first_vertices: vec![0], after: FxHashMap::default() };
        let mut count = 0;
        for junction in junctions.clone() {
            count += Vertex::from(is_used(junction));
            for run in runs_to(junction) {
                turns.after.insert(run.to_vec(), count);
                count += 1;
            }
            turns.first_vertices.push(count);
        }

        let forbidden: FxHashSet<_> =
            graph.forbidden[profile as usize].iter().map(Vec::as_slice).collect();
        let (mut lists, mut driven) = (Lists::default(), Vec::new());
        for junction in junctions.filter(|&junction| is_used(junction)) {
            let (hindrance, roads) =
                (graph.hindrance(profile, junction), usable(graph, profile, junction));
            let is_local = |course: Course| graph.passage(profile, course.edge()).is_local;
            let is_public = !roads.clone().all(is_local);
            let crossing = if roads.clone().count() > 2 { profile.junction_delay() } else { 0.0 };
            for run in [&[][..]].into_iter().chain(runs_to(junction)) {
                lists.push(roads.clone().filter(|&it| graph.allows(profile, it)).filter_map(
                    |course| {
                        let is_u_turn = run.last() == Some(&course.reversed());
                        driven.clear();
                        driven.extend(run.iter().chain([&course]));
                        if hindrance.access == Access::Barred && !is_u_turn
                            || (0..run.len()).any(|start| forbidden.contains(&driven[start..]))
                        {
                            return None;
                        }
                        let seconds = if is_u_turn { U_TURN } else { crossing }
                            + f64::from(hindrance.seconds);
                        Some(Turn {
                            course,
                            head: turns.vertex_after(graph, &driven),
                            delay: (seconds * 10.0).round() as u16,
                            is_penalised: hindrance.access == Access::Local
                                || is_public && is_local(course),
                        })
                    },
                ));
            }
        }
        lists.shrink_to_fit();
        Self { lists, ..turns }
    }

    pub fn vertices(&self) -> Range<Vertex> {
        0..self.lists.len() as Vertex
    }

    pub fn from(&self, vertex: Vertex) -> &[Turn] {
        &self.lists[vertex as usize]
    }

    pub fn at(&self, junction: Junction) -> Range<Vertex> {
        self.first_vertices[junction as usize]..self.first_vertices[junction as usize + 1]
    }

    /// Where one is after driving these courses, of which there is at least one.
    pub fn vertex_after(&self, graph: &Graph, driven: &[Course]) -> Vertex {
        let vertices = self.at(graph.head(driven[driven.len() - 1]));
        let mut endings =
            (0..driven.len()).filter(|_| vertices.len() > 1).map(|start| &driven[start..]);
        endings.find_map(|ending| self.after.get(ending).copied()).unwrap_or(vertices.start)
    }
}

/// The courses from a junction whose edges the profile uses in either direction.
pub fn usable(
    graph: &Graph,
    profile: Profile,
    junction: Junction,
) -> impl Iterator<Item = Course> + Clone {
    graph
        .leaving(junction)
        .iter()
        .copied()
        .filter(move |it| graph.passage(profile, it.edge()).is_usable())
}

/// Those after which some turn is forbidden or dear, each with the junction at its end.
fn runs_that_matter(graph: &Graph, profile: Profile) -> BTreeSet<(Junction, Vec<Course>)> {
    let forbidden = &graph.forbidden[profile as usize];
    let beginnings = forbidden.iter().flat_map(|run| (1..run.len()).map(|end| run[..end].to_vec()));
    let barriers =
        graph.hindrances[profile as usize].iter().filter(|it| it.1.access == Access::Barred);
    let into_barriers = barriers.flat_map(|it| graph.leaving(it.0)).map(|course| course.reversed());
    let single = into_barriers.chain(near_restrictions(graph, profile));
    let single = single.filter(|&course| graph.allows(profile, course)).map(|course| vec![course]);
    beginnings.chain(single).map(|run| (graph.head(run[run.len() - 1]), run)).collect()
}

/// At a plain vertex, turning round is free. It only ever gains by dodging a restriction, so it is
/// charged on the two-way roads near one. Going further to turn costs as much as the charge.
fn near_restrictions(graph: &Graph, profile: Profile) -> Vec<Course> {
    let restricted = graph.forbidden[profile as usize].iter().flat_map(|run| &run[1..]);
    let mut queue: BinaryHeap<_> =
        restricted.map(|&it| Reverse((Weight::ZERO, graph.tail(it)))).collect();
    let (mut seen, mut near) = (FxHashSet::default(), Vec::new());
    while let Some(Reverse((weight, junction))) = queue.pop() {
        if weight < Weight::new(0.0, U_TURN / 2.0) && seen.insert(junction) {
            for &course in graph.leaving(junction) {
                let head = graph.head(course);
                if graph.allows(profile, course.reversed())
                    && graph.leaving(head).len() <= MOST_PARTS
                {
                    near.push(course);
                    queue.push(Reverse((weight + graph.weight(profile, course.whole()), head)));
                }
            }
        }
    }
    near
}
