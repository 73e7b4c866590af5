//! A task as the search sees it.

use std::sync::Arc;

use super::{Cargo, Instance, Node, Role, Terms, key, put};
use crate::model::{Hours, Task, Work, limits};
use crate::planner::TaskProgress;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::live::LastMove;
use crate::planner::params::links::HANDOVER;
use crate::planner::segment::additive;

/// One for each priority, and above them one for started tasks.
pub const RANKS: usize = limits::PRIORITY as usize + 2;

#[derive(Clone)]
pub struct TaskData {
    pub definition: Arc<Task>,
    pub progress: TaskProgress,
    pub alive: bool,
    /// Its own or, live, that of a task that waits for it.
    pub priority: u8,
    /// It is optional, and this is the price of leaving it out.
    pub forfeit: Option<Forfeit>,
    /// The key of its incident.
    pub incident: Option<u64>,
    /// Of its visit and of its dropoff.
    pub(super) terms: [Option<Arc<Terms>>; 2],
    /// Not every agent may serve it.
    pub restricted: bool,
    /// It can be served from a distance.
    pub target: bool,
    /// Its visit; once it is picked up, its dropoff.
    pub stop: NodeIx,
    /// The other way to make that stop: with its photo, or from the other end of its sweep.
    pub twin: Option<NodeIx>,
    pub dropoff: Option<NodeIx>,
    pub transfer: Option<NodeIx>,
    /// By amount; empty if it moves nothing.
    pub cargo: Box<[Cargo]>,
    /// The route that its driver was last told of. Moving it from there has a price.
    pub home: Option<RouteIx>,
    pub last_move: Option<LastMove>,
}

additive! {
    /// The price of leaving tasks out, in three parts that the objective weighs.
    Forfeit {
        value: f64,
        /// Seconds of driving.
        driving: f64,
        /// Seconds of waiting, times priority.
        waiting: f64,
    }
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
        self.priority > 0 && !self.is_started()
    }

    /// A task of higher rank is served first.
    pub fn rank(&self) -> usize {
        if self.is_started() { RANKS - 1 } else { usize::from(self.priority) }
    }

    /// The order in which tasks are placed, the highest first: by rank, and optional ones last.
    pub fn precedence(&self) -> usize {
        self.rank() + if self.forfeit.is_none() { RANKS } else { 0 }
    }

    /// Until it is picked up.
    pub fn max_ride(&self) -> Option<f64> {
        self.dropoff.and(self.definition.dropoff.as_ref()?.max_ride)
    }
}

/// How much of a task's urgency is this one's. Else a shape of many parts would outweigh any call.
pub fn share(task: &Task) -> f64 {
    task.piece.as_ref().map_or(1.0, |piece| piece.share)
}

impl Instance {
    pub fn add_task(&mut self, task: Arc<Task>, progress: &TaskProgress) -> TaskIx {
        let slot = self.free_tasks.pop().unwrap_or(self.tasks.next_key());
        let started = progress.started_by.is_some();
        let cargo = self.cargo_of(&task);
        let weight = cargo.first().copied().unwrap_or_default();
        let point = self.travel.point(&task.location);
        let priority = task.priority.max(progress.links.priority);
        let stop = |role, work: Work, hours: Hours| {
            let (opens, closes, gaps) = self.hours(hours);
            let terms = Self::terms_of(work, gaps);
            let node = Node {
                priority,
                urgency: f32::from(priority) * share(&task) as f32,
                varies: terms.is_some(),
                service: work.least(),
                opens,
                closes,
                weight: weight.at(role),
                ..Node::new(role, slot)
            };
            (node, terms)
        };
        let (visit, terms) = stop(Role::Visit, task.work(), task.hours());
        let visit = match started {
            true => {
                Node { varies: false, opens: f64::NEG_INFINITY, closes: f64::INFINITY, ..visit }
            }
            false => Node { deadline: self.seconds(task.deadline, visit.deadline), ..visit },
        };
        let (dropoff, dropoff_terms) = task
            .dropoff
            .as_ref()
            .map(|dropoff| {
                let (mut node, terms) = stop(Role::Dropoff, dropoff.work(), dropoff.hours());
                if let Some((left, longest)) = progress.picked_up_at.zip(dropoff.max_ride) {
                    node.closes = node.closes.min(left.since(self.epoch) + longest);
                }
                ((self.travel.point(&dropoff.location), node), terms)
            })
            .unzip();
        let dropoff = dropoff.map(|(point, node)| self.add_node(point, node));
        let aboard = dropoff.filter(|_| started);
        let photo = task.photo.as_ref().filter(|_| aboard.is_none());
        let stop = aboard.unwrap_or_else(|| self.add_node(point, visit));
        let twin = match (photo, &task.piece) {
            (Some(photo), _) => Some(
                self.add_node(point, Node { role: Role::Photo, photo_cost: photo.cost, ..visit }),
            ),
            (None, piece) => piece.as_ref().and_then(|it| self.add_sweep(stop, task.location, it)),
        };
        let task = TaskData {
            progress: progress.clone(),
            alive: true,
            priority,
            forfeit: self.forfeit(&task, progress),
            incident: task.incident.as_ref().map(|id| key(id.as_str())),
            terms: [terms, dropoff_terms.flatten()],
            restricted: started
                || !progress.incident_agents.is_empty()
                || task.agent.is_some()
                || task.piece.is_some()
                || !task.skills.is_empty()
                || !progress.failed_by.is_empty(),
            target: !started && !progress.links.is_awaited && task.can_be_served_from_afar(),
            stop,
            twin,
            dropoff: dropoff.filter(|_| !started),
            transfer: None,
            cargo,
            home: None,
            last_move: None,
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
        self.followers.add(slot, &task);
        self.targets.add(slot, &task, &point);
        put(&mut self.tasks, slot, task);
        self.measure_sweep(slot);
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
        self.followers.remove(slot, task);
        self.targets.remove(slot, task, &self.travel.point(&task.definition.location));
        for node in [Some(task.stop), task.twin, task.dropoff, task.transfer].into_iter().flatten()
        {
            self.remove_node(node);
        }
        self.free_tasks.push(slot);
    }

    /// Sets what a second's wait for the task weighs, in points of priority.
    pub fn set_urgency(&mut self, task: TaskIx, urgency: f32) {
        let task = &self.tasks[task];
        self.uses.priorities |= urgency > 0.0;
        for node in [Some(task.stop), task.twin, task.dropoff].into_iter().flatten() {
            self.nodes[node].urgency = urgency;
        }
    }

    /// Keeps one exposure to these times, within its task's own hours.
    pub fn narrow_window(&mut self, task: TaskIx, opens: f64, closes: f64) {
        let task = &self.tasks[task];
        let (first, last, _) = self.hours(task.definition.hours());
        for node in [Some(task.stop), task.twin].into_iter().flatten() {
            (self.nodes[node].opens, self.nodes[node].closes) =
                (opens.max(first), closes.min(last));
        }
        (self.uses.windows, self.uses.exposures) = (true, true);
        self.uses.timed_targets |= task.target;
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

    /// What it costs to leave the task out, unless it must be served.
    pub(super) fn forfeit(&self, task: &Task, progress: &TaskProgress) -> Option<Forfeit> {
        let (links, priority) =
            (progress.links, f64::from(task.priority.max(progress.links.priority)));
        match task.value {
            _ if progress.started_by.is_some() => None,
            Some(value) if !links.is_needed => Some(Forfeit {
                value,
                driving: 0.0,
                waiting: priority * share(task) * self.unserved_delay,
            }),
            _ => links.may_change_hands.then_some(Forfeit {
                value: 0.0,
                driving: HANDOVER,
                waiting: priority * HANDOVER,
            }),
        }
    }

    fn note_features(&mut self, data @ TaskData { definition: task, target, .. }: &TaskData) {
        let uses = &mut self.uses;
        let mut nodes = [Some(data.stop), data.dropoff].into_iter().flatten();
        let windowed = task.hours().is_limited();
        uses.windows |= windowed
            || task.dropoff.as_ref().is_some_and(|stop| stop.hours().is_limited())
            || self.nodes[data.stop].closes.is_finite();
        uses.varying_stops |= nodes.any(|node| self.nodes[node].varies);
        uses.deadlines |= task.deadline.is_some();
        uses.priorities |= data.priority > 0;
        uses.deliveries |= !task.delivery.is_zero();
        uses.pickups |= !task.pickup.is_zero();
        uses.dropoffs |= task.dropoff.is_some();
        uses.targets |= target;
        uses.timed_targets |= *target && (windowed || task.deadline.is_some());
        uses.reach |= task.photo.is_some();
        uses.forfeits |= data.forfeit.is_some();
        uses.rides |= data.max_ride().is_some();
        uses.incidents |= task.incident.is_some();
        uses.after |= !task.after.is_empty();
    }
}
