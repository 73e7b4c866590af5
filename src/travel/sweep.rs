//! Whether the way that an agent takes has all of a line within its reach.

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
    pub fn sweeps(&self, mode: Mode, ends: [&Location; 2], line: &[Location], radius: f64) -> bool {
        let points = |line: &[Location]| line.iter().map(|it| self.point(it)).collect::<Vec<_>>();
        let ([from, to], line) = (ends.map(|end| self.point(end)), points(line));
        // An agent that only stops there is where any road from there begins.
        let is_stop = self.is_same_place(&from, &to);
        let towards = if is_stop { &line[0] } else { &to };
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
        line.windows(2).all(|ends| self.has_stretch_in_reach(way, [ends[0], ends[1]], radius))
    }

    fn has_stretch_in_reach(&self, way: &[Point], [a, b]: [Point; 2], radius: f64) -> bool {
        let mut is_reached = [false; 2];
        for ends in way.windows(2) {
            let near = [&a, &b].map(|point| match ends[0].chord(&ends[1]) {
                ..FLAT => point.off_chord(&ends[0], &ends[1]) <= radius,
                _ => self.off_segment(point, &ends[0], &ends[1]) <= radius,
            });
            // What is within reach of one straight stretch has no dents.
            if near == [true; 2] {
                return true;
            }
            is_reached = [is_reached[0] || near[0], is_reached[1] || near[1]];
        }
        let middle =
            Point { position: [0, 1, 2].map(|i| (a.position[i] + b.position[i]) / 2.0), ..a };
        is_reached == [true; 2]
            && (a.chord(&b) <= NEAR_ENOUGH * radius
                || [[a, middle], [middle, b]]
                    .into_iter()
                    .all(|half| self.has_stretch_in_reach(way, half, radius)))
    }
}
