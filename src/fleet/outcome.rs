//! What one step of a fleet asks of the outside. Commit it first, and only then publish it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Receipt;
use super::rows::Rows;
use crate::model::{Id, Objective, Route, Time, Unassigned};
use crate::planner::Bid;

#[derive(Debug, Clone, Default)]
pub struct Outcome {
    /// One for each event of the batch, in order.
    pub answers: Vec<Answer>,
    pub routes: Vec<RouteMessage>,
    pub summary: Option<Summary>,
    /// Who was given which task.
    pub assigned: Vec<Assigned>,
    /// What else an operator would want in the log.
    pub notes: Vec<Note>,
    pub rows: Rows,
}

/// An event's receipt, and what the event was about.
#[derive(Debug, Clone)]
pub struct Answer {
    pub receipt: Receipt,
    /// False for an accepted position without an `event_id`, whose receipt is not sent over MQTT.
    pub wanted: bool,
    pub kind: Option<&'static str>,
    pub task: Option<Id>,
    pub agent: Option<Id>,
}

/// The retained message on an agent's route topic.
#[derive(Debug, Clone)]
pub struct RouteMessage {
    pub agent: Id,
    /// `None` once the agent has left.
    pub route: Option<Arc<IssuedRoute>>,
}

/// A route as its agent receives it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct IssuedRoute {
    #[serde(flatten)]
    pub route: Route,
    /// Only grows, across restarts too.
    pub revision: u64,
    /// When it was sent. Its `duration` counts from then.
    pub issued_at: Time,
}

/// The state of a fleet's plan in brief.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Summary {
    pub issued_at: Time,
    pub objective: Objective,
    pub cost: f64,
    pub distance: f64,
    pub makespan: f64,
    pub counts: Counts,
    /// At most 1,000, the highest priorities first.
    pub unassigned: Vec<Unassigned>,
}

/// How many agents and open tasks a fleet has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Counts {
    pub agents: usize,
    /// Agents that are out of contact.
    pub offline: usize,
    /// Open tasks: the assigned, the started and the unassigned.
    pub tasks: usize,
    pub assigned: usize,
    pub started: usize,
    pub unassigned: usize,
    /// Stops that are planned past their deadline.
    pub late: usize,
}

/// A task went to an agent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assigned {
    pub task: Id,
    pub agent: Id,
    /// Who had it before.
    pub from: Option<Id>,
    pub at: Time,
    /// `relative_distance`, `covered`, `repair`, `search` or `reported`.
    pub cause: String,
    /// The winner's first, if relative distance decided.
    pub bids: Vec<Bid>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Note {
    /// The search's better plan was adopted.
    Improved { gain: f64, cost_saved: f64, routes: usize },
    /// The task is now in no route.
    Unassigned(Unassigned),
    /// The agent's grace ran out, so its unstarted tasks go to others.
    Away { agent: Id },
    /// A track or a finished stop completed the cover task.
    Covered { task: Id, agent: Id },
    /// The agent did not pass the cover task as planned, so it is planned again.
    Missed { task: Id, agent: Id },
}

impl RouteMessage {
    /// Empty for an agent that has left, which clears the retained message.
    pub fn payload(&self) -> Vec<u8> {
        self.route.as_ref().and_then(|route| serde_json::to_vec(route).ok()).unwrap_or_default()
    }
}
