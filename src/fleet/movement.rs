//! Where agents are, how far they have come, and what setting out fixes.

use super::reports::Report;
use super::state::{Fix, LiveAgent};
use super::{Fleet, Status};
use crate::model::{Error, Location};

/// On the globe, a standing receiver wanders this far, so a shorter step is not yet a move.
const WANDER_METRES: f64 = 25.0;
/// A longer step is checked for being absurd.
const LEAP_METRES: f64 = 100_000.0;

impl Fleet {
    pub(super) fn take_position(
        &mut self,
        location: Location,
        report: Report,
    ) -> Result<Status, Error> {
        let id = report.agent;
        self.places.check(&location).map_err(|error| error.within("location"))?;
        let agent = self.known_agent(id)?;
        if agent.is_placed_after(report) {
            return Ok(Status::Accepted);
        }
        let (riding, left) = (agent.is_riding(), agent.state.progress.left);
        let previous = agent.state.fix.or_else(|| agent.first_fix());
        let step = agent.odometer().map(|from| self.places.apart(&from, &location));
        let on_globe = self.places.travel().is_on_globe();
        let absurd = (on_globe && step.is_some_and(|step| step > LEAP_METRES))
            .then(|| self.places.why_far(&location))
            .flatten();
        let step = step.filter(|&step| step > self.wander() && absurd.is_none() && !riding);
        self.pending.warning = absurd.map(|why| format!("agent {id:?} {why}"));

        if !left && !riding {
            self.cover_from_base(report);
        }
        if step.is_some() {
            self.set_out(None, report);
        }
        let fix = Fix { location, at: report.at };
        self.change_agent(id, |agent| {
            let from = agent.odometer();
            let state = &mut agent.state;
            (state.fix, state.placed_at) = (Some(fix), Some(report.at));
            if riding {
                return;
            }
            state.progress.position = Some(location);
            state.odometer_at = from.filter(|_| step.is_none()).or(Some(location));
            if from.is_none() {
                // It was free to choose its base, and has chosen.
                state.progress.base = Some(location);
            }
            if let Some(step) = step {
                state.progress.driven += step;
                state.progress.committed = state.next.as_ref().map(|(next, _)| next.clone());
            }
        });
        self.pending.tracked.insert(id.clone());
        if let Some(previous) = previous {
            self.cover_along(previous, fix, report);
        }
        Ok(Status::Accepted)
    }

    /// A report of work done at a place says that the agent was there.
    pub(super) fn arrive(&mut self, location: Location, report: Report) {
        self.set_out(Some(location), report);
        let Some(agent) = self.agents.get(report.agent) else { return };
        if agent.is_placed_after(report) {
            return;
        }
        let leg = |from| self.places.journey(&agent.definition, &from, &location);
        let distance = agent.odometer().map_or(0.0, leg);
        self.change_agent(report.agent, |agent| {
            let state = &mut agent.state;
            state.progress.driven += distance;
            (state.progress.position, state.odometer_at) = (Some(location), Some(location));
            // The arrival's clock is not the device's, so it must not make the next fix look old.
            if report.dated {
                state.placed_at = Some(report.at);
            }
        });
    }

    /// The agent leaves its base, which fixes that base and the deliveries on board.
    pub(super) fn set_out(&mut self, towards: Option<Location>, report: Report) {
        let id = report.agent;
        if self.agents.get(id).is_none_or(|agent| agent.state.progress.left) {
            return;
        }
        // Tasks from earlier in this batch are on board too.
        self.settle();
        let stock = self.deliveries(&self.planner.steps(id));
        let base = self.set_down_point(id).or(towards);
        let riding = self.agents.get(id).is_some_and(LiveAgent::is_riding);
        if riding && let Some(point) = base {
            self.halt_carrier(point, report);
        }
        self.change_agent(id, |agent| {
            let progress = &mut agent.state.progress;
            if agent.definition.start().is_none() {
                progress.base = progress.base.or(base);
            }
            progress.left = true;
            progress.stock.get_or_insert(stock);
        });
        self.pending.write_agents.insert(id.clone());
        self.cover_from_base(report);
    }

    /// How far apart two fixes of one place may be.
    pub(super) fn wander(&self) -> f64 {
        if self.places.travel().is_on_globe() { WANDER_METRES } else { 0.0 }
    }
}

impl LiveAgent {
    fn is_placed_after(&self, report: Report) -> bool {
        self.state.placed_at.is_some_and(|placed_at| placed_at > report.at)
    }

    pub(super) fn odometer(&self) -> Option<Location> {
        self.state.odometer_at.or(self.position())
    }

    /// A track begins where the agent was added.
    fn first_fix(&self) -> Option<Fix> {
        self.definition.start().map(|&location| Fix { location, at: self.state.added_at })
    }
}
