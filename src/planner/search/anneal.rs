//! Simulated annealing over ruin and recreate, on any number of threads.
//!
//! A run cools in cycles, and a cycle in epochs of one temperature. A large plan is split into regions
//! for each epoch; a small one is searched by each thread from its own seed.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use fastrand::Rng;

use super::best::Best;
use super::epoch::Epoch;
use super::k_opt::k_opt_pays;
use super::two_opt_star::two_opt_star_pays;
use super::{Worker, regions, suits_savings};
use crate::model::Objective;
use crate::planner::instance::Instance;
use crate::planner::objective::Phase;
use crate::planner::params::anneal::*;
use crate::planner::score::Score;
use crate::planner::solution::Solution;
use crate::planner::{Budget, Progress, in_parallel};

/// A search to run.
#[derive(Clone, Copy)]
pub struct Annealing<'a> {
    pub budget: &'a Budget<'a>,
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
    /// Scales the starting temperature; a plan in use is not melted down.
    pub heat: f64,
}

/// One line of descent, with the threads that share it.
pub(super) struct Run<'a> {
    pub instance: &'a Instance,
    pub annealing: Annealing<'a>,
    pub solution: Solution,
    pub best: Best,
    pub rng: Rng,
    pub regions: usize,
    /// On each of its threads.
    pub iterations: u64,
    pub all_iterations: &'a AtomicU64,
    began: Instant,
    reports: bool,
    may_all_fit: bool,
    began_with_savings: bool,
}

/// Leaves the solution at the best plan found, and returns the number of iterations.
pub fn anneal(instance: &Instance, solution: &mut Solution, annealing: Annealing) -> u64 {
    if instance.task_by_id.is_empty() || instance.agent_by_id.is_empty() {
        return 0;
    }
    solution.retune(instance, Phase::Explore(1.0));
    let (mut rng, all_iterations) = (Rng::with_seed(annealing.budget.seed), AtomicU64::new(0));
    let regions = regions::count(solution, annealing.budget.threads);
    let (may_all_fit, began_with_savings) =
        (!instance.live && may_all_fit(instance), suits_savings(instance, solution));
    let runs = (0..annealing.budget.threads / regions).map(|run| Run {
        instance,
        annealing,
        solution: solution.clone(),
        best: Best::of(instance, solution),
        rng: rng.fork(),
        regions,
        iterations: 0,
        all_iterations: &all_iterations,
        began: Instant::now(),
        reports: run == 0,
        may_all_fit,
        began_with_savings,
    });
    let mut best = Best::of(instance, solution);
    for found in in_parallel(runs.collect(), Run::finish) {
        best.take_if_better(found);
    }
    best.restore(instance, solution);
    all_iterations.into_inner()
}

impl Run<'_> {
    fn finish(mut self) -> Best {
        self.save_agents();
        let mut agreeing = 0;
        while agreeing < AGREEING_CYCLES && !self.is_over() {
            let before = self.best.score;
            self.cycle();
            let same =
                |score: Score| score.gain_over(&before).abs() <= 1e-7 * self.solution.weights.unit;
            agreeing = if same(self.best.score) && same(self.solution.score(self.instance)) {
                agreeing + 1
            } else {
                0
            };
        }
        self.best
    }

    pub fn is_over(&self) -> bool {
        let budget = self.annealing.budget;
        budget.iterations.is_some_and(|most| self.iterations >= most)
            || budget.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || (self.annealing.should_stop)()
    }

    fn cycle(&mut self) {
        let (instance, budget) = (self.instance, self.annealing.budget);
        let tasks = instance.task_by_id.len() as f64;
        let length = self.cycle_length();
        let epochs = ((length as f64 / (tasks / TASKS_PER_ITERATION).max(TASKS_PER_ITERATION))
            as u64)
            .clamp(1, if tasks > HUGE_PLAN { EPOCHS / 3 } else { EPOCHS });
        let range = self.heat_range();
        let (mut per_task, mut left) = (0.0, length);
        for done in 0..epochs {
            let share = (done + 1) as f64 / epochs as f64;
            let finishing = share > FINISH_FROM;
            if finishing
                && done as f64 <= FINISH_FROM * epochs as f64
                && self.solution.weights.objective == Objective::Makespan
                && self.iterations <= length
            {
                self.best.restore(instance, &mut self.solution);
            }
            self.price_overload(share);
            self.price_opening(share);
            self.solution.weights.record = Some(self.best.score.makespan);
            self.solution
                .retune(instance, if finishing { Phase::Finish } else { Phase::Explore(share) });
            let slice = |deadline: Instant| {
                Instant::now()
                    + deadline.saturating_duration_since(Instant::now()) / (epochs - done) as u32
            };
            let iterations = left / (epochs - done);
            if budget.iterations.is_some() {
                per_task = length as f64 / tasks;
            }
            let epoch = Epoch {
                temperature: self.solution.weights.heat_unit
                    * temperature(
                        share,
                        per_task * self.regions as f64,
                        self.annealing.heat * self.choosing_heat(),
                        range,
                    ),
                iterations,
                deadline: if budget.iterations.is_some() {
                    budget.deadline
                } else {
                    budget.deadline.map(slice)
                },
            };
            let ran = self.run_epoch(epoch, None);
            per_task = (ran * epochs) as f64 / tasks;
            left -= iterations;
            if self.is_over() {
                break;
            }
        }
        self.price_overload(1.0);
        self.price_opening(1.0);
        self.best.note(instance, &self.solution);
    }

    /// The more optional tasks are left out, the more sets of them there are to choose from.
    fn choosing_heat(&self) -> f64 {
        let (instance, solution) = (self.instance, &self.solution);
        let left_out =
            solution.unserved.iter().filter(|&&task| instance.tasks[task].forfeit.is_some());
        let share = left_out.count() as f64 / instance.task_by_id.len() as f64;
        if solution.weights.thrift > 0.0 || instance.live {
            1.0
        } else {
            1.0 + CHOOSING_HEAT * share
        }
    }

    /// The first and last temperature.
    fn heat_range(&self) -> (f64, f64) {
        let (instance, solution) = (self.instance, &self.solution);
        let stops = solution.stop_count() / solution.working_routes().max(1);
        match k_opt_pays(instance, stops) {
            true if instance.live || instance.uses.coverage() => GENTLE_K_OPT_HEAT,
            true if instance.uses.only_distance(solution.weights.objective) => K_OPT_HEAT,
            true => WEIGHTED_K_OPT_HEAT,
            false if two_opt_star_pays(instance) => WINDOWS_HEAT,
            false if self.began_with_savings => {
                (SAVINGS_HEAT.0 * (stops as f64 / SAVINGS_ROUTE).max(1.0), SAVINGS_HEAT.1)
            }
            false => PLAIN_HEAT,
        }
    }

    /// Full routes block each other's changes, so for most of a cycle an overload only has a price.
    /// It is steered so that ever fewer routes pay it, and at the end those that still do eject tasks.
    /// A plan that is large enough for savings has too few iterations to work that off.
    fn price_overload(&mut self, share: f64) {
        let (instance, solution) = (self.instance, &mut self.solution);
        let load: f64 =
            solution.routes.iter().map(|route| route.totals.delivery + route.totals.pickup).sum();
        let may_overload = load > 0.0
            && !self.began_with_savings
            && !instance.uses.load_profile()
            && !instance.live
            && (self.best.score.missing.is_none() || self.may_all_fit);
        let leeway = 1.0 - share / OVERLOAD_UNTIL;
        if may_overload && leeway > 0.0 {
            let working = solution.working_routes() as f64;
            let too_many =
                f64::from(solution.costs.overloaded) > OVERLOADED_SHARE * leeway * working;
            let first = solution.weights.unit * solution.stop_count() as f64 / load;
            let next = solution
                .weights
                .overload
                .map(|price| price * OVERLOAD_STEPS[usize::from(too_many)]);
            solution.weights.overload = Some(next.unwrap_or(first));
        } else if solution.weights.overload.take().is_some() {
            solution.reevaluate(instance);
            Worker::new(instance, solution, self.rng.u64(..)).merge(&[]);
        }
    }

    pub fn cycle_length(&self) -> u64 {
        let tasks = self.instance.task_by_id.len() as f64;
        let per_task =
            if self.instance.uses.coverage() { COVERING_CYCLE_PER_TASK } else { CYCLE_PER_TASK };
        let longest = (per_task * tasks * (tasks / SMALL_PLAN).min(1.0)).max(SHORTEST_CYCLE) as u64;
        self.annealing.budget.iterations.map_or(longest, |most| longest.min(most - self.iterations))
    }

    pub fn report(&self) {
        let budget = self.annealing.budget;
        let by_time = budget.deadline.map(|deadline| {
            self.began.elapsed().div_duration_f64(deadline.saturating_duration_since(self.began))
        });
        let by_count = budget.iterations.map(|most| self.iterations as f64 / most as f64);
        if self.reports {
            (budget.report)(Progress {
                share: by_time.unwrap_or(0.0).max(by_count.unwrap_or(0.0)).min(1.0),
                iterations: self.all_iterations.load(Ordering::Relaxed),
                cost: self.solution.costs.cost,
                unassigned: self.solution.unserved.len(),
            });
        }
    }
}

/// Whether the fleet is large enough for all the loads together, and for each.
fn may_all_fit(instance: &Instance) -> bool {
    let capacities =
        || instance.live_agents().map(|route| instance.agents[route].limits[0].capacity);
    let weights =
        instance.live_tasks().map(|task| instance.nodes[instance.tasks[task].stop].weight);
    let loads: Vec<_> = weights.map(|weight| weight.delivery + weight.pickup).collect();
    loads.iter().sum::<f64>() <= capacities().sum()
        && loads.into_iter().reduce(f64::max) <= capacities().reduce(f64::max)
}

/// In average stops.
fn temperature(
    share: f64,
    iterations_per_task: f64,
    heat: f64,
    (hottest, coldest): (f64, f64),
) -> f64 {
    let hottest = heat
        * (hottest * (iterations_per_task / USUAL_ITERATIONS).powf(HEAT_POWER))
            .clamp(HEAT_LIMITS.0, HEAT_LIMITS.1.max(hottest * MOST_HEAT_SHARE));
    hottest * (coldest.min(hottest / LEAST_COOLING) / hottest).powf(share)
}
