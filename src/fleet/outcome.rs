//! What one step of a fleet asks of the outside. Commit it first, and only then publish it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rows::Rows;
use super::{Alert, AlertList, Move, Origin, Receipt, Remark, limits};
use crate::model::{Id, Objective, Route, Stop, Time, Unassigned, is_default};
use crate::planner::Bid;

#[derive(Debug, Clone, Default)]
pub struct Outcome {
    /// One for each event of the batch, in order.
    pub answers: Vec<Answer>,
    pub routes: Vec<RouteMessage>,
    pub summary: Option<Summary>,
    pub alerts: Option<Arc<AlertList>>,
    /// The fleet is gone, and so are its summary and its alerts.
    pub removed: bool,
    /// Who was given which task.
    pub assigned: Vec<Assigned>,
    /// The tasks that left an agent which had been told of them.
    pub moves: Vec<Move>,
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
    pub closure: Option<Id>,
    pub origin: Origin,
}

/// The retained messages on an agent's topics.
#[derive(Debug, Clone)]
pub struct RouteMessage {
    pub agent: Id,
    /// `None` once the agent has left.
    pub route: Option<Arc<PublishedRoute>>,
    /// Only if the first stops have changed too.
    pub next: Option<Arc<NextStops>>,
}

/// The first few stops of a route, for a device that pays for each byte.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct NextStops {
    pub agent: Id,
    /// Of the route that they were taken from.
    pub revision: u64,
    pub issued_at: Time,
    /// When the agent should leave for its next stop.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub departure: Option<Time>,
    pub stops: Vec<Stop>,
    /// How many stops followed these in that route.
    pub more: usize,
    /// What the agent is bound for and has no way to, as a sentence for its crew.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_off: Option<String>,
}

/// A route as its agent receives it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
// Clients generated from the JSON schema or from OpenAPI know it by this name.
#[schemars(rename = "IssuedRoute")]
pub struct PublishedRoute {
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
    /// At most 1,000, the highest priorities first, and those that are not worthwhile last.
    pub unassigned: Vec<Unassigned>,
}

/// How many agents and open tasks a fleet has.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Counts {
    pub agents: usize,
    /// Agents that are out of contact.
    pub offline: usize,
    /// Agents that are off duty.
    #[serde(default, skip_serializing_if = "is_default")]
    pub off_duty: usize,
    /// Open tasks: the assigned, the started and the unassigned.
    pub tasks: usize,
    pub assigned: usize,
    pub started: usize,
    pub unassigned: usize,
    /// Those of the unassigned that are optional, and do not pay.
    #[serde(default)]
    pub not_worthwhile: usize,
    /// Tasks with a `late` alert.
    pub late: usize,
    /// Open alerts of all kinds.
    #[serde(default)]
    pub alerts: usize,
    /// Closures in force.
    #[serde(default, skip_serializing_if = "is_default")]
    pub closures: usize,
    /// Those of them that the routes take no notice of, since the daemon has no map.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ignored_closures: usize,
}

/// A task went to an agent.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Assigned {
    pub task: Id,
    pub agent: Id,
    /// Who had it before.
    pub from: Option<Id>,
    pub at: Time,
    /// `relative_distance`, `covered`, `repair`, `search`, `diverted` or `reported`.
    pub cause: String,
    /// The winner's first, if relative distance decided.
    pub bids: Vec<Bid>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Note {
    /// The search's better plan was adopted.
    Improved {
        gain: f64,
        cost_saved: f64,
        routes: usize,
    },
    /// The task is now in no route.
    Unassigned(Unassigned),
    /// The agent's grace ran out, so its unstarted tasks go to others.
    Away {
        agent: Id,
    },
    /// A track or a finished stop completed the cover task.
    Covered {
        task: Id,
        agent: Id,
    },
    /// The agent did not pass the cover task as planned, so it is planned again.
    Missed {
        task: Id,
        agent: Id,
    },
    /// Its `until` has come.
    ClosureEnded {
        closure: Id,
    },
    Raised(Alert),
    Cleared(Alert),
    /// A crew had something to say of the task.
    Remarked {
        task: Id,
        remark: Remark,
    },
    /// The agent was sent to the post with this number, counting from 1.
    Posted {
        agent: Id,
        post: usize,
    },
}

impl RouteMessage {
    /// Clears the topics of an agent that has left.
    pub(super) fn cleared(agent: Id) -> Self {
        Self { agent, route: None, next: None }
    }
}

impl NextStops {
    pub(super) fn of(PublishedRoute { route, revision, issued_at }: &PublishedRoute) -> Self {
        let (stops, later) = route.stops.split_at(route.stops.len().min(limits::NEXT_STOPS));
        Self {
            agent: route.agent.clone(),
            revision: *revision,
            issued_at: *issued_at,
            departure: route.departure,
            stops: stops.to_vec(),
            more: later.len(),
            cut_off: route.cut_off.clone(),
        }
    }
}
