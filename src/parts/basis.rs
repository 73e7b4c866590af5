//! What a task with parts asks of the agents that may serve it.

use serde::{Deserialize, Serialize};

use crate::model::{Agent, Shape, Task};
use crate::travel::{Mode, Travel};

/// All that a task's parts depend on, besides the task and the map.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Basis {
    pub pattern: Pattern,
    /// The narrowest reach among the agents, so that any of them can take any part.
    pub radius: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Pattern {
    Place,
    Line,
    Streets,
    Lanes,
    /// The ground is seen from a grid of stops, by agents that see nothing on the way.
    Stops,
}

impl Pattern {
    /// `able` are the agents that may serve the task.
    pub fn of(task: &Task, travel: &Travel, able: &[&Agent]) -> Self {
        let by_road = |agent: &&Agent| travel.is_by_road(travel.mode(agent));
        match task.shape {
            None => Self::Place,
            Some(Shape::Line(_)) => Self::Line,
            _ if task.streets.unwrap_or_else(|| able.iter().all(by_road)) => Self::Streets,
            _ if able.iter().any(|agent| Self::Lanes.reach(agent, travel).is_some()) => Self::Lanes,
            _ => Self::Stops,
        }
    }

    /// How far the agent sees, if it can take part.
    pub fn reach(self, agent: &Agent, travel: &Travel) -> Option<f64> {
        match self {
            Self::Place | Self::Line | Self::Streets => Some(agent.passing_radius),
            Self::Lanes if travel.is_by_road(travel.mode(agent)) => None,
            Self::Lanes => Some(agent.passing_radius).filter(|&radius| radius > 0.0),
            Self::Stops => Some(agent.stop_radius).filter(|&radius| radius > 0.0),
        }
    }
}

/// Whose streets an area has: those of a car if any agent has one, else a bike's, else a walker's.
pub fn street_mode(travel: &Travel, able: &[&Agent]) -> Mode {
    let modes = able.iter().map(|agent| travel.mode(agent));
    modes
        .filter(|&mode| travel.is_by_road(mode))
        .min_by_key(|mode| mode.profile)
        .unwrap_or(Mode::PLAIN)
}
