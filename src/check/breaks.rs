//! Breaks: those that a route takes, and those that it skips.

use super::Rule;
use super::claim::ClaimedStop;
use super::clock::Clock;
use super::trip::Trip;
use crate::model::{Action, Agent, Break};

/// Breaks, each with its number among the agent's.
type Numbered<'a> = Vec<(usize, &'a Break)>;

/// Those taken and those skipped. The stops stand for the required breaks, and the first of the rest.
pub(super) fn breaks_in<'a>(
    agent: &'a Agent,
    stops: &[ClaimedStop],
) -> (Numbered<'a>, Numbered<'a>) {
    let mut skipped: Numbered = (1..).zip(&agent.breaks).collect();
    skipped.sort_by_key(|(_, pause)| !pause.required);
    let count = stops.iter().filter(|stop| stop.action == Action::Break).count();
    let mut taken: Numbered = skipped.drain(..count.min(skipped.len())).collect();
    taken.sort_by_key(|(number, _)| *number);
    (taken, skipped)
}

impl Trip<'_, '_> {
    pub fn rest(&mut self, stop: &ClaimedStop, later: &[ClaimedStop]) -> Option<Clock> {
        let Some((number, pause)) = self.breaks.next() else {
            self.broken(Rule::Break, "it takes more breaks than it has".into());
            return None;
        };
        // It stays where it is to serve a task from there, or for a next break that is taken there.
        let in_a_row = later.iter().take_while(|stop| stop.action == Action::Break).count();
        let may_go = self.breaks.as_slice().iter().take(in_a_row).all(|(_, it)| it.on_the_way);
        if pause.on_the_way && may_go && stop.covers.is_empty() && stop.passes.is_empty() {
            self.drive_on(stop, pause, later.get(in_a_row));
        } else {
            (self.set_off, self.left_at) = (None, None);
            self.check_location(stop);
            self.begin(stop, Some(pause.hours()));
        }
        let begins = self.clock;
        self.clock = begins.plus(pause.duration);
        self.check_hours(Rule::Break, begins, pause.hours(), || format!("break {number}"));
        if let Some((name, held, most)) = pause.max_load.as_ref().and_then(|it| self.load_over(it))
        {
            let detail =
                format!("it takes break {number} with {held} of {name:?}, and may have {most}");
            self.broken(Rule::Break, detail);
        }
        Some(begins)
    }

    /// Goes towards the next stop until the break begins, and waits only if it gets there first.
    fn drive_on(&mut self, stop: &ClaimedStop, pause: &Break, next: Option<&ClaimedStop>) {
        let set_off = self.set_off.unwrap_or(self.clock);
        self.left_at.get_or_insert(set_off.at);
        let there = next.map_or(self.end(), |next| self.place_of(next));
        let leg = there.and_then(|there| self.legs.between(&self.here, &there)).unwrap_or_default();
        let arrival = self.clock.max(set_off.plus(leg.seconds));
        self.wait(Some(pause.hours()), stop.eta);
        self.check_wait(stop, (self.clock.at - arrival.at).max(0.0));
        self.set_off = Some(set_off.plus(pause.duration));
    }

    pub fn check_skipped(&mut self, skipped: &Numbered) {
        for (number, pause) in skipped {
            if pause.required {
                self.broken(Rule::Break, format!("it skips break {number}, which is required"));
            } else {
                let what = || format!("it skips break {number}, yet finishes");
                self.check_by(Rule::Break, self.clock, pause.hours().span().not_after, what);
            }
        }
    }
}
