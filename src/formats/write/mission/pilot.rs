//! Flies a route on paper, and writes down the commands that keep its timetable.

use serde_json::Value;

use super::{Mission, items};
use crate::formats::write::Chart;
use crate::model::{Action, Agent, Dropoff, Location, Route, Stop, Time};
use crate::travel::course;

const USUAL_SPEED: f64 = 10.0;
/// Departures and etas are rounded, so being this many seconds early is no reason to hold.
const ROUNDING: f64 = 1.5;
/// Metres within which two places are one.
const SAME_PLACE: f64 = 0.5;
const LEAST_SPACING: f64 = 0.5;

pub struct Pilot<'a> {
    chart: &'a Chart<'a>,
    agent: Option<&'a Agent>,
    flights: Vec<Mission>,
    is_airborne: bool,
    at: Location,
    clock: Time,
    /// The speed and the camera's spacing that were last ordered in this flight; 0 for none.
    speed: f64,
    spacing: f64,
}

impl<'a> Pilot<'a> {
    pub fn fly(chart: &'a Chart<'a>, route: &Route) -> Vec<Mission> {
        let Some(first) = route.stops.first() else { return Vec::new() };
        let mut pilot = Self {
            chart,
            agent: chart.agents.get(&route.agent).copied(),
            flights: Vec::new(),
            is_airborne: false,
            at: chart.starts.get(&route.agent).copied().unwrap_or(first.location),
            clock: route.departure.or(chart.now).unwrap_or(first.eta),
            speed: 0.0,
            spacing: 0.0,
        };
        for (at, (stop, stay)) in route.stops.iter().zip(stays(chart, route)).enumerate() {
            // A break on the way splits a leg, and the stop behind it says what the leg is for.
            let bound_for = route.stops[at..].iter().find(|it| it.action != Action::Break);
            pilot.go_to(stop, stay, bound_for.map_or(0.0, |it| pilot.spacing_towards(it)));
        }
        if pilot.is_airborne {
            // Else it would hover over its last stop until its battery ran out.
            pilot.set_camera(0.0);
            pilot.order(items::return_to_launch());
        }
        pilot.flights
    }

    fn go_to(&mut self, stop: &Stop, stay: f64, spacing: f64) {
        let mut way = [&[self.at], &stop.geometry[..], &[stop.location]].concat();
        way.dedup_by(|next, last| course::length(&[*last, *next]) < SAME_PLACE);
        let (length, lands) =
            (course::length(&way), matches!(stop.action, Action::Reload | Action::End));
        if !self.is_airborne && length == 0.0 && (lands || stop.action == Action::Break) {
            self.clock = self.clock.max(stop.eta).plus(stay);
            return;
        }
        if !self.is_airborne {
            self.take_off();
        }
        if length > 0.0 {
            self.set_speed(self.speed_towards(stop, length));
            self.set_camera(spacing);
            self.clock = self.clock.plus(length / self.speed);
        }
        let altitude = self.chart.altitude;
        for corner in way.get(1..way.len() - 1).unwrap_or_default() {
            self.order(items::waypoint(corner, altitude, 0.0));
        }
        let early = Some(stop.eta.since(self.clock)).filter(|&early| early > ROUNDING);
        let hold = early.unwrap_or(0.0) + stay;
        if lands {
            self.set_camera(0.0);
            self.order(items::land(&stop.location));
            self.is_airborne = false;
        } else {
            self.order(items::waypoint(&stop.location, altitude, hold));
        }
        if stop.action == Action::Photo {
            self.order(items::image());
        }
        (self.at, self.clock) = (stop.location, self.clock.plus(hold));
    }

    fn take_off(&mut self) {
        let (start, speed) = (self.clock, self.own_speed());
        self.flights.push(Mission { start, end: start, home: self.at, speed, items: Vec::new() });
        self.order(items::take_off(&self.at, self.chart.altitude));
        // PX4 cruises at 5 m/s unless it is told, and may forget what it was told once it lands.
        (self.is_airborne, self.speed) = (true, 0.0);
        self.set_speed(speed);
    }

    fn set_speed(&mut self, speed: f64) {
        if std::mem::replace(&mut self.speed, speed) != speed {
            self.order(items::speed(speed));
        }
    }

    fn set_camera(&mut self, spacing: f64) {
        if std::mem::replace(&mut self.spacing, spacing) != spacing {
            self.order(items::trigger(spacing));
        }
    }

    fn order(&mut self, item: Value) {
        if let Some(flight) = self.flights.last_mut() {
            flight.items.push(item);
            flight.end = self.clock;
        }
    }

    fn own_speed(&self) -> f64 {
        let Some(agent) = self.agent else { return USUAL_SPEED };
        let speed = agent.speed.unwrap_or(USUAL_SPEED) * agent.speed_factor;
        agent.max_speed.map_or(speed, |most| speed.min(most))
    }

    /// Its own, unless a road or a matrix has timed the leg.
    fn speed_towards(&self, stop: &Stop, length: f64) -> f64 {
        let planned = stop.eta.since(self.clock) - stop.wait;
        let is_timed = self.chart.is_by_matrix || !stop.geometry.is_empty();
        let is_off = (length / self.own_speed() - planned).abs() > ROUNDING;
        if is_timed && is_off && planned > ROUNDING { length / planned } else { self.own_speed() }
    }

    /// Images overlap along a lane as lanes do side by side. With no reach, an image is taken to be
    /// as wide as the drone is high.
    fn spacing_towards(&self, stop: &Stop) -> f64 {
        if !stop.sweeps {
            return 0.0;
        }
        let reach = self.agent.map(|agent| agent.passing_radius).filter(|&reach| reach > 0.0);
        let width = reach.map_or(self.chart.altitude, |reach| 2.0 * reach);
        let swept = stop.task.iter().chain(&stop.passes).filter_map(|id| self.chart.tasks.get(id));
        let derived = width * (1.0 - swept.map(|task| task.overlap).fold(0.0, f64::max));
        self.chart.photo_spacing.unwrap_or(derived.max(LEAST_SPACING))
    }
}

/// For each stop, the seconds from its eta until leaving it.
fn stays(chart: &Chart, route: &Route) -> impl Iterator<Item = f64> {
    let agent = chart.agents.get(&route.agent).copied();
    let mut breaks = agent.into_iter().flat_map(|agent| &agent.breaks);
    let mut previous = chart.starts.get(&route.agent).copied();
    route.stops.iter().map(move |stop| {
        if stop.action == Action::Break {
            return breaks.next().map_or(0.0, |pause| pause.duration);
        }
        let stays = previous.replace(stop.location).is_some_and(|at| is_same(at, stop.location));
        let task = stop.task.as_ref().and_then(|task| chart.tasks.get(task));
        let work = match stop.action {
            Action::Reload => return agent.map_or(0.0, |agent| agent.reload_service),
            Action::Dropoff => task.and_then(|task| task.dropoff.as_ref()).map(Dropoff::work),
            _ => task.filter(|task| task.shape.is_none()).map(|task| task.work()),
        };
        let (setup, service) = match (work, agent) {
            (Some(work), Some(agent)) => (work.setup_of(agent), work.service_of(agent)),
            (Some(work), None) => (work.setup, work.service),
            (None, _) => (0.0, 0.0),
        };
        if stays { service } else { setup + service }
    })
}

fn is_same(a: Location, b: Location) -> bool {
    if a.index().is_some() { a.index() == b.index() } else { a == b }
}
