//! The ground near a place, as a plane in metres.

use std::ops::{Add, Mul, Sub};

use crate::map::position::Position;

#[derive(Clone, Copy)]
pub struct Plane {
    origin: Position,
    /// How much shorter a degree of longitude is here than one of latitude.
    narrowing: f64,
}

/// East and north.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Xy(pub f64, pub f64);

impl Plane {
    pub fn round(origin: Position) -> Self {
        Self { origin, narrowing: origin.degrees().0.to_radians().cos() }
    }

    #[inline]
    pub fn project(&self, position: Position) -> Xy {
        let (north, east) = self.origin.steps_to(position);
        Xy(east * self.narrowing, north) * Position::METRES_PER_STEP
    }
}

impl Xy {
    pub const ORIGIN: Self = Self(0.0, 0.0);

    pub fn dot(self, other: Self) -> f64 {
        self.0 * other.0 + self.1 * other.1
    }

    pub fn cross(self, other: Self) -> f64 {
        self.0 * other.1 - self.1 * other.0
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    /// The share of the way from `a` to `b` that is nearest to this point, and how far off that is.
    pub fn foot(self, a: Self, b: Self) -> (f64, f64) {
        let (along, offset) = (b - a, self - a);
        let share =
            if a == b { 0.0 } else { (offset.dot(along) / along.dot(along)).clamp(0.0, 1.0) };
        (share, (offset - along * share).length())
    }
}

impl Add for Xy {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0, self.1 + other.1)
    }
}

impl Sub for Xy {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0, self.1 - other.1)
    }
}

impl Mul<f64> for Xy {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self(self.0 * factor, self.1 * factor)
    }
}
