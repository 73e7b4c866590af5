//! What a leg takes an agent. Matrices are read as the problem gives them.

use crate::model::{Agent, Location, Matrix, Problem};
use crate::travel::{Mode, Travel};

#[derive(Default)]
pub(super) struct Leg {
    pub distance: f64,
    pub seconds: f64,
    /// Its entry in a matrix's `costs`.
    pub toll: f64,
}

/// Measures one agent's legs.
pub(super) struct Legs<'a> {
    agent: &'a Agent,
    travel: &'a Travel,
    matrix: Option<&'a Matrix>,
    /// Before its `speed_factor` and its `max_speed`.
    pub mode: Mode,
}

impl<'a> Legs<'a> {
    pub fn new(problem: &'a Problem, travel: &'a Travel, agent: &'a Agent) -> Self {
        let usual = Agent {
            speed: agent.speed,
            profile: agent.profile.clone(),
            ..Agent::new(agent.id.clone(), Location::row(0))
        };
        Self { agent, travel, matrix: problem.matrix_of(agent), mode: travel.mode(&usual) }
    }

    /// Nothing if there is no way.
    pub fn between(&self, from: &Location, to: &Location) -> Option<Leg> {
        let usual = match self.matrix {
            Some(matrix) => self.look_up(matrix, from.index()?, to.index()?),
            None => self.measure(from, to),
        }?;
        let least = self.agent.max_speed.map_or(0.0, |speed| usual.distance / speed);
        Some(Leg { seconds: (usual.seconds / self.agent.speed_factor).max(least), ..usual })
    }

    fn measure(&self, from: &Location, to: &Location) -> Option<Leg> {
        let (from, to) = (self.travel.point(from), self.travel.point(to));
        let (distance, seconds) = self.travel.leg(self.mode, &from, &to)?;
        Some(Leg { distance, seconds, toll: 0.0 })
    }

    fn look_up(&self, matrix: &Matrix, from: u32, to: u32) -> Option<Leg> {
        if from == to {
            return Some(Leg::default());
        }
        let entry = |table: &Vec<Vec<Option<f64>>>| *table.get(from as usize)?.get(to as usize)?;
        let distance = entry(&matrix.distances)?;
        let speed = self.agent.speed.unwrap_or(if self.travel.is_on_globe() { 10.0 } else { 1.0 });
        Some(Leg {
            distance,
            seconds: matrix.durations.as_ref().map_or(Some(distance / speed), entry)?,
            toll: matrix.costs.as_ref().map_or(Some(0.0), entry)?,
        })
    }
}
