//! One way to stop at one place.

use crate::model::Location;

use super::{Instance, NodeIx, RouteIx};
use crate::planner::Step;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Start,
    End,
    Visit,
    /// The same stop as its job's visit, with the photo taken. A route holds one of the two.
    Photo,
    Dropoff,
    /// A carrier sets down the rider whose first stop is this node's job.
    Transfer,
    /// A carrier waits for the rider that owns this node.
    Await,
    /// It may stand in its crew's route any number of times.
    Reload,
    Unused,
}

#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub role: Role,
    pub priority: u8,
    /// Its task's priority, or more once that has waited long.
    pub urgency: f32,
    /// The job of a visit, photo, dropoff or transfer; else the crew.
    pub owner: usize,
    pub service: f64,
    pub opens: f64,
    pub closes: f64,
    pub deadline: f64,
    pub photo_cost: f64,
    pub weight: Cargo,
}

/// What a stop does to one amount on board.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Cargo {
    pub delivery: f64,
    /// Stays on board until the next reload.
    pub pickup: f64,
    /// Bound for a dropoff: positive where it comes on board, and negative at the dropoff.
    pub transit: f64,
}

impl Cargo {
    #[inline(always)]
    pub fn gain(&self) -> f64 {
        self.pickup + self.transit - self.delivery
    }
}

impl Role {
    /// Whether nearby stops should know of it. Bases would crowd out the stops around a depot.
    pub fn is_neighbour(self) -> bool {
        matches!(self, Self::Visit | Self::Photo | Self::Dropoff | Self::Transfer)
    }
}

impl Node {
    pub fn new(role: Role, owner: usize) -> Self {
        Self {
            role,
            priority: 0,
            urgency: 0.0,
            owner,
            service: 0.0,
            opens: f64::NEG_INFINITY,
            closes: f64::INFINITY,
            deadline: f64::INFINITY,
            photo_cost: 0.0,
            weight: Cargo::default(),
        }
    }

    /// Seconds past the deadline, weighted by priority.
    #[inline(always)]
    pub fn lateness(&self, start: f64) -> f64 {
        if start > self.deadline {
            (1.0 + f64::from(self.priority)) * (start - self.deadline)
        } else {
            0.0
        }
    }
}

impl Instance {
    #[inline(always)]
    pub fn cargo(&self, node: NodeIx, amount: usize) -> Cargo {
        if amount == 0 {
            return self.nodes[node].weight;
        }
        let cargo = self.job_at(node).and_then(|job| self.jobs[job].cargo.get(amount).copied());
        cargo.unwrap_or_default().at(self.nodes[node].role)
    }

    pub fn step(&self, node: NodeIx) -> Option<Step> {
        let Node { role, owner, .. } = self.nodes[node];
        let task = || self.jobs[owner].task.id.clone();
        Some(match role {
            Role::Visit => Step::Visit(task()),
            Role::Photo => Step::Photo(task()),
            Role::Dropoff => Step::Dropoff(task()),
            Role::Transfer => Step::Transfer(task()),
            Role::Await => Step::Await(self.crews[owner].agent.id.clone()),
            Role::Reload => {
                Step::Reload(self.crews[owner].reloads.iter().position(|&site| site == node)?)
            }
            Role::Start | Role::End | Role::Unused => return None,
        })
    }

    /// The node that a step stands for in this route, if there still is one.
    pub fn node_of(&self, route: RouteIx, step: &Step) -> Option<NodeIx> {
        let job = |id| self.job_by_id.get(id).map(|&job| &self.jobs[job]);
        match step {
            Step::Visit(id) => job(id).filter(|job| !job.is_aboard()).map(|job| job.stop),
            Step::Photo(id) => {
                job(id).filter(|job| !job.is_aboard()).map(|job| job.photo.unwrap_or(job.stop))
            }
            Step::Dropoff(id) => {
                job(id).and_then(|job| job.dropoff.or(job.is_aboard().then_some(job.stop)))
            }
            Step::Transfer(id) => job(id)?.transfer,
            Step::Await(id) => self.crews[*self.crew_by_id.get(id)?].awaited,
            Step::Reload(site) => self.crews[route].reloads.get(*site).copied(),
        }
    }

    pub fn location(&self, node: NodeIx) -> Option<Location> {
        let Node { role, owner, .. } = self.nodes[node];
        match role {
            Role::Visit | Role::Photo | Role::Transfer => Some(self.jobs[owner].task.location),
            Role::Dropoff => Some(self.jobs[owner].task.dropoff.as_ref()?.location),
            Role::Start => self.crews[owner].position(),
            Role::End => self.crews[owner].destination(),
            Role::Await => self.crews[owner].progress.base,
            Role::Reload => {
                let crew = &self.crews[owner];
                crew.agent
                    .reload_at
                    .get(crew.reloads.iter().position(|&site| site == node)?)
                    .copied()
            }
            Role::Unused => None,
        }
    }
}

impl Cargo {
    /// A job's cargo as it stands at the job's first stop, or at its dropoff.
    pub(super) fn at(self, role: Role) -> Self {
        match role {
            Role::Dropoff => Self { transit: -self.transit, ..Self::default() },
            _ => self,
        }
    }
}
