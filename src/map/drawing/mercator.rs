//! Web Mercator, the projection of the page's map, in whole numbers.

use std::f64::consts::{PI, TAU};

use serde::{Deserialize, Serialize};

use crate::map::position::Position;
use crate::model::Location;

/// A unit is under 4 cm, and the difference of two points still fits an `i32`.
pub const WORLD_BITS: u8 = 30;
const WORLD: f64 = (1u32 << WORLD_BITS) as f64;
const EQUATOR_METRES: f64 = 40_075_017.0;

/// East and south of the world's north-west corner.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Point {
    pub x: i32,
    pub y: i32,
}

impl Point {
    pub fn of(position: Position) -> Self {
        let (lat, lon) = position.degrees();
        let (x, y) = (0.5 + lon / 360.0, 0.5 - lat.to_radians().tan().asinh() / TAU);
        let units = |share: f64| (share.clamp(0.0, 1.0) * WORLD).round() as i32;
        Self { x: units(x), y: units(y) }
    }

    /// To six decimals, which is what the units can tell.
    pub fn location(self) -> Location {
        let lat = self.stretched_latitude().sinh().atan().to_degrees();
        let lon = (f64::from(self.x) / WORLD - 0.5) * 360.0;
        let round = |degrees: f64| (degrees * 1e6).round() / 1e6;
        Position::from_degrees(round(lat), round(lon)).location()
    }

    /// The length of a metre here, in units.
    pub fn metre(self) -> f64 {
        self.stretched_latitude().cosh() * WORLD / EQUATOR_METRES
    }

    fn stretched_latitude(self) -> f64 {
        PI - TAU * f64::from(self.y) / WORLD
    }

    /// The step from here to there.
    pub fn to(self, other: Self) -> [f64; 2] {
        [f64::from(other.x) - f64::from(self.x), f64::from(other.y) - f64::from(self.y)]
    }

    pub fn distance(self, other: Self) -> f64 {
        let [x, y] = self.to(other);
        (x * x + y * y).sqrt()
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        let [x, y] = self.to(other).map(|length| (length * share).round() as i32);
        Self { x: self.x + x, y: self.y + y }
    }
}

/// It includes its edges.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Rect {
    pub min: Point,
    pub max: Point,
}

impl Rect {
    pub fn around(points: impl IntoIterator<Item = Point>) -> Option<Self> {
        points.into_iter().map(Self::at).reduce(|a, b| Self {
            min: Point { x: a.min.x.min(b.min.x), y: a.min.y.min(b.min.y) },
            max: Point { x: a.max.x.max(b.max.x), y: a.max.y.max(b.max.y) },
        })
    }

    pub fn at(point: Point) -> Self {
        Self { min: point, max: point }
    }

    pub fn grown(self, by: i32) -> Self {
        let shift = |Point { x, y }, by| Point { x: x + by, y: y + by };
        Self { min: shift(self.min, -by), max: shift(self.max, by) }
    }

    pub fn meets(self, Self { min, max }: Self) -> bool {
        self.min.x <= max.x && min.x <= self.max.x && self.min.y <= max.y && min.y <= self.max.y
    }

    /// The nearest point inside.
    pub fn clamp(self, Point { x, y }: Point) -> Point {
        Point { x: x.clamp(self.min.x, self.max.x), y: y.clamp(self.min.y, self.max.y) }
    }

    pub fn centre(self) -> Point {
        self.min.towards(self.max, 0.5)
    }

    /// Its longer side.
    pub fn size(self) -> i32 {
        (self.max.x - self.min.x).max(self.max.y - self.min.y)
    }

    /// Clockwise, from the north-west.
    pub fn corners(self) -> [Point; 4] {
        let Self { min, max } = self;
        [min, Point { x: max.x, y: min.y }, max, Point { x: min.x, y: max.y }]
    }
}
