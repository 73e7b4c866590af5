//! Works out what the fleet must be told: which routes changed, who got which task, and why one has nobody.

use rustc_hash::FxHashMap;

use crate::model::Id;
use crate::planner::instance::{JobIx, RouteIx};
use crate::planner::{Assignment, Cause, Planner, Step};

/// In each batch, this many of the standing reasons are checked again.
const RECHECKED_REASONS: usize = 8;

impl Planner {
    /// Puts back the routes of a fleet that has been restarted, as they were. Unless it was still
    /// `searching`, nothing changes them until the fleet changes.
    pub fn restore(&mut self, routes: &[(Id, Vec<Step>)], covered: &[(Id, Id)], searching: bool) {
        for (task, agent) in covered {
            if let Some(&job) = self.instance.job_by_id.get(task) {
                self.instance.jobs[job].home = self.instance.crew_by_id.get(agent).copied();
            }
        }
        self.instance.link(1);
        self.set_routes(routes);
        self.retune();
        self.publish(Cause::Repair, &[], &mut Vec::new());
        self.note_reasons(self.unassigned());
        self.ledger.disturbed.clear();
        self.ledger.quick.clear();
        self.ledger.unsettled.clear();
        if !searching {
            self.ledger.deep.clear();
        }
    }

    /// The agents whose steps, covered tasks or progress changed since the last call.
    /// Time passing alone does not list an agent.
    pub fn take_changed(&mut self) -> Vec<Id> {
        let mut routes: Vec<_> = self
            .ledger
            .changed
            .take()
            .into_iter()
            .flat_map(|route| self.instance.family(route))
            .collect();
        routes.sort_unstable();
        routes.dedup();
        let crews = routes.into_iter().map(|route| &self.instance.crews[route]);
        crews.filter(|crew| crew.alive).map(|crew| crew.agent.id.clone()).collect()
    }

    /// Whether the set of unassigned tasks, or a reason, has changed since the last call.
    pub fn take_unassigned_changed(&mut self) -> bool {
        std::mem::take(&mut self.ledger.reasons_changed)
    }

    /// Ends a batch or an adoption.
    pub(super) fn conclude(&mut self, cause: Cause, assignments: &mut Vec<Assignment>) {
        if self.instance.uses.reloads {
            let (edited, mut worker) = (self.solution.edited.to_vec(), self.worker());
            edited.into_iter().for_each(|route| worker.mend(route));
            worker.serve_freed();
        }
        let diverted = self.divert();
        self.explain_unassigned();
        self.publish(cause, &diverted, assignments);
    }

    /// Gives each unassigned job its reason, or its place if that turns one up.
    fn explain_unassigned(&mut self) {
        let (unserved, reasons) = (&self.solution.unserved, &self.ledger.reasons);
        let all = std::mem::take(&mut self.ledger.fleet_changed);
        let first = (self.ledger.rechecked + RECHECKED_REASONS) % unserved.len().max(1);
        let is_due = |&(at, job): &(usize, &JobIx)| {
            all || (at + unserved.len() - first) % unserved.len() < RECHECKED_REASONS
                || !reasons.contains_key(job)
        };
        let due: Vec<_> = unserved.iter().enumerate().filter(is_due).map(|(_, &job)| job).collect();
        self.ledger.rechecked = first;
        let mut worker = self.worker();
        let reasons = due.into_iter().filter_map(|job| worker.fit_or_explain(job)).collect();
        self.note_reasons(reasons);
    }

    fn note_reasons(&mut self, reasons: Vec<crate::model::Unassigned>) {
        for reason in reasons {
            let job = self.instance.job_by_id[&reason.task];
            self.ledger.reasons_changed |=
                self.ledger.reasons.insert(job, reason.clone()) != Some(reason);
        }
        let (before, unserved) = (self.ledger.reasons.len(), &self.solution.unserved);
        self.ledger.reasons.retain(|&job, _| unserved.contains(job));
        self.ledger.reasons_changed |=
            self.ledger.reasons.len() != before || before != unserved.len();
    }

    /// Makes the present routes the ones that drivers know, and adds who got which task.
    fn publish(&mut self, cause: Cause, diverted: &[JobIx], assignments: &mut Vec<Assignment>) {
        self.ledger.published.resize_with(self.solution.routes.len(), Vec::new);
        let arrivals = self.ledger.arrivals.take();
        let mut jobs = arrivals.clone();
        for route in self.solution.edited.take() {
            let (stops, published) =
                (&self.solution.routes[route], &mut self.ledger.published[route]);
            if !stops.nodes().eq(published.iter().copied()) {
                *published = stops.nodes().collect();
                self.ledger.changed.insert(route);
                self.ledger.wake(route);
            }
            jobs.extend(stops.nodes().filter_map(|node| self.instance.job_at(node)));
        }
        jobs.extend(self.solution.coverage.take_reclaimed());
        jobs.extend(self.solution.unserved.iter());
        let told: FxHashMap<Id, Id> =
            assignments.iter().map(|told| (told.task.clone(), told.agent.clone())).collect();
        let mut rehomed: Vec<RouteIx> = Vec::new();
        for slot in jobs {
            let job = &self.instance.jobs[slot];
            let Some(server) = job
                .alive
                .then(|| self.solution.server(&self.instance, slot))
                .filter(|&server| server != job.home)
            else {
                continue;
            };
            let by_stop = self.solution.stop_of(&self.instance, slot).is_some();
            let agent = server.map(|route| &self.instance.crews[route].agent.id);
            if let Some(agent) = agent.filter(|&agent| told.get(&job.task.id) != Some(agent)) {
                let is_free_ride =
                    !by_stop && job.home.is_none() && !told.contains_key(&job.task.id);
                let cause = match () {
                    () if is_free_ride => Cause::Covered,
                    () if diverted.contains(&slot) => Cause::Diverted,
                    () => cause,
                };
                assignments.push(Assignment {
                    task: job.task.id.clone(),
                    agent: agent.clone(),
                    cause,
                    bids: Vec::new(),
                });
            }
            self.ledger.changed.extend(job.home.into_iter().chain(server));
            rehomed.extend(server.filter(|&route| {
                let sums = &self.solution.routes[route].sums;
                by_stop && sums.moved + sums.unheard > 0.0
            }));
            self.instance.jobs[slot].home = server;
        }
        self.ledger
            .changed
            .extend(arrivals.into_iter().filter_map(|job| self.instance.jobs[job].home));
        rehomed.sort_unstable();
        rehomed.dedup();
        rehomed.into_iter().for_each(|route| self.solution.remeasure(&self.instance, route));
        self.solution.refresh(&self.instance);
        self.solution.sync_coverage(&self.instance);
        self.solution.commit();
        self.solution.freed.clear();
    }
}
