//! Which positions are believed.

use serde::{Deserialize, Serialize};

use super::alerts::Subject;
use super::state::{Fix, LiveAgent};
use super::{AlertKind, Fleet};
use crate::formats::figures::{length, span};
use crate::model::{Agent, Coordinates, Id, Location};

/// No agent goes more than this many times its `speed`.
pub const JUMP_TIMES_SPEED: f64 = 4.0;
/// On the globe, even a crew on foot may get a lift at this many metres a second.
const LIFT_SPEED: f64 = 70.0;
/// Two fixes count as this much further apart in time, for their errors and those of their clock.
const LEEWAY_SECONDS: f64 = 10.0;
/// A fix with a larger `accuracy` shows that the agent is in contact, and not where it is.
pub const VAGUE_METRES: f64 = 200.0;
/// A jump is believed once this many later fixes agree with it.
const CONFIRMATIONS: u8 = 2;
/// A fix further than this from every known place is checked for being absurd.
const FAR_METRES: f64 = 20_000.0;

/// The latest fix that was not believed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Doubt {
    fix: Fix,
    /// How many in a row before it agree with it.
    confirmations: u8,
}

impl Fleet {
    /// How far the agent can have come to be at this fix; `None`, with an alert, if the fix is not believed.
    pub(super) fn believe(&mut self, id: &Id, fix: Fix) -> Option<f64> {
        let agent = self.agents.get(id)?;
        let seconds = fix.at.since(agent.state.fix.map_or(agent.state.added_at, |last| last.at));
        let reach = self.reach(agent, seconds);
        // A report of work may have put it in the wrong place, so the last fix counts as well.
        let known = agent.position().into_iter().chain(agent.state.fix.map(|last| last.location));
        let known: Vec<_> = known.collect();
        let confirmed = agent.state.doubt.filter(|doubt| {
            self.places.apart(&doubt.fix.location, &fix.location)
                <= self.reach(agent, fix.at.since(doubt.fix.at))
        });
        let confirmations = confirmed.map_or(0, |doubt| doubt.confirmations.saturating_add(1));
        let jump = || {
            let step =
                known.iter().map(|last| self.places.apart(last, &fix.location)).reduce(f64::min)?;
            let on_globe = self.places.travel().is_on_globe();
            // An agent is often added at its station, while its crew is elsewhere in town.
            let is_first_in_town = on_globe && agent.state.fix.is_none() && step <= FAR_METRES;
            let is_jump = step > reach && !is_first_in_town;
            (is_jump && confirmations < CONFIRMATIONS).then(|| {
                format!(
                    "is {} from where it was {} before, which it cannot have travelled",
                    length(step, on_globe),
                    span(seconds)
                )
            })
        };
        let fault = self.absurdity(&fix.location, &known).or_else(jump);

        let subject = Subject::Agent(id.clone());
        self.agents.get_mut(id)?.state.doubt =
            fault.is_some().then_some(Doubt { fix, confirmations });
        let Some(fault) = fault else {
            self.clear(AlertKind::BadFix, &subject);
            return Some(reach);
        };
        self.warn(format!("agent {id:?} stays where it was: its fix {fault}"));
        if self.alerts.get(AlertKind::BadFix, &subject).is_none() {
            self.raise(AlertKind::BadFix, subject, None, format!("its fix {fault}"));
        }
        None
    }

    /// The furthest that the agent can go in this time. On a plane only its own speed gives the scale.
    fn reach(&self, agent: &LiveAgent, seconds: f64) -> f64 {
        let Agent { speed, speed_factor, max_speed, .. } = *agent.definition;
        let speed = speed.map(|speed| speed * speed_factor).into_iter().chain(max_speed);
        let fastest = speed.reduce(f64::min).map(|speed| JUMP_TIMES_SPEED * speed);
        let fastest = match fastest {
            _ if agent.is_riding() => f64::INFINITY,
            _ if self.places.travel().is_on_globe() => fastest.unwrap_or(0.0).max(LIFT_SPEED),
            _ => fastest.unwrap_or(f64::INFINITY),
        };
        fastest * (seconds.max(0.0) + LEEWAY_SECONDS)
    }

    /// A receiver with no fix, or a program that swaps its angles, repeats itself, which confirms nothing.
    fn absurdity(&self, location: &Location, known: &[Location]) -> Option<String> {
        let Some(Coordinates::Globe { lat, lon }) = location.coordinates() else { return None };
        let from = |places: &[Location], location: &Location| {
            places
                .iter()
                .map(|place| self.places.apart(place, location))
                .fold(f64::INFINITY, f64::min)
        };
        if from(known, location) <= FAR_METRES {
            return None;
        }
        if lat.abs().max(lon.abs()) < 0.01 {
            return Some("is at 0, 0; does its device have no fix?".to_owned());
        }
        let from_all =
            |location: &Location| from(known, location).min(from(self.places.sample(), location));
        let (apart, swapped) = (from_all(location), Location::globe(lon, lat).ok()?);
        (apart > FAR_METRES && 10.0 * from_all(&swapped) < apart).then(|| {
            format!("is at lat {lat}, lon {lon}, far from all other places; are the two swapped?")
        })
    }
}
