//! Drives one route, stop by stop. Clocks count seconds from the problem's `now`.

use std::collections::BTreeMap;

use super::Rule;
use super::audit::{Audit, exceeds};
use super::claim::{ClaimedRoute, ClaimedStop};
use super::places::describes;
use crate::model::{Action, Agent, Amount, End, Id, Location, Task, Time};
use crate::travel::{Mode, UNREACHABLE};

static IMPLIED_END: ClaimedStop = ClaimedStop::END;
/// An `eta` or a `late_by` is stated in whole seconds, rounded either way.
const ROUNDING: f64 = 1.001;

pub(super) struct Trip<'t, 'a> {
    pub audit: &'t mut Audit<'a>,
    pub agent: &'a Agent,
    pub mode: Mode,
    pub here: Location,
    start: Location,
    clock: f64,
    distance: f64,
    cost: f64,
    load: Amount,
    /// Picked up, and not yet dropped off.
    in_transit: BTreeMap<&'a Id, &'a Task>,
    breaks_taken: usize,
}

impl<'t, 'a> Trip<'t, 'a> {
    /// Adds the agent's route to the audit, and returns when it ends.
    pub fn drive(audit: &'t mut Audit<'a>, agent: &'a Agent, ready: f64) -> f64 {
        let Some(&route) = audit.routes.get(&agent.id) else { return ready };
        let first_stop = || audit.place_of(agent, route.stops.first()?);
        let Some(start) = agent.start().copied().or_else(first_stop) else {
            audit.note_no_start(route);
            return ready;
        };
        let shift_start = agent.shift_start.map_or(ready, |time| time.since(audit.now()));
        let mut trip = Self {
            mode: audit.travel.mode(agent),
            audit,
            agent,
            here: start,
            start,
            clock: ready.max(shift_start),
            distance: 0.0,
            cost: 0.0,
            load: Amount::default(),
            in_transit: BTreeMap::new(),
            breaks_taken: 0,
        };
        trip.cover_from_stop(&route.covers, None, trip.clock);
        route.departure.inspect(|&departure| trip.depart(departure));
        if let Some(post) = route.post() {
            trip.stand_by(post);
        } else if route.moves() {
            trip.make_stops(&route.stops);
            trip.check_finish();
        } else {
            // It does not move, so it has no leg and takes no time.
            trip.clock = 0.0;
        }
        trip.add_up(route);
        trip.clock.max(ready)
    }

    /// A later departure than need be is allowed, and the stops then show what it costs.
    fn depart(&mut self, departure: Time) {
        let early = self.clock - self.clock_at(departure);
        if early > 0.0 && !is_to_the_second(self.clock_at(departure), self.clock) {
            self.broken(Rule::Eta, format!("it leaves at {departure}, {early:.0} s before it can"));
        }
        self.clock = self.clock.max(self.clock_at(departure));
    }

    /// It has no work, so it pays no fixed cost and does not go on to its end.
    fn stand_by(&mut self, post: &ClaimedStop) {
        if self.audit.place_of(self.agent, post).is_none() {
            self.broken(Rule::Location, "it stands by at no post that is open to it".into());
        }
        self.travel_to(post);
        self.check_eta(post, self.clock);
        self.check_limits();
    }

    fn make_stops(&mut self, stops: &'a [ClaimedStop]) {
        self.cost += self.agent.fixed_cost;
        self.stock_up(stops);
        self.check_load(|| "the start".into());
        let has_end = stops.last().is_some_and(|stop| stop.action == Action::End);
        let implied = (!has_end && self.end().is_some()).then_some(&IMPLIED_END);
        for (position, stop) in stops.iter().chain(implied).enumerate() {
            let (from, later) = (self.here, stops.get(position + 1..).unwrap_or_default());
            self.travel_to(stop);
            let arrival = self.clock;
            let begins = self.act(stop, later);
            self.check_wait(stop, begins - arrival);
            self.check_load(|| stop.name());
            self.check_eta(stop, begins);
            self.cover_on_leg(&stop.passes, &from, begins);
            let photo_of = stop.task.as_ref().filter(|_| stop.action == Action::Photo);
            self.cover_from_stop(&stop.covers, photo_of, begins);
        }
    }

    fn end(&self) -> Option<Location> {
        match self.agent.end {
            Some(End::At(location)) => Some(location),
            Some(End::Start) => Some(self.start),
            None => self.agent.carrier.as_ref().map(|_| self.start),
        }
    }

    /// A stop that has no place of its own, or a wrong one, is made where the agent stands.
    fn travel_to(&mut self, stop: &ClaimedStop) {
        let place = match stop.action {
            Action::End => self.end(),
            _ => self.audit.place_of(self.agent, stop),
        };
        let known = place.is_some() || stop.action == Action::Break;
        let there = place.unwrap_or(self.here);
        if known && stop.location.is_some_and(|stated| !describes(&stated, &there)) {
            self.broken(Rule::Location, format!("{} is not where the plan says", stop.name()));
        }
        let travel = self.audit.travel;
        let (from, to) = (travel.point(&self.here), travel.point(&there));
        self.audit.legs.push((self.agent, self.here, there));
        self.here = there;
        let distance = travel.distance(self.mode, &from, &to);
        if distance >= UNREACHABLE {
            return self.broken(Rule::Unreachable, format!("no way leads to {}", stop.name()));
        }
        let load_rate = self.agent.cost_per_load_distance * self.load.get(Amount::WEIGHT);
        self.cost += distance * (self.agent.cost_per_distance + load_rate);
        self.distance += distance;
        self.clock += travel.duration(self.mode, &from, &to, distance);
    }

    /// Does what the stop says, and returns when its service begins.
    fn act(&mut self, stop: &'a ClaimedStop, later: &[ClaimedStop]) -> f64 {
        let arrival = self.clock;
        let waited_until = match stop.action {
            Action::Visit | Action::Photo => self.task_of(stop).map(|task| self.visit(stop, task)),
            Action::Dropoff => self.task_of(stop).and_then(|task| self.drop_off(stop, task)),
            Action::Break => self.rest(),
            Action::Reload => {
                self.reload(stop, later);
                None
            }
            Action::Transfer => {
                self.transfer(stop);
                None
            }
            Action::Standby => {
                self.broken(Rule::End, "it stands by although it has other stops".into());
                None
            }
            Action::End => {
                if self.end().is_none() || !later.is_empty() {
                    self.broken(Rule::End, "it has an end stop where it does not end".into());
                }
                None
            }
        };
        waited_until.unwrap_or(arrival)
    }

    fn task_of(&mut self, stop: &ClaimedStop) -> Option<&'a Task> {
        if stop.task.is_none() {
            self.broken(Rule::Task, format!("{} names no task", stop.name()));
        }
        self.audit.task(Some(&self.agent.id), stop.task.as_ref()?)
    }

    fn visit(&mut self, stop: &ClaimedStop, task: &'a Task) -> f64 {
        let begins = self.spend(task.not_before, task.service);
        let late_by = self.serve(task, begins);
        // A plan that gives times says nothing of lateness only where there is none.
        let stated = stop.late_by.or(stop.eta.map(|_| 0.0));
        if let Some(stated) = stated.filter(|stated| !is_to_the_second(*stated, late_by)) {
            let detail = format!("task {:?} is late by {late_by:.0} s, not {stated:.0} s", task.id);
            self.broken(Rule::LateBy, detail);
        }
        self.load.subtract(&task.delivery);
        self.load.add(&task.pickup);
        if task.dropoff.is_some() {
            self.in_transit.insert(&task.id, task);
        }
        match (stop.action, &task.photo) {
            (Action::Photo, Some(photo)) => self.cost += photo.cost,
            (Action::Photo, None) => {
                self.broken(Rule::Photo, format!("task {:?} offers no photo", task.id));
            }
            _ => {}
        }
        begins
    }

    /// Applies what holds however a task is served, and returns how late it is.
    pub fn serve(&mut self, task: &'a Task, begins: f64) -> f64 {
        let id = &task.id;
        *self.audit.times_served.entry(id).or_default() += 1;
        if let Some(skill) = task.skills.iter().find(|skill| !self.agent.skills.contains(skill)) {
            self.broken(Rule::Skills, format!("it lacks the skill {skill:?} of task {id:?}"));
        }
        if let Some(pinned) = task.agent.as_ref().filter(|pinned| **pinned != self.agent.id) {
            self.broken(Rule::Pinned, format!("task {id:?} is pinned to {pinned:?}"));
        }
        if let Some(opens) = task.not_before.map(|time| self.clock_at(time))
            && exceeds(opens, begins)
        {
            let detail = format!("task {id:?} is served {:.1} s too soon", opens - begins);
            self.broken(Rule::Window, detail);
        }
        self.check_by(Rule::Window, begins, task.not_after, || format!("task {id:?} starts"));
        let late_by = task.deadline.map_or(0.0, |time| (begins - self.clock_at(time)).max(0.0));
        let weight = 1.0 + f64::from(task.priority);
        self.audit.found.response += weight * begins;
        self.audit.found.lateness += weight * late_by;
        late_by
    }

    fn drop_off(&mut self, stop: &ClaimedStop, task: &Task) -> Option<f64> {
        let Some(dropoff) = self.in_transit.remove(&task.id).and(task.dropoff.as_ref()) else {
            self.broken(Rule::Dropoff, format!("it has nothing of task {:?} to drop off", task.id));
            return None;
        };
        let begins = self.spend(dropoff.not_before, dropoff.service);
        self.check_by(Rule::Window, begins, dropoff.not_after, || stop.name() + " starts");
        self.load.subtract(&task.pickup);
        Some(begins)
    }

    fn rest(&mut self) -> Option<f64> {
        let Some(pause) = self.agent.breaks.get(self.breaks_taken) else {
            self.broken(Rule::Break, "it takes more breaks than it has".into());
            return None;
        };
        self.breaks_taken += 1;
        let (begins, number) = (self.spend(pause.not_before, pause.duration), self.breaks_taken);
        self.check_by(Rule::Break, begins, pause.not_after, || format!("break {number} starts"));
        Some(begins)
    }

    fn reload(&mut self, stop: &ClaimedStop, later: &[ClaimedStop]) {
        if self.audit.place_of(self.agent, stop).is_none() {
            self.broken(Rule::Reload, "a reload stop is at none of its reload sites".into());
        }
        self.clock += self.agent.reload_service;
        self.stock_up(later);
    }

    /// Leaves on board what waits for a dropoff, and the deliveries up to the next reload.
    fn stock_up(&mut self, stops: &[ClaimedStop]) {
        self.load = Amount::default();
        self.in_transit.values().for_each(|task| self.load.add(&task.pickup));
        let before_reload = stops.iter().take_while(|stop| stop.action != Action::Reload);
        for stop in before_reload.filter(|stop| stop.serves_its_task()) {
            if let Some(task) = self.audit.task_at(stop) {
                self.load.add(&task.delivery);
            }
        }
    }

    fn transfer(&mut self, stop: &ClaimedStop) {
        let fault = match self.audit.rider_at(self.agent, stop) {
            None => "names no agent that rides on it",
            Some(_) if self.audit.place_of(self.agent, stop).is_none() => {
                "sets down an agent whose first stop is not at a task"
            }
            Some(rider) if !self.audit.set_down.insert(&rider.id) => "is the second of its kind",
            Some(rider) => {
                self.clock = Trip::drive(self.audit, rider, self.clock);
                return;
            }
        };
        self.broken(Rule::Carrier, format!("{} {fault}", stop.name()));
    }

    /// Waits for the window to open, works, and returns when the work began.
    fn spend(&mut self, not_before: Option<Time>, seconds: f64) -> f64 {
        let begins = not_before.map_or(self.clock, |time| self.clock.max(self.clock_at(time)));
        self.clock = begins + seconds;
        begins
    }

    fn check_load(&mut self, after: impl Fn() -> String) {
        let Some(capacity) = &self.agent.capacity else { return };
        let excess = self.load.iter().find(|&(name, held)| exceeds(held, capacity.get(name)));
        if let Some((name, held)) = excess {
            let room = capacity.get(name);
            let detail = format!("it leaves {} with {held} of {name:?}, and holds {room}", after());
            self.broken(Rule::Capacity, detail);
        }
    }

    fn check_eta(&mut self, stop: &ClaimedStop, begins: f64) {
        let truth = self.audit.now().plus(begins);
        let is_right = |eta: &Time| is_to_the_second(self.clock_at(*eta), self.clock_at(truth));
        if let Some(eta) = stop.eta.filter(|eta| !is_right(eta)) {
            let truth = Time::from_unix(truth.unix().round());
            self.broken(Rule::Eta, format!("{} starts at {truth}, not {eta}", stop.name()));
        }
    }

    fn check_wait(&mut self, stop: &ClaimedStop, waited: f64) {
        // Both the departure and the wait are rounded.
        if let Some(stated) = stop.wait.filter(|stated| (stated - waited).abs() > 2.0 * ROUNDING) {
            let detail =
                format!("it waits {waited:.0} s before {}, not {stated:.0} s", stop.name());
            self.broken(Rule::Eta, detail);
        }
    }

    fn check_by(&mut self, rule: Rule, clock: f64, limit: Option<Time>, what: impl Fn() -> String) {
        if let Some(limit) = limit.filter(|limit| exceeds(clock, self.clock_at(*limit))) {
            let over = clock - self.clock_at(limit);
            self.broken(rule, format!("{} {over:.1} s after {limit}", what()));
        }
    }

    fn check_finish(&mut self) {
        for id in std::mem::take(&mut self.in_transit).into_keys() {
            self.broken(Rule::Dropoff, format!("task {id:?} is never dropped off"));
        }
        for (number, pause) in (1..).zip(&self.agent.breaks).skip(self.breaks_taken) {
            let what = || format!("it skips break {number}, yet finishes");
            self.check_by(Rule::Break, self.clock, pause.not_after, what);
        }
        self.check_limits();
    }

    fn check_limits(&mut self) {
        self.check_by(Rule::Shift, self.clock, self.agent.shift_end, || "it finishes".into());
        if let Some(range) = self.agent.max_distance.filter(|range| exceeds(self.distance, *range))
        {
            let detail = format!("it travels {:.2}, and its range is {range}", self.distance);
            self.broken(Rule::Range, detail);
        }
    }

    fn add_up(&mut self, route: &ClaimedRoute) {
        let (audit, agent) = (&mut *self.audit, Some(&self.agent.id));
        audit.compare(agent, "cost", route.cost, self.cost);
        audit.compare(agent, "distance", route.distance, self.distance);
        audit.compare(agent, "duration", route.duration, self.clock);
        audit.found.cost += self.cost;
        audit.found.distance += self.distance;
        audit.found.makespan = audit.found.makespan.max(self.clock);
    }

    fn clock_at(&self, time: Time) -> f64 {
        time.since(self.audit.now())
    }

    pub fn broken(&mut self, rule: Rule, detail: String) {
        self.audit.broken(rule, Some(&self.agent.id), detail);
    }
}

fn is_to_the_second(stated: f64, truth: f64) -> bool {
    (stated - truth).abs() <= ROUNDING + 1e-9 * truth.abs()
}
