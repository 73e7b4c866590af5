//! Writes routes and plans in the model's terms.

use rustc_hash::FxHashSet;

use super::index::{NodeIx, RouteIx, TaskIx};
use super::instance::{Role, Source};
use super::solution::sources;
use super::{Planner, Step};
use crate::model::{Action, Id, Location, Plan, Route, Stop};
use crate::travel::course::part_way;

/// What one position of a route serves from a distance.
#[derive(Clone, Default)]
struct Served {
    covers: Vec<Id>,
    passes: Vec<Id>,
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
        Plan::new(routes, self.unassigned()).with_values(tasks)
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
            let (drive, mut driven) =
                (instance.leg(agent, previous, here.node, here.leg).seconds, 0.0);
            let (travel, ends) = (&instance.travel, instance.ends(previous, here.node));
            estimated |= ends.is_some_and(|(from, to)| travel.is_estimate(agent.mode, from, to));
            let road = ends.and_then(|(from, to)| travel.road(agent.mode, from, to));
            while let Some(rest) = breaks.next_if(|rest| rest.after + 1 == position) {
                let wait = (rest.start - clock - (rest.driven - driven)).round().max(0.0);
                let id = format!("break:{}", agent.progress.breaks_taken + rest.nth + 1);
                let (from, to) = (instance.location(previous), instance.location(here.node));
                let share = if rest.driven > 0.0 { rest.driven / drive } else { 0.0 };
                let at = from
                    .or(to)
                    .map(|from| part_way(from, road.as_deref(), to.unwrap_or(from), share));
                stops.extend(
                    at.map(|at| Stop { wait, ..self.stop(id, Action::Break, at, rest.start) }),
                );
                (clock, driven) = (rest.end, rest.driven);
            }
            let node = &instance.nodes[if position == last { agent.end } else { here.node }];
            let arrival = clock + drive - driven;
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
            let geometry = road.unwrap_or_default().into_owned();
            let Served { covers, passes } =
                served.get_mut(position).map(std::mem::take).unwrap_or_default();
            stops.push(Stop {
                wait: (start - arrival).round().max(0.0),
                covers,
                passes,
                geometry,
                ..stop
            });
        }
        Route {
            agent: agent.definition.id.clone(),
            name: agent.definition.name.clone(),
            distance: route.stops.iter().map(|stop| stop.leg).sum(),
            duration: self.duration(index),
            cost: self.solution.stated_cost(instance, index),
            departure: departure.map(|departure| instance.time(departure.at).floor()),
            covers: served.into_iter().next().unwrap_or_default().covers,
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
        Stop {
            task: Some(task.definition.id.clone()),
            name: task.definition.name.clone(),
            late_by: ((start - deadline.min(instance.closing(stop, start))).max(0.0) * 1e3).round()
                / 1e3,
            priority: task.definition.priority,
            started: task.is_started(),
            meta: task.definition.meta.clone(),
            ..self.stop([prefix, task.definition.id.as_str()].concat(), action, location, start)
        }
    }

    fn stop(&self, id: String, action: Action, location: Location, start: f64) -> Stop {
        Stop::new(id, action, location, self.instance.time(start))
    }

    /// By position. Each task is listed where it is first in reach and in its window.
    fn served_from_afar(&self, index: RouteIx) -> Vec<Served> {
        let (instance, solution) = (&self.instance, &self.solution);
        if !instance.uses.coverage() {
            return Vec::new();
        }
        let mut served = vec![Served::default(); solution.routes[index].stops.len()];
        let (mut listed, mut reach) = (FxHashSet::default(), Vec::new());
        for (position, source) in sources(instance, index, &solution.routes[index]) {
            solution.coverage.recall(instance, index, source, &mut reach);
            let is_served_here = |&task: &TaskIx| {
                solution.stop_of(instance, task).is_none()
                    && solution.server(instance, task) == Some(index)
                    && solution.covers_in_time(instance, index, position, task)
                    && listed.insert(task)
            };
            let tasks = reach
                .drain(..)
                .filter(is_served_here)
                .map(|task| instance.tasks[task].definition.id.clone());
            match source {
                Source::Stop(_) => served[position].covers.extend(tasks),
                Source::Leg(..) => served[position].passes.extend(tasks),
            }
        }
        served
    }
}
