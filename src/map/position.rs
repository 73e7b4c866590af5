//! A point of the map, as exact as OpenStreetMap keeps it.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::model::{Coordinates, EARTH_RADIUS, Location};
use crate::travel::Travel;

const STEPS_PER_DEGREE: f64 = 1e7;

/// Ten-millionths of a degree, which are about a centimetre.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub lat: i32,
    pub lon: i32,
}

impl Position {
    /// Along a meridian.
    pub const METRES_PER_STEP: f64 = EARTH_RADIUS * PI / 180.0 / STEPS_PER_DEGREE;

    /// `None` for a place that is not on the globe.
    pub fn of(location: &Location) -> Option<Self> {
        match location.coordinates()? {
            Coordinates::Globe { lat, lon } => Some(Self::from_degrees(lat, lon)),
            Coordinates::Plane { .. } => None,
        }
    }

    pub fn from_degrees(lat: f64, lon: f64) -> Self {
        let steps = |degrees: f64| (degrees * STEPS_PER_DEGREE).round() as i32;
        Self { lat: steps(lat), lon: steps(lon) }
    }

    /// Latitude and longitude.
    pub fn degrees(self) -> (f64, f64) {
        let angle = |steps, most: f64| (f64::from(steps) / STEPS_PER_DEGREE).clamp(-most, most);
        (angle(self.lat, 90.0), angle(self.lon, 180.0))
    }

    /// North and east, the short way round the globe.
    #[inline]
    pub fn steps_to(self, other: Self) -> (f64, f64) {
        let east = f64::from(other.lon) - f64::from(self.lon);
        (f64::from(other.lat) - f64::from(self.lat), wrapped(east))
    }

    /// By the great circle.
    pub fn metres_to(self, other: Self) -> f64 {
        let (north, east) = self.steps_to(other);
        let radians = |steps: f64| (steps / STEPS_PER_DEGREE).to_radians();
        // Within about 10 km the ground is flat to a part in a million, and that is quicker.
        if north.abs().max(east.abs()) < 0.1 * STEPS_PER_DEGREE {
            let east = east * radians(f64::from(self.lat) + north / 2.0).cos();
            return (north * north + east * east).sqrt() * Self::METRES_PER_STEP;
        }
        let [a, b] = [self, other].map(|it| Travel::Globe.point(&it.location()));
        a.arc(&b)
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        let (north, east) = self.steps_to(other);
        let (lat, lon) = (f64::from(self.lat) + north * share, f64::from(self.lon) + east * share);
        Self { lat: lat.round() as i32, lon: wrapped(lon).round() as i32 }
    }

    pub fn location(self) -> Location {
        let (lat, lon) = self.degrees();
        Location::globe(lat, lon).expect("the angles are clamped to their range")
    }
}

/// Brings steps of longitude to within half a turn.
#[inline]
fn wrapped(steps: f64) -> f64 {
    const TURN: f64 = 360.0 * STEPS_PER_DEGREE;
    if steps.abs() > TURN / 2.0 { steps - TURN.copysign(steps) } else { steps }
}
