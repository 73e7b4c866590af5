//! A problem's places by number, and the distances between them.

use super::Input;
use crate::model::{Agent, Location};
use crate::planner::penalised;
use crate::travel::{Mode, Point, Travel};

/// Place `i` is task `i`'s. Starts and ends come after the tasks.
#[derive(Clone)]
pub struct Map {
    pub travel: Travel,
    pub points: Vec<Point>,
    mode: Mode,
}

impl Map {
    /// The tasks' places, as `agent` travels between them.
    pub fn new(input: &Input, agent: &Agent) -> Self {
        let points = input.problem.tasks().iter().map(|task| input.travel.point(&task.location));
        Self {
            travel: input.travel.clone(),
            points: points.collect(),
            mode: input.travel.mode(agent),
        }
    }

    /// Gives one more place its number.
    pub fn add(&mut self, location: &Location) -> usize {
        self.points.push(self.travel.point(location));
        self.points.len() - 1
    }

    #[inline]
    pub fn distance(&self, from: usize, to: usize) -> f64 {
        penalised(self.travel.distance(self.mode, &self.points[from], &self.points[to]))
    }

    /// What a call at `via` adds to a leg.
    pub fn detour(&self, from: usize, via: usize, to: usize) -> f64 {
        self.distance(from, via) + self.distance(via, to) - self.distance(from, to)
    }

    pub fn length(&self, path: &[usize]) -> f64 {
        path.windows(2).map(|leg| self.distance(leg[0], leg[1])).sum()
    }

    /// The length of a path that goes on from its last place to its first.
    pub fn round_trip(&self, path: &[usize]) -> f64 {
        let back = path.last().map_or(0.0, |&last| self.distance(last, path[0]));
        self.length(path) + back
    }

    /// Distance as the crow flies.
    pub fn apart(&self, a: usize, b: usize) -> f64 {
        self.travel.apart(&self.points[a], &self.points[b])
    }

    /// Whether agents travel as the crow flies, so that geometry bounds their distances.
    pub fn is_straight(&self) -> bool {
        matches!(self.travel, Travel::Plane | Travel::Globe)
    }
}

#[cfg(test)]
impl Map {
    pub fn of(places: &[(f64, f64)]) -> Self {
        let travel = Travel::Plane;
        let points = places.iter().map(|&(x, y)| travel.point(&Location::plane(x, y).unwrap()));
        let mode = Mode::PLAIN;
        Self { points: points.collect(), travel, mode }
    }

    /// Places strewn over a square of side 1,000.
    pub fn random(count: usize, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        Self::of(&(0..count).map(|_| (rng.f64() * 1e3, rng.f64() * 1e3)).collect::<Vec<_>>())
    }
}
