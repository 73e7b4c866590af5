//! A task as the search sees it.

use std::sync::Arc;

use super::{Cargo, Instance, Node, Role, put};
use crate::model::{Task, limits};
use crate::planner::TaskProgress;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};

/// One for each priority, and above them one for started tasks.
pub const RANKS: usize = limits::PRIORITY as usize + 2;

#[derive(Clone)]
pub struct TaskData {
    pub definition: Arc<Task>,
    pub progress: TaskProgress,
    pub alive: bool,
    /// Not every agent may serve it.
    pub restricted: bool,
    /// It can be served from a distance.
    pub target: bool,
    /// Its visit; once it is picked up, its dropoff.
    pub stop: NodeIx,
    pub photo: Option<NodeIx>,
    pub dropoff: Option<NodeIx>,
    pub transfer: Option<NodeIx>,
    /// By amount; empty if it moves nothing.
    pub cargo: Box<[Cargo]>,
    /// The route that its driver was last told of. Moving it from there has a price.
    pub home: Option<RouteIx>,
}

impl TaskData {
    pub fn is_started(&self) -> bool {
        self.progress.started_by.is_some()
    }

    pub fn is_aboard(&self) -> bool {
        self.is_started() && self.definition.dropoff.is_some()
    }

    /// Whether a commitment may give way for it.
    pub fn is_urgent(&self) -> bool {
        self.definition.priority > 0 && !self.is_started()
    }

    /// A task of higher rank is served first.
    pub fn rank(&self) -> usize {
        if self.is_started() { RANKS - 1 } else { usize::from(self.definition.priority) }
    }
}

impl Instance {
    pub fn add_task(&mut self, task: Arc<Task>, progress: &TaskProgress) -> TaskIx {
        let slot = self.free_tasks.pop().unwrap_or(self.tasks.next_key());
        let started = progress.started_by.is_some();
        let cargo = self.cargo_of(&task);
        let weight = cargo.first().copied().unwrap_or_default();
        let point = self.travel.point(&task.location);
        let mut visit = Node {
            priority: task.priority,
            urgency: f32::from(task.priority),
            service: task.service,
            weight,
            ..Node::new(Role::Visit, slot)
        };
        if !started {
            visit.opens = self.seconds(task.not_before, visit.opens);
            visit.closes = self.seconds(task.not_after, visit.closes);
            visit.deadline = self.seconds(task.deadline, visit.deadline);
        }
        let dropoff = task.dropoff.as_ref().map(|dropoff| {
            let node = Node {
                priority: task.priority,
                urgency: f32::from(task.priority),
                service: dropoff.service,
                opens: self.seconds(dropoff.not_before, f64::NEG_INFINITY),
                closes: self.seconds(dropoff.not_after, f64::INFINITY),
                weight: weight.at(Role::Dropoff),
                ..Node::new(Role::Dropoff, slot)
            };
            self.add_node(self.travel.point(&dropoff.location), node)
        });
        let aboard = dropoff.filter(|_| started);
        let photo = task.photo.as_ref().filter(|_| aboard.is_none());
        let task = TaskData {
            progress: progress.clone(),
            alive: true,
            restricted: started
                || task.agent.is_some()
                || !task.skills.is_empty()
                || !progress.failed_by.is_empty(),
            target: !started && task.can_be_served_from_afar(),
            stop: aboard.unwrap_or_else(|| self.add_node(point, visit)),
            photo: photo.map(|photo| {
                self.add_node(point, Node { role: Role::Photo, photo_cost: photo.cost, ..visit })
            }),
            dropoff: dropoff.filter(|_| !started),
            transfer: None,
            cargo,
            home: None,
            definition: task,
        };
        self.note_features(&task);
        self.task_by_id.insert(task.definition.id.clone(), slot);
        if let Some(agent) = &progress.started_by {
            self.started_by.entry(agent.clone()).or_default().push(slot);
        }
        if task.is_urgent() {
            self.urgent.insert(slot);
        }
        self.targets.add(slot, &task, &point);
        put(&mut self.tasks, slot, task);
        if self.uses.carriers {
            self.add_transfer(slot);
        }
        slot
    }

    /// The task must be in no route.
    pub fn remove_task(&mut self, slot: TaskIx) {
        let task = &mut self.tasks[slot];
        task.alive = false;
        self.task_by_id.remove(&task.definition.id);
        self.urgent.remove(slot);
        if let Some(started) =
            task.progress.started_by.as_ref().and_then(|agent| self.started_by.get_mut(agent))
        {
            started.retain(|&other| other != slot);
        }
        self.started_by.retain(|_, started| !started.is_empty());
        self.targets.remove(slot, task, &self.points[task.stop]);
        for node in [Some(task.stop), task.photo, task.dropoff, task.transfer].into_iter().flatten()
        {
            self.remove_node(node);
        }
        self.free_tasks.push(slot);
    }

    /// Sets what a second's wait for the task weighs, in points of priority.
    pub fn set_urgency(&mut self, task: TaskIx, urgency: f32) {
        let task = &self.tasks[task];
        self.uses.priorities |= urgency > 0.0;
        for node in [Some(task.stop), task.photo, task.dropoff].into_iter().flatten() {
            self.nodes[node].urgency = urgency;
        }
    }

    pub(super) fn add_transfer(&mut self, task: TaskIx) {
        let point = self.travel.point(&self.tasks[task].definition.location);
        self.tasks[task].transfer = Some(self.add_node(point, Node::new(Role::Transfer, task)));
    }

    fn cargo_of(&mut self, task: &Task) -> Box<[Cargo]> {
        if task.delivery.is_zero() && task.pickup.is_zero() {
            return Box::default();
        }
        for (name, _) in task.delivery.iter().chain(task.pickup.iter()) {
            if !self.amounts.iter().any(|known| known == name) {
                self.amounts.push(name.to_owned());
                self.uses.odd_loads = true;
                self.agents.iter_mut().for_each(|agent| agent.set_limits(&self.amounts));
            }
        }
        let cargo = self.amounts.iter().map(|name| {
            let (delivery, pickup) = (task.delivery.get(name), task.pickup.get(name));
            match task.dropoff {
                Some(_) => Cargo { delivery, pickup: 0.0, transit: pickup },
                None => Cargo { delivery, pickup, transit: 0.0 },
            }
        });
        cargo.collect()
    }

    fn note_features(&mut self, TaskData { definition: task, target, .. }: &TaskData) {
        let uses = &mut self.uses;
        let windowed = task.not_before.or(task.not_after).is_some();
        let dropoff_windowed =
            task.dropoff.as_ref().is_some_and(|stop| stop.not_before.or(stop.not_after).is_some());
        uses.windows |= windowed || dropoff_windowed;
        uses.deadlines |= task.deadline.is_some();
        uses.priorities |= task.priority > 0;
        uses.deliveries |= !task.delivery.is_zero();
        uses.pickups |= !task.pickup.is_zero();
        uses.dropoffs |= task.dropoff.is_some();
        uses.targets |= target;
        uses.timed_targets |= *target && (windowed || task.deadline.is_some());
        uses.reach |= task.photo.is_some();
    }
}
