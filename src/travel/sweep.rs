//! Whether the way that an agent takes has all of a line within its reach.

use smallvec::SmallVec;

use super::{Mode, Point, Travel};
use crate::model::Location;

/// Metres. An agent with no `passing_radius` must take a road that runs this near to a line.
const BESIDE_THE_ROAD: f64 = 15.0;
/// Metres, for the rounding of a map's corners; and on a plane, a share of the line's length.
const ROUNDING: (f64, f64) = (0.02, 1e-9);
/// A line counts as within reach between two places that are, if they are this share of the radius apart.
const NEAR_ENOUGH: f64 = 1e-3;
/// Metres. A shorter stretch of a great circle is as good as straight.
const FLAT: f64 = 500.0;

impl Travel {
    /// How far from its way an agent with this `passing_radius` covers a line that it is sent along.
    pub fn reach(&self, mode: Mode, radius: f64) -> f64 {
        if radius == 0.0 && self.is_by_road(mode) { BESIDE_THE_ROAD } else { radius }
    }

    /// Whether going from one place to the other covers the line. A road that is not known yet is taken to.
    pub fn sweeps(&self, mode: Mode, ends: [Location; 2], line: &[Location], radius: f64) -> bool {
        let points = |line: &[Location]| line.iter().map(|it| self.point(it)).collect::<Vec<_>>();
        let ([from, to], line) = (ends.map(|end| self.point(&end)), points(line));
        // An agent that only stops there is where any road from there begins.
        let is_stop =
            self.is_same_place(&from, &to) || (self.is_by_road(mode) && from.site == to.site);
        let elsewhere = line.iter().find(|corner| corner.site != from.site);
        let towards = elsewhere.filter(|_| is_stop).unwrap_or(&to);
        let way = match self.road(mode, &from, towards) {
            Some(road) if is_stop => points(&[road[0]; 2]),
            Some(road) => points(&road),
            None if self.is_by_road(mode) => return self.leg(mode, &from, &to).is_some(),
            None => vec![from, to],
        };
        let rounding =
            if self.is_on_globe() { ROUNDING.0 } else { ROUNDING.1 * line[0].chord(&line[1]) };
        self.has_in_reach(&way, &line, self.reach(mode, radius) + rounding)
    }

    /// Whether all of the line is within `radius` of the way.
    pub fn has_in_reach(&self, way: &[Point], line: &[Point], radius: f64) -> bool {
        let extent = line.iter().map(|corner| corner.chord(&line[0])).fold(0.0, f64::max);
        let near =
            way.windows(2).filter(|ends| self.off_stretch(&line[0], ends) <= radius + extent);
        let near: SmallVec<[_; 16]> = near.collect();
        line.windows(2).all(|ends| self.has_stretch_in_reach(&near, ends[0], ends[1], radius))
    }

    fn has_stretch_in_reach(&self, way: &[&[Point]], a: Point, b: Point, radius: f64) -> bool {
        let mut is_reached = (false, false);
        for ends in way {
            let near = (self.off_stretch(&a, ends) <= radius, self.off_stretch(&b, ends) <= radius);
            // What is within reach of one straight stretch has no dents.
            if near == (true, true) {
                return true;
            }
            is_reached = (is_reached.0 || near.0, is_reached.1 || near.1);
        }
        let position = [0, 1, 2].map(|axis| (a.position[axis] + b.position[axis]) / 2.0);
        let middle = Point { position, ..a };
        is_reached == (true, true)
            && (a.chord(&b) <= NEAR_ENOUGH * radius
                || (self.has_stretch_in_reach(way, a, middle, radius)
                    && self.has_stretch_in_reach(way, middle, b, radius)))
    }

    #[inline(always)]
    fn off_stretch(&self, point: &Point, ends: &[Point]) -> f64 {
        match ends[0].chord(&ends[1]) {
            ..FLAT => point.off_chord(&ends[0], &ends[1]),
            _ => self.off_segment(point, &ends[0], &ends[1]),
        }
    }
}
