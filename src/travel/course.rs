//! The line that an agent moves along.

use std::collections::VecDeque;
use std::ops::Range;

use super::Travel;
use crate::model::Location;

/// Metres.
const ON_THE_ROAD: f64 = 0.5;
/// Two distances from a line are the same if they differ by less than this share of its length.
const SAME: f64 = 1e-3;

/// Where the agent is, and then the corners that are still ahead.
pub struct Course {
    here: Location,
    ahead: VecDeque<Location>,
}

impl Course {
    /// With no road, it is a straight line. An agent that is already on the road goes on from there.
    pub fn new(from: Location, road: &[Location], to: Location) -> Self {
        let point = |place: &Location| Travel::Globe.point(place);
        let is_on = |ends: &[Location]| {
            Travel::Globe.off_segment(&point(&from), &point(&ends[0]), &point(&ends[1]))
                < ON_THE_ROAD
        };
        let passed = road.windows(2).position(is_on).map_or(0, |segment| segment + 1);
        Self { here: from, ahead: road[passed..].iter().copied().chain([to]).collect() }
    }

    pub fn length(&self) -> f64 {
        let behind = std::iter::once(&self.here).chain(&self.ahead);
        behind.zip(&self.ahead).map(|(from, to)| apart(from, to)).sum()
    }

    /// Moves on by this distance, or to the end, and tells where that is.
    pub fn advance(&mut self, mut distance: f64) -> Location {
        while let Some(&corner) = self.ahead.front() {
            let length = apart(&self.here, &corner);
            if distance < length {
                self.here = self.here.towards(corner, distance / length);
                break;
            }
            (self.here, distance) = (corner, distance - length);
            self.ahead.pop_front();
        }
        self.here
    }
}

/// Where an agent is after this share of a leg.
pub fn part_way(from: Location, road: Option<&[Location]>, to: Location, share: f64) -> Location {
    let Some(road) = road.filter(|_| share > 0.0) else { return from.towards(to, share) };
    let mut course = Course::new(from, road, to);
    course.advance(share * course.length())
}

pub fn length(line: &[Location]) -> f64 {
    line.windows(2).map(|ends| apart(&ends[0], &ends[1])).sum()
}

/// The corners of a line between two distances from its start, with both ends.
pub fn stretch(line: &[Location], Range { start, end }: Range<f64>) -> Vec<Location> {
    let (mut corners, mut reached) = (Vec::new(), 0.0);
    for ends in line.windows(2) {
        let length = apart(&ends[0], &ends[1]);
        let at = |distance: f64| ends[0].towards(ends[1], (distance - reached) / length);
        if corners.is_empty() && start < reached + length {
            corners.push(at(start));
        }
        if end < reached + length {
            corners.push(at(end));
            return corners;
        }
        corners.extend((!corners.is_empty()).then_some(ends[1]));
        reached += length;
    }
    if corners.is_empty() { line.last().copied().into_iter().collect() } else { corners }
}

/// The point of a line that is nearest to a place.
pub struct Nearest {
    /// How far it is from the place, and from the start of the line.
    pub off: f64,
    pub along: f64,
    pub way_there: Vec<Location>,
}

/// Looks no further than `furthest` along the line. Where the line comes by twice, it is the first time.
pub fn nearest_on(line: &[Location], furthest: f64, place: &Location) -> Option<Nearest> {
    let (line, travel) = (stretch(line, 0.0..furthest), Travel::straight(place.space()));
    let (mut best, mut reached) = (None::<(f64, f64)>, 0.0);
    for ends in line.windows(2) {
        let [point, from, to] = [place, &ends[0], &ends[1]].map(|it| travel.point(it));
        let (off, length) = (travel.off_segment(&point, &from, &to), travel.apart(&from, &to));
        if best.is_none_or(|(least, _)| off < least - SAME * length) {
            best = Some((off, reached + point.share_along(&from, &to) * length));
        }
        reached += length;
    }
    best.map(|(off, along)| Nearest { off, along, way_there: stretch(&line, 0.0..along) })
}

/// As the crow flies.
pub fn apart(from: &Location, to: &Location) -> f64 {
    let travel = Travel::straight(from.space());
    travel.apart(&travel.point(from), &travel.point(to))
}
