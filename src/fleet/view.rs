//! Read access to a fleet.

use std::sync::Arc;

use serde::Serialize;

use super::{Counts, Fleet, Inbound, IssuedRoute, Receipt, RouteMessage, Summary};
use crate::model::{Agent, Error, Id, Location, Plan, Reason, Settings, Task, Time, Unassigned};
use crate::planner::Bid;

/// An agent and how it stands.
#[derive(Debug, Clone, Serialize)]
pub struct AgentView {
    pub agent: Arc<Agent>,
    /// `online`, `offline` (within its grace) or `away` (past it).
    pub status: &'static str,
    pub position: Option<Location>,
    pub last_seen: Option<Time>,
}

/// An open task and how it stands.
#[derive(Debug, Clone, Serialize)]
pub struct TaskView {
    pub task: Arc<Task>,
    /// `unassigned`, `assigned` or `started`.
    pub status: &'static str,
    pub agent: Option<Id>,
    pub reason: Option<Reason>,
    pub detail: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Explanation {
    pub task: Id,
    pub status: &'static str,
    pub agent: Option<Id>,
    pub eta: Option<Time>,
    pub reason: Option<Reason>,
    pub detail: Option<String>,
    /// The answer as a sentence.
    pub why: String,
    /// What each agent would bid for it now, the best first.
    pub bids: Vec<Bid>,
    pub obstacles: Vec<Obstacle>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Obstacle {
    pub agent: Id,
    pub reason: Reason,
}

#[derive(Debug, Clone, Serialize)]
pub struct WhatIf {}

impl Fleet {
    pub fn id(&self) -> &Id {
        unimplemented!()
    }
    pub fn settings(&self) -> &Settings {
        unimplemented!()
    }
    pub fn plan(&self) -> Plan {
        unimplemented!()
    }
    pub fn summary(&self) -> Summary {
        unimplemented!()
    }
    pub fn counts(&self) -> Counts {
        unimplemented!()
    }
    pub fn agents(&self) -> impl Iterator<Item = AgentView> {
        std::iter::empty()
    }
    pub fn agent(&self, id: &Id) -> Option<AgentView> {
        unimplemented!()
    }
    pub fn tasks(&self) -> impl Iterator<Item = TaskView> {
        std::iter::empty()
    }
    pub fn task(&self, id: &Id) -> Option<TaskView> {
        unimplemented!()
    }
    /// The route that the agent was last sent.
    pub fn route(&self, agent: &Id) -> Option<Arc<IssuedRoute>> {
        unimplemented!()
    }
    /// Every retained route message, for publishing again after a reconnect.
    pub fn retained(&self) -> Vec<RouteMessage> {
        unimplemented!()
    }
    /// Every location of an agent or an open task.
    pub fn places(&self) -> impl Iterator<Item = Location> {
        std::iter::empty()
    }
    /// Each agent with the places that it goes through: its position, then its stops.
    pub fn journeys(&self) -> impl Iterator<Item = (Arc<Agent>, Vec<Location>)> {
        std::iter::empty()
    }
    pub fn explain(&mut self, task: &Id) -> Option<Explanation> {
        unimplemented!()
    }
    pub fn what_if(self, events: Vec<Inbound>, now: Time) -> Result<WhatIf, Error> {
        unimplemented!()
    }
}
