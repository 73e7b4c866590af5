//! Points, lines and areas, whichever format draws them.

use super::options::Axes;
use crate::model::{Error, Location, Shape};

/// One part of a feature.
#[derive(Debug, PartialEq)]
pub enum Geometry {
    Point(Location),
    Shape(Shape),
}

impl Geometry {
    /// A line that goes nowhere is a point, and one with no corner is nothing.
    pub fn line(mut corners: Vec<Location>) -> Option<Self> {
        corners.dedup();
        match corners[..] {
            [] => None,
            [only] => Some(Self::Point(only)),
            _ => Some(Self::Shape(Shape::Line(corners))),
        }
    }

    /// The first ring is the outline, and the others are holes.
    pub fn area(rings: Vec<Vec<Location>>) -> Option<Self> {
        let mut rings = rings.into_iter().map(|mut ring| {
            ring.dedup();
            if ring.len() > 1 && ring.first() == ring.last() {
                ring.pop();
            }
            ring
        });
        let outline = rings.next().filter(|ring| !ring.is_empty())?;
        let holes = rings.filter(|ring| !ring.is_empty()).collect();
        Some(Self::Shape(Shape::Area { outline, holes }))
    }

    pub fn middle(&self) -> Location {
        match self {
            Self::Point(location) => *location,
            Self::Shape(shape) => shape.middle(),
        }
    }

    pub fn shape(&self) -> Option<&Shape> {
        if let Self::Shape(shape) = self { Some(shape) } else { None }
    }
}

/// A position is east and then north. An altitude after them is dropped.
pub fn place(position: &[f64], axes: Option<Axes>) -> Result<Location, Error> {
    match (position, axes) {
        (&[x, y, ..], Some(Axes::Plane)) => Location::plane(x, y),
        (&[x, y, ..], _) if is_projected(x) || is_projected(y) => Err(Error::new(format!(
            "{x} {y} are projected coordinates, not degrees; export the file in WGS84 (EPSG:4326), or plan on a plane with --coordinates plane"
        ))),
        (&[lon, lat, ..], _) => Location::globe(lat, lon),
        _ => Err(Error::new("a position needs a longitude and a latitude")),
    }
}

pub fn is_projected(coordinate: f64) -> bool {
    coordinate.abs() > 360.0
}
