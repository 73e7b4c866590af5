//! What a task is to the planner when it stands for one exposure of one part of another.

use super::{Agent, Id, Location};

#[derive(Debug, Clone, PartialEq)]
pub struct Piece {
    /// The task that routes list in its place.
    pub whole: Id,
    /// The number of its part.
    pub part: usize,
    /// Tells its stops from those of the part's other exposures, and of earlier tries.
    pub round: u32,
    /// How much of the whole it earns.
    pub share: f64,
    /// The least seconds from its start to that of the part's next exposure.
    pub gap: f64,
    pub way: Way,
}

/// How a piece is served. It was cut for agents that reach at least `radius`.
#[derive(Debug, Clone, PartialEq)]
pub enum Way {
    /// As any cover task is.
    Place,
    /// By a stop that has all of it within the agent's `stop_radius`.
    Stop { radius: f64 },
    /// By a straight sweep between the task's `location` and `end`, in either direction.
    Lane { end: Location, radius: f64 },
    /// By such a sweep along whatever way the agent takes, if that has all of `line` within its
    /// reach. Any other leg that does so serves it too. With `is_stop`, coming to either end is enough.
    Line { end: Location, is_stop: bool, radius: f64, line: Vec<Location> },
    /// Live: its agent is part of the way along it, and has yet to reach its end.
    Begun,
}

impl Piece {
    /// No user's id begins so: Unicode keeps this character for a program's own use.
    pub const MARK: char = '\u{ffff}';

    /// The other end of its sweep.
    pub fn end(&self) -> Option<&Location> {
        match &self.way {
            Way::Lane { end, .. } | Way::Line { end, .. } => Some(end),
            _ => None,
        }
    }

    pub fn is_sweep(&self) -> bool {
        matches!(self.way, Way::Lane { .. } | Way::Line { is_stop: false, .. })
    }

    pub fn suits(&self, agent: &Agent, by_road: bool) -> bool {
        match self.way {
            Way::Place | Way::Begun => true,
            Way::Stop { radius } => agent.stop_radius >= radius,
            Way::Lane { radius, .. } => !by_road && agent.passing_radius >= radius,
            Way::Line { radius, .. } => agent.passing_radius >= radius,
        }
    }

    /// `turn` is `start` or `end`.
    pub fn stop_id(&self, turn: &str) -> String {
        format!("part:{}.{}:{turn}:{}", self.part, self.round, self.whole)
    }
}
