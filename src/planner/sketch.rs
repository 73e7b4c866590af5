//! Lays out long routes by planning a sample of the tasks first.
//!
//! The search moves a few stops at a time, so it is slow to change which agent goes where, or in what
//! order a long route takes its districts. On a sample those are small changes.

use std::time::Instant;

use fastrand::Rng;

use super::instance::Instance;
use super::{Budget, Planner, Progress, in_parallel};
use crate::model::Objective;

/// A sample holds one task in this many, and gets this share of the budget.
const THINNING: usize = 4;
const SHARE: f64 = 0.3;
const LEAST_TASKS: usize = 100;
const FEW_AGENTS: usize = 3;
const LEAST_TASKS_PER_AGENT: usize = 20;

impl Planner {
    /// A few long routes cannot be shared among threads, and much depends on their sketch. So each
    /// thread plans alone from its own, and the best plan stays.
    pub(super) fn race_sketches(&mut self, budget: &Budget) -> Option<Progress> {
        if budget.threads == 1
            || self.instance.crews.len() > FEW_AGENTS
            || !self.is_worth_sketching()
        {
            return None;
        }
        let mut rng = Rng::with_seed(budget.seed);
        let own_budget = |thread| Budget {
            threads: 1,
            seed: rng.u64(..),
            report: if thread == 0 { budget.report } else { &|_| {} },
            ..*budget
        };
        let rivals = in_parallel((0..budget.threads).map(own_budget).collect(), |budget| {
            let mut rival = self.clone();
            (rival.optimise(&budget), rival.solution.score(&rival.instance), rival.solution)
        });
        let iterations = rivals.iter().map(|rival| rival.0.iterations).sum();
        let (progress, _, solution) = rivals
            .into_iter()
            .reduce(|best, rival| if rival.1.gain_over(&best.1) > 0.0 { rival } else { best })?;
        self.solution = solution;
        Some(Progress { iterations, ..progress })
    }

    /// Fills empty routes from a plan for a sample, where that pays. Returns the iterations spent.
    pub(super) fn sketch(&mut self, budget: &Budget) -> u64 {
        if !self.is_worth_sketching() || budget.iterations == Some(0) {
            return 0;
        }
        let instance = &self.instance;
        let mut sample = Self::empty(
            &self.settings,
            Instance::new(instance.travel.clone(), instance.epoch, false),
        );
        for crew in &instance.crews {
            sample.add_agent(crew.agent.clone(), &crew.progress);
        }
        for job in Rng::with_seed(budget.seed)
            .choose_multiple(&instance.jobs, instance.jobs.len() / THINNING)
        {
            sample.add_task(job.task.clone(), &job.progress);
        }
        let part = |deadline: Instant| {
            Instant::now() + deadline.saturating_duration_since(Instant::now()).mul_f64(SHARE)
        };
        let iterations = budget.iterations.map(|all| (all as f64 * SHARE) as u64);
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
        let is_bounded = uses.capacities && (uses.deliveries || uses.pickups);
        let only_distance = self.settings.objective == Objective::Cost && !uses.load_cost;
        self.solution.stop_count() == 0
            && instance.jobs.len() >= LEAST_TASKS.max(LEAST_TASKS_PER_AGENT * instance.crews.len())
            && !(only_distance || is_bounded || uses.windows || uses.coverage() || uses.carriers)
    }
}
