//! What the rules promise of the published routes, checked from the views and the definitions.

use std::collections::{BTreeMap, BTreeSet};

use super::rig::*;
use crate::model::{Action, Agent, Id, Route, Stop, Task};
use crate::planner::Spent;

#[derive(Default)]
pub struct Promises {
    /// Each task that has been seen closed and not open since. The store may have forgotten it.
    closed: BTreeSet<Id>,
    /// How often an order, an incident and a limit had something to check.
    pub checked: [u64; 3],
}

impl Promises {
    pub fn check(&mut self, rig: &Rig) {
        let [open, closed, done, agents] = rig.lists([
            "SELECT '' || json_array(json(definition), state -> 'stranded_at' IS NOT NULL) FROM tasks WHERE closed_at IS NULL",
            "SELECT task FROM v_tasks WHERE closed_at IS NOT NULL",
            "SELECT concat_ws('|', definition ->> 'incident', agent) FROM tasks WHERE status = 'done'",
            "SELECT '' || json_array(json(definition), state -> '$.progress.spent') FROM agents WHERE status <> 'removed'",
        ]);
        let (mut tasks, mut stranded) = (BTreeMap::new(), BTreeSet::new());
        for row in open {
            let (task, is_stranded): (Task, u8) = serde_json::from_str(&row).unwrap();
            stranded.extend((is_stranded == 1).then(|| task.id.clone()));
            tasks.insert(task.id.clone(), task);
        }
        self.closed.extend(closed.iter().map(|task| id(task)));
        self.closed.retain(|task| !tasks.contains_key(task));
        for row in agents {
            let (agent, spent): (Agent, Spent) = serde_json::from_str(&row).unwrap();
            let route = &rig.route(agent.id.as_str()).route;
            for (at, stop) in route.stops.iter().enumerate().filter(|(_, stop)| is_planned(stop)) {
                let task = &tasks[stop.task.as_ref().unwrap()];
                if !stranded.contains(&task.id) {
                    self.check_order(task, &route.stops[..at], &route.stops[at..]);
                }
                self.check_incident(task, route, &tasks, &done);
            }
            self.check_limits(&agent, spent, route);
        }
    }

    fn check_order(&mut self, task: &Task, before: &[Stop], onwards: &[Stop]) {
        for awaited in task.after.iter().filter(|awaited| !self.closed.contains(*awaited)) {
            let is_in = |stops: &[Stop]| stops.iter().any(|it| it.task.as_ref() == Some(awaited));
            assert!(is_in(before) && !is_in(onwards), "{} is not behind {awaited}", task.id);
            self.checked[0] += 1;
        }
    }

    fn check_incident(
        &mut self,
        task: &Task,
        route: &Route,
        tasks: &BTreeMap<Id, Task>,
        done: &[String],
    ) {
        let Some(incident) = &task.incident else { return };
        let agent = &route.agent;
        for other in route.tasks().filter(|&other| *other != task.id) {
            assert_ne!(tasks[other].incident, task.incident, "{agent} has {} and {other}", task.id);
        }
        let has_been = done.contains(&format!("{incident}|{agent}"));
        assert!(!has_been || task.agent.is_some(), "{agent} is sent again, for {}", task.id);
        self.checked[1] += 1;
    }

    /// Only what has started may take an agent past a limit.
    fn check_limits(&mut self, agent: &Agent, spent: Spent, route: &Route) {
        if !route.stops.iter().any(is_planned) {
            return;
        }
        let stops = || route.stops.iter().filter_map(|stop| stop.task.as_ref());
        let day = spent.departed_at.or(route.departure).zip(route.stops.last());
        let figures = [
            (
                agent.max_tasks.map(f64::from),
                f64::from(spent.tasks) + BTreeSet::from_iter(stops()).len() as f64,
            ),
            (agent.max_stops.map(f64::from), f64::from(spent.stops) + stops().count() as f64),
            (agent.max_travel_time, spent.travel_time + least_travel_time(agent, route)),
            (
                agent.max_duration,
                day.map_or(0.0, |(began, last)| last.eta.since(began) - SLIDE_SECONDS),
            ),
        ];
        for (limit, figure) in figures.into_iter().filter_map(|(limit, it)| Some((limit?, it))) {
            assert!(figure <= limit + 1e-6, "{} has {figure}, over its {limit}", agent.id);
            self.checked[2] += 1;
        }
    }
}

/// A route is not sent again until its times have moved by more than a minute.
const SLIDE_SECONDS: f64 = 62.0;

/// The first stop of a task that has not started.
fn is_planned(stop: &Stop) -> bool {
    matches!(stop.action, Action::Visit | Action::Photo) && !stop.started
}

/// From its first stop on, since the agent may have moved since the route was sent.
fn least_travel_time(agent: &Agent, route: &Route) -> f64 {
    let stops = route.stops.iter().filter(|stop| stop.action != Action::Break);
    let places: Vec<_> = stops.map(|stop| stop.location.cartesian().unwrap()).collect();
    let legs = places.windows(2).map(|leg| (leg[0][0] - leg[1][0]).hypot(leg[0][1] - leg[1][1]));
    legs.sum::<f64>() / (agent.speed.unwrap() * agent.speed_factor)
}
