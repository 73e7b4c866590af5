//! What a fleet keeps on disk: the rows that a step writes, and those that it reads back.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use super::alerts::Subject;
pub use super::state::{AgentState, Placement, TaskState};
pub use super::track::TrackRow;
use super::{Alert, Origin, Roads, Source, Status};
use crate::model::{Action, Agent, Closure, Id, Location, Settings, Task, Time, Unassigned};
use crate::parts::Record;
use crate::planner::Step;

/// What one step changed. Where two rows have the same key, the later one holds.
#[derive(Debug, Clone, Default)]
pub struct Rows {
    pub fleet: Option<FleetRow>,
    /// After a restart, a plan that was still being improved goes on, and a settled one stays put.
    pub searching: Option<bool>,
    pub events: Vec<EventRow>,
    pub agents: Vec<AgentRow>,
    pub tasks: Vec<TaskRow>,
    /// Slots that are emptied before `stops` are written.
    pub freed_slots: Vec<(Id, u32)>,
    pub stops: Vec<StopRow>,
    /// For each route that was published, its stops in order: their slots and times.
    pub timetables: BTreeMap<Id, Vec<(u32, Time)>>,
    pub misses: Vec<Miss>,
    pub endings: Vec<EndingRow>,
    pub alerts: Vec<AlertRow>,
    pub closures: Vec<ClosureRow>,
    /// Tasks whose parts are deleted before `parts` are written.
    pub recut: Vec<Id>,
    pub parts: Vec<PartRow>,
    /// Points that are deleted before `tracks` are written: their agents and times.
    pub thinned: Vec<(Id, f64)>,
    /// They come only with their agent's row.
    pub tracks: Vec<TrackRow>,
}

#[derive(Debug, Clone, Serialize)]
pub struct PartRow {
    pub task: Id,
    /// Counts from 0 within its task.
    pub part: usize,
    pub record: Record,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct FleetState {
    pub settings: Settings,
}

#[derive(Debug, Clone, Serialize)]
pub struct FleetRow {
    pub state: FleetState,
    pub removed_at: Option<Time>,
}

#[derive(Debug, Clone, Serialize)]
pub struct AlertRow {
    pub subject: Subject,
    pub alert: Alert,
    pub cleared_at: Option<Time>,
}

#[derive(Debug, Clone, Serialize)]
pub struct ClosureRow {
    pub definition: Arc<Closure>,
    pub closed_at: Time,
    pub opened_at: Option<Time>,
}

#[derive(Debug, Clone, Serialize)]
pub struct EventRow {
    /// The agent on whose topic it came in.
    pub sender: Option<Id>,
    pub received_at: Time,
    pub event_id: Option<Id>,
    pub kind: Option<&'static str>,
    pub status: Status,
    pub error: Option<String>,
    pub payload: String,
    pub origin: Origin,
    /// What it names, if it could be read.
    pub task: Option<Id>,
    pub agent: Option<Id>,
}

#[derive(Debug, Clone, Serialize)]
pub struct AgentRow {
    pub definition: Arc<Agent>,
    pub state: AgentState,
    pub status: &'static str,
    pub location: Option<Location>,
    pub revision: u64,
    pub stops: usize,
    pub distance: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct TaskRow {
    pub definition: Arc<Task>,
    pub state: TaskState,
    pub status: &'static str,
    pub placement: Option<Placement>,
    pub unassigned: Option<Unassigned>,
    pub closed_at: Option<Time>,
    pub proof: Option<Proof>,
}

/// Why a task counts as done.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Proof {
    /// `track` or `report`.
    pub source: &'static str,
    /// How near the agent came, if that is known.
    pub distance: Option<f64>,
}

/// A stop keeps its slot while it stays in the route, so a new order rewrites no stop.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct StopRow {
    pub agent: Id,
    pub slot: u32,
    pub stop: String,
    pub action: Action,
    pub task: Option<Id>,
    /// A break and the end follow from the steps, and have none.
    pub step: Option<Step>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Miss {
    pub task: Id,
    pub agent: Id,
    pub at: Time,
}

/// A task was closed or an agent removed. Its retention counts from here.
#[derive(Debug, Clone, Serialize)]
pub struct EndingRow {
    pub task: Option<Id>,
    pub agent: Option<Id>,
    pub at: Time,
}

/// What a fleet must know of the past to judge a batch.
#[derive(Debug, Clone, Default)]
pub struct History {
    /// The batch's event ids that have taken effect before.
    pub seen: HashSet<(Source, Id)>,
    /// The batch's tasks, and those that they wait for, if they are done or cancelled.
    pub closed: HashMap<Id, ClosedTask>,
}

#[derive(Debug, Clone)]
pub struct ClosedTask {
    pub definition: Arc<Task>,
    pub state: TaskState,
    /// Without one, it was cancelled.
    pub done_by: Option<Id>,
}

/// What is remembered of one of the latest tasks to be closed.
#[derive(Debug, Clone)]
pub struct RecentTask {
    pub id: Id,
    pub incident: Option<Id>,
    pub done_by: Option<Id>,
}

/// A fleet as it is on disk.
#[derive(Debug, Clone)]
pub struct Saved {
    pub fleet: Id,
    /// `None` for a fleet that has accepted no event.
    pub row: Option<FleetRow>,
    pub searching: bool,
    /// The roads to restore the routes by. The store has none; its caller may.
    pub roads: Option<Roads>,
    pub revision: u64,
    pub agents: Vec<(Arc<Agent>, AgentState)>,
    /// The agents that were removed last.
    pub departed: Vec<Id>,
    pub tasks: Vec<SavedTask>,
    /// Those of the open tasks, in order.
    pub parts: HashMap<Id, Vec<Record>>,
    /// Each agent's in the order of its route.
    pub stops: Vec<StopRow>,
    /// The open ones.
    pub alerts: Vec<(Subject, Alert)>,
    /// Those in force.
    pub closures: Vec<ClosureRow>,
    /// The latest tasks to be closed, the oldest first.
    pub past: Vec<ClosedTask>,
    /// More of them, in brief.
    pub recent: Vec<RecentTask>,
}

#[derive(Debug, Clone)]
pub struct SavedTask {
    pub definition: Arc<Task>,
    pub state: TaskState,
    pub placement: Option<Placement>,
    pub unassigned: Option<Unassigned>,
}

impl Rows {
    pub fn is_empty(&self) -> bool {
        // Stops change only with a timetable, and that or an ending only with an agent's or a task's row.
        self.fleet.is_none()
            && self.searching.is_none()
            && self.alerts.is_empty()
            && self.closures.is_empty()
            && self.events.is_empty()
            && self.agents.is_empty()
            && self.tasks.is_empty()
            && self.misses.is_empty()
            && self.recut.is_empty()
            && self.parts.is_empty()
    }
}
