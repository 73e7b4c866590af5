//! A driver who follows the latest route by the roads and the times that the fleet has, and reports truly.

use std::collections::HashMap;

use crate::fleet::{Change, Fleet, StopId};
use crate::model::{Action, Agent, Hours, Id, Location, Stop, Time, Window, Work};
use crate::travel::course::Course;

/// Time is kept to the microsecond, so a driver this near in seconds has arrived.
const ARRIVAL_SECONDS: f64 = 2e-6;

#[derive(Default)]
pub struct Driver {
    /// `None` until it sets out.
    position: Option<Location>,
    activity: Activity,
    /// It has driven since its last stop, so the next needs its setup.
    has_moved: bool,
    pub driven: f64,
}

#[derive(Default)]
enum Activity {
    #[default]
    Idle,
    Waiting {
        until: Time,
    },
    Driving {
        course: Course,
        leg: f64,
        since: Time,
        until: Time,
    },
    Serving {
        stop: String,
        until: Time,
    },
}

/// What a driver does on looking at its route.
#[derive(Default)]
pub struct Doing {
    pub report: Option<Change>,
    /// It begins to serve this task.
    pub begins: Option<Id>,
}

impl Driver {
    /// Its agent is added, perhaps again and somewhere else.
    pub fn rejoin(&mut self) {
        *self = Self { driven: self.driven, ..Self::default() };
    }

    /// When it next does something of its own accord.
    pub fn due(&self) -> Option<Time> {
        match self.activity {
            Activity::Idle => None,
            Activity::Waiting { until }
            | Activity::Driving { until, .. }
            | Activity::Serving { until, .. } => Some(until),
        }
    }

    /// Lets time pass, and reports what came of it.
    pub fn advance(&mut self, id: &Id, now: Time) -> Option<Change> {
        let agent = Some(id.clone());
        match std::mem::take(&mut self.activity) {
            Activity::Driving { mut course, leg, since, until } => {
                let arrived = until.since(now) < ARRIVAL_SECONDS;
                let share = if arrived { 1.0 } else { now.since(since) / until.since(since) };
                let location =
                    course.advance(if arrived { f64::INFINITY } else { share * course.length() });
                (self.position, self.driven) = (Some(location), self.driven + leg * share);
                (share > 0.0).then_some(Change::AgentPosition { location, accuracy: None, agent })
            }
            Activity::Serving { stop, until } if until <= now => {
                Some(Change::StopDone { stop, agent })
            }
            serving @ Activity::Serving { .. } => {
                self.activity = serving;
                None
            }
            _ => None,
        }
    }

    /// Decides what to do from now on, unless it is in the middle of a stop.
    /// A task in `durations` takes that long, whatever its `service` says.
    pub fn follow_route(
        &mut self,
        id: &Id,
        fleet: &Fleet,
        durations: &HashMap<Id, f64>,
        now: Time,
    ) -> Option<Doing> {
        let (view, published) = (fleet.agent(id)?, fleet.route(id)?);
        let (agent, stop) = (&view.agent, published.route.stops.first()?);
        if self.due().is_some() {
            return None;
        }
        if view.riding {
            self.position = None;
            return None;
        }
        // With no start of its own, it has yet to set up anywhere.
        self.has_moved |= self.position.is_none() && agent.start().is_none();
        let from = *self.position.get_or_insert(view.position.unwrap_or(stop.location));
        let Demands { opens, setup, service, is_in_place } =
            demands(stop, agent, fleet, now).unwrap_or_default();
        let is_whole_task = stop
            .task
            .as_ref()
            .and_then(|task| fleet.task(task))
            .is_some_and(|it| it.task.dropoff.is_none());
        let duration =
            stop.task.as_ref().and_then(|task| durations.get(task)).filter(|_| is_whole_task);
        let service =
            duration.copied().unwrap_or(service + if self.has_moved { setup } else { 0.0 });
        self.activity = match (published.route.departure.max(agent.shift_start), opens) {
            (Some(until), _) if until > now => Activity::Waiting { until },
            _ if from != stop.location && !is_in_place => {
                self.has_moved = true;
                let (road, leg, seconds) = fleet.way(agent, &from, &stop.location);
                let course = Course::new(from, &road, stop.location);
                Activity::Driving { course, leg, since: now, until: now.plus(seconds) }
            }
            _ if stop.action == Action::Standby => Activity::Idle,
            (_, Some(until)) if until > now => Activity::Waiting { until },
            _ if stop.agent.as_ref().is_some_and(|rider| is_out_working(rider, fleet)) => {
                Activity::Idle
            }
            _ => {
                self.has_moved &= stop.action == Action::Break;
                Activity::Serving { stop: stop.id.clone(), until: now.plus(service) }
            }
        };
        let serving =
            matches!(self.activity, Activity::Serving { .. }) && stop.action != Action::Dropoff;
        let task = stop.task.clone().filter(|_| serving)?;
        // With a dropoff, a start means picked up, which is the end of this stop.
        let starts = service > 0.0 && is_whole_task;
        let report =
            starts.then(|| Change::TaskStart { task: task.clone(), agent: Some(id.clone()) });
        Some(Doing { report, begins: Some(task) })
    }
}

fn is_out_working(rider: &Id, fleet: &Fleet) -> bool {
    fleet.agent(rider).is_some_and(|rider| !rider.riding)
        && fleet.route(rider).is_some_and(|published| !published.route.stops.is_empty())
}

/// What a stop asks of a driver.
#[derive(Default)]
struct Demands {
    opens: Option<Time>,
    setup: f64,
    service: f64,
    /// It is a break that is taken wherever the driver is.
    is_in_place: bool,
}

fn demands(stop: &Stop, agent: &Agent, fleet: &Fleet, now: Time) -> Option<Demands> {
    let opens = |hours: Hours| {
        let is_ahead = |window: &Window| window.not_after.is_none_or(|closes| now <= closes);
        hours.windows().into_iter().find(is_ahead)?.not_before
    };
    let of_work = |hours: Hours, work: Work| Demands {
        // A wait that no window asks for shortens a ride.
        opens: opens(hours).max((stop.wait > 0.0).then_some(stop.eta)),
        setup: work.setup_of(agent),
        service: work.service_of(agent),
        is_in_place: false,
    };
    match StopId::parse(&stop.id)? {
        StopId::Visit(task) => fleet.task(&task).map(|it| of_work(it.task.hours(), it.task.work())),
        StopId::Part { task, .. } => {
            let task = fleet.task(&task)?.task;
            let work = of_work(task.hours(), task.work());
            Some(if task.shape.is_some() {
                Demands { opens: work.opens, ..Demands::default() }
            } else {
                work
            })
        }
        StopId::Dropoff(task) => {
            fleet.task(&task)?.task.dropoff.as_ref().map(|it| of_work(it.hours(), it.work()))
        }
        StopId::Break(count) => agent.breaks.get(count - 1).map(|pause| Demands {
            opens: opens(pause.hours()),
            setup: 0.0,
            service: pause.duration,
            is_in_place: !pause.on_the_way,
        }),
        StopId::Reload(_) => Some(Demands { service: agent.reload_service, ..Demands::default() }),
        StopId::Transfer(_) | StopId::Standby | StopId::End => None,
    }
}
