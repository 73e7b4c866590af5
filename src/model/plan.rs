//! Routes, and the tasks that are in none.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Id, Location, Meta, Task, Time, is_default};

/// A route for each agent. Every task appears once: as a stop, covered, passed or unassigned. One
/// with a shape or with exposures appears wherever some of it does.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Plan {
    /// The moment that it starts from. A live plan has none, since each route has its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub now: Option<Time>,
    /// One for each agent, idle agents too.
    pub routes: Vec<Route>,
    /// The tasks that no route serves.
    pub unassigned: Vec<Unassigned>,
    /// The sum of the routes' costs.
    pub cost: f64,
    /// The sum of the routes' distances.
    pub distance: f64,
    /// Seconds from now until the last agent finishes.
    pub makespan: f64,
    /// The sum of the values of the tasks that it serves.
    #[serde(default)]
    pub value: f64,
    /// The sum of the values of the tasks that it leaves out.
    #[serde(default)]
    pub forgone: f64,
}

/// What one agent does, in order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Route {
    /// Whose route it is.
    pub agent: Id,
    /// The agent's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Distance still to travel.
    pub distance: f64,
    /// Seconds from now until it finishes.
    pub duration: f64,
    /// Fixed, travel, time, load and photo costs.
    pub cost: f64,
    /// When the agent should leave for its next stop, rounded down to the second.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub departure: Option<Time>,
    /// Tasks served from the agent's starting point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<Id>,
    /// Its stops, in order.
    pub stops: Vec<Stop>,
    /// Roads are in use, and some leg rests on an estimate.
    #[serde(default, skip_serializing_if = "is_default")]
    pub estimated: bool,
    /// Live only: what the agent is bound for and has no way to, as a sentence for its crew.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cut_off: Option<String>,
    /// The agent's own data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<Meta>,
}

/// One stop of a route.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Stop {
    /// Stays the same while the stop stays in this agent's route.
    pub id: String,
    /// What the agent does here.
    pub action: Action,
    /// The task of a visit, photo or dropoff.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub task: Option<Id>,
    /// The task's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Who is set down at a transfer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<Id>,
    /// Where it is.
    pub location: Location,
    /// With a map: the street that a task's stop is on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub street: Option<String>,
    /// When its setup and service start, to the second.
    pub eta: Time,
    /// Seconds that the agent waits here before its `eta`, if it leaves at the route's `departure`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub wait: f64,
    /// Seconds past the task's deadline or, for a committed stop, its `not_after`.
    #[serde(default, skip_serializing_if = "is_default")]
    pub late_by: f64,
    /// The task's priority.
    #[serde(default, skip_serializing_if = "is_default")]
    pub priority: u8,
    /// The agent has said that it has started this task.
    #[serde(default, skip_serializing_if = "is_default")]
    pub started: bool,
    /// Tasks served from this stop.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub covers: Vec<Id>,
    /// Tasks served on the leg to this stop.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub passes: Vec<Id>,
    /// The leg to this stop covers some of a line or an area, which is when a camera is on.
    #[serde(default, skip_serializing_if = "is_default")]
    pub sweeps: bool,
    /// The road that the leg to this stop follows, when roads are in use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub geometry: Vec<Location>,
    /// The task's own data.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub meta: Option<Meta>,
}

/// What an agent does at a stop.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Action {
    /// Serves the task.
    Visit,
    /// Serves the task and takes its photo.
    Photo,
    /// Hands over what it picked up for the task.
    Dropoff,
    /// Unloads pickups and takes on deliveries.
    Reload,
    /// Rests.
    Break,
    /// Sets down a carried agent and waits for it.
    Transfer,
    /// Arrives at its end.
    End,
    /// Live only: waits here for work.
    Standby,
}

/// A task that no route serves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Unassigned {
    /// Which task.
    pub task: Id,
    /// What stands in the way.
    pub reason: Reason,
    /// The same, as a sentence.
    pub detail: String,
    /// The closures that cut it off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub closures: Vec<Id>,
    /// For a task with a shape or with exposures: the share of it that is covered all the same.
    #[serde(default, skip_serializing_if = "is_default")]
    pub share: f64,
}

/// What keeps a task unassigned.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reason {
    /// The fleet has no agent.
    NoAgents,
    /// It is pinned to an agent that is not in the fleet.
    Pinned,
    /// No agent that may serve it has all its skills.
    Skills,
    /// Every agent that could serve it has failed it.
    Failed,
    /// Every agent that could serve it is offline.
    Offline,
    /// Only carried agents could serve it, and no carrier can set them down.
    Carrier,
    /// No way leads to it, or on from it.
    Unreachable,
    /// No agent has room for its load.
    Capacity,
    /// It cannot be fitted in without missing its own window or another task's.
    Window,
    /// It would keep an agent past the end of its shift.
    Shift,
    /// It would keep an agent from a break.
    Break,
    /// It would take an agent past its range.
    Range,
    /// It would make an agent's day longer than its `max_duration`.
    MaxDuration,
    /// It would make an agent travel for longer than its `max_travel_time`.
    MaxTravelTime,
    /// The agents have as many tasks or stops as they may.
    MaxTasks,
    /// Its ride, or another task's, would last longer than its `max_ride`.
    MaxRide,
    /// The agents that could serve it each have another task of its incident.
    Incident,
    /// It waits for a task that is not done, and cannot be planned behind it.
    After,
    /// It has a `value`, and serving it would cost more than that.
    NotWorthwhile,
    /// Live only: it fits, and the search has not placed it yet.
    Pending,
    /// Every agent that could serve it is off duty.
    OffDuty,
}

impl Plan {
    /// Adds up the totals.
    pub(crate) fn new(routes: Vec<Route>, unassigned: Vec<Unassigned>) -> Self {
        Self {
            cost: routes.iter().fold(0.0, |sum, route| sum + route.cost),
            distance: routes.iter().fold(0.0, |sum, route| sum + route.distance),
            makespan: routes.iter().fold(0.0, |last, route| route.duration.max(last)),
            now: None,
            value: 0.0,
            forgone: 0.0,
            routes,
            unassigned,
        }
    }

    /// Adds up the values of its tasks, which are these.
    pub(crate) fn with_values<'t>(mut self, tasks: impl Iterator<Item = &'t Task>) -> Self {
        let shares: HashMap<&Id, f64> =
            self.unassigned.iter().map(|it| (&it.task, it.share)).collect();
        for (task, value) in tasks.filter_map(|task| Some((&task.id, task.value?))) {
            let share = shares.get(task).copied().unwrap_or(1.0);
            self.value += value * share;
            self.forgone += value * (1.0 - share);
        }
        self
    }
}

impl Route {
    /// Every task that this route serves, by a stop or from a distance.
    pub fn tasks(&self) -> impl Iterator<Item = &Id> {
        let at_stops = self.stops.iter().flat_map(|stop| {
            // A picked-up task has only its dropoff left.
            let serves = stop.action != Action::Dropoff || stop.started;
            stop.passes.iter().chain(stop.task.as_ref().filter(|_| serves)).chain(&stop.covers)
        });
        self.covers.iter().chain(at_stops)
    }
}

impl Stop {
    /// A stop that serves nothing.
    pub(crate) fn new(id: String, action: Action, location: Location, eta: Time) -> Self {
        Self {
            id,
            action,
            task: None,
            name: None,
            agent: None,
            location,
            street: None,
            eta: eta.round(),
            wait: 0.0,
            late_by: 0.0,
            priority: 0,
            started: false,
            covers: Vec::new(),
            passes: Vec::new(),
            sweeps: false,
            geometry: Vec::new(),
            meta: None,
        }
    }

    /// Whether the agent is at work on it. A load on board is started too, and still to be driven to.
    pub(crate) fn is_being_served(&self) -> bool {
        self.started && self.action != Action::Dropoff
    }
}

impl Unassigned {
    pub(crate) fn new(task: Id, reason: Reason, detail: String) -> Self {
        Self { task, reason, detail, closures: Vec::new(), share: 0.0 }
    }
}

impl Action {
    /// The name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Visit => "visit",
            Self::Photo => "photo",
            Self::Dropoff => "dropoff",
            Self::Reload => "reload",
            Self::Break => "break",
            Self::Transfer => "transfer",
            Self::End => "end",
            Self::Standby => "standby",
        }
    }
}

impl Reason {
    /// The name on the wire.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::NoAgents => "no_agents",
            Self::Pinned => "pinned",
            Self::Skills => "skills",
            Self::Failed => "failed",
            Self::Offline => "offline",
            Self::Carrier => "carrier",
            Self::Unreachable => "unreachable",
            Self::Capacity => "capacity",
            Self::Window => "window",
            Self::Shift => "shift",
            Self::Break => "break",
            Self::Range => "range",
            Self::MaxDuration => "max_duration",
            Self::MaxTravelTime => "max_travel_time",
            Self::MaxTasks => "max_tasks",
            Self::MaxRide => "max_ride",
            Self::Incident => "incident",
            Self::After => "after",
            Self::NotWorthwhile => "not_worthwhile",
            Self::Pending => "pending",
            Self::OffDuty => "off_duty",
        }
    }
}
