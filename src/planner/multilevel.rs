//! Lays out long routes by planning a sample of the tasks first.
//!
//! The search moves a few stops at a time, so it is slow to change which agent goes where, or in what
//! order a long route takes its districts. On a sample those are small changes.

use fastrand::Rng;

use super::params::multilevel::{
    LEAST_SWEEPS, LEAST_TASKS, LEAST_TASKS_PER_AGENT, SHARE, THINNING,
};
use super::{Budget, Planner};

impl Planner {
    /// Fills empty routes from a plan for a sample, where that pays. Returns the iterations spent.
    pub(super) fn start_multilevel(&mut self, budget: &Budget) -> u64 {
        if !self.multilevel_pays() || budget.iterations == Some(0) {
            return 0;
        }
        let instance = &self.instance;
        let chosen = Rng::with_seed(budget.seed)
            .choose_multiple(&instance.tasks, instance.tasks.len() / THINNING);
        let mut sample = self.with_only(
            instance.agents.iter().map(|agent| agent.definition.clone()),
            chosen.into_iter().map(|task| (task.definition.clone(), task.progress.clone())),
        );
        let part = budget.part(SHARE);
        sample.instance.link(budget.threads);
        sample.search(&part);
        let routes = instance
            .live_agents()
            .map(|route| (instance.agents[route].definition.id.clone(), sample.steps_of(route)));
        self.set_routes(&routes.collect::<Vec<_>>());
        part.iterations.unwrap_or(0)
    }

    fn multilevel_pays(&self) -> bool {
        let (tasks, agents) = (self.instance.tasks.len(), self.instance.agents.len());
        let (may_pay, least) = match self.instance.uses.sweeps {
            true => (self.is_unshaped(), LEAST_SWEEPS),
            false => (self.awaits_a_layout(), LEAST_TASKS),
        };
        may_pay && tasks >= least.max(LEAST_TASKS_PER_AGENT * agents)
    }

    /// Whether much will depend on the routes' first layout. Coverage would shape that too.
    pub(super) fn awaits_a_layout(&self) -> bool {
        self.is_unshaped() && !self.instance.uses.coverage() && !self.instance.uses.sweeps
    }

    /// Whether the routes are still empty, their order counts, and no loads, windows or other rules shape them.
    fn is_unshaped(&self) -> bool {
        let uses = &self.instance.uses;
        let has_rules =
            uses.bounded_loads() || uses.windows || uses.carriers || uses.after || uses.forfeits;
        self.solution.stop_count() == 0
            && !has_rules
            && !uses.only_distance(self.settings.objective)
    }
}
