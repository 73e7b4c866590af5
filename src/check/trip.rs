//! Drives one route, stop by stop.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::Rule;
use super::audit::Audit;
use super::breaks::breaks_in;
use super::claim::{ClaimedRoute, ClaimedStop};
use super::clock::Clock;
use super::legs::Legs;
use super::limits::Used;
use super::places::{describes, is_same_place};
use crate::model::{Action, Agent, Amount, Break, End, Id, Location, Task};

static IMPLIED_END: ClaimedStop = ClaimedStop::END;

pub(super) struct Trip<'t, 'a> {
    pub audit: &'t mut Audit<'a>,
    pub agent: &'a Agent,
    pub legs: Legs<'a>,
    pub here: Location,
    start: Location,
    pub clock: Clock,
    /// When its day began: at its departure, or when it was set down.
    pub on_duty: Clock,
    /// When it would have set off on this leg, had it taken its breaks on the way beforehand.
    pub set_off: Option<Clock>,
    /// When it really did, if it has taken any.
    pub left_at: Option<f64>,
    /// Its last stop but for breaks, or its start if it has one of its own.
    previous: Option<Location>,
    /// The last leg led to another place.
    pub has_moved: bool,
    /// When that leg began and ended; and with breaks on the way, also as if they had come first.
    pub drives: Vec<[f64; 2]>,
    pub used: Used,
    pub cost: f64,
    pub load: Amount,
    /// Picked up and not yet dropped off, each with when its ride began.
    pub in_transit: BTreeMap<&'a Id, (&'a Task, Clock)>,
    /// A task whose pickup stays on board until a reload.
    pub collected: Option<&'a Id>,
    /// The tasks that it has stopped for, and dropped off if need be.
    pub done: HashSet<&'a Id>,
    /// Its task of each incident.
    pub incidents: HashMap<&'a Id, &'a Id>,
    /// The breaks that it has yet to stop for, each with its number.
    pub breaks: std::vec::IntoIter<(usize, &'a Break)>,
}

impl<'t, 'a> Trip<'t, 'a> {
    /// Adds the agent's route to the audit, and returns when it ends.
    pub fn drive(audit: &'t mut Audit<'a>, agent: &'a Agent, ready: Clock) -> Clock {
        let Some(&route) = audit.routes.get(&agent.id) else { return ready };
        let (taken, skipped) = breaks_in(agent, &route.stops);
        // It may rest on the way to its first stop.
        let rests = route.stops.iter().zip(&taken);
        let first = rests
            .take_while(|(stop, (_, it))| stop.action == Action::Break && it.on_the_way)
            .count();
        let first_stop = || audit.place_of(agent, route.stops.get(first)?);
        let Some(start) = agent.start().copied().or_else(first_stop) else {
            audit.note_no_start(route);
            return ready;
        };
        let mut trip = Self {
            legs: Legs::new(audit.problem, audit.travel, agent),
            clock: ready.not_before(agent.shift_start.map_or(0.0, |time| time.since(audit.now()))),
            audit,
            agent,
            here: start,
            start,
            on_duty: ready,
            set_off: None,
            left_at: None,
            previous: agent.start().copied(),
            has_moved: false,
            drives: Vec::new(),
            used: Used::default(),
            cost: 0.0,
            load: Amount::default(),
            in_transit: BTreeMap::new(),
            collected: None,
            done: HashSet::new(),
            incidents: HashMap::new(),
            breaks: taken.into_iter(),
        };
        trip.cover_from_stop(&route.covers, None, trip.clock);
        route.departure.inspect(|&departure| trip.depart(departure));
        if agent.carrier.is_none() {
            trip.on_duty = trip.clock;
        }
        if let Some(post) = route.post() {
            trip.stand_by(post);
        } else if route.moves() {
            trip.make_stops(&route.stops);
            trip.check_nothing_is_left();
            trip.check_skipped(&skipped);
            trip.check_limits();
        } else {
            // It does not move, so it has no leg and takes no time.
            (trip.on_duty, trip.clock) = Default::default();
        }
        trip.add_up(route);
        trip.clock.max(ready)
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
            if stop.action != Action::Break {
                self.travel_to(stop);
            }
            let begins = self.act(stop, later);
            self.check_load(|| stop.name());
            self.check_eta(stop, begins);
            self.cover_on_leg(&stop.passes, &from, begins);
            let photo_of = stop.task.as_ref().filter(|_| stop.action == Action::Photo);
            self.cover_from_stop(&stop.covers, photo_of, begins);
        }
    }

    pub fn end(&self) -> Option<Location> {
        match self.agent.end {
            Some(End::At(location)) => Some(location),
            Some(End::Start) => Some(self.start),
            None => self.agent.carrier.as_ref().map(|_| self.start),
        }
    }

    pub fn place_of(&self, stop: &ClaimedStop) -> Option<Location> {
        match stop.action {
            Action::End => self.end(),
            _ => self.audit.place_of(self.agent, stop),
        }
    }

    /// A stop that has no place of its own, or a wrong one, is made where the agent stands.
    fn travel_to(&mut self, stop: &ClaimedStop) {
        let from = self.here;
        if let Some(there) = self.place_of(stop) {
            self.here = there;
            self.check_location(stop);
        }
        self.audit.legs.push((self.agent, from, self.here));
        let previous = self.previous.replace(self.here);
        self.has_moved = previous.is_none_or(|previous| !is_same_place(&previous, &self.here));
        let set_off = self.set_off.take().unwrap_or(self.clock);
        let left = std::mem::take(&mut self.left_at);
        let Some(leg) = self.legs.between(&from, &self.here) else {
            let obstacle = self.audit.travel.obstacle_for(self.agent, &from, &self.here);
            let why = obstacle.map(|it| format!(": {}", it.words("it"))).unwrap_or_default();
            return self.broken(Rule::Unreachable, format!("no way leads to {}{why}", stop.name()));
        };
        let load_rate = self.agent.cost_per_load_distance * self.load.get(Amount::WEIGHT);
        self.cost += leg.distance * (self.agent.cost_per_distance + load_rate);
        self.cost += leg.seconds * self.agent.cost_per_travel_time + leg.toll;
        self.used.add(&leg);
        self.clock = self.clock.max(set_off.plus(leg.seconds));
        self.drives = vec![[self.clock.at - leg.seconds, self.clock.at]];
        self.drives.extend(left.map(|left| [left, left + leg.seconds]));
    }

    pub fn check_location(&mut self, stop: &ClaimedStop) {
        if stop.location.is_some_and(|stated| !describes(&stated, &self.here)) {
            self.broken(Rule::Location, format!("{} is not where the plan says", stop.name()));
        }
    }

    /// Does what the stop says, and returns when that begins.
    fn act(&mut self, stop: &'a ClaimedStop, later: &[ClaimedStop]) -> Clock {
        let arrival = self.clock;
        let begins = match stop.action {
            Action::Visit | Action::Photo => self.task_of(stop).map(|task| self.visit(stop, task)),
            Action::Dropoff => self.task_of(stop).and_then(|task| self.drop_off(stop, task)),
            Action::Break => self.rest(stop, later),
            Action::Reload => Some(self.reload(stop, later)),
            Action::Transfer => Some(self.transfer(stop)),
            Action::Standby => {
                self.broken(Rule::End, "it stands by although it has other stops".into());
                None
            }
            Action::End => {
                if self.end().is_none() || !later.is_empty() {
                    self.broken(Rule::End, "it has an end stop where it does not end".into());
                }
                Some(self.begin(stop, None))
            }
        };
        begins.unwrap_or(arrival)
    }

    fn transfer(&mut self, stop: &ClaimedStop) -> Clock {
        let begins = self.begin(stop, None);
        let fault = match self.audit.rider_at(self.agent, stop) {
            None => "names no agent that rides on it",
            Some(_) if self.audit.place_of(self.agent, stop).is_none() => {
                "sets down an agent whose first stop is not at a task"
            }
            Some(rider) if !self.audit.set_down.insert(&rider.id) => "is the second of its kind",
            Some(rider) => {
                self.clock = Trip::drive(self.audit, rider, begins);
                return begins;
            }
        };
        self.broken(Rule::Carrier, format!("{} {fault}", stop.name()));
        begins
    }

    fn add_up(&mut self, route: &ClaimedRoute) {
        let (audit, agent) = (&mut *self.audit, Some(&self.agent.id));
        let (began, finish, rate) = (self.on_duty, self.clock, self.agent.cost_per_time);
        let cost = self.cost + rate * (finish.at - began.at);
        let cost_doubt = rate * (began.latest - began.earliest + finish.doubt());
        audit.compare_within(agent, "cost", route.cost, cost, cost_doubt);
        audit.compare(agent, "distance", route.distance, self.used.distance);
        audit.compare_within(agent, "duration", route.duration, finish.at, finish.doubt());
        audit.found.cost += cost;
        audit.cost_doubt += cost_doubt;
        audit.found.distance += self.used.distance;
        audit.last_finish = audit.last_finish.max(finish);
    }

    pub fn broken(&mut self, rule: Rule, detail: String) {
        self.audit.broken(rule, Some(&self.agent.id), detail);
    }
}
