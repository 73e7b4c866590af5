//! When an agent leaves and when each stop begins, and whether the plan states those times rightly.

use super::Rule;
use super::audit::exceeds;
use super::claim::ClaimedStop;
use super::clock::{Clock, ROUNDING};
use super::trip::Trip;
use crate::model::{Hours, Time};

impl Trip<'_, '_> {
    /// A later departure than need be is allowed, and the stops then show what it costs.
    pub fn depart(&mut self, departure: Time) {
        let stated = self.clock_at(departure);
        if stated < self.clock.earliest - ROUNDING - 1e-9 * stated.abs() {
            let early = self.clock.at - stated;
            self.broken(Rule::Eta, format!("it leaves at {departure}, {early:.0} s before it can"));
        }
        self.clock = self.clock.leaving_at(stated);
    }

    /// Waits for a window, or for longer if the stop has a `wait` and a later `eta`.
    pub fn begin(&mut self, stop: &ClaimedStop, hours: Option<Hours>) -> Clock {
        let arrival = self.clock;
        self.wait(hours, stop.eta.filter(|_| stop.wait.is_some_and(|wait| wait > 0.0)));
        self.check_wait(stop, self.clock.at - arrival.at);
        self.clock
    }

    pub fn wait(&mut self, hours: Option<Hours>, until: Option<Time>) {
        self.clock = self.clock.not_before(self.opening(hours, self.clock));
        let Some(until) = until else { return };
        let held = self.clock.held_until(self.clock_at(until));
        // It may be held for a later window, whose opening is more exact than the `eta`.
        let opens = self.opening(hours, held);
        self.clock = if opens <= held.latest { held.not_before(opens) } else { held };
    }

    /// When the first window opens that has not closed by `clock`. If all have, 0.
    fn opening(&self, hours: Option<Hours>, clock: Clock) -> f64 {
        let is_past = |time: Time| exceeds(clock.earliest, self.clock_at(time));
        let mut windows = hours.iter().flat_map(Hours::windows);
        let next = windows.find(|window| !window.not_after.is_some_and(is_past));
        next.and_then(|window| window.not_before).map_or(0.0, |time| self.clock_at(time))
    }

    /// `what` must start in one of its windows.
    pub fn check_hours(&mut self, rule: Rule, at: Clock, hours: Hours, what: impl Fn() -> String) {
        let opens = self.opening(Some(hours), at);
        if exceeds(opens, at.latest) {
            self.broken(rule, format!("{} starts {:.1} s too soon", what(), opens - at.at));
        }
        self.check_by(rule, at, hours.span().not_after, || what() + " starts");
    }

    pub fn check_by(&mut self, rule: Rule, at: Clock, by: Option<Time>, what: impl Fn() -> String) {
        if let Some(limit) = by.filter(|limit| exceeds(at.earliest, self.clock_at(*limit))) {
            let over = at.at - self.clock_at(limit);
            self.broken(rule, format!("{} {over:.1} s after {limit}", what()));
        }
    }

    pub fn check_eta(&mut self, stop: &ClaimedStop, begins: Clock) {
        // A time past the year 9999 is written as the last one that can be.
        let truth = self.audit.now().plus(begins.at);
        let is_right = |eta: &Time| {
            begins.rounds_to(self.clock_at(*eta)) || eta.since(truth).abs() <= ROUNDING
        };
        if let Some(eta) = stop.eta.filter(|eta| !is_right(eta)) {
            let truth = truth.round();
            self.broken(Rule::Eta, format!("{} starts at {truth}, not {eta}", stop.name()));
        }
    }

    pub fn check_wait(&mut self, stop: &ClaimedStop, waited: f64) {
        // Both the departure and the wait are rounded.
        if let Some(stated) = stop.wait.filter(|stated| (stated - waited).abs() > 2.0 * ROUNDING) {
            let detail =
                format!("it waits {waited:.0} s before {}, not {stated:.0} s", stop.name());
            self.broken(Rule::Eta, detail);
        }
    }

    pub fn clock_at(&self, time: Time) -> f64 {
        time.since(self.audit.now())
    }
}
