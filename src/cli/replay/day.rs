//! What a dispatcher sent in the course of a day. Agents' own reports are left to the drivers.

use std::collections::HashMap;
use std::sync::Arc;

use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::cli::town::{self, Spot, Town};
use crate::fleet::{Change, Inbound, Source, decode};
use crate::model::decode::patched;
use crate::model::{Agent, Closure, Error, Id, Location, Settings, Space, Task, Time};

/// A made-up day: calls over eight hours in a town 20 km across, one in ten of them urgent.
const START: f64 = 1_767_254_400.0;
const SECONDS: f64 = 8.0 * 3600.0;
const SIDE: f64 = 20_000.0;
const SPEED: f64 = 10.0;
const SERVICE: f64 = 300.0;
const URGENT_SHARE: f64 = 0.1;
const URGENT_PRIORITY: u8 = 80;
const URGENT_WITHIN: f64 = 1200.0;
const AGENTS: usize = 5;

pub struct Day {
    /// In the order of their times.
    pub orders: Vec<(Time, Change)>,
    /// The seconds that tasks really took, where the day has their start and their end.
    pub durations: HashMap<Id, f64>,
}

impl Day {
    /// An event without an `at` comes with the one before it.
    pub fn read(text: &str) -> Result<Self, Error> {
        let mut events = Vec::new();
        for document in serde_json::Deserializer::from_str(text).into_iter::<&RawValue>() {
            let document =
                document.map_err(|error| Error::new(format!("not valid JSON: {error}")))?;
            for inbound in decode(document.get().as_bytes(), &Source::Fleet) {
                let number = events.len() + 1;
                events.push(
                    inbound.event.map_err(|error| error.within(format_args!("event {number}")))?,
                );
            }
        }
        let mut at = events.iter().find_map(|event| event.at).unwrap_or_else(Time::now);
        let timed = events.into_iter().map(|event| {
            at = event.at.unwrap_or(at);
            (at, event.change)
        });
        Ok(Self::of(timed))
    }

    pub fn recorded(events: Vec<(Time, Option<Id>, String)>) -> Self {
        Self::of(events.into_iter().filter_map(|(at, sender, payload)| {
            let source = sender.map_or(Source::Fleet, Source::Agent);
            let Inbound { event, .. } = decode(payload.as_bytes(), &source).pop()?;
            Some((at, event.ok()?.change))
        }))
    }

    /// The same seed gives the same calls, whatever the number of agents.
    pub fn generate(
        tasks: u32,
        agents: Option<usize>,
        seed: u64,
        town: Option<&Town>,
    ) -> Result<Self, Error> {
        let mut random = fastrand::Rng::with_seed(seed);
        let place = |random: &mut fastrand::Rng| match town {
            Some(town) => Ok(town.location(town.draw(Spot::default(), town::RADIUS, random))),
            None => Location::plane((random.f64() * SIDE).round(), (random.f64() * SIDE).round()),
        };
        let mut events = Vec::new();
        for number in 1..=tasks {
            let at = Time::from_unix(START + (random.f64() * SECONDS).ceil());
            let mut task = Task::new(Id::new(&format!("call-{number}"))?, place(&mut random)?);
            task.service = SERVICE;
            if random.f64() < URGENT_SHARE {
                (task.priority, task.deadline) = (URGENT_PRIORITY, Some(at.plus(URGENT_WITHIN)));
            }
            events.push((at, Change::TaskAdd { task: Arc::new(task) }));
        }
        for number in 1..=agents.unwrap_or(AGENTS) {
            let mut agent = Agent::new(Id::new(&format!("team-{number}"))?, place(&mut random)?);
            agent.speed = Some(SPEED);
            events.push((Time::from_unix(START), Change::AgentAdd { agent: Arc::new(agent) }));
        }
        Ok(Self::of(events.into_iter()))
    }

    /// Figures that left out the day's closures, or the map, would mislead.
    pub fn check_roads(&self, has_map: bool) -> Result<(), Error> {
        let is_on_plane = |place: &Location| place.space() == Some(Space::Plane);
        self.orders.iter().try_for_each(|(_, change)| match change {
            Change::RoadClose { .. } if !has_map => Err(Closure::refusal(false)),
            Change::AgentAdd { agent } if has_map && agent.locations().any(is_on_plane) => {
                Err(Error::new("--map needs lat and lon, and the day has x and y"))
            }
            _ => Ok(()),
        })
    }

    /// Keeps the first `size` agents, or adds copies of each in turn, which join and leave with it.
    pub fn resize_fleet(&mut self, size: usize) -> Result<(), Error> {
        let mut ranks = HashMap::new();
        for (_, change) in &self.orders {
            if let Change::AgentAdd { agent } = change {
                let next = ranks.len();
                ranks.entry(agent.id.clone()).or_insert(next);
            }
        }
        if ranks.is_empty() {
            return Err(Error::new("the day has no agent to copy"));
        }
        for (at, change) in std::mem::take(&mut self.orders) {
            let Some((id, &rank)) = change.agent().and_then(|id| ranks.get_key_value(id)) else {
                self.orders.push((at, change));
                continue;
            };
            for place in (rank..size).step_by(ranks.len()) {
                let copy = || Id::new(&format!("{:.100}-copy-{}", id.as_str(), place + 1));
                let change = match &change {
                    _ if place == rank => change.clone(),
                    Change::AgentAdd { agent } => Change::AgentAdd {
                        agent: Arc::new(Agent { id: copy()?, ..Agent::clone(agent) }),
                    },
                    Change::AgentRemove { .. } => Change::AgentRemove { agent: copy()? },
                    _ => continue,
                };
                self.orders.push((at, change));
            }
        }
        Ok(())
    }

    /// These settings hold from the start, and whatever the day itself configures.
    pub fn override_settings(&mut self, settings: Map<String, Value>) -> Result<(), Error> {
        let settings = Value::Object(settings).to_string();
        let checked =
            patched(&Settings::default(), &settings).and_then(|settings| settings.validate_live());
        checked.map_err(|error| error.within("--set"))?;
        for (index, (at, change)) in std::mem::take(&mut self.orders).into_iter().enumerate() {
            let due = index == 0 || matches!(change, Change::FleetConfigure { .. });
            self.orders.push((at, change));
            self.orders
                .extend(due.then(|| (at, Change::FleetConfigure { settings: settings.clone() })));
        }
        Ok(())
    }

    fn of(events: impl Iterator<Item = (Time, Change)>) -> Self {
        let mut orders: Vec<_> = events.collect();
        orders.sort_by_key(|(at, _)| *at);
        let (mut starts, mut durations) = (HashMap::new(), HashMap::new());
        for (at, change) in &orders {
            match (change, change.task()) {
                (Change::TaskStart { .. }, Some(task)) => drop(starts.insert(task, *at)),
                (Change::TaskDone { .. } | Change::StopDone { .. }, Some(task)) => {
                    durations.extend(starts.remove(&task).map(|start| (task, at.since(start))));
                }
                _ => {}
            }
        }
        orders.retain(|(_, change)| change.reporter().is_none());
        Self { orders, durations }
    }
}
