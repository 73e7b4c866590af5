//! A fleet at one moment. It shares the fleet's own records, so taking one copies only pointers.

use std::collections::BTreeSet;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::proof::Proof;
use crate::fleet::{AgentView, AlertList, Fleet, PublishedRoute, TaskView};
use crate::model::{Agent, Closure, Id, Location, Task, Time, Unassigned};

#[derive(Default)]
pub struct Snapshot {
    pub tasks: Vec<Arc<Task>>,
    pub agents: Vec<AgentState>,
    pub routes: Vec<Arc<PublishedRoute>>,
    pub unassigned: Vec<Unassigned>,
    pub proofs: Vec<Proof>,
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
    /// With `ack_within`: its next stop is still to be acknowledged.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(default)]
    pub awaits_ack: bool,
}

impl Snapshot {
    pub fn of_fleet(fleet: &Fleet) -> Self {
        let mut snapshot = Self::of_agents(fleet, fleet.agents());
        snapshot.alerts = fleet.alerts();
        snapshot.closures.extend(fleet.closures().cloned());
        snapshot.unassigned.extend(fleet.unassigned().cloned());
        fleet.tasks().for_each(|view| snapshot.add_task(view));
        snapshot
    }

    /// One agent, its route and the shapes that it stops in, which is all that its token may see.
    pub fn of_agent(fleet: &Fleet, agent: &Id) -> Self {
        let (mut snapshot, route) =
            (Self::of_agents(fleet, fleet.agent(agent)), fleet.route(agent));
        let stops = route.iter().flat_map(|published| &published.route.stops);
        let tasks: BTreeSet<_> = stops.filter_map(|stop| stop.task.as_ref()).collect();
        for view in tasks.into_iter().filter_map(|task| fleet.task(task)) {
            if view.task.shape.is_some() {
                snapshot.add_task(view);
            }
        }
        snapshot
    }

    fn add_task(&mut self, TaskView { task, street, share, records, .. }: TaskView) {
        self.streets.extend(street.map(|street| TaskStreet { task: task.id.clone(), street }));
        let share = share.filter(|&share| share > 0.0);
        self.proofs.extend(share.map(|share| Proof { task: task.id.clone(), share, records }));
        self.tasks.push(task);
    }

    fn of_agents(fleet: &Fleet, views: impl IntoIterator<Item = AgentView>) -> Self {
        let mut snapshot = Self::default();
        for AgentView { agent, status, position, riding, last_seen, awaits_ack } in views {
            let position = position.filter(|_| !riding);
            snapshot.routes.extend(fleet.route(&agent.id));
            snapshot.agents.push(AgentState {
                agent,
                online: status == "online",
                position,
                last_seen,
                awaits_ack,
            });
        }
        snapshot
    }
}
