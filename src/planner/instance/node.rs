//! One way to stop at one place.

use crate::model::Location;

use super::Instance;
use crate::planner::Step;
use crate::planner::index::{Index, NodeIx, RouteIx, TaskIx};
use crate::planner::segment::Duration;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Start,
    End,
    Visit,
    /// The same stop as its task's visit, with the photo taken. A route holds one of the two.
    Photo,
    Dropoff,
    /// A carrier sets down the rider whose first stop is this node's task.
    Transfer,
    /// A carrier waits for the rider that owns this node.
    Await,
    /// It may stand in its agent's route any number of times.
    Reload,
    Unused,
}

#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub role: Role,
    pub priority: u8,
    /// See `Instance::meet`. If so, `service` is the least that it takes, and the window spans all of its windows.
    pub varies: bool,
    /// Its task's priority, or more once that has waited long.
    pub urgency: f32,
    /// Its task or its route, by its role.
    pub(super) owner: u32,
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
    pub fn new(role: Role, owner: impl Index) -> Self {
        Self {
            role,
            priority: 0,
            varies: false,
            urgency: 0.0,
            owner: owner.into() as u32,
            service: 0.0,
            opens: f64::NEG_INFINITY,
            closes: f64::INFINITY,
            deadline: f64::INFINITY,
            photo_cost: 0.0,
            weight: Cargo::default(),
        }
    }

    /// Its service and its window, with no price on its wait.
    #[inline(always)]
    pub fn duration(&self) -> Duration {
        Duration {
            opens: self.opens,
            latest: self.closes,
            due: self.deadline,
            late_weight: 1.0 + f64::from(self.priority),
            ..Duration::work(self.service)
        }
    }

    /// Of a visit, photo, dropoff or transfer.
    #[inline(always)]
    pub fn task(&self) -> TaskIx {
        debug_assert!(self.role.is_neighbour());
        TaskIx::from(self.owner as usize)
    }

    /// Of a start, an end or a reload; and of an await, the rider's.
    #[inline(always)]
    pub fn route(&self) -> RouteIx {
        debug_assert!(!self.role.is_neighbour());
        RouteIx::from(self.owner as usize)
    }
}

impl Instance {
    #[inline(always)]
    pub fn cargo(&self, node: NodeIx, amount: usize) -> Cargo {
        if amount == 0 {
            return self.nodes[node].weight;
        }
        let cargo = self.task_at(node).and_then(|task| self.tasks[task].cargo.get(amount).copied());
        cargo.unwrap_or_default().at(self.nodes[node].role)
    }

    pub fn step(&self, node: NodeIx) -> Option<Step> {
        let stop = &self.nodes[node];
        let task = || self.tasks[stop.task()].definition.id.clone();
        Some(match stop.role {
            Role::Visit if self.tasks[stop.task()].twin == Some(node) => Step::Backwards(task()),
            Role::Visit => Step::Visit(task()),
            Role::Photo => Step::Photo(task()),
            Role::Dropoff => Step::Dropoff(task()),
            Role::Transfer => Step::Transfer(task()),
            Role::Await => Step::Await(self.agents[stop.route()].definition.id.clone()),
            Role::Reload => Step::Reload(
                self.agents[stop.route()].reloads.iter().position(|&site| site == node)?,
            ),
            Role::Start | Role::End | Role::Unused => return None,
        })
    }

    /// The node that a step stands for in this route, if there still is one.
    pub fn node_of(&self, route: RouteIx, step: &Step) -> Option<NodeIx> {
        let task = |id| self.task_by_id.get(id).map(|&task| &self.tasks[task]);
        match step {
            Step::Visit(id) => task(id).filter(|task| !task.is_aboard()).map(|task| task.stop),
            Step::Photo(id) | Step::Backwards(id) => {
                task(id).filter(|task| !task.is_aboard()).map(|task| task.twin.unwrap_or(task.stop))
            }
            Step::Dropoff(id) => {
                task(id).and_then(|task| task.dropoff.or(task.is_aboard().then_some(task.stop)))
            }
            Step::Transfer(id) => task(id)?.transfer,
            Step::Await(id) => self.agents[*self.agent_by_id.get(id)?].awaited,
            Step::Reload(site) => self.agents[route].reloads.get(*site).copied(),
        }
    }

    pub fn location(&self, node: NodeIx) -> Option<Location> {
        let stop = &self.nodes[node];
        match stop.role {
            Role::Visit | Role::Photo | Role::Transfer => Some(
                self.sweep(node).map_or(self.tasks[stop.task()].definition.location, |it| it.start),
            ),
            Role::Dropoff => Some(self.tasks[stop.task()].definition.dropoff.as_ref()?.location),
            Role::Start => self.agents[stop.route()].position(),
            Role::End => self.agents[stop.route()].destination(),
            Role::Await => self.agents[stop.route()].progress.base,
            Role::Reload => {
                let agent = &self.agents[stop.route()];
                agent
                    .definition
                    .reload_at
                    .get(agent.reloads.iter().position(|&site| site == node)?)
                    .copied()
            }
            Role::Unused => None,
        }
    }
}

impl Cargo {
    /// A task's cargo as it stands at the task's first stop, or at its dropoff.
    pub(super) fn at(self, role: Role) -> Self {
        match role {
            Role::Dropoff => Self { transit: -self.transit, ..Self::default() },
            _ => self,
        }
    }
}
