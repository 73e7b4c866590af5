//! What is known of the roads at one moment. It never changes: better knowledge is a new `Roads`.

mod estimate;
mod network;
mod router;
mod shape;

use std::borrow::Cow;
use std::sync::Arc;

pub use estimate::LANDMARKS;
pub use network::{Leg, Network};
pub use router::{Atlas, Obstacle, Router};

use super::{Mode, Point};
use crate::model::{Coordinates, Location};

/// A place's latitude and longitude in one number, exact to about a centimetre.
pub type Site = u64;

const STEPS_PER_DEGREE: f64 = 1e7;

/// Which network or matrix an agent travels on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Profile(pub(super) u8);

#[derive(Debug)]
pub struct Roads {
    /// Each profile's name, and its network unless it travels in straight lines.
    /// The first is for agents that name no other.
    profiles: Vec<(String, Option<Arc<dyn Router>>)>,
}

impl Roads {
    pub const MOST_PROFILES: usize = 64;

    pub fn new(profiles: Vec<(String, Option<Arc<dyn Router>>)>) -> Self {
        debug_assert!((1..=Self::MOST_PROFILES).contains(&profiles.len()));
        Self { profiles }
    }

    pub fn site(location: &Location) -> Site {
        let steps = |degrees: f64| (degrees * STEPS_PER_DEGREE).round() as u64;
        match location.coordinates() {
            Some(Coordinates::Globe { lat, lon }) => steps(lat + 90.0) << 32 | steps(lon + 180.0),
            _ => 0,
        }
    }

    /// The site's latitude and longitude.
    pub fn degrees(site: Site) -> (f64, f64) {
        let angle = |steps: u32, most: f64| {
            ((f64::from(steps) - most * STEPS_PER_DEGREE) / STEPS_PER_DEGREE).clamp(-most, most)
        };
        (angle((site >> 32) as u32, 90.0), angle(site as u32, 180.0))
    }

    pub fn location(site: Site) -> Location {
        let (lat, lon) = Self::degrees(site);
        Location::globe(lat, lon).expect("the angles are clamped to their range")
    }

    pub fn point(site: Site) -> Point {
        Point { position: Self::location(site).cartesian().unwrap_or_default(), site }
    }

    pub(super) fn profile(&self, name: Option<&str>) -> Profile {
        let found = self.profiles.iter().position(|(known, _)| Some(known.as_str()) == name);
        Profile(found.unwrap_or_default() as u8)
    }

    #[inline]
    pub(super) fn network(&self, mode: Mode) -> Option<&dyn Router> {
        self.profiles[usize::from(mode.profile.0)].1.as_deref()
    }

    #[inline]
    pub(super) fn distance(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        let by_road = |network: &dyn Router| network.figures(from, to, mode.pace).0;
        self.network(mode).map_or_else(|| from.arc(to), by_road)
    }

    #[inline]
    pub(super) fn duration(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        let by_road = |network: &dyn Router| {
            let (metres, seconds) = network.figures(from, to, mode.pace / mode.slowness);
            mode.seconds(metres, seconds)
        };
        self.network(mode).map_or_else(|| from.arc(to) * mode.pace, by_road)
    }

    pub(super) fn geometry(
        &self,
        mode: Mode,
        from: &Point,
        to: &Point,
    ) -> Option<Cow<'_, [Location]>> {
        self.network(mode)?.corners(from, to)
    }

    pub(super) fn obstacle(&self, mode: Mode, from: &Point, to: &Point) -> Option<Obstacle> {
        self.network(mode)?.obstacle(from, to)
    }

    pub(super) fn knows(&self, mode: Mode, from: &Point, to: &Point) -> bool {
        self.network(mode).is_none_or(|network| network.knows(from, to))
    }
}

#[cfg(test)]
mod tests;
