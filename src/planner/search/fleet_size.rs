//! Tries to do with fewer agents, after the absence counters of Christiaens and Vanden Berghe (2020).
//!
//! Annealing seldom empties a route whose tasks have windows, since nothing is gained until the last
//! has gone. So for a while the fleet is cut, and tasks may stay out at a price that rises as they do.

use std::time::Instant;

use fastrand::Rng;

use super::Worker;
use super::anneal::Run;
use super::epoch::Epoch;
use super::two_opt_star::two_opt_star_pays;
use crate::planner::index::{ByRoute, ByTask, RouteIx};
use crate::planner::instance::Instance;
use crate::planner::objective::Phase;
use crate::planner::params::anneal::EPOCHS;
use crate::planner::params::fleet_size::*;
use crate::planner::solution::{Route, Solution};

pub(super) struct FleetCut {
    /// By route, whether it is still in use.
    pub kept: ByRoute<bool>,
    /// By task, the price of leaving it out; 0 if it need not come back.
    forfeits: ByTask<f64>,
    /// For how many epochs some task has been out.
    stalled: u64,
    /// Some cut has taken more than an epoch to make good.
    is_tight: bool,
}

impl Run<'_> {
    /// Cuts the fleet, one agent after another, until the tasks cannot all be brought back.
    pub fn save_agents(&mut self) {
        let (instance, iterations) = (self.instance, self.cycle_length() / EPOCHS);
        let part = self.annealing.budget.part(1.0 / EPOCHS as f64);
        let seconds =
            part.deadline.filter(|_| part.iterations.is_none()).map(|end| end - Instant::now());
        let mut cut: Option<FleetCut> = None;
        for _ in 0..most_epochs(instance, &self.solution).min(iterations) {
            let solution = &mut self.solution;
            solution.retune(instance, Phase::Explore(1.0));
            let needs_all =
                !solution.missing.is_none() && solution.working_routes() == solution.routes.len();
            if cut.is_some() || !needs_all {
                cut.get_or_insert_with(|| FleetCut::new(instance, solution))
                    .tighten(instance, solution);
            }
            if cut.as_ref().is_some_and(|cut| cut.stalled > PATIENCE) || self.is_over() {
                break;
            }
            let deadline = seconds.map(|seconds| Instant::now() + seconds).or(part.deadline);
            let temperature = HEAT * self.solution.weights.unit;
            self.run_epoch(Epoch { temperature, iterations, deadline }, cut.as_mut());
        }
        if cut.is_some() {
            let solution = &mut self.solution;
            solution.freed = solution.unserved.to_vec();
            Worker::new(instance, solution, self.rng.u64(..)).serve_freed();
            solution.commit();
            if solution.working_routes() > self.best.working_routes() {
                self.best.restore(instance, solution);
            }
        }
    }

    /// Heat opens routes that a cooler search can no longer empty. So early in a cycle, each is
    /// charged more for its way from the base and back.
    pub fn price_opening(&mut self, share: f64) {
        let (instance, solution) = (self.instance, &mut self.solution);
        let pays =
            two_opt_star_pays(instance) && instance.uses.only_distance(solution.weights.objective);
        let times = OPENING_STEMS * (1.0 - share / OPENING_UNTIL).max(0.0);
        let opening = if pays { times * least_stem(instance, solution) } else { 0.0 };
        if std::mem::replace(&mut solution.weights.opening, opening) != opening {
            solution.reevaluate(instance);
        }
    }
}

/// The least that a route pays for its first leg, and for its last. It is a fixed cost in all but name.
fn least_stem(instance: &Instance, solution: &Solution) -> f64 {
    let least = |leg: fn(&Route) -> f64| {
        let working = solution.routes.iter_enumerated().filter(|(_, route)| !route.is_empty());
        let costs = working.map(|(index, route)| leg(route) * instance.agents[index].distance_cost);
        costs.reduce(f64::min).unwrap_or(0.0)
    };
    least(|route| route.stops[1].leg) + least(|route| route.stops[route.last()].leg)
}

fn most_epochs(instance: &Instance, solution: &Solution) -> u64 {
    let (costs, uses) = (&solution.costs, &instance.uses);
    let fixed_cost = solution.weights.cost * (costs.cost - costs.running_cost);
    let pays = uses.windows && !uses.carriers && !uses.coverage() && !instance.live;
    if pays && fixed_cost >= FIXED_SHARE * costs.value { MOST_EPOCHS } else { 0 }
}

impl FleetCut {
    fn new(instance: &Instance, solution: &Solution) -> Self {
        let first = FIRST_FORFEIT * solution.weights.unit;
        let may_stay_out =
            |task| solution.unserved.contains(task) || instance.tasks[task].forfeit.is_some();
        let forfeit = |task| if may_stay_out(task) { 0.0 } else { first };
        let forfeits = instance.tasks.keys().map(forfeit).collect();
        Self { kept: ByRoute::new(), forfeits, stalled: 0, is_tight: false }
    }

    /// If every task is back, empties the routes whose tasks have been easiest to place.
    fn tighten(&mut self, instance: &Instance, solution: &mut Solution) {
        for forfeit in self.forfeits.iter_mut().filter(|forfeit| **forfeit > 0.0) {
            *forfeit += FORGETTING * (FIRST_FORFEIT * solution.weights.unit - *forfeit);
        }
        if solution.unserved.iter().any(|&task| self.forfeits[task] > 0.0) {
            (self.stalled, self.is_tight) = (self.stalled + 1, true);
        } else {
            let mut working: Vec<RouteIx> = solution.routes.keys().collect();
            working.retain(|&route| !solution.routes[route].is_empty());
            working.sort_by_cached_key(|&route| {
                let tasks =
                    solution.routes[route].nodes().filter_map(|node| instance.task_at(node));
                tasks.map(|task| self.forfeits[task]).sum::<f64>().to_bits()
            });
            let count = if self.is_tight { 1 } else { working.len().div_ceil(FIRST_CUTS) };
            let mut worker = Worker::new(instance, solution, 0);
            for &route in working.iter().take(count) {
                worker.remove(route, 1..worker.solution.routes[route].last());
            }
            solution.refresh(instance);
            solution.commit();
            self.stalled = 0;
        }
        self.kept = solution.routes.iter().map(|route| !route.is_empty()).collect();
    }

    /// Narrows the regions to the routes in use, and returns each one's forfeits. A task that is out
    /// goes to one region, since two would each displace another for it.
    pub fn share_out(
        &self,
        solution: &Solution,
        regions: &mut [ByRoute<bool>],
        rng: &mut Rng,
    ) -> Vec<ByTask<f64>> {
        let mut shares = vec![self.forfeits.clone(); regions.len()];
        for &task in solution.unserved.iter() {
            shares.iter_mut().for_each(|forfeits| forfeits[task] = 0.0);
            shares[rng.usize(..regions.len())][task] = self.forfeits[task];
        }
        let routes = regions.iter_mut().flat_map(|region| region.iter_mut().zip(&self.kept));
        routes.for_each(|(is_in, kept)| *is_in &= kept);
        shares
    }

    /// Takes in the forfeits that one thread has raised.
    pub fn learn(&mut self, forfeits: &ByTask<f64>) {
        self.forfeits.iter_mut().zip(forfeits).for_each(|(own, other)| *own = own.max(*other));
    }
}

impl Worker<'_> {
    pub(super) fn is_fleet_cut(&self) -> bool {
        !self.forfeits.is_empty()
    }

    /// The plan's value, with the forfeits of the tasks that a cut has left out.
    pub(super) fn worth(&self) -> f64 {
        let out = self.solution.unserved.iter().take_while(|_| self.is_fleet_cut());
        self.solution.value() + out.map(|&task| self.forfeits[task]).sum::<f64>()
    }

    /// After each iteration of an epoch of this many.
    pub(super) fn raise_forfeits(&mut self, iterations: u64) {
        if self.is_fleet_cut() {
            let (unserved, most) =
                (&self.solution.unserved, MOST_FORFEIT * self.solution.weights.unit);
            let growth = 1.0
                + GROWTH.max(LEAST_EPOCH_GROWTH / iterations as f64)
                    / (unserved.len() as f64).sqrt();
            unserved
                .iter()
                .for_each(|&task| self.forfeits[task] = most.min(growth * self.forfeits[task]));
        }
    }
}
