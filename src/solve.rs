//! Plans a whole problem at once.

use std::time::{Duration, Instant};

use clap::ValueEnum;

use crate::methods;
use crate::model::{Closure, Error, Plan, Problem};
use crate::parts::Divided;
use crate::planner::{Budget, Planner, Progress};
use crate::travel::Travel;

pub(crate) const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// Kept back from the search: on roads, each stop's way and street are still to be found and written.
const RESERVE_PER_STOP_ON_ROADS: Duration = Duration::from_micros(100);

/// How to plan.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Wall time. With neither this nor `iterations`, ten seconds.
    pub time: Option<Duration>,
    /// Steps of the search on each thread. The same seed, threads and iterations give the same plan.
    pub iterations: Option<u64>,
    /// Without it, every core.
    pub threads: Option<usize>,
    /// Seeds the search's random choices.
    pub seed: u64,
    /// Which algorithm plans.
    pub method: Method,
}

/// An algorithm that plans.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Method {
    /// rallyd's own search, for every problem.
    #[default]
    Auto,
    /// Open routes for many agents (Ergüven 2024).
    RelativeDistance,
    /// One tour that covers tasks from its stops and legs (Matsuura and Kimura 2017).
    CoverLocalSearch,
    /// One tour that covers tasks by paid photos (Çal and Ekici 2018).
    PhotoSetCover,
    /// One collector whose pickups make each later leg dearer.
    LoadDivideConquer,
    /// A carrier's tour and a carried agent's, which share a transfer point.
    TwoTierAnnealing,
}

/// Plans the problem. Fails only if a published method is given a problem outside its scope, if a
/// shape is too large for its agents' reach, or if the problem has closures, which need the command
/// line's `--map`.
pub fn solve(problem: &Problem, options: &Options) -> Result<Plan, Error> {
    solve_reporting(problem, options, &|_| {})
}

pub(crate) fn solve_reporting(
    problem: &Problem,
    options: &Options,
    report: &(dyn Fn(Progress) + Sync),
) -> Result<Plan, Error> {
    if problem.closures().next().is_some() {
        return Err(Closure::refusal(false));
    }
    solve_over(problem, Travel::of(problem), options, report)
}

/// Plans with legs measured by `travel`, which may know roads that the problem does not.
pub(crate) fn solve_over(
    problem: &Problem,
    travel: Travel,
    options: &Options,
    report: &(dyn Fn(Progress) + Sync),
) -> Result<Plan, Error> {
    let whole = options.budget(report);
    let per_stop =
        if matches!(travel, Travel::Roads(_)) { RESERVE_PER_STOP_ON_ROADS } else { Duration::ZERO };
    let budget_for = |problem: &Problem| {
        let reserve = per_stop * problem.tasks().len() as u32;
        Budget {
            deadline: whole.deadline.map(|end| end.checked_sub(reserve).unwrap_or(end)),
            ..whole
        }
    };
    let algorithm = match options.method {
        Method::Auto => {
            let divided = Divided::new(problem, &travel)?;
            let mut planner = Planner::new(&divided.problem, travel);
            planner.optimise(&budget_for(&divided.problem));
            return Ok(divided.join(planner.plan()));
        }
        Method::RelativeDistance => methods::relative_distance,
        Method::CoverLocalSearch => methods::cover_local_search,
        Method::PhotoSetCover => methods::photo_set_cover,
        Method::LoadDivideConquer => methods::load_divide_conquer,
        Method::TwoTierAnnealing => methods::two_tier_annealing,
    };
    let name = options.method.to_possible_value().unwrap_or_else(|| "this method".into());
    methods::plan(name.get_name(), algorithm, problem, &travel, &budget_for(problem))
}

impl Options {
    /// The budget of a search that starts now.
    pub(crate) fn budget<'a>(&self, report: &'a (dyn Fn(Progress) + Sync)) -> Budget<'a> {
        let time = self.time.or(self.iterations.is_none().then_some(DEFAULT_TIME));
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Budget {
            deadline: time.and_then(|time| Instant::now().checked_add(time)),
            iterations: self.iterations,
            threads: self.threads.unwrap_or_else(cores).max(1),
            seed: self.seed,
            report,
        }
    }
}
