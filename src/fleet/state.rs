//! What a fleet holds for each agent and each open task.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::clocks::Clock;
use super::cut_off::Hindrances;
use super::duty::Unacknowledged;
use super::fixes::Doubt;
use super::rows::{AgentRow, StopRow, TaskRow};
use super::{NextStops, PublishedRoute, Trigger};
use crate::model::{Agent, Amount, Id, Location, Stop, Task, Time, Unassigned};
use crate::parts::{Basis, Record};
use crate::planner::{AgentProgress, Availability, Step, TaskProgress};

#[derive(Debug, Clone)]
pub struct LiveAgent {
    pub definition: Arc<Agent>,
    pub state: AgentState,
    pub started: BTreeSet<Id>,
    /// The route that it was last sent.
    pub published: Option<Arc<PublishedRoute>>,
    /// Where that route began.
    pub route_origin: Option<Location>,
    /// What it was last sent on its `next` topic.
    pub announced: Option<Arc<NextStops>>,
    /// That route's stops as they are on disk, by stop id.
    pub stored: HashMap<String, StopRow>,
    /// As of the last look at its route, which may be later than when it was last sent.
    pub distance_left: f64,
    pub hindrances: Hindrances,
    /// The latest event after which it was sent a new route.
    pub changed_by: Option<Trigger>,
}

/// The part of an agent that survives a restart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct AgentState {
    pub progress: AgentProgress,
    pub added_at: Time,
    pub last_seen: Time,
    pub offline_since: Option<Time>,
    /// The first step that it has yet to reach, and since when that has been next.
    pub next: Option<(Step, Time)>,
    /// When it is to leave for that step, or was. None while it has no reason to leave.
    pub due_out: Option<Time>,
    /// The id and the place of the stop that it was last told to go to.
    pub told: Option<(String, Option<Location>)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unacknowledged: Option<Unacknowledged>,
    /// The number and the time of the break that it was last told to take next.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub told_break: Option<(usize, Time)>,
    /// Where it stands by.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub post: Option<Location>,
    /// The last position that it reported and that was believed.
    pub fix: Option<Fix>,
    /// It has said that it sends no positions for now, so the lack of them is no sign of trouble.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub positions_paused: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub doubt: Option<Doubt>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
    /// Only fixes near its base say that it has left, so it may not have.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub strayed: bool,
    /// When its load was last fixed or emptied.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loaded_at: Option<Time>,
    /// An older report does not move it.
    pub placed_at: Option<Time>,
    /// Its distance is counted up to here.
    pub odometer_at: Option<Location>,
    /// When it last worked or drove to a stop, in this working day.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub worked_at: Option<Time>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Fix {
    pub location: Location,
    pub at: Time,
}

#[derive(Debug, Clone)]
pub struct LiveTask {
    pub definition: Arc<Task>,
    pub state: TaskState,
    /// Where it stands in the published routes.
    pub placement: Option<Placement>,
    /// Who was given it last. Within a step this runs ahead of `placement`.
    pub holder: Option<Id>,
    /// Those of its own place and of its dropoff, if there is a map.
    pub streets: [Option<Arc<str>>; 2],
    /// Its parts, once it is cut into any. A view shares them.
    pub records: Arc<Vec<Arc<Record>>>,
}

/// The part of a task that survives a restart.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TaskState {
    pub added_at: Time,
    /// The `at` of the event that added it, if that was earlier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub called_at: Option<Time>,
    /// When it was opened again, or took over the id of a closed task.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reopened_at: Option<Time>,
    /// When the agent that has it in hand, or that did it, said that it had begun.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub started_at: Option<Time>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remarks: Vec<Remark>,
    #[serde(skip_serializing_if = "is_untouched")]
    pub progress: TaskProgress,
    /// Where its load was left by an agent that could not carry on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stranded_at: Option<Location>,
    /// Its pin lapsed, because that agent broke down after starting it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unpinned: bool,
    /// Agents that lost it while out of contact, and may have done it all the same.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub taken_from: BTreeSet<Id>,
    /// Seconds from its start until it was done, if its agent reported both.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub took: Option<f64>,
    /// The seconds that it was to take that agent, where those are not just its `service`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub was_to_take: Option<f64>,
    /// It was done without a stop of its own.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub from_afar: bool,
    /// When the fleet closed it, which may be long after it was done.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ended_at: Option<Time>,
    /// What its parts were cut for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basis: Option<Basis>,
}

/// What a crew said when it finished or failed a task.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Remark {
    pub agent: Id,
    pub at: Time,
    /// Else it has finished the task.
    pub failed: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Placement {
    pub agent: Id,
    pub how: How,
    /// The stop whose time applies; none if it is served from the starting point.
    pub slot: Option<u32>,
}

/// How a task is served.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum How {
    Visit,
    Stop,
    Passing,
    Photo,
}

impl LiveAgent {
    pub fn new(definition: Arc<Agent>, state: AgentState) -> Self {
        Self {
            definition,
            state,
            started: BTreeSet::new(),
            published: None,
            route_origin: None,
            announced: None,
            stored: HashMap::new(),
            distance_left: 0.0,
            hindrances: Hindrances::default(),
            changed_by: None,
        }
    }

    /// Unknown while it rides on a carrier, or has yet to take a base.
    pub fn position(&self) -> Option<Location> {
        let progress = &self.state.progress;
        progress.position.or(progress.base).or(self.definition.start().copied())
    }

    /// Where it is known to be, or last said that it was.
    pub fn whereabouts(&self) -> Option<Location> {
        self.position().or(self.state.fix.map(|fix| fix.location))
    }

    pub fn end(&self) -> Option<Location> {
        self.definition.destination(self.state.progress.base)
    }

    pub fn is_riding(&self) -> bool {
        self.definition.carrier.is_some() && self.state.progress.base.is_none()
    }

    /// How long the task's first stop is to take it. Nobody knows whether it is spared the setup.
    pub fn time_for(&self, task: &Task) -> f64 {
        task.work().setup_of(&self.definition) + task.work().service_of(&self.definition)
    }

    pub fn stops(&self) -> &[Stop] {
        self.published.as_ref().map_or(&[], |published| &published.route.stops)
    }

    pub fn status(&self) -> &'static str {
        match self.state.progress.availability {
            Availability::Online => "online",
            Availability::Offline | Availability::Away => "offline",
        }
    }

    pub fn row(&self) -> AgentRow {
        AgentRow {
            definition: self.definition.clone(),
            state: self.state.clone(),
            status: self.status(),
            location: self.whereabouts(),
            revision: self.published.as_ref().map_or(0, |published| published.revision),
            stops: self.stops().len(),
            distance: self.distance_left,
        }
    }
}

impl LiveTask {
    pub fn new(definition: Arc<Task>, state: TaskState, placement: Option<Placement>) -> Self {
        let holder = placement.as_ref().map(|placement| placement.agent.clone());
        Self {
            definition,
            state,
            placement,
            holder,
            streets: Default::default(),
            records: Arc::default(),
        }
    }

    pub fn id(&self) -> &Id {
        &self.definition.id
    }

    /// How much of it is proven so far, from 0 to 1.
    pub fn share(&self) -> f64 {
        let covered = self.records.iter().fold(0.0, |sum, record| sum + record.covered());
        (covered / f64::from(self.definition.exposures().count)).min(1.0)
    }

    pub fn started_by(&self) -> Option<&Id> {
        self.state.progress.started_by.as_ref()
    }

    pub fn called_at(&self) -> Time {
        self.state.called_at.unwrap_or(self.state.added_at)
    }

    /// Since when it could have been served.
    pub fn ready_at(&self) -> Time {
        let (called_at, task) = (self.called_at(), &self.definition);
        let usable = task.windows.iter().filter(|it| it.not_after.is_none_or(|at| at >= called_at));
        let opens = usable.map(|window| window.not_before).min().unwrap_or(task.not_before);
        called_at.max(opens.unwrap_or_default())
    }

    /// As the planner is told it.
    pub fn progress(&self) -> TaskProgress {
        let mut progress =
            TaskProgress { called_at: Some(self.called_at()), ..self.state.progress.clone() };
        if self.started_by().is_some() || self.state.stranded_at.is_some() {
            // Work that has begun waits for nothing.
            progress.released_by.clone_from(&self.definition.after);
        }
        // A pin is how a dispatcher sends the same crew again.
        let own = [self.started_by(), self.definition.agent.as_ref()];
        progress.incident_agents.retain(|agent| !own.contains(&Some(agent)));
        progress
    }

    pub fn is_picked_up(&self) -> bool {
        self.started_by().is_some() && self.definition.dropoff.is_some()
    }

    /// The task as it is now to be planned. The definition stays as it was sent, to tell a repeat by.
    pub fn planned(&self) -> Arc<Task> {
        let mut task = self.definition.clone();
        if let Some(location) = self.state.stranded_at {
            // Its first stop was made once, so that stop's window and delivery are spent.
            let task = Arc::make_mut(&mut task);
            (task.location, task.not_before, task.not_after) = (location, None, None);
            (task.windows, task.delivery) = (Vec::new(), Amount::default());
            // Whoever is stranded is fetched, whether or not that pays.
            task.value = None;
        }
        if self.state.unpinned {
            Arc::make_mut(&mut task).agent = None;
        }
        task
    }

    pub fn status(&self) -> &'static str {
        match (self.started_by(), &self.placement) {
            (_, None) => "unassigned",
            (Some(_), Some(_)) => "started",
            (None, Some(_)) => "assigned",
        }
    }

    pub fn row(&self, unassigned: Option<&Unassigned>) -> TaskRow {
        TaskRow {
            definition: self.definition.clone(),
            state: self.state.clone(),
            status: self.status(),
            placement: self.placement.clone(),
            unassigned: unassigned.cloned(),
            closed_at: None,
            proof: None,
        }
    }
}

impl std::fmt::Display for Remark {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let verb = if self.failed { "failed" } else { "finished" };
        write!(f, "agent {:?} {verb} it", self.agent)?;
        [&self.reason, &self.note]
            .into_iter()
            .flatten()
            .try_for_each(|words| write!(f, ": {words:?}"))
    }
}

fn is_untouched(progress: &TaskProgress) -> bool {
    *progress == TaskProgress::default()
}
