//! A point of the map, as exact as OpenStreetMap keeps it.

use serde::{Deserialize, Serialize};

use crate::model::{Coordinates, Location};

const STEPS_PER_DEGREE: f64 = 1e7;

/// Ten-millionths of a degree, which are about a centimetre.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Position {
    pub lat: i32,
    pub lon: i32,
}

impl Position {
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

    pub fn location(self) -> Location {
        let (lat, lon) = self.degrees();
        Location::globe(lat, lon).expect("the angles are clamped to their range")
    }
}
