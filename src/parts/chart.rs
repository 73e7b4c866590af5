//! A flat chart of the ground round one place.

use crate::model::{Coordinates, EARTH_RADIUS, Location, Space};

/// East and north on a chart.
pub type Xy = [f64; 2];

/// On the globe it is gnomonic: a great circle is a straight line, and nothing looks nearer than it is.
pub struct Chart {
    centre: [f64; 3],
    east: [f64; 3],
    north: [f64; 3],
    space: Space,
}

impl Chart {
    pub fn round(place: &Location) -> Self {
        let centre = place.cartesian().unwrap_or_default();
        let Some(Coordinates::Globe { lat, lon }) = place.coordinates() else {
            let (east, north) = ([1.0, 0.0, 0.0], [0.0, 1.0, 0.0]);
            return Self { centre, east, north, space: Space::Plane };
        };
        let (lat, lon) = (lat.to_radians(), lon.to_radians());
        let east = [-lon.sin(), lon.cos(), 0.0];
        let north = [-lat.sin() * lon.cos(), -lat.sin() * lon.sin(), lat.cos()];
        Self { centre, east, north, space: Space::Globe }
    }

    pub fn xy(&self, place: &Location) -> Xy {
        let position = place.cartesian().unwrap_or_default();
        let scale = match self.space {
            Space::Globe => EARTH_RADIUS.powi(2) / dot(position, self.centre),
            Space::Plane => 1.0,
        };
        let offset = [0, 1, 2].map(|axis| position[axis] * scale - self.centre[axis]);
        [dot(offset, self.east), dot(offset, self.north)]
    }

    pub fn location(&self, [x, y]: Xy) -> Location {
        let position = [0, 1, 2].map(|i| self.centre[i] + x * self.east[i] + y * self.north[i]);
        Location::from_cartesian(position, self.space)
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
