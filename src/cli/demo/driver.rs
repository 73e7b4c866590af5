//! A simulated agent. It knows only what a real device would: its own route topic.

use std::time::Duration;

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::Scenario;
use crate::model::{Action, Agent, Location, Route, Stop, Time};
use crate::mqtt::{Peer, Remote, topics};
use crate::travel::course::Course;

const STEP_SECONDS: f64 = 0.5;

struct Driver {
    here: Location,
    speed: f64,
    service: f64,
    departure: Option<Time>,
    /// With the way there.
    next: Option<(Stop, Course)>,
    /// The stop that it has reported, and that the route is still to drop.
    finished: Option<String>,
    /// The stop that it serves, and for how many seconds more.
    serving: Option<(String, f64)>,
}

pub async fn drive(scenario: Scenario, agent: &Value, broker: &Remote) -> Result<()> {
    let agent: Agent = serde_json::from_str(&agent.to_string())?;
    let mut peer = Peer::join(broker, topics::route(scenario.fleet(), &agent.id)).await?;
    let reports = topics::events(scenario.fleet(), Some(agent.id.as_str()));
    let mut driver = Driver {
        here: *agent.start().context("a simulated agent needs a location")?,
        speed: agent.speed.context("a simulated agent needs a speed")?,
        service: scenario.service(),
        departure: None,
        next: None,
        finished: None,
        serving: None,
    };
    let mut pace = tokio::time::interval(Duration::from_secs_f64(STEP_SECONDS));
    pace.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            route = peer.next() => driver.follow(serde_json::from_slice(&route?.payload).ok()),
            _ = pace.tick() => {
                if let Some(report) = driver.step() {
                    peer.publish(&reports, report.to_string()).await?;
                }
            }
        }
    }
}

impl Driver {
    /// There is no route once the agent is taken off duty.
    fn follow(&mut self, route: Option<Route>) {
        self.departure = route.as_ref().and_then(|route| route.departure);
        let stops = route.map(|route| route.stops).unwrap_or_default();
        self.finished.take_if(|finished| stops.iter().all(|stop| stop.id != *finished));
        let next = stops.into_iter().find(|stop| Some(&stop.id) != self.finished.as_ref());
        self.next = next.map(|stop| {
            let course = Course::new(self.here, &stop.geometry, stop.location);
            (stop, course)
        });
    }

    /// Moves or works for one step, and gives what there is to report.
    fn step(&mut self) -> Option<Value> {
        let (stop, course) = self.next.as_mut().filter(|_| self.departure <= Some(Time::now()))?;
        if self.here != stop.location {
            self.here = course.advance(self.speed * STEP_SECONDS);
            return Some(json!({"type": "agent.position", "location": self.here}));
        }
        if stop.action == Action::Standby || (stop.wait > 0.0 && Time::now() < stop.eta) {
            return None;
        }
        match self.serving.take().filter(|(id, _)| *id == stop.id) {
            None if stop.action == Action::Visit && self.service > 0.0 => {
                self.serving = Some((stop.id.clone(), self.service));
                Some(json!({"type": "task.start", "task": stop.task}))
            }
            Some((id, seconds)) if seconds > STEP_SECONDS => {
                self.serving = Some((id, seconds - STEP_SECONDS));
                None
            }
            _ => {
                self.finished = self.next.take().map(|(stop, _)| stop.id);
                Some(json!({"type": "stop.done", "stop": self.finished}))
            }
        }
    }
}
