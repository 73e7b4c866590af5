//! Distance, time and geometry between places: on a plane, on the globe, by matrix or by road.

pub mod course;
mod cut_off;
mod geometry;
pub mod roads;
mod sweep;
mod table;

use std::borrow::Cow;
use std::sync::Arc;

pub use geometry::Point;
pub use roads::{Obstacle, Profile, Roads};
use table::Tables;

use crate::model::{Agent, Location, Problem, Space};

/// How legs are measured.
#[derive(Debug, Clone)]
pub enum Travel {
    Plane,
    Globe,
    Matrix(Arc<Tables>),
    Roads(Arc<Roads>),
}

/// How one agent travels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mode {
    /// Seconds for each unit of distance, where nothing else gives times.
    pub pace: f64,
    pub profile: Profile,
    /// Multiplies the times that roads or a matrix give, which are at least `least_pace` for each unit of distance.
    pub slowness: f64,
    pub least_pace: f64,
}

impl Mode {
    pub const PLAIN: Self = Self { pace: 1.0, profile: Profile(0), slowness: 1.0, least_pace: 0.0 };

    /// For a leg that usually takes this long.
    #[inline(always)]
    pub fn seconds(self, distance: f64, usual: f64) -> f64 {
        (usual * self.slowness).max(distance * self.least_pace)
    }
}

impl Travel {
    /// By the problem's matrix if it has one, else in straight lines.
    pub fn of(problem: &Problem) -> Self {
        match problem.is_by_matrix() {
            true => Self::Matrix(Arc::new(Tables::new(problem))),
            false => Self::straight(problem.space()),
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
        let (profile, measured) = match self {
            Self::Matrix(tables) => (tables.profile(agent), tables.of(tables.profile(agent)).speed),
            Self::Roads(roads) => (roads.profile(agent.profile.as_deref()), None),
            _ => (Profile::default(), None),
        };
        let speed = measured.or(agent.speed).unwrap_or(if self.is_on_globe() { 10.0 } else { 1.0 });
        let mode = Mode {
            profile,
            slowness: 1.0 / agent.speed_factor,
            least_pace: agent.max_speed.map_or(0.0, f64::recip),
            ..Mode::PLAIN
        };
        Mode { pace: mode.seconds(1.0, 1.0 / speed), ..mode }
    }

    /// It is infinite where there is no way.
    #[inline(always)]
    pub fn distance(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        match self {
            Self::Plane => from.chord(to),
            Self::Globe => from.arc(to),
            Self::Matrix(tables) => tables.of(mode.profile).distance(from, to),
            _ if from.site == to.site => 0.0,
            Self::Roads(roads) => roads.distance(mode, from, to),
        }
    }

    /// Seconds for a leg whose `distance` is known.
    #[inline(always)]
    pub fn duration(&self, mode: Mode, from: &Point, to: &Point, distance: f64) -> f64 {
        match self {
            Self::Plane | Self::Globe => distance * mode.pace,
            Self::Matrix(tables) => tables.of(mode.profile).duration(mode, from, to, distance),
            _ if from.site == to.site => 0.0,
            Self::Roads(roads) => roads.duration(mode, from, to),
        }
    }

    /// A leg's distance and its seconds, if it can be travelled.
    pub fn leg(&self, mode: Mode, from: &Point, to: &Point) -> Option<(f64, f64)> {
        let distance = self.distance(mode, from, to);
        distance.is_finite().then(|| (distance, self.duration(mode, from, to, distance)))
    }

    /// What a matrix says that the leg costs, whoever travels it.
    pub fn toll(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        match self {
            Self::Matrix(tables) => tables.of(mode.profile).cost(from, to),
            _ => 0.0,
        }
    }

    pub fn has_tolls(&self, mode: Mode) -> bool {
        matches!(self, Self::Matrix(tables) if tables.of(mode.profile).has_costs())
    }

    pub fn is_same_place(&self, a: &Point, b: &Point) -> bool {
        match self {
            Self::Matrix(_) => a.site == b.site,
            _ => a.position == b.position,
        }
    }

    /// Whether a leg is as long backwards as forwards, and for every agent.
    pub fn is_symmetric(&self) -> bool {
        match self {
            Self::Plane | Self::Globe => true,
            Self::Matrix(tables) => tables.symmetric,
            Self::Roads(_) => false,
        }
    }

    /// Whether every leg's duration is its distance times the agent's pace.
    pub fn has_even_pace(&self) -> bool {
        match self {
            Self::Plane | Self::Globe => true,
            Self::Matrix(tables) => !tables.has_durations,
            Self::Roads(_) => false,
        }
    }

    pub fn is_on_globe(&self) -> bool {
        match self {
            Self::Plane => false,
            Self::Matrix(tables) => tables.space == Some(Space::Globe),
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
    pub fn road(&self, mode: Mode, from: &Point, to: &Point) -> Option<Cow<'_, [Location]>> {
        match self {
            Self::Roads(roads) => roads.geometry(mode, from, to),
            _ => None,
        }
    }

    pub fn is_by_road(&self, mode: Mode) -> bool {
        matches!(self, Self::Roads(roads) if roads.network(mode).is_some())
    }

    /// The public streets within this many metres of a place, and some more, if a map can tell.
    pub fn streets(&self, mode: Mode, place: &Location, metres: f64) -> Option<Vec<Vec<Location>>> {
        match self {
            Self::Roads(roads) => roads.network(mode)?.streets(place, metres),
            _ => None,
        }
    }

    /// Why a leg has no way, if a map can tell. From a place to itself: why none can end there.
    pub fn obstacle(&self, mode: Mode, from: &Point, to: &Point) -> Option<Obstacle> {
        match self {
            Self::Roads(roads) => roads.obstacle(mode, from, to),
            _ => None,
        }
    }

    /// Whether a leg's figures stand in for a road that has not been measured yet.
    pub fn is_estimate(&self, mode: Mode, from: &Point, to: &Point) -> bool {
        match self {
            _ if from.site == to.site => false,
            Self::Roads(roads) => !roads.knows(mode, from, to),
            _ => false,
        }
    }
}
