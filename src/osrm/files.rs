//! Roads for a problem file: measure, plan, measure what the plan uses, and plan on.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::Servers;
use super::survey::{Sketch, Survey};
use crate::check::{Audit, Claim};
use crate::model::{Agent, Error, Plan, Problem, Route, Space};
use crate::planner::{Budget, Planner, Progress};
use crate::solve::{Method, Options, solve_over};
use crate::travel::Travel;

/// One measuring may take this share of the time left, so that a slow server leaves time to plan.
const MEASURING_SHARE: f64 = 0.4;
/// The share of the remaining time that is kept for the last plan's legs.
const LAST_SHARE: f64 = 0.1;
/// The search pauses this often to have its legs measured, unless all pairs are.
const ROUNDS: u32 = 4;
/// A measured leg may break a rule, and the mended route may use a leg that is not measured.
const MENDINGS: usize = 12;

/// Plans on roads, within the options' time. Also gives warnings; a failing server is one of them.
pub fn solve(
    problem: &Problem,
    options: &Options,
    servers: &Servers,
    report: &(dyn Fn(Progress) + Sync),
) -> anyhow::Result<(Plan, Vec<String>)> {
    let budget = options.budget(report);
    let mut surveyor = Surveyor::new(problem, servers)?;
    let answers = surveyor.measure(share_of_rest(budget.deadline, MEASURING_SHARE));
    let search_ends = share_of_rest(budget.deadline, 1.0 - LAST_SHARE);

    let plan = if options.method == Method::Auto {
        let mut planner = Planner::new(problem, surveyor.survey.travel());
        let rounds = if answers && !surveyor.has_every_leg() { ROUNDS } else { 1 };
        surveyor.search(&mut planner, rounds, &Budget { deadline: search_ends, ..budget });
        surveyor.mend(&mut planner, &budget);
        planner.plan()
    } else {
        // A published method cannot go on from a plan, so it runs again once its legs are known.
        let run = |travel, share| {
            let time = search_ends.map(|end| time_left(end).mul_f64(share));
            solve_over(problem, travel, &Options { time, ..options.clone() }, report)
        };
        surveyor.follow(run(surveyor.survey.travel(), 0.4)?.routes);
        surveyor.sketch.wants_shapes = true;
        surveyor.measure(share_of_rest(search_ends, MEASURING_SHARE));
        run(surveyor.survey.travel(), 1.0)?
    };
    let mut warnings: Vec<_> = surveyor.survey.warnings(&surveyor.sketch).into_iter().collect();
    let estimated = plan.routes.iter().filter(|route| route.estimated).count();
    let cause =
        surveyor.failure.or((estimated > 0).then(|| "not every leg was measured in time".into()));
    warnings.extend(cause.map(|cause| format!("{cause}; routes marked as estimated: {estimated}")));
    Ok((plan, warnings))
}

/// Measures the legs that a plan uses. To judge a plan on estimates would mislead, so a failing
/// server is an error.
pub fn measure_plan(problem: &Problem, claim: &Claim, servers: &Servers) -> anyhow::Result<Travel> {
    let mut surveyor = Surveyor::new(problem, servers)?;
    let agents: HashMap<_, _> = problem.agents().iter().map(|agent| (&agent.id, agent)).collect();
    let legs = Audit::new(problem, &Travel::Globe, claim).legs().into_iter();
    let journey = |(agent, from, to): (&Agent, _, _)| (agents[&agent.id].clone(), vec![from, to]);
    surveyor.sketch.journeys = legs.map(journey).collect();
    surveyor.measure(None);
    match surveyor.failure {
        Some(failure) => Err(Error::new(failure).into()),
        None => Ok(surveyor.survey.travel()),
    }
}

fn share_of_rest(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    deadline.map(|deadline| Instant::now() + time_left(deadline).mul_f64(share))
}

fn time_left(deadline: Instant) -> Duration {
    deadline.saturating_duration_since(Instant::now())
}

/// Runs a survey from code that is not async.
struct Surveyor<'p> {
    problem: &'p Problem,
    runtime: tokio::runtime::Runtime,
    survey: Survey,
    sketch: Sketch,
    /// Why the last measuring was not finished.
    failure: Option<String>,
}

impl<'p> Surveyor<'p> {
    fn new(problem: &'p Problem, servers: &Servers) -> anyhow::Result<Self> {
        if problem.matrix().is_some() {
            return Err(Error::new("the problem has its own matrix, so leave out --osrm").into());
        }
        if problem.space() == Some(Space::Plane) {
            return Err(Error::new("--osrm needs lat and lon, and the problem has x and y").into());
        }
        let sketch = Sketch {
            posts: Vec::new(),
            demand: Vec::new(),
            places: problem.places().map(|(kind, id, at)| (kind, id.clone(), *at)).collect(),
            journeys: problem.agents().iter().map(|agent| (agent.clone(), Vec::new())).collect(),
            wants_shapes: false,
        };
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        Ok(Self { problem, runtime, survey: Survey::new(servers), sketch, failure: None })
    }

    fn has_every_leg(&self) -> bool {
        self.failure.is_none() && self.survey.asks_for_every_leg(&self.sketch)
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

    /// Measures the plan's legs and mends what they break, until no leg is new.
    fn mend(&mut self, planner: &mut Planner, budget: &Budget) {
        self.sketch.wants_shapes = true;
        for _ in 0..MENDINGS {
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
            planner.set_travel(self.survey.travel());
        }
        has_learnt
    }

    /// Takes these routes' legs as the ones in use.
    fn follow(&mut self, routes: impl IntoIterator<Item = Route>) {
        let stops: HashMap<_, _> = routes.into_iter().map(|it| (it.agent, it.stops)).collect();
        for (agent, places) in &mut self.sketch.journeys {
            let stops = stops.get(&agent.id).into_iter().flatten().map(|stop| stop.location);
            *places = agent.start().copied().into_iter().chain(stops).collect();
        }
    }

    /// False if nothing new was learnt.
    fn measure(&mut self, deadline: Option<Instant>) -> bool {
        let patience = deadline.map_or(Duration::MAX, time_left);
        let update =
            async { tokio::time::timeout(patience, self.survey.update(&self.sketch)).await };
        self.failure = match self.runtime.block_on(update) {
            Ok(outcome) => outcome.err(),
            Err(_) => Some("OSRM did not give every answer within --time".into()),
        };
        self.survey.atlases().filter_map(|(_, atlas)| atlas.take_news()).count() > 0
    }
}
