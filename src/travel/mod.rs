//! Distance, time and geometry between places: on a plane, on the globe, by matrix or by road.

mod geometry;
pub mod roads;
mod table;

use std::sync::Arc;

pub use geometry::Point;
pub use roads::{Profile, Roads};
use table::Table;

use crate::model::{Agent, Location, Problem, Space};

/// The length and duration of a leg that cannot be travelled. It is finite, so that sums and
/// differences stay numbers, and it is far above any sum of real legs.
pub const UNREACHABLE: f64 = 1e24;

/// How legs are measured.
#[derive(Debug, Clone)]
pub enum Travel {
    Plane,
    Globe,
    Matrix(Arc<Table>),
    Roads(Arc<Roads>),
}

/// How one agent travels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mode {
    /// Seconds for each unit of distance, where nothing else gives times.
    pub pace: f64,
    pub profile: Profile,
}

impl Travel {
    /// By the problem's matrix if it has one, else in straight lines.
    pub fn of(problem: &Problem) -> Self {
        match problem.matrix() {
            Some(matrix) => Self::Matrix(Arc::new(Table::new(matrix, problem.space()))),
            None => Self::straight(problem.space()),
        }
    }

    pub fn straight(space: Option<Space>) -> Self {
        match space {
            Some(Space::Globe) => Self::Globe,
            _ => Self::Plane,
        }
    }

    pub fn point(&self, location: &Location) -> Point {
        let site = match self {
            Self::Matrix(_) => location.index().map_or(0, u64::from),
            _ => Roads::site(location),
        };
        Point { position: location.cartesian().unwrap_or_default(), site }
    }

    pub fn mode(&self, agent: &Agent) -> Mode {
        let measured = match self {
            Self::Matrix(table) => table.speed,
            _ => None,
        };
        let speed = measured.or(agent.speed).unwrap_or(if self.is_on_globe() { 10.0 } else { 1.0 });
        let profile = match self {
            Self::Roads(roads) => roads.profile(agent.profile.as_deref()),
            _ => Profile::default(),
        };
        Mode { pace: 1.0 / speed, profile }
    }

    #[inline(always)]
    pub fn distance(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        match self {
            Self::Plane => from.chord(to),
            Self::Globe => from.arc(to),
            Self::Matrix(table) => table.distance(from, to),
            _ if from.is_no_way_from(to) => 0.0,
            Self::Roads(roads) => roads.distance(mode, from, to),
        }
    }

    /// Seconds for a leg whose `distance` is known.
    #[inline(always)]
    pub fn duration(&self, mode: Mode, from: &Point, to: &Point, distance: f64) -> f64 {
        match self {
            Self::Plane | Self::Globe => distance * mode.pace,
            Self::Matrix(table) => table.duration(from, to).unwrap_or(distance * mode.pace),
            _ if from.is_no_way_from(to) => 0.0,
            Self::Roads(roads) => roads.duration(mode, from, to),
        }
    }

    /// A leg's distance and its seconds.
    pub fn leg(&self, mode: Mode, from: &Point, to: &Point) -> (f64, f64) {
        let distance = self.distance(mode, from, to);
        (distance, self.duration(mode, from, to, distance))
    }

    /// Whether a leg is as long backwards as forwards.
    pub fn is_symmetric(&self) -> bool {
        match self {
            Self::Plane | Self::Globe => true,
            Self::Matrix(table) => table.symmetric,
            Self::Roads(_) => false,
        }
    }

    /// Whether every leg's duration is its distance times the agent's pace.
    pub fn has_even_pace(&self) -> bool {
        match self {
            Self::Plane | Self::Globe => true,
            Self::Matrix(table) => !table.has_durations(),
            Self::Roads(_) => false,
        }
    }

    pub fn is_on_globe(&self) -> bool {
        match self {
            Self::Plane => false,
            Self::Matrix(table) => table.space == Some(Space::Globe),
            Self::Globe | Self::Roads(_) => true,
        }
    }

    /// Distance as the crow flies, which is what radii are measured in.
    pub fn apart(&self, a: &Point, b: &Point) -> f64 {
        if self.is_on_globe() { a.arc(b) } else { a.chord(b) }
    }

    /// How far `point` is from the straight or great-circle segment between `from` and `to`.
    pub fn off_segment(&self, point: &Point, from: &Point, to: &Point) -> f64 {
        if self.is_on_globe() { point.off_arc(from, to) } else { point.off_chord(from, to) }
    }

    /// The corners of the road between two places, if it is known. Else the leg is straight.
    pub fn road(&self, mode: Mode, from: &Point, to: &Point) -> Option<&[Location]> {
        match self {
            Self::Roads(roads) => roads.geometry(mode, from, to),
            _ => None,
        }
    }

    /// Whether a leg's figures stand in for a road that has not been measured yet.
    pub fn is_estimate(&self, mode: Mode, from: &Point, to: &Point) -> bool {
        match self {
            _ if from.is_no_way_from(to) => false,
            Self::Roads(roads) => !roads.knows(mode, from, to),
            _ => false,
        }
    }
}
