//! Straight lines on a plane and great circles on the globe.

use crate::model::EARTH_RADIUS;

type Vector = [f64; 3];

/// A location, prepared for measuring.
#[derive(Debug, Clone, Copy)]
pub struct Point {
    /// Cartesian; on the globe, metres from the centre of the Earth.
    pub position: Vector,
    /// Its row of a matrix, or its key among roads.
    pub site: u64,
}

impl Point {
    #[inline(always)]
    pub fn chord(&self, other: &Self) -> f64 {
        let between = minus(self.position, other.position);
        dot(between, between).sqrt()
    }

    #[inline(always)]
    pub fn arc(&self, other: &Self) -> f64 {
        let chord = self.chord(other);
        let sine = chord * (0.5 / EARTH_RADIUS);
        if sine > 0.05 {
            return 2.0 * EARTH_RADIUS * sine.min(1.0).asin();
        }
        // Under 640 km, this series for asin is exact to a micrometre and several times faster.
        let s = sine * sine;
        chord * (1.0 + s * (1.0 / 6.0 + s * (3.0 / 40.0 + s * (15.0 / 336.0))))
    }

    #[inline]
    pub fn off_chord(&self, from: &Self, to: &Self) -> f64 {
        let (along, offset) =
            (minus(to.position, from.position), minus(self.position, from.position));
        let share = self.share_along(from, to);
        let gap = minus(offset, along.map(|part| part * share));
        dot(gap, gap).sqrt()
    }

    /// How far along the chord its nearest point is, from 0 to 1.
    #[inline(always)]
    pub fn share_along(&self, from: &Self, to: &Self) -> f64 {
        let (along, offset) =
            (minus(to.position, from.position), minus(self.position, from.position));
        let length = dot(along, along);
        if length > 0.0 { (dot(offset, along) / length).clamp(0.0, 1.0) } else { 0.0 }
    }

    pub(super) fn off_arc(&self, from: &Self, to: &Self) -> f64 {
        // Differences first: products of whole radii would lose the precision of a short leg.
        let normal = cross(from.position, minus(to.position, from.position));
        let (past_start, before_end) =
            (minus(self.position, from.position), minus(to.position, self.position));
        let abreast = dot(cross(from.position, past_start), normal) > 0.0
            && dot(cross(self.position, before_end), normal) > 0.0;
        if !abreast {
            return self.arc(from).min(self.arc(to));
        }
        let sine = dot(past_start, normal).abs() / (dot(normal, normal).sqrt() * EARTH_RADIUS);
        EARTH_RADIUS * sine.min(1.0).asin()
    }
}

#[inline(always)]
fn minus(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline(always)]
fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Location;
    use crate::travel::Travel;

    const DEGREE: f64 = EARTH_RADIUS * std::f64::consts::PI / 180.0;

    fn at(lat: f64, lon: f64) -> Point {
        Travel::Globe.point(&Location::globe(lat, lon).unwrap())
    }

    #[test]
    fn arcs_are_exact_on_both_sides_of_the_series() {
        for degrees in [1e-5, 0.5, 5.7, 5.8, 90.0, 179.0] {
            assert!((at(0.0, 0.0).arc(&at(0.0, degrees)) - degrees * DEGREE).abs() < 1e-5);
        }
    }

    #[test]
    fn a_leg_across_the_antimeridian_goes_the_short_way() {
        let (from, to) = (at(0.0, 179.0), at(0.0, -179.0));
        assert!((at(0.5, 180.0).off_arc(&from, &to) - 0.5 * DEGREE).abs() < 1e-3);
        assert!((at(0.0, -177.0).off_arc(&from, &to) - 2.0 * DEGREE).abs() < 1e-3);
        assert!((at(0.0, 0.0).off_arc(&from, &to) - 179.0 * DEGREE).abs() < 1e-3);
    }

    #[test]
    fn a_long_leg_bends_towards_the_pole() {
        let (from, to) = (at(60.0, -90.0), at(60.0, 90.0));
        assert!(at(90.0, 0.0).off_arc(&from, &to) < 1e-3);
        assert!((at(60.0, 0.0).off_arc(&from, &to) - 30.0 * DEGREE).abs() < 1e-3);
    }
}
