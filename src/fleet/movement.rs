//! Where agents are, how far they have come, and what setting out fixes.

use super::reports::Report;
use super::state::{Fix, LiveAgent};
use super::{Fleet, Status};
use crate::model::{Error, Id, Location, Time};

/// On the globe, two fixes of one place may be this far apart.
const WANDER_METRES: f64 = 25.0;
/// Among buildings or under a roof, a standing receiver wanders further. So a place reaches this far.
const YARD_METRES: f64 = 100.0;
/// An agent that comes back from no further than this, having done nothing, has not left.
const STRAY_METRES: f64 = 1000.0;
/// Between two fixes, the road is taken to be at most this many times the straight line.
const WINDING: f64 = 2.0;

impl Fleet {
    pub(super) fn take_position(
        &mut self,
        location: Location,
        report: Report,
    ) -> Result<Status, Error> {
        let (id, fix) = (report.agent, Fix { location, at: report.at });
        self.places.check(&location).map_err(|error| error.within("location"))?;
        if self.known_agent(id)?.is_placed_after(report) {
            self.warn(format!("agent {id:?} stays where it was: a later report has placed it"));
            return Ok(Status::Accepted);
        }
        let Some(reach) = self.believe(id, fix) else { return Ok(Status::Accepted) };
        self.extend_track(id, fix, reach);
        self.wake_if_rested(id);
        let agent = self.known_agent(id)?;
        let (riding, left) = (agent.is_riding(), agent.state.progress.left);
        let (previous, from) = (agent.state.fix.or_else(|| agent.first_fix()), agent.odometer());
        let is_driving = left && agent.state.due_out.is_some();
        let least_step = if is_driving { self.wander() } else { self.yard() };
        let step = from.map(|from| self.places.apart(&from, &location));
        let step = step.filter(|&step| step > least_step && !riding);
        let heads_for_its_stop = self.next_place(agent).zip(from).is_some_and(|(stop, from)| {
            step.is_some() && self.places.apart(&location, &stop) < self.places.apart(&from, &stop)
        });
        let leg = from.zip(step).map(|(from, step)| {
            let (by_road, seconds) = self.places.journey(&agent.definition, &from, &location);
            // A fix beside a one-way street, or beyond a closure, seems to be a long drive away.
            let seconds = seconds * (WINDING * step / by_road).min(1.0);
            // A jump that was confirmed is for the most part a correction.
            (step.min(reach), seconds * (reach / step).min(1.0))
        });
        // A crew that moves about with nowhere to go is not at work.
        let soon = self.now.plus(self.settings.eta_margin);
        let is_sent = agent.state.due_out.is_some_and(|due| due <= soon)
            || (agent.state.post.is_some() && !self.is_at_post(agent));

        if !left && !riding {
            self.cover_from_base(report);
        }
        if step.is_some() {
            self.set_out(None, report);
        }
        self.change_agent(id, |agent| {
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
            state.strayed |= step.is_some() && !left;
            if let Some(leg @ (_, seconds)) = leg {
                if is_sent {
                    agent.note_work(report.at.plus(-seconds), report.at);
                }
                agent.count_travel(leg, report.at);
            }
        });
        self.follow_stray(id, &location);
        if heads_for_its_stop {
            self.commit(id);
        }
        self.pending.tracked.insert(id.clone());
        if let Some(previous) = previous {
            self.cover_along(previous, fix, report);
        }
        Ok(Status::Accepted)
    }

    /// A receiver that jumps out of the yard and back must not leave its van without a load.
    fn follow_stray(&mut self, id: &Id, location: &Location) {
        let Some(agent) = self.agents.get(id).filter(|agent| agent.state.strayed) else { return };
        let base = agent.definition.start().copied().filter(|_| self.places.travel().is_on_globe());
        match base.map_or(f64::INFINITY, |base| self.places.apart(&base, location)) {
            ..=YARD_METRES => self.change_agent(id, |agent| {
                let state = &mut agent.state;
                (state.progress.left, state.progress.stock) = (false, None);
                (state.odometer_at, state.strayed) = (base, false);
            }),
            ..=STRAY_METRES => {}
            _ => self.change_agent(id, |agent| agent.state.strayed = false),
        }
    }

    /// A report of work done at a place says that the agent was there.
    pub(super) fn arrive(&mut self, location: Location, report: Report) {
        self.arrive_at(location, report.at, report);
    }

    /// The same, where it got there some time before its report.
    pub(super) fn arrive_at(&mut self, location: Location, arrival: Time, report: Report) {
        self.wake_if_rested(report.agent);
        self.set_out(Some(location), report);
        let Some(agent) = self.agents.get_mut(report.agent) else { return };
        agent.state.strayed = false;
        if agent.is_placed_after(report) {
            return;
        }
        let leg = |from| self.places.journey(&agent.definition, &from, &location);
        let leg @ (_, seconds) = agent.odometer().map_or((0.0, 0.0), leg);
        self.change_agent(report.agent, |agent| {
            // Nobody has left before being added.
            agent.note_work(arrival.plus(-seconds).max(agent.state.added_at), report.at);
            agent.count_travel(leg, report.at);
            let state = &mut agent.state;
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
        let now = self.now;
        self.change_agent(id, |agent| {
            agent.state.loaded_at = Some(now);
            if riding {
                agent.note_work(report.at, report.at);
            }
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

    /// How far from a place an agent may be, and still be there.
    pub(super) fn yard(&self) -> f64 {
        if self.places.travel().is_on_globe() { YARD_METRES } else { 0.0 }
    }
}

impl LiveAgent {
    fn is_placed_after(&self, report: Report) -> bool {
        self.state.placed_at.is_some_and(|placed_at| placed_at > report.at)
    }

    pub(super) fn odometer(&self) -> Option<Location> {
        self.state.odometer_at.or(self.position())
    }

    pub(super) fn is_at_base(&self) -> bool {
        self.odometer().as_ref() == self.definition.start()
    }

    /// A track begins where the agent was added.
    fn first_fix(&self) -> Option<Fix> {
        self.definition.start().map(|&location| Fix { location, at: self.state.added_at })
    }
}
