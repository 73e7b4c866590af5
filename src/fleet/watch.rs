//! What counts as late, as waiting and as overrunning.

use std::collections::BTreeMap;

use super::alerts::Subject;
use super::state::{LiveAgent, LiveTask};
use super::{AlertKind, Fleet};
use crate::formats::figures::span;
use crate::model::{Action, Id, Reason, Route, Stop, Time, Unassigned, limits};

/// A `waiting` alert is cleared once the wait is within this share of its limit, so that it does not flicker.
const RELIEF: f64 = 0.9;
/// A task that states no `service` overruns once it has taken this long.
const UNSTATED_SERVICE_SECONDS: f64 = 3600.0;

impl Fleet {
    /// Brings the alerts of the route's tasks up to date. Returns the least delay that could raise
    /// another, or break a window or the shift.
    pub(super) fn watch_route(&mut self, route: &Route) -> f64 {
        let (mut slack, mut shared) = (f64::INFINITY, BTreeMap::new());
        for task in &route.covers {
            slack = slack.min(self.watch_task(task, &route.agent, self.now, None));
        }
        // The time that the agent has in hand takes up a delay first.
        let is_serving = route.stops.first().is_some_and(Stop::is_being_served);
        let mut in_hand =
            route.departure.map_or(0.0, |departure| departure.since(self.now).max(0.0));
        for stop in &route.stops {
            in_hand += stop.wait;
            let own = stop.task.iter().map(|task| (task, Some(stop)));
            let from_afar = stop.passes.iter().chain(&stop.covers).map(|task| (task, None));
            for (task, own_stop) in own.chain(from_afar) {
                if self.has_parts(task) {
                    shared.insert(task, stop.eta);
                    continue;
                }
                slack =
                    slack.min(in_hand + self.watch_task(task, &route.agent, stop.eta, own_stop));
            }
        }
        // A task with parts has one alert of a kind, so the agent that it stands under speaks for it.
        for (task, eta) in shared {
            if self
                .tasks
                .get(task)
                .is_some_and(|it| it.holder.as_ref().is_none_or(|it| *it == route.agent))
            {
                slack = slack.min(self.watch_task(task, &route.agent, eta, None));
            }
        }
        let shift_end = self.agents.get(&route.agent).and_then(LiveAgent::day_end);
        let shift = shift_end.map(|end| ahead(end.since(self.now) - route.duration) + in_hand);
        // Behind a job that overruns, times slide by two seconds a second.
        slack.min(shift.unwrap_or(f64::INFINITY)) / if is_serving { 2.0 } else { 1.0 }
    }

    pub(super) fn watch_unassigned(&mut self, entry: &Unassigned) {
        let Some(task) = self.tasks.get(&entry.task) else { return };
        let subject = Subject::Task(entry.task.clone());
        let deadline = task.definition.deadline.filter(|_| task.started_by().is_none());
        if entry.reason == Reason::NotWorthwhile {
            // Leaving it out is what its `value` asks for.
            [AlertKind::Unassigned, AlertKind::Waiting, AlertKind::Late]
                .into_iter()
                .for_each(|kind| self.clear(kind, &subject));
            return self.timers.wake(subject, None);
        }
        let failure = task.state.remarks.last().filter(|remark| remark.failed);
        let detail = match failure {
            Some(remark) => format!("{}; {remark}", entry.detail),
            None => entry.detail.clone(),
        };
        self.raise(AlertKind::Unassigned, subject.clone(), None, detail);
        self.clear(AlertKind::Waiting, &subject);
        let passed = deadline.filter(|&deadline| deadline <= self.now);
        let detail =
            passed.map(|deadline| format!("its deadline, {}, has passed", deadline.floor()));
        self.alert_if(AlertKind::Late, &subject, None, detail);
        self.timers.wake(subject, deadline.filter(|_| passed.is_none()));
    }

    pub(super) fn watch_service(&mut self, id: &Id) {
        let Some(agent) = self.agents.get(id) else { return };
        let overrun = self.overrun_due(agent).filter(|(due, _)| *due <= self.now);
        let (task, detail) = overrun
            .map(|(_, task)| {
                let since = agent.state.progress.serving_since.unwrap_or_default().floor();
                let planned = match agent.time_for(&task.definition) {
                    0.0 => String::new(),
                    service => format!(", and was to take {}", span(service)),
                };
                (task.id().clone(), format!("it has been at this task since {since}{planned}"))
            })
            .unzip();
        self.alert_if(AlertKind::Overrun, &Subject::Agent(id.clone()), task.as_ref(), detail);
    }

    /// When the task that the agent is serving begins to count as overrunning.
    pub(super) fn overrun_due(&self, agent: &LiveAgent) -> Option<(Time, &LiveTask)> {
        let since = agent.state.progress.serving_since?;
        let served = agent.started.iter().filter_map(|task| self.tasks.get(task));
        let due = served.filter(|task| !task.is_picked_up()).map(|task| {
            let stated = Some(agent.time_for(&task.definition)).filter(|&service| service > 0.0);
            (
                since
                    .plus(stated.unwrap_or(UNSTATED_SERVICE_SECONDS) + self.settings.overrun_after),
                task,
            )
        });
        due.max_by_key(|(due, _)| *due)
    }

    /// Judges a task that is served at `eta`, and returns how much later that may be with no change.
    fn watch_task(&mut self, id: &Id, agent: &Id, eta: Time, stop: Option<&Stop>) -> f64 {
        let Some(open) = self.tasks.get(id) else { return f64::INFINITY };
        let task = &open.definition;
        let is_dropoff = stop.is_some_and(|stop| stop.action == Action::Dropoff);
        let dropoff = task.dropoff.as_ref().filter(|_| is_dropoff);
        let hours = dropoff.map_or(task.hours(), |dropoff| dropoff.hours());
        let closings = hours.several.iter().chain([&hours.single]).filter_map(|it| it.not_after);
        let closes = closings.map(|closes| closes.since(eta)).fold(f64::INFINITY, |least, left| {
            least.min(ahead(left)).min(ahead(left + self.settings.window_grace))
        });
        let is_started = open.started_by().is_some();
        if is_dropoff && !is_started {
            return closes;
        }
        let deadline = task.deadline.filter(|_| !is_started);
        let is_late = match stop {
            Some(stop) => stop.late_by > 0.0 && !stop.is_being_served(),
            None => deadline.is_some_and(|deadline| eta > deadline),
        };
        let late = is_late.then(|| match deadline.filter(|&deadline| deadline.floor() <= eta) {
            Some(deadline) => format!("it is expected after its deadline, {}", deadline.floor()),
            None => "it is expected after its window closes".to_owned(),
        });
        let ride = dropoff.and_then(|it| it.max_ride).zip(open.state.progress.picked_up_at);
        let ride_left = ride.map_or(f64::INFINITY, |(most, since)| most - eta.since(since));
        let too_long = ride.filter(|_| ride_left <= -1.0);
        let late = too_long
            .map(|(most, _)| format!("its ride is expected to last more than {}", span(most)))
            .or(late);

        let subject = Subject::Task(id.clone());
        let urgent_within = self.settings.urgent_within * f64::from(limits::PRIORITY);
        let limit = if is_started || task.priority == 0 || task.has_parts() {
            f64::INFINITY
        } else {
            urgent_within / f64::from(task.priority)
        };
        let is_raised = || self.alerts.get(AlertKind::Waiting, &subject).is_some();
        let wait = eta.since(open.ready_at());
        let waiting = (wait > limit || (wait > RELIEF * limit && is_raised())).then(|| {
            format!(
                "it has priority {}, and is expected to wait more than {}",
                task.priority,
                span(limit)
            )
        });
        self.alert_if(AlertKind::Late, &subject, Some(agent), late);
        self.alert_if(AlertKind::Waiting, &subject, Some(agent), waiting);
        let deadline = deadline.map_or(f64::INFINITY, |deadline| deadline.since(eta));
        closes.min(ahead(deadline)).min(ahead(limit - wait)).min(ahead(ride_left))
    }
}

/// Slack that is used up needs no more watching. Times are rounded to the second.
fn ahead(slack: f64) -> f64 {
    if slack > -1.0 { slack } else { f64::INFINITY }
}
