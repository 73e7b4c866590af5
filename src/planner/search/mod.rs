//! Ruin and recreate with local search: SISR, after Christiaens and Vanden Berghe (2020).

mod anneal;
mod best;
mod carriers;
mod cover;
mod epoch;
mod fleet_size;
mod floors;
mod insertion;
mod k_opt;
mod mixed_fleet;
mod nearby;
mod optional;
mod order;
mod place;
mod reassemble;
mod recreate;
pub(super) mod regions;
mod repair;
mod ruin;
mod savings;
mod two_opt_star;

use std::cmp::Ordering;

use fastrand::Rng;

pub use anneal::{Annealing, anneal};
pub use insertion::{Extra, Insertion};
pub use savings::suits_savings;

use floors::Floors;
use nearby::Nearby;
use recreate::GiveUp;

use super::instance::Instance;
use super::solution::{Checkpoint, Solution, Stop};
use crate::planner::index::{ByRoute, ByTask, IndexSet, NodeIx, RouteIx, TaskIx};
use crate::planner::params::iteration::{BLINK, BLINKING_SHARE};

/// One thread's hold on a solution.
pub struct Worker<'a> {
    pub instance: &'a Instance,
    pub solution: &'a mut Solution,
    pub rng: Rng,
    /// By route, whether this worker may change it. Without it, it may change all.
    allowed: Option<&'a ByRoute<bool>>,
    /// How often a good position is passed over, for variety.
    blink: f64,
    is_iterating: bool,
    /// An optional task is taken at up to this many times its worth.
    daring: f64,
    /// The next insertion is of no use unless it costs less than this.
    allowance: f64,
    /// By task, the price of leaving it out for now. Empty unless the fleet is cut.
    forfeits: ByTask<f64>,
    floors: Floors,
    /// The routes that this iteration works in, and the stops beside what it removed.
    vicinity: IndexSet<RouteIx>,
    gaps: Vec<NodeIx>,
    /// Stops whose surroundings have changed. Local search looks at no others: don't-look bits.
    active: IndexSet<NodeIx>,
    nearby: Nearby,
    /// The agents by kind, while a mixed fleet is annealed.
    kinds: Vec<Vec<RouteIx>>,
    queue: Vec<TaskIx>,
    assembly: Vec<Stop>,
}

impl<'a> Worker<'a> {
    pub fn new(instance: &'a Instance, solution: &'a mut Solution, seed: u64) -> Self {
        Self {
            instance,
            solution,
            rng: Rng::with_seed(seed),
            allowed: None,
            blink: 0.0,
            is_iterating: false,
            daring: 1.0,
            allowance: f64::INFINITY,
            forfeits: ByTask::new(),
            floors: Floors::default(),
            vicinity: IndexSet::default(),
            gaps: Vec::new(),
            active: IndexSet::default(),
            nearby: Nearby::default(),
            kinds: Vec::new(),
            queue: Vec::new(),
            assembly: Vec::new(),
        }
    }

    /// Ruins the plan around a task and recreates it. Keeps the result if it serves more, or as many
    /// and `accepts` it; else takes it back. It need not finish a plan whose value will pass `limit`.
    pub fn iterate(
        &mut self,
        seed: TaskIx,
        limit: f64,
        accepts: impl FnOnce(&Solution) -> bool,
    ) -> bool {
        let (checkpoint, missing, infeasible) =
            (self.solution.checkpoint(), self.solution.missing, self.solution.costs.infeasible);
        self.is_iterating = true;
        let kept = self.perturb(seed, limit, &checkpoint)
            && self.solution.costs.infeasible <= infeasible
            && match self.solution.missing.compare(&missing) {
                _ if self.is_fleet_cut() => self.worth() <= limit,
                Ordering::Equal => accepts(self.solution),
                order => order == Ordering::Less,
            };
        if !kept {
            self.solution.rollback(self.instance, &checkpoint);
            self.solution.sync_coverage(self.instance);
        }
        self.solution.commit();
        (self.is_iterating, self.daring) = (false, 1.0);
        kept
    }

    /// Returns false as soon as the result is sure to be rejected.
    fn perturb(&mut self, seed: TaskIx, limit: f64, checkpoint: &Checkpoint) -> bool {
        let from_rank = self.solution.missing.first_fatal_rank(self.instance);
        self.solution.freed.clear();
        self.vicinity.clear();
        self.gaps.clear();
        self.active.clear();
        self.blink = BLINK[usize::from(self.rng.f64() < BLINKING_SHARE)];
        let with_k_opt = self.ruin(seed);
        let uses = &self.instance.uses;
        self.daring = self.draw_daring();
        let gains_later = with_k_opt
            || !self.kinds.is_empty()
            || uses.reach
            || uses.reloads
            || uses.carriers
            || uses.after
            || self.daring > 1.0
            || self.sweeps_values()
            || (from_rank > 0 && !self.is_fleet_cut());
        if !self.recreate(
            seed,
            GiveUp { from_rank, above_value: if gains_later { f64::INFINITY } else { limit } },
        ) {
            return false;
        }
        self.blink = 0.0;
        if self.instance.uses.reach {
            self.prune(&|| false);
        }
        if (self.daring > 1.0 || (uses.after && uses.forfeits)) && !self.sweeps_values() {
            self.drop_unprofitable();
        }
        if with_k_opt {
            self.improve_by_k_opt();
        }
        if !self.kinds.is_empty() {
            self.choose_kinds();
        }
        self.tidy(checkpoint);
        true
    }

    /// Makes a change to `route`, and returns what it adds to the value unless it or a carrier of it then breaks a rule.
    /// The caller rolls back to the checkpoint if it does not want it.
    #[inline(always)]
    fn attempt(
        &mut self,
        route: RouteIx,
        change: impl FnOnce(&mut Self),
    ) -> (Checkpoint, Option<f64>) {
        let (checkpoint, before) = (self.solution.checkpoint(), self.solution.costs);
        let others_infeasible = before.infeasible - self.solution.routes[route].costs.infeasible;
        change(self);
        self.solution.refresh(self.instance);
        let mut chain =
            std::iter::successors(Some(route), |&rider| self.instance.agents[rider].carrier);
        let sound = self.solution.costs.infeasible <= others_infeasible
            && chain.all(|member| self.solution.routes[member].violations.is_empty());
        (checkpoint, sound.then_some(self.solution.costs.value - before.value))
    }

    /// Keeps a change to `route` if it breaks no rule, uncovers nothing and adds at most `limit`.
    fn keep_if_within(
        &mut self,
        route: RouteIx,
        limit: f64,
        change: impl FnOnce(&mut Self),
    ) -> bool {
        let (value, unserved, freed) =
            (self.solution.value(), self.solution.unserved.len(), self.solution.freed.len());
        let (checkpoint, added) = self.attempt(route, change);
        let kept = added.is_some_and(|added| added <= limit + self.solution.coverage.charge.waits)
            && {
                self.solution.sync_coverage(self.instance);
                let lost = |task: &TaskIx| self.solution.unserved.contains(*task);
                self.solution.unserved.len() <= unserved
                    && !self.solution.freed[freed..].iter().any(lost)
                    && self.solution.value() - value <= limit
            };
        if !kept {
            self.solution.rollback(self.instance, &checkpoint);
            self.solution.sync_coverage(self.instance);
        }
        self.solution.freed.truncate(freed);
        kept
    }

    #[inline(always)]
    fn may_change(&self, route: RouteIx) -> bool {
        self.allowed.is_none_or(|allowed| allowed[route])
    }

    /// The first position that an insertion or a move may change. A rider's first stop is where it
    /// is set down, and changes only with its transfer.
    #[inline(always)]
    pub fn first_open(&self, index: RouteIx) -> usize {
        let route = &self.solution.routes[index];
        route
            .first_free
            .max(1 + usize::from(self.instance.agents[index].rides && !route.is_empty()))
    }

    fn random_route(&mut self) -> Option<RouteIx> {
        let count = self.solution.routes.len();
        (count > 0).then(|| self.rng.usize(..count).into())
    }

    /// A gain below this is rounding.
    fn noise(&self) -> f64 {
        1e-13 * self.solution.value().abs() + 1e-12 * self.solution.weights.unit + f64::MIN_POSITIVE
    }
}
