//! Each agent's believed positions, thinned to those that say where it was at any time.

use std::collections::HashMap;

use serde::Serialize;

use super::Fleet;
use super::coverage::GAP_SECONDS;
use super::rows::Rows;
use super::state::Fix;
use crate::model::{Id, Location};

/// A fix is left out if moving evenly between the kept points puts the agent this near to it.
const TOLERANCE_METRES: f64 = 5.0;
/// On a plane, the tolerance is what the agent travels in this time.
const TOLERANCE_SECONDS: f64 = 0.5;
/// The points of one line are at most this far apart.
const LONGEST_SECONDS: f64 = 60.0;
/// At most so many fixes in a row are left out, which bounds the memory and the work for a fix.
const MOST_LEFT_OUT: usize = 64;
/// Fixes that were sent in a bunch share one time, and are kept in order this far apart.
const LEAST_SECONDS: f64 = 0.001;

/// A point of a track.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct TrackRow {
    pub agent: Id,
    pub unix: f64,
    pub location: Location,
    /// The agent came here straight from the point before. Else nobody knows its way.
    pub joined: bool,
}

/// `None` while no tracks are kept.
#[derive(Clone, Default)]
pub struct Tracks(Option<HashMap<Id, Tail>>);

/// The end of one agent's track.
#[derive(Clone, Default)]
struct Tail {
    /// The last point that is sure to be kept, and then each fix since.
    recent: Vec<Point>,
    /// Points that are sure to be kept, and are not on disk yet.
    unsaved: Vec<Point>,
    /// The time of the last point on disk, if a later fix may yet take its place.
    provisional: Option<f64>,
}

#[derive(Clone, Copy)]
struct Point {
    unix: f64,
    location: Location,
    position: [f64; 3],
    joined: bool,
}

impl Fleet {
    /// From now on, the outcomes have the rows of the agents' tracks.
    pub fn keep_tracks(&mut self) {
        self.tracks.0.get_or_insert_default();
    }

    /// Call it before the agent is moved. `reach` is how far it can have come since its last fix.
    pub(super) fn extend_track(&mut self, id: &Id, fix: Fix, reach: f64) {
        let (Some(tails), Some(agent)) = (&mut self.tracks.0, self.agents.get(id)) else { return };
        let tail = tails.entry(id.clone()).or_default();
        let came_from = agent.state.fix.filter(|last| {
            (0.0..=GAP_SECONDS).contains(&fix.at.since(last.at))
                && self.places.apart(&last.location, &fix.location) <= reach
        });
        let Some(last) = came_from else { return tail.begin_line(fix) };
        if tail.recent.is_empty() {
            // After a restart, the line goes on from its last point on disk.
            tail.begin_line(last);
        }
        let tolerance = match self.places.travel() {
            travel if travel.is_on_globe() => TOLERANCE_METRES,
            travel => TOLERANCE_SECONDS / travel.mode(&agent.definition).pace,
        };
        tail.extend(fix, tolerance);
    }
}

impl Tracks {
    /// A track is written with its agent's row, so it needs no commit of its own.
    pub fn save(&mut self, rows: &mut Rows) {
        let Some(tails) = &mut self.0 else { return };
        for row in &rows.agents {
            let id = &row.definition.id;
            let Some(tail) = tails.get_mut(id) else { continue };
            let (outdated, points) = tail.take_changes();
            rows.thinned.extend(outdated.map(|unix| (id.clone(), unix)));
            rows.tracks.extend(points.into_iter().map(
                |Point { unix, location, joined, .. }| TrackRow {
                    agent: id.clone(),
                    unix,
                    location,
                    joined,
                },
            ));
            if row.status == "removed" {
                tails.remove(id);
            }
        }
    }
}

impl Tail {
    fn begin_line(&mut self, fix: Fix) {
        let first = self.next_point(fix, false);
        self.keep_latest();
        self.recent = vec![first];
        self.unsaved.push(first);
    }

    fn extend(&mut self, fix: Fix, tolerance: f64) {
        let next = self.next_point(fix, true);
        if let [kept, left_out @ ..] = &self.recent[..]
            && (left_out.len() > MOST_LEFT_OUT
                || next.unix - kept.unix > LONGEST_SECONDS
                || left_out.iter().any(|point| point.strays(kept, &next, tolerance)))
        {
            self.keep_latest();
        }
        self.recent.push(next);
    }

    fn next_point(&self, Fix { location, at }: Fix, joined: bool) -> Point {
        // A line that begins before the last one ended follows a clock that was set back.
        let last = self.recent.last().filter(|last| joined || last.unix - at.unix() < 1.0);
        let unix = last.map_or(0.0, |last| last.unix + LEAST_SECONDS).max(at.unix());
        Point { unix, location, position: location.cartesian().unwrap_or_default(), joined }
    }

    fn keep_latest(&mut self) {
        if let [_, .., latest] = self.recent[..] {
            self.recent.drain(..self.recent.len() - 1);
            self.unsaved.push(latest);
        }
    }

    /// The time of a point to delete, and the points to write then. The last is the latest fix.
    fn take_changes(&mut self) -> (Option<f64>, Vec<Point>) {
        let latest = self.recent.iter().skip(1).next_back().copied();
        let provisional = latest.map(|point| point.unix);
        if self.unsaved.is_empty() && provisional == self.provisional {
            return (None, Vec::new());
        }
        let mut points = std::mem::take(&mut self.unsaved);
        points.extend(latest);
        (std::mem::replace(&mut self.provisional, provisional), points)
    }
}

impl Point {
    /// Whether it is too far from where an agent that moves evenly would be at its time.
    fn strays(&self, from: &Self, to: &Self, tolerance: f64) -> bool {
        let share = (self.unix - from.unix) / (to.unix - from.unix);
        let off = |axis: usize| {
            let expected = from.position[axis] + share * (to.position[axis] - from.position[axis]);
            self.position[axis] - expected
        };
        (0..3).map(|axis| off(axis).powi(2)).sum::<f64>() > tolerance.powi(2)
    }
}
