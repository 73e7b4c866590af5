//! A fleet at one moment. It shares the fleet's own records, so taking one copies only pointers.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use crate::fleet::{AgentView, AlertList, Fleet, PublishedRoute};
use crate::model::{Agent, Closure, Id, Location, Task, Time, Unassigned};

#[derive(Default)]
pub struct Snapshot {
    pub tasks: Vec<Arc<Task>>,
    pub agents: Vec<AgentState>,
    pub routes: Vec<Arc<PublishedRoute>>,
    pub unassigned: Vec<Unassigned>,
    pub streets: Vec<TaskStreet>,
    pub closures: Vec<Arc<Closure>>,
    pub alerts: Arc<AlertList>,
}

/// The street of the map that a task is on.
#[derive(PartialEq, Serialize, JsonSchema)]
pub struct TaskStreet {
    pub task: Id,
    street: Arc<str>,
}

/// An agent, and what it last reported.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
pub struct AgentState {
    pub agent: Arc<Agent>,
    pub online: bool,
    /// Left out while it rides on its carrier, or the planner is still to choose its base.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Location>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_seen: Option<Time>,
}

impl Snapshot {
    pub fn of_fleet(fleet: &Fleet) -> Self {
        let mut snapshot = Self::of_agents(fleet, fleet.agents());
        snapshot.alerts = fleet.alerts();
        snapshot.closures.extend(fleet.closures().cloned());
        for view in fleet.tasks() {
            let street =
                view.street.map(|street| TaskStreet { task: view.task.id.clone(), street });
            snapshot.streets.extend(street);
            if let (Some(reason), Some(detail)) = (view.reason, view.detail) {
                let entry = Unassigned::new(view.task.id.clone(), reason, detail);
                snapshot.unassigned.push(Unassigned { closures: view.closures, ..entry });
            }
            snapshot.tasks.push(view.task);
        }
        snapshot
    }

    /// One agent and its route, which is all that its token may see.
    pub fn of_agent(fleet: &Fleet, agent: &Id) -> Self {
        Self::of_agents(fleet, fleet.agent(agent))
    }

    fn of_agents(fleet: &Fleet, views: impl IntoIterator<Item = AgentView>) -> Self {
        let mut snapshot = Self::default();
        for AgentView { agent, status, position, riding, last_seen } in views {
            let position = position.filter(|_| !riding);
            snapshot.routes.extend(fleet.route(&agent.id));
            snapshot.agents.push(AgentState {
                agent,
                online: status == "online",
                position,
                last_seen,
            });
        }
        snapshot
    }
}
