//! What it costs to turn an agent from the stop that it is committed to.
//!
//! Assignment, repair and the search leave a committed stop where it is. Each of them ends in a
//! look for diversions, and this is the one place that says whether one is worth its price.

use std::cmp::Ordering;

use crate::model::Id;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::Role;
use crate::planner::params::commitment::EMERGENCY;
use crate::planner::score::{Missing, Score};
use crate::planner::{Planner, Step};

/// How a plan treats one task, and the others in the routes that are about to change.
pub(super) struct Standing {
    /// Without the surcharge on tasks that have just moved, which holds up no diversion.
    score: Score,
    start: Option<f64>,
    /// The sum of weight times wait over the other stops.
    waiting: f64,
    /// The same for the emergencies among them, by their priorities alone.
    pub urgent_waiting: f64,
}

impl Planner {
    /// The commitments that the planner has made of its own accord since the last call.
    pub fn take_commitments(&mut self) -> Vec<(Id, Step)> {
        let routes = self.changes.committed.take();
        let agents = routes.into_iter().map(|route| &self.instance.agents[route]);
        agents
            .filter_map(|agent| {
                Some((agent.definition.id.clone(), agent.progress.committed.clone()?))
            })
            .collect()
    }

    /// Whether the agent is serving a task, or waiting for one that it has set down.
    pub fn is_detained(&self, agent: &Id) -> bool {
        self.instance.agent_by_id.get(agent).is_some_and(|&route| self.stops_under_way(route) > 0)
    }

    /// The first step that the agent has yet to reach.
    pub fn next_step(&self, agent: &Id) -> Option<Step> {
        let &route = self.instance.agent_by_id.get(agent)?;
        self.instance.step(self.next_node(route)?)
    }

    /// Works out which stops at the head of the route are started or committed.
    pub(in crate::planner) fn lock(&mut self, index: RouteIx) {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let agent = &instance.agents[index];
        let under_way = self.stops_under_way(index);
        let is_committed = |&node: &NodeIx| match (instance.step(node), &agent.progress.committed) {
            (Some(Step::Reload(_)), _)
                if route.nodes().all(|node| instance.task_at(node).is_none()) =>
            {
                false
            }
            (Some(next), Some(committed)) => next.is_same_stop(committed),
            _ => false,
        };
        let transfer = instance
            .task_at(route.node(1))
            .and_then(|task| self.solution.place(instance.tasks[task].transfer?));
        let anchored = agent.rides
            && transfer.is_some_and(|(carrier, at)| at < self.solution.routes[carrier].first_free);
        let committed = self.next_node(index).filter(|node| anchored || is_committed(node));
        self.solution.routes[index].first_free = 1 + under_way + usize::from(committed.is_some());
        if std::mem::replace(&mut self.instance.agents[index].committed, committed) != committed {
            self.solution.touch(&self.instance, index);
        }
    }

    /// Whether the agent is at this stop, and cannot be called away.
    pub(in crate::planner) fn is_under_way(&self, node: NodeIx) -> bool {
        let node = &self.instance.nodes[node];
        node.role == Role::Await
            || (matches!(node.role, Role::Visit | Role::Photo)
                && self.instance.tasks[node.task()].is_started())
    }

    pub(in crate::planner) fn stops_under_way(&self, route: RouteIx) -> usize {
        self.solution.routes[route].nodes().take_while(|&node| self.is_under_way(node)).count()
    }

    /// Makes a change that sends `route` to `task`, and may end commitments in `routes`. Takes it
    /// back unless it is worth that.
    pub(super) fn keep_if_worth_it(
        &mut self,
        task: TaskIx,
        route: RouteIx,
        routes: &[RouteIx],
        change: impl FnOnce(&mut Self),
    ) -> bool {
        let (checkpoint, before) = (self.solution.checkpoint(), self.standing(task, routes));
        let (infeasible, first_free) =
            (self.solution.costs.infeasible, self.solution.routes[route].first_free);
        let baseline = self.baseline(routes.iter().copied());
        self.solution.freed.clear();
        change(self);

        // The grace past a window ends with the commitment.
        let mut turned = Vec::new();
        for &route in routes {
            let next = self.next_node(route);
            if let Some(node) =
                self.instance.agents[route].committed.take_if(|node| Some(*node) != next)
            {
                self.solution.touch(&self.instance, route);
                turned.push((route, node));
            }
        }
        self.solution.refresh(&self.instance);
        let after = self.standing(task, routes);
        let leaves_out = after.score.missing.compare(&before.score.missing).is_gt();
        let is_kept = self.solution.costs.infeasible <= infeasible
            && self.is_worth_it(task, &before, &after, !turned.is_empty())
            && (!leaves_out || self.can_commit(route, task));
        if is_kept {
            self.count_gain_from(baseline);
            turned
                .iter()
                .for_each(|&(route, _)| self.instance.agents[route].progress.committed = None);
            if leaves_out {
                // Else the search, which first of all serves every task, would take it back.
                self.instance.agents[route].progress.committed =
                    self.instance.step(self.instance.tasks[task].stop);
                self.changes.committed.insert(route);
            }
            self.changes.unchecked.extend(self.solution.edited_since(&checkpoint));
            self.restore_rules(routes);
        } else {
            turned
                .iter()
                .for_each(|&(route, node)| self.instance.agents[route].committed = Some(node));
            self.solution.rollback(&self.instance, &checkpoint);
            self.solution.routes[route].first_free = first_free;
            self.solution.sync_coverage(&self.instance);
            self.solution.commit();
        }
        self.solution.freed.clear();
        is_kept
    }

    /// The task must be reached `divert_gain` sooner, net of the weighted delay to others. A task
    /// that is left unserved counts as delayed by `unserved_delay`, which is weighed by priority
    /// alone, so that an old backlog elsewhere does not change it.
    fn is_worth_it(
        &self,
        task: TaskIx,
        before: &Standing,
        after: &Standing,
        ends_commitment: bool,
    ) -> bool {
        let weights = &self.solution.weights;
        let (priority, weight) =
            (self.instance.tasks[task].priority, self.weight(self.instance.tasks[task].stop));
        let (unserved, own) = (self.settings.unserved_delay, 1.0 + f64::from(priority));
        let sooner = before.start.zip(after.start).map_or(0.0, |(was, is)| was - is);
        let net = |delay: f64| sooner - delay.max(0.0) / weight;
        let delay = after.waiting - before.waiting;
        match after.score.missing.compare(&before.score.missing) {
            Ordering::Equal => {
                let is_paid = !ends_commitment || net(delay) >= self.settings.divert_gain;
                is_paid && after.score.gain_over(&before.score) > 0.0
            }
            Ordering::Less => {
                self.is_worth_serving(task, after.urgent_waiting - before.urgent_waiting)
            }
            Ordering::Greater => {
                let lost = || newly_missing(&before.score.missing, &after.score.missing);
                let loss: f64 =
                    lost().map(|(rank, count)| count * (1.0 + rank as f64) * unserved).sum();
                priority >= EMERGENCY
                    && weights.weighs_waits()
                    && lost().all(|(rank, _)| rank < usize::from(priority))
                    && net(delay) - loss / own >= self.settings.divert_gain
            }
        }
    }

    /// Whether to serve a task rather than leave it out, at this weighted delay to emergencies.
    pub(super) fn is_worth_serving(&self, task: TaskIx, urgent_delay: f64) -> bool {
        let priority = self.instance.tasks[task].priority;
        urgent_delay <= self.settings.unserved_delay * (1.0 + f64::from(priority))
    }

    /// Whether the task is the route's next stop, and its agent has no reason to wait.
    fn can_commit(&self, route: RouteIx, task: TaskIx) -> bool {
        let (instance, node) = (&self.instance, self.instance.tasks[task].stop);
        self.next_node(route) == Some(node)
            && instance.agents[route].shift_start.max(instance.nodes[node].opens) <= instance.now
    }

    pub(super) fn standing(&self, task: TaskIx, routes: &[RouteIx]) -> Standing {
        let (instance, mut waiting, mut urgent_waiting) = (&self.instance, 0.0, 0.0);
        for route in routes.iter().map(|&route| &self.solution.routes[route]) {
            for (node, timing) in route.nodes().zip(route.timings.iter().skip(1)) {
                if instance.task_at(node).is_some_and(|other| other != task) {
                    let waited = self.weighted_wait(node, timing.start);
                    waiting += waited;
                    let priority = instance.nodes[node].priority;
                    if priority >= EMERGENCY {
                        urgent_waiting += waited / self.weight(node) * (1.0 + f64::from(priority));
                    }
                }
            }
        }
        Standing {
            score: self.solution.score(instance).waiving(self.surcharge(routes)),
            start: self.planned_start(task),
            waiting,
            urgent_waiting,
        }
    }

    fn next_node(&self, route: RouteIx) -> Option<NodeIx> {
        self.solution.routes[route].nodes().nth(self.stops_under_way(route))
    }

    /// The wait at this stop if its service begins at `start`, times its weight.
    pub(super) fn weighted_wait(&self, node: NodeIx, start: f64) -> f64 {
        let begins = self.solution.weights.wait_begins(&self.instance, &self.instance.nodes[node]);
        self.weight(node) * (start - begins)
    }

    /// What a second's wait at this stop counts for: one plus its priority, or more once it has waited long.
    pub(super) fn weight(&self, node: NodeIx) -> f64 {
        1.0 + f64::from(self.instance.nodes[node].urgency)
    }
}

/// Each rank of which more tasks are unserved than before, with how many more.
fn newly_missing(before: &Missing, after: &Missing) -> impl Iterator<Item = (usize, f64)> {
    let more =
        before.0.into_iter().zip(after.0).map(|(before, after)| after.saturating_sub(before));
    more.enumerate().filter(|&(_, count)| count > 0).map(|(rank, count)| (rank, f64::from(count)))
}
