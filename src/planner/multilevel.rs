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
        let uses = &self.instance.uses;
        let (is_shaped, least) = match uses.sweeps {
            true => (self.is_shaped_by_rules(), LEAST_SWEEPS),
            false => (uses.coverage() || self.is_shaped_by_rules(), LEAST_TASKS),
        };
        self.solution.stop_count() == 0
            && !is_shaped
            && tasks >= least.max(LEAST_TASKS_PER_AGENT * agents)
    }

    /// Whether the routes are still empty, and much will depend on their first layout. That is so
    /// where order counts, unless loads, windows, coverage or other rules shape the routes.
    pub(super) fn awaits_a_layout(&self) -> bool {
        let uses = &self.instance.uses;
        self.solution.stop_count() == 0
            && !(uses.coverage() || uses.sweeps || self.is_shaped_by_rules())
    }

    /// Whether something else than the order of their stops decides how good the routes are.
    fn is_shaped_by_rules(&self) -> bool {
        let uses = &self.instance.uses;
        uses.bounded_loads()
            || uses.windows
            || uses.carriers
            || uses.after
            || uses.forfeits
            || uses.only_distance(self.settings.objective)
    }
}
