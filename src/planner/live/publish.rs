//! Works out what the fleet must be told: which routes changed, who got which task, and why one has nobody.

use rustc_hash::FxHashMap;

use crate::model::Id;
use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::params::publish::{RECHECKED_REASONS, TASKS_PER_RECHECK};
use crate::planner::{Assignment, Cause, Planner, Step};

impl Planner {
    /// Puts back the routes of a fleet that has been restarted, as they were. Unless it was still
    /// `searching`, nothing changes them until the fleet changes.
    pub fn restore(&mut self, routes: &[(Id, Vec<Step>)], covered: &[(Id, Id)], searching: bool) {
        for (task, agent) in covered {
            if let Some(&task) = self.instance.task_by_id.get(task) {
                self.instance.tasks[task].home = self.instance.agent_by_id.get(agent).copied();
            }
        }
        self.instance.link(1);
        self.set_routes(routes);
        self.retune();
        self.publish(Cause::Repair, &[], &mut Vec::new());
        self.note_reasons(self.unassigned());
        self.changes.disturbed.clear();
        self.changes.quick.clear();
        self.changes.unchecked.clear();
        self.hold_still();
        if !searching {
            self.changes.deep.clear();
        }
    }

    /// The next dispatch changes no route for a mere gain.
    pub fn hold_still(&mut self) {
        self.changes.holds_still = true;
    }

    /// The agents whose steps, covered tasks or progress changed since the last call.
    /// Time passing alone does not list an agent.
    pub fn take_changed(&mut self) -> Vec<Id> {
        let mut routes: Vec<_> = self
            .changes
            .changed
            .take()
            .into_iter()
            .flat_map(|route| self.instance.family(route))
            .collect();
        routes.sort_unstable();
        routes.dedup();
        let agents = routes.into_iter().map(|route| &self.instance.agents[route]);
        agents.filter(|agent| agent.alive).map(|agent| agent.definition.id.clone()).collect()
    }

    /// Whether the set of unassigned tasks, or a reason, has changed since the last call.
    pub fn take_unassigned_changed(&mut self) -> bool {
        std::mem::take(&mut self.changes.reasons_changed)
    }

    /// Ends a batch or an adoption.
    pub(super) fn conclude(&mut self, cause: Cause, assignments: &mut Vec<Assignment>) {
        if self.instance.uses.reloads {
            let (edited, mut worker) = (self.solution.edited.to_vec(), self.worker());
            edited.into_iter().for_each(|route| worker.repair(route));
            worker.serve_freed();
        }
        let mut diverted = self.divert();
        let missing = self.solution.missing;
        self.explain_unassigned();
        // A task that has just found room may stand in the way of an emergency.
        if self.solution.missing != missing {
            diverted.extend(self.divert());
            self.explain_unassigned();
        }
        self.publish(cause, &diverted, assignments);
    }

    /// Gives each unassigned task its reason, or its place if that turns one up.
    fn explain_unassigned(&mut self) {
        let (unserved, reasons) = (&self.solution.unserved, &self.changes.reasons);
        let all = std::mem::take(&mut self.changes.fleet_changed);
        let count = RECHECKED_REASONS
            .saturating_sub(self.instance.task_by_id.len() / TASKS_PER_RECHECK)
            .max(1);
        let first = (self.changes.rechecked + count) % unserved.len().max(1);
        let is_due = |&(at, task): &(usize, &TaskIx)| {
            all || (at + unserved.len() - first) % unserved.len() < count
                || !reasons.contains_key(task)
        };
        let due: Vec<_> =
            unserved.iter().enumerate().filter(is_due).map(|(_, &task)| task).collect();
        self.changes.rechecked = first;
        let mut worker = self.worker();
        let reasons = due.into_iter().filter_map(|task| worker.fit_or_explain(task)).collect();
        self.note_reasons(reasons);
    }

    fn note_reasons(&mut self, reasons: Vec<crate::model::Unassigned>) {
        for reason in reasons {
            let task = self.instance.task_by_id[&reason.task];
            self.changes.reasons_changed |=
                self.changes.reasons.insert(task, reason.clone()) != Some(reason);
        }
        let (before, unserved) = (self.changes.reasons.len(), &self.solution.unserved);
        self.changes.reasons.retain(|&task, _| unserved.contains(task));
        self.changes.reasons_changed |=
            self.changes.reasons.len() != before || before != unserved.len();
    }

    /// Makes the present routes the ones that drivers know, and adds who got which task.
    fn publish(&mut self, cause: Cause, diverted: &[TaskIx], assignments: &mut Vec<Assignment>) {
        self.changes.published.resize_with(self.solution.routes.len(), Vec::new);
        let arrivals = self.changes.arrivals.take();
        let mut tasks = arrivals.clone();
        for route in self.solution.edited.take() {
            let (stops, published) =
                (&self.solution.routes[route], &mut self.changes.published[route]);
            if !stops.nodes().eq(published.iter().copied()) {
                *published = stops.nodes().collect();
                self.changes.changed.insert(route);
                self.changes.wake(route);
            }
            tasks.extend(stops.nodes().filter_map(|node| self.instance.task_at(node)));
        }
        tasks.extend(self.solution.coverage.take_reclaimed());
        tasks.extend(self.solution.unserved.iter());
        let told: FxHashMap<Id, Id> =
            assignments.iter().map(|told| (told.task.clone(), told.agent.clone())).collect();
        let mut rehomed: Vec<RouteIx> = Vec::new();
        for slot in tasks {
            let task = &self.instance.tasks[slot];
            let Some(server) = task
                .alive
                .then(|| self.solution.server(&self.instance, slot))
                .filter(|&server| server != task.home)
            else {
                continue;
            };
            let by_stop = self.solution.stop_of(&self.instance, slot).is_some();
            let agent = server.map(|route| &self.instance.agents[route].definition.id);
            if let Some(agent) = agent.filter(|&agent| told.get(&task.definition.id) != Some(agent))
            {
                let is_free_ride =
                    !by_stop && task.home.is_none() && !told.contains_key(&task.definition.id);
                let cause = match () {
                    () if is_free_ride => Cause::Covered,
                    () if diverted.contains(&slot) => Cause::Diverted,
                    () => cause,
                };
                assignments.push(Assignment {
                    task: task.definition.id.clone(),
                    agent: agent.clone(),
                    cause,
                    bids: Vec::new(),
                });
            }
            self.changes.changed.extend(task.home.into_iter().chain(server));
            rehomed.extend(server.filter(|&route| {
                let totals = &self.solution.routes[route].totals;
                by_stop && totals.moved + totals.unheard > 0
            }));
            self.rehome(slot, server);
        }
        self.changes
            .changed
            .extend(arrivals.into_iter().filter_map(|task| self.instance.tasks[task].home));
        rehomed.sort_unstable();
        rehomed.dedup();
        rehomed.into_iter().for_each(|route| self.solution.remeasure(&self.instance, route));
        self.solution.refresh(&self.instance);
        self.solution.sync_coverage(&self.instance);
        self.solution.commit();
        self.solution.freed.clear();
    }
}
