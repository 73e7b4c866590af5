//! What the planner is told and what it answers, in the model's terms.

use std::time::Instant;

use serde::{Deserialize, Serialize};

use crate::model::{Amount, Id, Location, Reason, Time};

/// A stop whose place in a route the planner decides. Breaks and the end follow from these.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Visit(Id),
    Photo(Id),
    /// Sweeps a line or a lane from its other end.
    Backwards(Id),
    Dropoff(Id),
    /// At this entry of the agent's `reload_at`.
    Reload(usize),
    /// Sets down the carried agent whose first task this is.
    Transfer(Id),
    /// Waits for this agent, which is already set down.
    Await(Id),
}

impl Step {
    /// The task that it is the first stop of.
    pub fn visited(&self) -> Option<&Id> {
        match self {
            Self::Visit(task) | Self::Photo(task) | Self::Backwards(task) => Some(task),
            _ => None,
        }
    }

    /// Whether a photo is taken there, or which way it is swept, does not make it another stop.
    pub fn is_same_stop(&self, other: &Self) -> bool {
        self.visited().zip(other.visited()).map_or(self == other, |(a, b)| a == b)
    }
}

/// What has happened to a task so far. The default is a task that nobody has touched.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TaskProgress {
    /// It stays with this agent whatever rule that breaks: first in the route or, if it has a
    /// dropoff, as a load on board with only the dropoff left.
    pub started_by: Option<Id>,
    /// These agents are not offered it again.
    pub failed_by: Vec<Id>,
    /// Those of its `after` that it waits for no longer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub released_by: Vec<Id>,
    /// These agents have done another task of its incident.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub incident_agents: Vec<Id>,
    /// For a load on board: when the agent left the pickup, from which `max_ride` counts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picked_up_at: Option<Time>,
    /// When it was called in. Its weight grows from then.
    #[serde(skip)]
    pub called_at: Option<Time>,
    /// The planner fills this in.
    #[serde(skip)]
    pub links: Links,
}

/// What follows for a task from `after`, its own and that of others.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Links {
    /// Some task waits for it.
    pub is_awaited: bool,
    /// Live: the highest priority of those that wait for it, and whether any of them has no `value`.
    pub priority: u8,
    pub is_needed: bool,
    /// Live: an agent that cannot serve it may well serve a task that it waits for.
    pub may_change_hands: bool,
}

/// Where an agent stands in its work. The default is an agent that has just been added.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AgentProgress {
    /// Where it is, if that is not the agent's `location`, which stays where `"start"` ends.
    pub position: Option<Location>,
    /// The base that it took: the first stop of an `"any"` agent that has left, or the transfer
    /// point of a carried agent that is set down and not yet back.
    pub base: Option<Location>,
    /// It has left, so it keeps its end stop even with no task.
    pub left: bool,
    /// It is not at its `location`, so nothing is covered from there.
    pub off_base: bool,
    /// When it began to serve the started task that is first in its route.
    pub serving_since: Option<Time>,
    /// By about this many seconds that service may be longer or shorter than its task says.
    pub service_error: f64,
    /// Distance that already counts against its range.
    pub driven: f64,
    /// What already counts against its `max_duration`, `max_travel_time`, `max_tasks` and `max_stops`.
    pub spent: Spent,
    /// Deliveries on board, which bound those that it makes before its next reload. `None` while it can still load.
    pub stock: Option<Amount>,
    /// Pickups without a dropoff that are on board until its next reload.
    pub collected: Amount,
    pub breaks_taken: usize,
    pub reloads_done: usize,
    /// Its next step, if that is committed.
    pub committed: Option<Step>,
    pub availability: Availability,
    /// It should be on its way, and has not been heard from for too long.
    pub silence: Option<Silence>,
    #[serde(skip)]
    pub cut_off: CutOff,
}

/// What an agent has no way to, and is planned without.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct CutOff {
    pub end: bool,
    /// Every reload site, so it cannot end empty.
    pub reloads: bool,
    /// The dropoffs of this load, which takes up room.
    pub load: Amount,
}

/// What an agent has used of its working day.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Spent {
    /// When the day began, once it has.
    pub departed_at: Option<Time>,
    pub travel_time: f64,
    /// Tasks that it stopped for and that are in its route no longer.
    pub tasks: u32,
    /// Visits and dropoffs that are in its route no longer. The pickup of a load on board is one.
    pub stops: u32,
}

impl AgentProgress {
    /// Whether it is in contact, as far as anybody knows.
    pub fn is_heard(&self) -> bool {
        self.availability == Availability::Online && self.silence.is_none()
    }
}

/// A silent agent gets a new task only if nobody else can take it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Silence {
    /// It has never sent a position, so it may well be on its way, and keeps its route.
    Untracked,
    /// Its positions have stopped, so its tasks of priority above 0 go to others.
    Lost,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Availability {
    #[default]
    Online,
    /// Offline within its grace: it keeps its route, and gets a new task only if nobody else can take it.
    #[serde(alias = "silent")]
    Offline,
    /// Offline past its grace: it keeps only what it has started.
    Away,
}

/// A task went to an agent that did not have it before.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignment {
    pub task: Id,
    pub agent: Id,
    pub cause: Cause,
    /// The offers that were weighed, the winner's first and then at most four runners-up.
    /// Empty unless the cause is [`Cause::RelativeDistance`].
    pub bids: Vec<Bid>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// It had no agent, and this one had the largest relative distance.
    RelativeDistance,
    /// It had no agent, and this one's route already covers it.
    Covered,
    /// The short repair after a change gave it to this agent.
    Repair,
    /// The search's better plan gave it to this agent.
    Search,
    /// This agent reaches it, or an urgent task, so much sooner that the plan gave way.
    Diverted,
}

/// What it takes for one agent to serve one task.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Bid {
    pub agent: Id,
    pub relative_distance: f64,
    pub added_distance: f64,
    /// The route's length without the task.
    pub route_distance: f64,
    /// How much the task adds to the objective in this route.
    pub added_value: f64,
    /// When its service would begin, at the best place for it in this route.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub eta: Option<Time>,
}

/// How one agent stands towards one task, as if the task were new.
#[derive(Debug, Clone, PartialEq)]
pub struct Prospect {
    pub agent: Id,
    /// When it could be there, if it went as soon as it is free.
    pub soonest: Option<Time>,
    /// Its bid; or what stops it, with words that follow the agent's name in a sentence.
    pub verdict: Result<Bid, (Reason, String)>,
}

/// What adopting a search's result changed.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Adoption {
    /// The fall in the objective; 0 if nothing was adopted.
    pub gain: f64,
    /// The fall in cost, which is negative if the objective bought time with it.
    pub cost_saved: f64,
    /// How many routes changed.
    pub routes: usize,
    pub assignments: Vec<Assignment>,
}

/// What a change of plan saves. A figure is negative where the change costs more.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Gain {
    /// Seconds until their stops, summed over the tasks.
    pub waiting: f64,
    /// Seconds past their deadlines, summed likewise.
    pub lateness: f64,
    pub distance: f64,
    /// Seconds until the last of the changed routes is finished.
    pub finish: f64,
    /// How many fewer tasks are unassigned.
    pub served: usize,
    /// The task that gains most for its priority, and by how many seconds it is reached sooner.
    pub helped: Option<(Id, f64)>,
}

/// How long a search runs. With `iterations`, the result depends on the seed and the threads
/// alone, unless the deadline comes first.
#[derive(Clone, Copy)]
pub struct Budget<'a> {
    pub deadline: Option<Instant>,
    /// For each thread.
    pub iterations: Option<u64>,
    pub threads: usize,
    pub seed: u64,
    /// Called now and then, on the calling thread.
    pub report: &'a (dyn Fn(Progress) + Sync),
}

/// How far a search has come.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Progress {
    /// From 0 to 1.
    pub share: f64,
    /// On all threads together.
    pub iterations: u64,
    pub cost: f64,
    pub unassigned: usize,
}
