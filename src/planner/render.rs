//! Writes routes and plans in the model's terms.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::index::{NodeIx, RouteIx, TaskIx};
use super::instance::{Role, Source};
use super::params::TOLERANCE;
use super::solution::{Rest, sources};
use super::{Planner, Step};
use crate::model::{Action, Id, Location, Plan, Route, Stop};
use crate::travel::course::part_way;

/// What one position of a route serves from a distance.
#[derive(Clone, Default)]
struct Served {
    covers: Vec<TaskIx>,
    /// On the sweep that the leg to it begins with, and on the rest of that leg.
    swept: Vec<TaskIx>,
    passes: Vec<TaskIx>,
}

impl Planner {
    /// A started task is a step too, and so is the `Await` of a carrier.
    pub fn steps(&self, agent: &Id) -> Vec<Step> {
        self.instance.agent_by_id.get(agent).map_or_else(Vec::new, |&route| self.steps_of(route))
    }

    /// Stop ids are `visit:TASK` (photos too), `dropoff:TASK`, `reload:N` and `break:N` (counting from 1,
    /// those done included), `transfer:AGENT` and `end`. Costs one pass over the route.
    pub fn route(&self, agent: &Id) -> Option<Route> {
        self.instance.agent_by_id.get(agent).map(|&route| self.render(route))
    }

    /// Who serves this task, by a stop or from a distance.
    pub fn agent_of(&self, task: &Id) -> Option<&Id> {
        let route = self.solution.server(&self.instance, *self.instance.task_by_id.get(task)?)?;
        Some(&self.instance.agents[route].definition.id)
    }

    /// Who has a stop for it.
    pub fn stopping_at(&self, task: &Id) -> Option<&Id> {
        let route = self.route_stopping_at(*self.instance.task_by_id.get(task)?)?;
        Some(&self.instance.agents[route].definition.id)
    }

    /// Whether any task so far has had a `delivery`.
    pub fn has_deliveries(&self) -> bool {
        self.instance.uses.deliveries
    }

    /// Cost, distance and makespan, from one pass over the agents.
    pub fn totals(&self) -> (f64, f64, f64) {
        self.instance.live_agents().fold((0.0, 0.0, 0.0), |(cost, distance, makespan), index| {
            let (route, agent) = (&self.solution.routes[index], &self.instance.agents[index]);
            let is_tallied =
                route.violations.is_empty() && agent.fixed_cost == agent.definition.fixed_cost;
            let own_cost = if is_tallied {
                route.costs.cost
            } else {
                self.solution.stated_cost(&self.instance, index)
            };
            (cost + own_cost, distance + route.totals.distance, self.duration(index).max(makespan))
        })
    }

    pub fn plan(&self) -> Plan {
        let instance = &self.instance;
        let routes = instance.live_agents().map(|route| self.render(route)).collect();
        let tasks = instance.live_tasks().map(|task| &*instance.tasks[task].definition);
        let now = Some(instance.time(instance.now));
        Plan { now, ..Plan::new(routes, self.unassigned()).with_values(tasks) }
    }

    pub(super) fn steps_of(&self, route: RouteIx) -> Vec<Step> {
        self.solution.routes[route].nodes().filter_map(|node| self.instance.step(node)).collect()
    }

    fn duration(&self, index: RouteIx) -> f64 {
        let route = &self.solution.routes[index];
        if route.is_empty() && route.totals.distance == 0.0 {
            0.0
        } else {
            route.finish - self.instance.now
        }
    }

    fn render(&self, index: RouteIx) -> Route {
        let (instance, route, agent) =
            (&self.instance, &self.solution.routes[index], &self.instance.agents[index]);
        let mut served = self.served_from_afar(index);
        let (mut stops, mut reloads, mut estimated) =
            (Vec::with_capacity(route.last()), agent.progress.reloads_done, false);
        let last = if route.is_empty() && !agent.is_under_way() { 0 } else { route.last() };
        let covers_from_start = served.first().is_some_and(|at| !at.covers.is_empty());
        let (timetable, departure) = self.told_times(index, covers_from_start);
        let (timings, mut breaks) = (&timetable.timings, timetable.breaks.iter().peekable());
        let departure = departure.filter(|_| last > 0);
        for position in 1..=last {
            let (previous, here) = (route.node(position - 1), route.stops[position]);
            let (mut clock, start) = (timings[position - 1].leave, timings[position].start);
            clock = departure.filter(|it| it.before == position).map_or(clock, |it| it.at);
            let Served { covers, swept, passes } =
                served.get_mut(position).map(std::mem::take).unwrap_or_default();
            let (drive, turn) = (
                instance.leg(agent, previous, here.node, here.leg).seconds,
                instance.reversed(previous),
            );
            let sweep = instance.sweep_leg(agent, previous).seconds;
            // Takes the agent over one stretch of the leg, with its breaks, and gives its arrival and its road.
            let mut driven = 0.0;
            let mut go = |[from, to]: [NodeIx; 2], seconds: Range<f64>, stops: &mut Vec<Stop>| {
                let (travel, ends) = (&instance.travel, instance.ends(from, to));
                estimated |=
                    ends.is_some_and(|(from, to)| travel.is_estimate(agent.mode, from, to));
                let road = ends.and_then(|(from, to)| travel.road(agent.mode, from, to));
                let is_here = |rest: &&Rest| {
                    rest.after + 1 == position && (from == turn || rest.driven < seconds.end)
                };
                while let Some(rest) = breaks.next_if(is_here) {
                    let wait = (rest.start - clock - (rest.driven - driven)).round().max(0.0);
                    let id = format!("break:{}", agent.progress.breaks_taken + rest.nth + 1);
                    let (from, to) = (instance.location(from), instance.location(to));
                    let along = rest.driven - seconds.start;
                    let share =
                        if along > 0.0 { along / (seconds.end - seconds.start) } else { 0.0 };
                    let at = from
                        .or(to)
                        .map(|from| part_way(from, road.as_deref(), to.unwrap_or(from), share));
                    stops.extend(
                        at.map(|at| Stop { wait, ..self.stop(id, Action::Break, at, rest.start) }),
                    );
                    (clock, driven) = (rest.end, rest.driven);
                }
                (clock + seconds.end - driven, road.unwrap_or_default().into_owned())
            };
            if let Some(location) = instance.location(turn).filter(|_| turn != previous) {
                let (arrival, geometry) = go([previous, turn], 0.0..sweep, &mut stops);
                // A part's hours and deadline hold for the start of its sweep.
                let begun = self.task_stop(index, previous, location, timings[position - 1].start);
                let end = Stop { geometry, eta: instance.time(arrival).round(), ..begun };
                self.push_end_of_sweep(previous, self.listing(end, Vec::new(), swept), &mut stops);
            }
            let (arrival, geometry) = go([turn, here.node], sweep..drive, &mut stops);
            let node = &instance.nodes[if position == last { agent.end } else { here.node }];
            let Some(location) = instance.location(here.node) else { continue };
            let stop = match node.role {
                Role::Visit | Role::Photo | Role::Dropoff => {
                    self.task_stop(index, here.node, location, start)
                }
                Role::Reload => {
                    reloads += 1;
                    self.stop(format!("reload:{reloads}"), Action::Reload, location, start)
                }
                Role::Transfer | Role::Await => {
                    let rider = if node.role == Role::Await {
                        Some(node.route())
                    } else {
                        self.solution.rider_at(instance, index, here.node)
                    };
                    let agent = &instance.agents[rider.unwrap_or(index)].definition.id;
                    Stop {
                        agent: Some(agent.clone()),
                        ..self.stop(format!("transfer:{agent}"), Action::Transfer, location, start)
                    }
                }
                _ => self.stop("end".to_owned(), Action::End, location, start),
            };
            // Nothing else tells a reader that an exposure waits for the one before, however briefly.
            let is_held = instance
                .task_at(here.node)
                .is_some_and(|it| instance.tasks[it].definition.piece.is_some());
            let least = if is_held && start > arrival + TOLERANCE { 1.0 } else { 0.0 };
            let stop = Stop { wait: (start - arrival).round().max(least), geometry, ..stop };
            let stop = self.listing(stop, covers, passes);
            self.push_arrival((position < last).then_some(here.node), stop, &mut stops);
        }
        Route {
            agent: agent.definition.id.clone(),
            name: agent.definition.name.clone(),
            distance: route.stops.iter().map(|stop| stop.leg).sum(),
            duration: self.duration(index),
            cost: self.solution.stated_cost(instance, index),
            departure: departure.map(|departure| instance.time(departure.at).floor()),
            covers: self.ids(served.into_iter().next().unwrap_or_default().covers),
            stops,
            estimated,
            cut_off: None,
            meta: agent.definition.meta.clone(),
        }
    }

    fn task_stop(&self, route: RouteIx, stop: NodeIx, location: Location, start: f64) -> Stop {
        let (instance, node) = (&self.instance, &self.instance.nodes[stop]);
        let task = &instance.tasks[node.task()];
        let (prefix, action, deadline) = match node.role {
            Role::Dropoff => ("dropoff:", Action::Dropoff, node.deadline),
            Role::Photo => {
                ("visit:", Action::Photo, instance.seconds(task.definition.deadline, f64::INFINITY))
            }
            _ => {
                ("visit:", Action::Visit, instance.seconds(task.definition.deadline, f64::INFINITY))
            }
        };
        let is_being_served = task.is_started()
            && !task.is_aboard()
            && self.solution.routes[route].nodes().next().and_then(|first| instance.task_at(first))
                == Some(node.task());
        let start = instance.seconds(
            instance.agents[route].progress.serving_since.filter(|_| is_being_served),
            start,
        );
        let id = match &task.definition.piece {
            Some(piece) => piece.stop_id("end"),
            None => [prefix, task.definition.id.as_str()].concat(),
        };
        Stop {
            task: Some(task.definition.listed_as().clone()),
            name: task.definition.name.clone(),
            late_by: ((start - deadline.min(instance.closing(stop, start))).max(0.0) * 1e3).round()
                / 1e3,
            priority: task.definition.priority,
            started: task.is_started(),
            meta: task.definition.meta.clone(),
            ..self.stop(id, action, location, start)
        }
    }

    fn stop(&self, id: String, action: Action, location: Location, start: f64) -> Stop {
        Stop::new(id, action, location, self.instance.time(start))
    }

    fn listing(&self, stop: Stop, covers: Vec<TaskIx>, passes: Vec<TaskIx>) -> Stop {
        let sweeps = passes
            .iter()
            .any(|&task| self.instance.sweep(self.instance.tasks[task].stop).is_some());
        Stop { sweeps, covers: self.ids(covers), passes: self.ids(passes), ..stop }
    }

    /// The parts of one task are listed as that task, once.
    fn ids(&self, tasks: Vec<TaskIx>) -> Vec<Id> {
        let tasks = tasks.into_iter().map(|task| &self.instance.tasks[task].definition);
        let mut wholes = FxHashSet::default();
        let listed = tasks.filter(|task| task.piece.is_none() || wholes.insert(task.listed_as()));
        listed.map(|task| task.listed_as().clone()).collect()
    }

    /// By position. Each task is listed where it is first in reach and in its window.
    fn served_from_afar(&self, index: RouteIx) -> Vec<Served> {
        let (instance, solution) = (&self.instance, &self.solution);
        if !instance.uses.coverage() {
            return Vec::new();
        }
        let mut served = vec![Served::default(); solution.routes[index].stops.len()];
        let (mut listed, mut reach) = (FxHashSet::default(), Vec::new());
        for at @ (position, source) in sources(instance, index, &solution.routes[index]) {
            solution.coverage.recall(instance, index, source, &mut reach);
            let is_served_here = |&task: &TaskIx| {
                solution.is_covered_by(instance, index, at, task) && listed.insert(task)
            };
            let here = &mut served[position];
            for task in reach.drain(..).filter(is_served_here) {
                match source {
                    Source::Stop(_) => here.covers.push(task),
                    Source::Leg(from, _) if instance.reversed(from) == from => {
                        here.passes.push(task)
                    }
                    Source::Leg(from, _) if instance.sweep_reaches(index, from, task) => {
                        here.swept.push(task)
                    }
                    Source::Leg(..) => {
                        // A line may take both to cover it.
                        here.swept.extend(instance.sweep(instance.tasks[task].stop).map(|_| task));
                        here.passes.push(task);
                    }
                }
            }
        }
        served
    }
}
