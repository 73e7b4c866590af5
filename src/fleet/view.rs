//! Read access to a fleet.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::state::{LiveAgent, LiveTask};
use super::{Fleet, NextStops, PublishedRoute};
use crate::model::skills::Skills;
use crate::model::{Action, Agent, Id, Location, Plan, Reason, Space, Task, Time, Unassigned};
use crate::parts::Record;

/// An agent and how it stands.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct AgentView {
    pub agent: Arc<Agent>,
    /// `online` or `offline`.
    pub status: &'static str,
    pub position: Option<Location>,
    /// It is aboard its carrier.
    pub riding: bool,
    pub last_seen: Option<Time>,
    #[serde(skip)]
    pub awaits_ack: bool,
}

/// An open task and how it stands.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct TaskView {
    pub task: Arc<Task>,
    /// `unassigned`, `assigned` or `started`.
    pub status: &'static str,
    pub agent: Option<Id>,
    pub reason: Option<Reason>,
    pub detail: Option<String>,
    /// The closures that cut it off.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub closures: Vec<Id>,
    /// With a map: the street that it is on.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub street: Option<Arc<str>>,
    /// For a task with a shape or with exposures: how much of it is proven so far, from 0 to 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub share: Option<f64>,
    #[serde(skip)]
    pub records: Arc<Vec<Arc<Record>>>,
}

impl Fleet {
    /// Whether it has accepted any event.
    pub fn exists(&self) -> bool {
        self.exists
    }

    /// The whole plan, with times as of the last step.
    pub fn plan(&self) -> Plan {
        let routes = self.agents.keys().filter_map(|agent| self.planner.route(agent));
        let routes = routes.map(|route| self.for_crew(self.or_standby(route)));
        Plan::new(routes.collect(), self.unassigned.values().cloned().collect())
            .with_values(self.tasks.values().map(|task| &*task.definition))
    }

    pub fn agents(&self) -> impl Iterator<Item = AgentView> {
        self.agents.values().map(LiveAgent::view)
    }

    pub fn agent(&self, id: &Id) -> Option<AgentView> {
        self.agents.get(id).map(LiveAgent::view)
    }

    /// In no particular order.
    pub fn tasks(&self) -> impl Iterator<Item = TaskView> {
        self.tasks.values().map(|task| self.task_view(task))
    }

    pub fn task(&self, id: &Id) -> Option<TaskView> {
        self.tasks.get(id).map(|task| self.task_view(task))
    }

    /// Why each task is left out, in whole or in part.
    pub fn unassigned(&self) -> impl Iterator<Item = &Unassigned> {
        self.unassigned.values()
    }

    /// The route that the agent was last sent.
    pub fn route(&self, agent: &Id) -> Option<Arc<PublishedRoute>> {
        self.agents.get(agent)?.published.clone()
    }

    /// What the agent was last sent on its `next` topic.
    pub fn next_stops(&self, agent: &Id) -> Option<Arc<NextStops>> {
        self.agents.get(agent)?.announced.clone()
    }

    /// Each agent with the places that it goes through: its position, then its stops.
    pub fn journeys(&self) -> impl Iterator<Item = (Arc<Agent>, Vec<Location>)> {
        self.agents.values().map(|agent| {
            let stops = agent.stops().iter().filter(|stop| stop.action != Action::Break);
            let places = agent.position().into_iter().chain(stops.map(|stop| stop.location));
            (agent.definition.clone(), places.collect())
        })
    }

    /// Those that its agents have and its open tasks need.
    pub fn skills(&self) -> &Skills {
        &self.skills
    }

    /// Whether it has places, and they have x and y.
    pub fn is_on_plane(&self) -> bool {
        self.space_in_use() == Some(Space::Plane)
    }

    /// The corners of the agent's road between two places, with its distance and its seconds.
    pub fn way(&self, agent: &Agent, from: &Location, to: &Location) -> (Vec<Location>, f64, f64) {
        let (travel, (distance, seconds)) =
            (self.places.travel(), self.places.journey(agent, from, to));
        let road = travel.road(travel.mode(agent), &travel.point(from), &travel.point(to));
        (road.unwrap_or_default().into_owned(), distance, seconds)
    }

    fn task_view(&self, task: &LiveTask) -> TaskView {
        let unassigned = self.unassigned.get(task.id());
        TaskView {
            task: task.planned(),
            status: task.status(),
            agent: task.holder.clone(),
            reason: unassigned.map(|entry| entry.reason),
            detail: unassigned.map(|entry| entry.detail.clone()),
            closures: unassigned.map(|entry| entry.closures.clone()).unwrap_or_default(),
            street: task.streets[0].clone(),
            share: task.definition.has_parts().then(|| task.share()),
            records: task.records.clone(),
        }
    }
}

impl LiveAgent {
    fn view(&self) -> AgentView {
        AgentView {
            agent: self.definition.clone(),
            status: self.status(),
            position: self.whereabouts(),
            riding: self.is_riding(),
            last_seen: Some(self.state.last_seen),
            awaits_ack: self.state.unacknowledged.is_some(),
        }
    }
}
