//! Times the routes that brute force tries, with none of the planner's or the checker's code.

use std::collections::BTreeMap;

use rallyd::{
    Action, Agent, Base, Coordinates, End, Location, Matrix, Objective, Plan, Problem, Stop, Task,
    Time, Window,
};

const EARTH_RADIUS: f64 = 6_371_008.8;
const SLACK: f64 = 1e-7;

/// A stop, as far as time goes. Times are seconds from `now`.
#[derive(Default)]
struct Step {
    /// The leg to it. A break has none.
    drive: f64,
    windows: Vec<(f64, f64)>,
    work: f64,
    on_the_way: bool,
    /// For a dropoff: its pickup's position, and its `max_ride`.
    ride: Option<(usize, f64)>,
    /// It is not put off past this to save the agent's time.
    due: f64,
    rider: Option<Day>,
}

/// One agent's route.
struct Day {
    route: usize,
    steps: Vec<Step>,
    ready: f64,
    max_duration: f64,
    is_paid_by_time: bool,
}

#[derive(Default)]
struct Times {
    departure: f64,
    begins: Vec<f64>,
    ends: Vec<f64>,
    waits: Vec<f64>,
    finish: f64,
}

/// Writes departures, etas and waits into a plan whose routes are in the order of the agents.
/// Nothing if no times keep the windows, the rides and the lengths of the days.
pub fn set_times(problem: &Problem, plan: &mut Plan) -> Option<()> {
    plan.routes.iter_mut().for_each(|route| route.departure = None);
    for (route, agent) in problem.agents().iter().enumerate() {
        let stops = &plan.routes[route].stops;
        if agent.carrier.is_none() && stops.iter().any(|stop| stop.action != Action::End) {
            let day = Day::new(problem, plan, route)?;
            let mut times = day.earliest(day.ready)?;
            if day.is_paid_by_time && plan.routes[route].covers.is_empty() {
                times = day.leave_late(times);
            }
            day.write(&times, problem.now(), plan);
        }
    }
    Some(())
}

impl Day {
    fn new(problem: &Problem, plan: &Plan, route: usize) -> Option<Self> {
        let (agent, stops) = (&*problem.agents()[route], &plan.routes[route].stops);
        let clock = |time: Option<Time>| time.map(|time| time.unix() - problem.now().unix());
        let hours = |opens, closes, several: &[Window]| {
            let single = [Window::new(opens, closes)];
            let windows = if several.is_empty() { &single } else { several }.iter();
            let ends = |it: &Window| (clock(it.not_before), clock(it.not_after));
            windows.map(ends).map(|it| (it.0.unwrap_or(0.0), it.1.unwrap_or(f64::MAX))).collect()
        };
        let for_type = |usual: f64, by_type: &BTreeMap<String, f64>| {
            agent.r#type.as_ref().and_then(|name| by_type.get(name)).copied().unwrap_or(usual)
        };
        let first = stops.iter().position(|stop| stop.action != Action::Break)?;
        let start = match agent.location {
            Some(Base::At(start)) => start,
            _ => place(problem, plan, &stops[first])?,
        };
        let has_start = matches!(agent.location, Some(Base::At(_)));
        let end = if let Some(End::At(end)) = agent.end { end } else { start };
        let (mut here, mut steps, mut breaks) = (start, Vec::new(), agent.breaks.iter());
        for stop in stops {
            let there = match stop.action {
                Action::Break => here,
                Action::End => end,
                _ => place(problem, plan, stop)?,
            };
            let (drive, windows) = (drive(problem, agent, here, there)?, hours(None, None, &[]));
            let mut step = Step { drive, windows, due: f64::MAX, ..Step::default() };
            let setups = f64::from(here != there || steps.len() == first && !has_start);
            here = there;
            let task = task_of(problem, stop);
            match (stop.action, task) {
                (Action::Dropoff, Some(task)) => {
                    let it = task.dropoff.as_ref()?;
                    step.windows = hours(it.not_before, it.not_after, &it.windows);
                    step.work = setups * for_type(it.setup, &it.setup_by_type)
                        + for_type(it.service, &it.service_by_type);
                    step.ride = stops.iter().position(|it| it.task == stop.task).zip(it.max_ride);
                }
                (_, Some(it)) => {
                    step.windows = hours(it.not_before, it.not_after, &it.windows);
                    step.work = setups * for_type(it.setup, &it.setup_by_type)
                        + for_type(it.service, &it.service_by_type);
                    step.due = clock(it.deadline).unwrap_or(f64::MAX);
                }
                (Action::Break, _) => {
                    let it = breaks.next()?;
                    step.windows = hours(it.not_before, it.not_after, &it.windows);
                    (step.work, step.on_the_way) = (it.duration, it.on_the_way);
                }
                (Action::Reload, _) => step.work = agent.reload_service,
                (Action::Transfer, _) => {
                    step.rider = Some(Self::new(problem, plan, rider_of(plan, stop)?)?);
                }
                _ => {}
            }
            let is_response = problem.settings().objective == Objective::Response;
            let serves_others = stop.covers.len() + stop.passes.len() > 0 || step.rider.is_some();
            if serves_others || task.is_some_and(|task| task.priority > 0 || is_response) {
                step.due = 0.0;
            }
            steps.push(step);
        }
        Some(Self {
            route,
            steps,
            ready: clock(agent.shift_start).unwrap_or(0.0).max(0.0),
            max_duration: agent.max_duration.unwrap_or(f64::MAX),
            is_paid_by_time: agent.cost_per_time > 0.0,
        })
    }

    /// Begins each step as soon as it can, but no sooner than its floor.
    fn walk(&self, departure: f64, floors: &[f64]) -> Option<Times> {
        let mut times = Times { departure, finish: departure, ..Times::default() };
        let mut driven = 0.0;
        for (position, step) in self.steps.iter().enumerate() {
            let arrival = times.finish + (step.drive - driven).max(0.0);
            let ready = arrival.max(floors[position]);
            let open = step.windows.iter().filter(|window| ready <= window.1 + SLACK);
            let begins = open.map(|window| ready.max(window.0)).reduce(f64::min)?;
            let mut wait = begins - arrival;
            if step.on_the_way {
                let leg = self.steps[position..].iter().find(|it| !it.on_the_way);
                let part = wait.min(leg.map_or(0.0, |it| it.drive) - driven).max(0.0);
                (driven, wait) = (driven + part, wait - part);
            } else {
                driven = 0.0;
            }
            times.finish = match &step.rider {
                Some(rider) => rider.set_down(begins)?.finish,
                None => begins + step.work,
            };
            times.begins.push(begins);
            times.ends.push(times.finish);
            times.waits.push(wait);
        }
        Some(times)
    }

    /// Raises the pickups' floors and the departure until the rides and the day are short enough.
    fn fixpoint(&self, mut departure: f64, max_duration: f64) -> Option<Times> {
        let mut floors = vec![0.0; self.steps.len()];
        for _ in 0..1000 {
            let times = self.walk(departure, &floors)?;
            // Only waiting can be cut out of a span by starting it later.
            let can_shed = |excess: f64, waits: &[f64]| excess <= waits.iter().sum::<f64>() + SLACK;
            let mut rides = self.steps.iter().enumerate().filter_map(|(at, step)| {
                let (pickup, most) = step.ride?;
                Some((pickup, at, times.begins[at] - times.ends[pickup] - most))
            });
            let overtime = times.finish - departure - max_duration;
            if let Some((pickup, dropoff, excess)) = rides.find(|ride| ride.2 > SLACK) {
                can_shed(excess, &times.waits[pickup + 1..=dropoff]).then_some(())?;
                floors[pickup] = times.begins[pickup] + excess;
            } else if overtime > SLACK {
                can_shed(overtime, &times.waits).then_some(())?;
                departure += overtime;
            } else {
                return Some(times);
            }
        }
        None
    }

    fn earliest(&self, departure: f64) -> Option<Times> {
        self.fixpoint(departure, self.max_duration)
    }

    /// A carried agent's day begins when it is set down, however late it leaves.
    fn set_down(&self, at: f64) -> Option<Times> {
        let times = self.fixpoint(at.max(self.ready), f64::MAX)?;
        (times.finish - at <= self.max_duration + SLACK).then_some(times)
    }

    /// Bisects for the latest departure that keeps the finish, and puts off only what may be.
    fn leave_late(&self, first: Times) -> Times {
        let is_harmless = |times: &Times| {
            let mut steps = self.steps.iter().zip(&first.begins).zip(&times.begins);
            times.finish <= first.finish + SLACK
                && steps.all(|((step, was), begins)| *begins <= step.due.max(*was) + SLACK)
        };
        let mut best = None;
        let (mut early, mut late) =
            (first.departure, first.departure + first.waits.iter().sum::<f64>());
        while late - early > 1e-5 {
            let middle = (early + late) / 2.0;
            match self.earliest(middle).filter(is_harmless) {
                Some(times) => (early, best) = (middle, Some(times)),
                None => late = middle,
            }
        }
        best.unwrap_or(first)
    }

    fn write(&self, times: &Times, now: Time, plan: &mut Plan) {
        let time = |seconds: f64| Time::from_unix(now.unix() + seconds);
        plan.routes[self.route].departure = Some(time(times.departure));
        for (position, step) in self.steps.iter().enumerate() {
            let (stop, begins) =
                (&mut plan.routes[self.route].stops[position], times.begins[position]);
            (stop.eta, stop.wait) = (time(begins), times.waits[position]);
            if let Some(rider) = &step.rider {
                rider.write(&rider.set_down(begins).unwrap(), now, plan);
            }
        }
    }
}

fn task_of<'p>(problem: &'p Problem, stop: &Stop) -> Option<&'p Task> {
    let id = stop.task.as_ref()?;
    problem.tasks().iter().find(|task| task.id == *id).map(|task| &**task)
}

/// The route of the agent that a transfer sets down.
fn rider_of(plan: &Plan, transfer: &Stop) -> Option<usize> {
    plan.routes.iter().position(|route| Some(&route.agent) == transfer.agent.as_ref())
}

fn place(problem: &Problem, plan: &Plan, stop: &Stop) -> Option<Location> {
    match stop.action {
        Action::Reload => Some(stop.location),
        Action::Dropoff => Some(task_of(problem, stop)?.dropoff.as_ref()?.location),
        Action::Transfer => place(problem, plan, plan.routes[rider_of(plan, stop)?].stops.first()?),
        _ => Some(task_of(problem, stop)?.location),
    }
}

fn matrix_of<'p>(problem: &'p Problem, agent: &Agent) -> Option<&'p Matrix> {
    let by_profile = problem.matrices().get(agent.profile.as_deref().unwrap_or("car"));
    problem.matrix().or(by_profile.map(|matrix| &**matrix))
}

/// Before its `speed_factor` and `max_speed`, where no matrix has durations.
fn plain_speed(agent: &Agent, place: Location) -> f64 {
    let is_on_globe = matches!(place.coordinates(), Some(Coordinates::Globe { .. }));
    agent.speed.unwrap_or(if is_on_globe { 10.0 } else { 1.0 })
}

/// Its speed over all legs together.
pub fn mean_speed(problem: &Problem, agent: &Agent) -> f64 {
    let measured = matrix_of(problem, agent).and_then(|matrix| {
        let (durations, rows) = (matrix.durations.as_ref()?, 0..matrix.distances.len());
        let pairs = rows.clone().flat_map(|from| rows.clone().map(move |to| (from, to)));
        let legs = pairs.filter_map(|(from, to)| {
            matrix.costs.as_ref().map_or(Some(0.0), |costs| costs[from][to])?;
            matrix.distances[from][to].zip(durations[from][to])
        });
        let (distance, seconds) = legs.fold((0.0, 0.0), |sum, leg| (sum.0 + leg.0, sum.1 + leg.1));
        Some(distance / seconds).filter(|speed: &f64| speed.is_normal())
    });
    let usual = measured.or(problem.tasks().first().map(|task| plain_speed(agent, task.location)));
    (usual.unwrap_or(1.0) * agent.speed_factor).min(agent.max_speed.unwrap_or(f64::MAX))
}

/// The seconds of a leg, if there is a way.
fn drive(problem: &Problem, agent: &Agent, from: Location, to: Location) -> Option<f64> {
    let matrix = matrix_of(problem, agent);
    let entry = |table: &Vec<Vec<Option<f64>>>| table[from.index()? as usize][to.index()? as usize];
    let distance = matrix.map_or_else(|| straight(from, to), |it| entry(&it.distances))?;
    let durations = matrix.and_then(|matrix| matrix.durations.as_ref());
    let usual = durations.map_or(Some(distance / plain_speed(agent, from)), entry)?;
    Some((usual / agent.speed_factor).max(distance / agent.max_speed.unwrap_or(f64::MAX)))
}

fn straight(from: Location, to: Location) -> Option<f64> {
    match (from.coordinates()?, to.coordinates()?) {
        (Coordinates::Plane { x, y }, Coordinates::Plane { x: u, y: v }) => {
            Some((x - u).hypot(y - v))
        }
        (Coordinates::Globe { lat, lon }, Coordinates::Globe { lat: north, lon: east }) => {
            let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
            let shrink = lat.to_radians().cos() * north.to_radians().cos();
            let share = haversine(north - lat) + shrink * haversine(east - lon);
            Some(2.0 * EARTH_RADIUS * share.sqrt().asin())
        }
        _ => None,
    }
}
