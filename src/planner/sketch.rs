//! Lays out long routes by planning a sample of the tasks first.
//!
//! The search moves a few stops at a time, so it is slow to change which agent goes where, or in what
//! order a long route takes its districts. On a sample those are small changes.

use std::time::Instant;

use fastrand::Rng;

use super::instance::Instance;
use super::{Budget, Planner, knob};
use crate::model::Objective;

/// A sample holds one task in this many, and gets this share of the budget.
const THINNING: usize = 4;
const SHARE: f64 = 0.3;
const LEAST_TASKS: usize = 250;
const LEAST_TASKS_PER_AGENT: usize = 20;

impl Planner {
    /// Fills empty routes from a plan for a sample, where that pays. Returns the iterations spent.
    pub(super) fn sketch(&mut self, budget: &Budget) -> u64 {
        if !self.is_worth_sketching() || budget.iterations == Some(0) {
            return 0;
        }
        let (instance, share) = (&self.instance, knob!("SHARE", SHARE));
        let mut sample = Self::empty(
            &self.settings,
            Instance::new(instance.travel.clone(), instance.epoch, false),
        );
        for crew in &instance.crews {
            sample.add_agent(crew.agent.clone(), &crew.progress);
        }
        for job in Rng::with_seed(budget.seed).choose_multiple(
            &instance.jobs,
            instance.jobs.len() / knob!("THIN", THINNING as f64) as usize,
        ) {
            sample.add_task(job.task.clone(), &job.progress);
        }
        let part = |deadline: Instant| {
            Instant::now() + deadline.saturating_duration_since(Instant::now()).mul_f64(share)
        };
        let iterations = budget.iterations.map(|all| (all as f64 * share) as u64);
        let deadline =
            if iterations.is_some() { budget.deadline } else { budget.deadline.map(part) };
        sample.optimise(&Budget { deadline, iterations, report: &|_| {}, ..*budget });
        let routes = instance
            .live_crews()
            .map(|route| (instance.crews[route].agent.id.clone(), sample.steps_of(route)));
        self.set_routes(&routes.collect::<Vec<_>>());
        iterations.unwrap_or(0)
    }

    /// A sample says little where loads, windows or coverage shape the routes.
    fn is_worth_sketching(&self) -> bool {
        let (instance, uses) = (&self.instance, &self.instance.uses);
        let is_bounded = instance
            .crews
            .iter()
            .any(|crew| crew.agent.capacity.is_some() && (uses.deliveries || uses.pickups));
        let only_distance = self.settings.objective == Objective::Cost
            && !uses.load_cost
            && knob!("SKETCHALL", 0.0) == 0.0;
        self.solution.stop_count() == 0
            && instance.jobs.len()
                >= (knob!("LEASTTASKS", LEAST_TASKS as f64) as usize)
                    .max(LEAST_TASKS_PER_AGENT * instance.crews.len())
            && !(only_distance || is_bounded || uses.windows || uses.coverage() || uses.carriers)
    }
}
