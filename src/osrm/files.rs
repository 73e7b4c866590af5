//! Roads for a problem file: measure, plan, measure what the plan uses, and plan on.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::Servers;
use super::profile_caches::{FleetNeeds, ProfileCaches};
use crate::check::{Audit, Claim};
use crate::model::{Action, Agent, Error, Plan, Problem, Route};
use crate::parts::Divided;
use crate::planner::{Budget, Planner, Progress};
use crate::solve::{Method, Options, solve_over};
use crate::travel::Travel;

/// One measuring may take this share of the time left, so that a slow server leaves time to plan.
const MEASURING_SHARE: f64 = 0.4;
/// The share of the remaining time that is kept for the last plan's legs.
const LAST_SHARE: f64 = 0.1;
/// The search pauses this often to have its legs measured, unless all pairs are.
const ROUNDS: u32 = 4;
/// A measured leg may break a rule, and the repaired route may use a leg that is not measured.
const REPAIRS: usize = 12;

/// Plans on roads, within the options' time. Also gives warnings; a failing server is one of them.
pub fn solve(
    problem: &Problem,
    options: &Options,
    servers: &Servers,
    report: &(dyn Fn(Progress) + Sync),
) -> anyhow::Result<(Plan, Vec<String>)> {
    let budget = options.budget(report);
    let divided = Divided::new(problem, &ProfileCaches::new(servers).travel())?;
    let mut measurer = Measurer::new(&divided.problem, servers)?;
    let answers = measurer.measure(share_of_rest(budget.deadline, MEASURING_SHARE));
    let search_ends = share_of_rest(budget.deadline, 1.0 - LAST_SHARE);

    let plan = if options.method == Method::Auto {
        let mut planner = Planner::new(&divided.problem, measurer.caches.travel());
        let rounds = if answers && !measurer.has_every_leg() { ROUNDS } else { 1 };
        measurer.search(&mut planner, rounds, &Budget { deadline: search_ends, ..budget });
        measurer.repair(&mut planner, &budget);
        divided.join(planner.plan())
    } else {
        // A published method cannot go on from a plan, so it runs again once its legs are known.
        let run = |travel, share| {
            let time = search_ends.map(|end| time_left(end).mul_f64(share));
            solve_over(problem, travel, &Options { time, ..options.clone() }, report)
        };
        measurer.follow(run(measurer.caches.travel(), 0.4)?.routes);
        measurer.needs.wants_shapes = true;
        measurer.measure(share_of_rest(search_ends, MEASURING_SHARE));
        run(measurer.caches.travel(), 1.0)?
    };
    let mut warnings: Vec<_> = measurer.caches.warnings(&measurer.needs).into_iter().collect();
    let estimated = plan.routes.iter().filter(|route| route.estimated).count();
    let cause =
        measurer.failure.or((estimated > 0).then(|| "not every leg was measured in time".into()));
    warnings.extend(cause.map(|cause| format!("{cause}; routes marked as estimated: {estimated}")));
    Ok((plan, warnings))
}

/// Measures the legs that a plan uses. To judge a plan on estimates would mislead, so a failing
/// server is an error.
pub fn measure_plan(problem: &Problem, claim: &Claim, servers: &Servers) -> anyhow::Result<Travel> {
    let mut measurer = Measurer::new(problem, servers)?;
    let agents: HashMap<_, _> = problem.agents().iter().map(|agent| (&agent.id, agent)).collect();
    let legs = Audit::new(problem, &Travel::Globe, claim).legs().into_iter();
    let journey = |(agent, from, to): (&Agent, _, _)| (agents[&agent.id].clone(), vec![from, to]);
    measurer.needs.journeys = legs.map(journey).collect();
    measurer.measure(None);
    match measurer.failure {
        Some(failure) => Err(Error::new(failure).into()),
        None => Ok(measurer.caches.travel()),
    }
}

fn share_of_rest(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    deadline.map(|deadline| Instant::now() + time_left(deadline).mul_f64(share))
}

fn time_left(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now())
}

/// Fills a problem's leg caches from code that is not async.
struct Measurer<'p> {
    problem: &'p Problem,
    runtime: tokio::runtime::Runtime,
    caches: ProfileCaches,
    needs: FleetNeeds,
    /// Why the last measuring was not finished.
    failure: Option<String>,
}

impl<'p> Measurer<'p> {
    fn new(problem: &'p Problem, servers: &Servers) -> anyhow::Result<Self> {
        problem.check_suits_roads("--osrm")?;
        let needs = FleetNeeds {
            posts: Vec::new(),
            demand: Vec::new(),
            places: problem.places().map(|(kind, id, at)| (kind, id.clone(), *at)).collect(),
            journeys: problem.agents().iter().map(|agent| (agent.clone(), Vec::new())).collect(),
            wants_shapes: false,
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        Ok(Self { problem, runtime, caches: ProfileCaches::new(servers), needs, failure: None })
    }

    fn has_every_leg(&self) -> bool {
        self.failure.is_none() && self.caches.asks_for_every_leg(&self.needs)
    }

    fn search(&mut self, planner: &mut Planner, rounds: u32, budget: &Budget) {
        let mut done = 0;
        for round in 0..rounds {
            let share = 1.0 / f64::from(rounds - round);
            let report = |progress: Progress| {
                let share = (f64::from(round) + progress.share) / f64::from(rounds);
                (budget.report)(Progress {
                    share,
                    iterations: done + progress.iterations,
                    ..progress
                });
            };
            let part = Budget {
                deadline: share_of_rest(budget.deadline, share),
                iterations: budget.iterations.map(|all| all.div_ceil(rounds.into())),
                seed: budget.seed.wrapping_add(round.into()),
                report: &report,
                ..*budget
            };
            done += planner.optimise(&part).iterations;
            if round + 1 < rounds {
                self.correct(planner, share_of_rest(budget.deadline, MEASURING_SHARE));
            }
        }
    }

    /// Measures the plan's legs and repairs what they break, until no leg is new.
    fn repair(&mut self, planner: &mut Planner, budget: &Budget) {
        self.needs.wants_shapes = true;
        for _ in 0..REPAIRS {
            if !self.correct(planner, budget.deadline) {
                break;
            }
            planner.optimise(&Budget { iterations: Some(0), report: &|_| {}, ..*budget });
        }
    }

    /// Measures the legs that the planner uses, and tells it. False if nothing new was learnt.
    fn correct(&mut self, planner: &mut Planner, deadline: Option<Instant>) -> bool {
        self.follow(self.problem.agents().iter().filter_map(|agent| planner.route(&agent.id)));
        let has_learnt = self.measure(deadline);
        if has_learnt {
            planner.set_travel(self.caches.travel());
        }
        has_learnt
    }

    /// Takes these routes' legs as the ones in use.
    fn follow(&mut self, routes: impl IntoIterator<Item = Route>) {
        let stops: HashMap<_, _> = routes.into_iter().map(|it| (it.agent, it.stops)).collect();
        for (agent, places) in &mut self.needs.journeys {
            // A break on the way does not cut its leg in two.
            let stops = stops.get(&agent.id).into_iter().flatten();
            let stops = stops.filter(|stop| stop.action != Action::Break).map(|stop| stop.location);
            *places = agent.start().copied().into_iter().chain(stops).collect();
        }
    }

    /// False if nothing new was learnt.
    fn measure(&mut self, deadline: Option<Instant>) -> bool {
        let patience = deadline.map_or(Duration::MAX, time_left);
        let update =
            async { tokio::time::timeout(patience, self.caches.update(&self.needs)).await };
        self.failure = match self.runtime.block_on(update) {
            Ok(outcome) => outcome.err(),
            Err(_) => Some("OSRM did not give every answer within --time".into()),
        };
        self.caches.iter_mut().filter_map(|(_, cache)| cache.take_news()).count() > 0
    }
}
