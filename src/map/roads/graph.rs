//! The roads and paths of all profiles: junctions, and the edges between them.

use serde::{Deserialize, Serialize};

use super::profile::{Hindrance, Passage, Profile};
use super::weight::Weight;
use crate::map::lists::Lists;
use crate::map::position::Position;

/// Junctions are numbered in the order in which the hierarchy contracts them.
pub type Junction = u32;

#[derive(Serialize, Deserialize)]
pub struct Graph {
    /// Those that are near in this list are near on the ground.
    pub edges: Vec<Edge>,
    /// Of each edge, with both its ends.
    pub corners: Lists<Position>,
    /// From each junction, whoever may take them.
    pub leaving: Lists<Course>,
    /// For each profile, sorted. Most junctions have none.
    pub hindrances: [Vec<(Junction, Hindrance)>; 3],
    /// For each profile, the runs of courses that turn restrictions forbid.
    pub forbidden: [Vec<Vec<Course>>; 3],
}

/// A part of one way, from a junction to the next.
#[derive(Clone, Serialize, Deserialize)]
pub struct Edge {
    pub ends: [Junction; 2],
    pub metres: f32,
    pub setting: Setting,
    /// People live or shop along it, which they do not on a driveway, a pavement or in a tunnel.
    pub is_street: bool,
    pub passages: [Passage; 3],
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Setting {
    Street,
    /// A tunnel or a motorway, which has no doors.
    Apart,
    Ferry,
}

/// An edge, in one of its two directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Course(u32);

/// A part of a course, between two shares of its length.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    pub course: Course,
    pub from: f64,
    pub to: f64,
}

impl Course {
    /// Along the edge, and against it.
    pub fn both(edge: usize) -> [Self; 2] {
        [0, 1].map(|side| Self(edge as u32 * 2 + side))
    }

    pub fn edge(self) -> usize {
        self.0 as usize / 2
    }

    fn side(self) -> usize {
        self.0 as usize % 2
    }

    pub fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Turns a share of the edge into one of the course, or back.
    pub fn share(self, share: f64) -> f64 {
        if self.side() == 0 { share } else { 1.0 - share }
    }

    pub fn between(self, from: f64, to: f64) -> Stretch {
        Stretch { course: self, from, to }
    }

    pub fn whole(self) -> Stretch {
        self.between(0.0, 1.0)
    }
}

impl Graph {
    pub fn tail(&self, course: Course) -> Junction {
        self.edges[course.edge()].ends[course.side()]
    }

    pub fn head(&self, course: Course) -> Junction {
        self.tail(course.reversed())
    }

    pub fn leaving(&self, junction: Junction) -> &[Course] {
        &self.leaving[junction as usize]
    }

    pub fn passage(&self, profile: Profile, edge: usize) -> &Passage {
        &self.edges[edge].passages[profile as usize]
    }

    pub fn allows(&self, profile: Profile, course: Course) -> bool {
        self.passage(profile, course.edge()).speeds[course.side()].is_some()
    }

    pub fn hindrance(&self, profile: Profile, junction: Junction) -> Hindrance {
        let all = &self.hindrances[profile as usize];
        all.binary_search_by_key(&junction, |it| it.0)
            .map_or_else(|_| Hindrance::default(), |at| all[at].1)
    }

    pub fn metres(&self, stretch: Stretch) -> f64 {
        f64::from(self.edges[stretch.course.edge()].metres) * (stretch.to - stretch.from)
    }

    /// Infinite where the profile may not go.
    pub fn weight(&self, profile: Profile, stretch: Stretch) -> Weight {
        let (course, metres) = (stretch.course, self.metres(stretch));
        let speed = self.passage(profile, course.edge()).speeds[course.side()];
        speed.map_or(Weight::INFINITE, |speed| Weight::new(metres, speed.seconds(metres)))
    }

    /// Each straight piece of an edge, with the shares of the edge at which it starts and ends.
    pub fn segments(&self, edge: usize) -> impl Iterator<Item = ([Position; 2], [f64; 2])> {
        let (corners, length) = (&self.corners[edge], f64::from(self.edges[edge].metres));
        let mut reached = 0.0;
        (1..corners.len()).map(move |at| {
            let (ends, from) = ([corners[at - 1], corners[at]], reached);
            reached = match at + 1 < corners.len() {
                true => (from + ends[0].metres_to(ends[1]) / length).min(1.0),
                false => 1.0,
            };
            (ends, [from, reached])
        })
    }

    pub fn position(&self, edge: usize, share: f64) -> Position {
        let found = self.segments(edge).find(|(_, [from, to])| share <= *to && from < to);
        found.map_or(self.corners[edge][0], |([a, b], [from, to])| {
            a.towards(b, (share - from) / (to - from))
        })
    }

    /// Appends the corners of a stretch, with both its ends.
    pub fn trace(&self, Stretch { course, from, to }: Stretch, line: &mut Vec<Position>) {
        let (edge, start) = (course.edge(), line.len());
        if (from, to) == (0.0, 1.0) {
            line.extend(&self.corners[edge]);
        } else {
            let (a, b) = (course.share(from), course.share(to));
            let (low, high) = (a.min(b), a.max(b));
            let inner = self.segments(edge).filter(|(_, [_, end])| low < *end && *end < high);
            line.push(self.position(edge, low));
            line.extend(inner.map(|(ends, _)| ends[1]));
            line.push(self.position(edge, high));
        }
        if course.side() == 1 {
            line[start..].reverse();
        }
    }
}
