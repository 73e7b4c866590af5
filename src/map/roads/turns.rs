//! One profile's graph: where it may go from each junction, given how it came there.
//!
//! Most junctions are one vertex. Where the way in matters, each such way in has a vertex of its own.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Course, Graph, Junction};
use super::profile::{Access, Hindrance, Passage, Profile};
use super::restrictions::MOST_PARTS;
use super::weight::Weight;
use crate::map::lists::Lists;

/// Seconds to turn round.
const U_TURN: f64 = 30.0;
/// How far from a turn restriction turning round is shunned: in seconds, and in junctions passed.
const NEAR_RESTRICTION: (f64, u8) = (90.0, 3);
/// A road is the lesser at a junction if its speed is under this share of the best there.
const LESSER: f64 = 0.8;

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
            let crossing = Crossing::new(graph, profile, junction);
            for run in [&[][..]].into_iter().chain(runs_to(junction)) {
                let courses = crossing.roads().filter(|&course| graph.allows(profile, course));
                lists.push(courses.filter_map(|course| {
                    driven.clear();
                    driven.extend(run.iter().chain([&course]));
                    let is_forbidden =
                        (0..run.len()).any(|start| forbidden.contains(&driven[start..]));
                    let head = turns.vertex_after(graph, &driven);
                    crossing.turn(run.last().copied(), course, head).filter(|_| !is_forbidden)
                }));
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

/// A junction, as one profile meets it.
struct Crossing<'a> {
    graph: &'a Graph,
    profile: Profile,
    junction: Junction,
    hindrance: Hindrance,
    road_count: usize,
    is_public: bool,
    best_speed: f64,
}

impl<'a> Crossing<'a> {
    fn new(graph: &'a Graph, profile: Profile, junction: Junction) -> Self {
        let passages = usable(graph, profile, junction).map(|it| graph.passage(profile, it.edge()));
        Self {
            graph,
            profile,
            junction,
            hindrance: graph.hindrance(profile, junction),
            road_count: passages.clone().count(),
            is_public: !passages.clone().all(|it| it.is_local),
            best_speed: passages.map(Passage::top_speed).fold(0.0, f64::max),
        }
    }

    fn roads(&self) -> impl Iterator<Item = Course> {
        usable(self.graph, self.profile, self.junction)
    }

    /// `None` if a barrier is in the way.
    fn turn(&self, came_by: Option<Course>, course: Course, head: Vertex) -> Option<Turn> {
        let passage = |course: Course| self.graph.passage(self.profile, course.edge());
        let is_barred = self.hindrance.access == Access::Barred;
        let (seconds, is_shunned) = if came_by == Some(course.reversed()) {
            (U_TURN, self.road_count > 1 && !is_barred)
        } else if is_barred {
            return None;
        } else {
            let is_lesser = passage(course).top_speed() < self.best_speed * LESSER;
            let was_public = came_by.map_or(self.is_public, |it| !passage(it).is_local);
            let delay =
                if self.road_count > 2 { self.profile.junction_delay(is_lesser) } else { 0.0 };
            (delay + f64::from(self.hindrance.seconds), was_public && passage(course).is_local)
        };
        // A gate on a private road may well be locked.
        let is_private =
            self.hindrance.access == Access::Local || self.hindrance.is_gate && !self.is_public;
        let is_penalised = is_shunned || is_private;
        Some(Turn { course, head, delay: (seconds * 10.0).round() as u16, is_penalised })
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
    let single = into_barriers
        .chain(near_restrictions(graph, profile))
        .chain(between_local_roads(graph, profile));
    let single = single.filter(|&course| graph.allows(profile, course)).map(|course| vec![course]);
    beginnings.chain(single).map(|run| (graph.head(run[run.len() - 1]), run)).collect()
}

/// The local roads into each junction where several meet a public one. Going on from one to
/// another enters nothing anew.
fn between_local_roads(graph: &Graph, profile: Profile) -> impl Iterator<Item = Course> {
    (0..graph.leaving.len() as Junction).flat_map(move |junction| {
        let roads = usable(graph, profile, junction);
        let local = roads.clone().filter(move |it| graph.passage(profile, it.edge()).is_local);
        let is_mixed = (2..roads.count().min(MOST_PARTS)).contains(&local.clone().count());
        local.filter(move |_| is_mixed).map(Course::reversed)
    })
}

/// At a plain vertex, turning round is free. It only ever gains by dodging a restriction, so the
/// way in matters on the two-way roads near one.
fn near_restrictions(graph: &Graph, profile: Profile) -> Vec<Course> {
    let (seconds, most_passed) = NEAR_RESTRICTION;
    let restricted = graph.forbidden[profile as usize].iter().flat_map(|run| &run[1..]);
    let mut queue: BinaryHeap<_> =
        restricted.map(|&it| Reverse((0, Weight::ZERO, graph.tail(it)))).collect();
    let (mut seen, mut near) = (FxHashSet::default(), Vec::new());
    while let Some(Reverse((passed, weight, junction))) = queue.pop() {
        if passed < most_passed && weight < Weight::new(0.0, seconds) && seen.insert(junction) {
            for &course in graph.leaving(junction) {
                let (head, weight) =
                    (graph.head(course), weight + graph.weight(profile, course.whole()));
                let roads = usable(graph, profile, head).count();
                if graph.allows(profile, course.reversed()) && roads <= MOST_PARTS {
                    near.push(course);
                    queue.push(Reverse((passed + u8::from(roads > 2), weight, head)));
                }
            }
        }
    }
    near
}
