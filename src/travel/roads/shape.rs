//! The road that one leg follows.

use super::{Roads, Site};
use crate::model::Location;
use crate::travel::Point;

/// A position this near to a road is on it. It allows for a phone's fix in a town.
const ON_THE_ROAD: f64 = 30.0;

#[derive(Debug)]
pub struct Shape {
    pub from: Site,
    corners: Vec<Location>,
    /// Each corner, with the metres of road that are left after it.
    points: Vec<(Point, f64)>,
}

impl Shape {
    pub fn new(from: Site, corners: &[Site]) -> Self {
        let mut points: Vec<_> = corners.iter().map(|&site| (Roads::point(site), 0.0)).collect();
        for at in (1..points.len()).rev() {
            points[at - 1].1 = points[at].1 + points[at - 1].0.arc(&points[at].0);
        }
        Self { from, corners: corners.iter().map(|&site| Roads::location(site)).collect(), points }
    }

    pub fn corners(&self) -> &[Location] {
        &self.corners
    }

    /// For a position on this road: the share of it that is left, and the corners from the last passed.
    pub fn rest_from(&self, position: &Point) -> Option<(f64, &[Location])> {
        let ((_, length), (end, _)) = (self.points.first()?, self.points.last()?);
        if position.chord(end) > length + ON_THE_ROAD {
            return None;
        }
        let gaps = self.points.windows(2).map(|ends| position.off_arc(&ends[0].0, &ends[1].0));
        let (at, gap) = gaps.enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b))?;
        let (next, after) = &self.points[at + 1];
        let share = ((position.arc(next) + after) / length).min(1.0);
        (gap <= ON_THE_ROAD).then(|| (share, &self.corners[at..]))
    }
}
