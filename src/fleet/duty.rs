//! What follows from an agent's next stop: when it is committed, silent, or late to acknowledge.

use serde::{Deserialize, Serialize};

use super::alerts::Subject;
use super::state::LiveAgent;
use super::{AlertKind, Fleet, Status, StopId};
use crate::model::{Action, Id, Location, Route, Stop, Time};
use crate::planner::{Silence, Step};

/// A next stop that the crew has yet to confirm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Unacknowledged {
    /// The first route that had it as next.
    pub revision: u64,
    pub since: Time,
}

impl Fleet {
    /// Takes in the agent's route as it now stands. A new next step starts out uncommitted.
    pub(super) fn follow_next_step(&mut self, route: &Route) {
        let (id, now) = (&route.agent, self.now);
        let (first, Some(agent)) = (self.planner.next_step(id), self.agents.get_mut(id)) else {
            return;
        };
        agent.follow_break(route, now);
        let next = agent.state.next.as_ref().map(|(next, _)| next);
        let is_same =
            next.zip(first.as_ref()).is_some_and(|(next, first)| next.is_same_stop(first));
        if !is_same {
            agent.state.next = first.map(|first| (first, now));
        }
        let has_somewhere_to_go = agent.state.next.is_some()
            && !self.planner.is_detained(id)
            && !agent.is_riding()
            && destination(route).is_some_and(|stop| stop.action != Action::Break);
        // A departure that has passed slides with the clock, so the first that was due is kept.
        let due = |departure| {
            if departure > now { departure } else { agent.state.due_out.unwrap_or(now).min(now) }
        };
        agent.state.due_out = route.departure.filter(|_| has_somewhere_to_go).map(due);

        let can_wait =
            agent.state.due_out.is_some_and(|due| due.since(now) > self.settings.eta_margin);
        let is_off_shift = agent.definition.shift_start.is_some_and(|start| start > now);
        let (is_committed, has_left) =
            (agent.state.progress.committed.is_some(), agent.state.progress.left);
        if is_committed && (!is_same || can_wait || is_off_shift) {
            self.change_progress(id, |progress| progress.committed = None);
        } else if self.has_reached(id) || (has_left && self.next_part(id).is_some()) {
            // Turning points come too fast for a driver to be told of another at the last moment.
            self.commit(id);
        }
    }

    /// Commits the next step, if the agent is due to leave for it.
    pub(super) fn commit(&mut self, id: &Id) {
        let Some(LiveAgent { state, .. }) = self.agents.get(id) else { return };
        if state.progress.committed.is_none() && state.due_out.is_some_and(|due| due <= self.now) {
            let next = state.next.clone().map(|(next, _)| next);
            self.change_agent(id, |agent| agent.state.progress.committed = next);
            self.save_soon(id);
        }
    }

    /// Takes over the commitments that the planner has made.
    pub(super) fn adopt_commitments(&mut self) {
        for (id, step) in self.planner.take_commitments() {
            let next = Some((step.clone(), self.now));
            self.change_agent(&id, |agent| {
                (agent.state.next, agent.state.progress.committed) = (next, Some(step))
            });
            self.pending.write_agents.insert(id);
        }
    }

    /// The agent was sent to this task on terms that no longer hold.
    pub(super) fn end_commitment(&mut self, task: &Id, is_ended: impl Fn(&Step) -> bool) {
        let Some(id) = self.tasks.get(task).and_then(|task| task.holder.clone()) else { return };
        let Some(agent) = self.agents.get_mut(&id) else { return };
        if agent.state.next.take_if(|(next, _)| is_ended(next)).is_some() {
            self.change_progress(&id, |progress| progress.committed = None);
        }
    }

    pub(super) fn commit_due(&self, agent: &LiveAgent) -> Option<Time> {
        let state = &agent.state;
        let (_, since) = state.next.as_ref().filter(|_| state.progress.committed.is_none())?;
        Some(state.due_out?.max(*since).plus(self.settings.commit_after))
    }

    /// A crew at the door is taken to be at work, whether or not it has said so.
    pub(super) fn silence_due(&self, agent: &LiveAgent) -> Option<Time> {
        let state = &agent.state;
        let is_watched = state.progress.silence.is_none() && !agent.is_stood_down();
        let due_out = state.due_out.filter(|_| is_watched)?;
        let quiet_since = due_out.max(state.last_seen).max(self.listening_since);
        let quiet_since = quiet_since.max(agent.rests_until(self.now).unwrap_or_default());
        (!self.has_reached(&agent.definition.id))
            .then(|| quiet_since.plus(self.settings.silence_after))
    }

    pub(super) fn fall_silent(&mut self, id: &Id) {
        let Some(agent) = self.agents.get(id) else { return };
        let is_tracked = agent.state.fix.is_some() && !agent.state.positions_paused;
        let silence = if is_tracked { Silence::Lost } else { Silence::Untracked };
        if silence == Silence::Lost {
            self.note_taken_from(id, |task| task.priority > 0);
        }
        self.change_progress(id, |progress| progress.silence = Some(silence));
    }

    /// Takes in a route that is being sent. A new next stop wants an acknowledgement.
    pub(super) fn ask_for_acknowledgement(&mut self, route: &Route, revision: u64) {
        let Some(agent) = self.agents.get_mut(&route.agent) else { return };
        let next = destination(route).filter(|stop| !stop.is_being_served());
        // A break is wherever the agent is.
        let next = next.map(|stop| {
            (stop.id.clone(), Some(stop.location).filter(|_| stop.action != Action::Break))
        });
        let is_wanted = self.settings.ack_within.is_some() && next.is_some();
        if std::mem::replace(&mut agent.state.told, next) == agent.state.told {
            return;
        }
        // Else a stop that kept changing would never raise the alert.
        let since = agent.state.unacknowledged.map_or(self.now, |earlier| earlier.since);
        agent.state.unacknowledged = is_wanted.then_some(Unacknowledged { revision, since });
    }

    pub(super) fn acknowledge(&mut self, id: &Id, revision: u64) -> Status {
        let Some(agent) = self.agents.get_mut(id) else { return Status::Accepted };
        let latest = agent.published.as_ref().map_or(0, |published| published.revision);
        match agent.state.unacknowledged {
            _ if revision > latest => {
                self.warn(format!(
                    "agent {id:?} was never sent revision {revision}; its latest is {latest}"
                ));
            }
            Some(wanted) if revision < wanted.revision => self.warn(format!(
                "the next stop has changed since revision {revision}; acknowledge revision {latest}"
            )),
            _ => agent.state.unacknowledged = None,
        }
        self.pending.review.insert(id.clone());
        Status::Accepted
    }

    pub(super) fn acknowledgement_due(&self, agent: &LiveAgent) -> Option<Time> {
        let wanted = agent.state.unacknowledged.filter(|_| !agent.is_stood_down())?;
        Some(wanted.since.plus(self.settings.ack_within?))
    }

    pub(super) fn watch_contact(&mut self, id: &Id) {
        let Some(agent) = self.agents.get(id) else { return };
        let (subject, heard) = (Subject::Agent(id.clone()), agent.state.last_seen.floor());
        let silence = agent.state.progress.silence.filter(|_| !agent.is_stood_down());
        let silent = silence.map(|silence| match silence {
            Silence::Lost => format!("it should be on its way, and has sent nothing since {heard}"),
            Silence::Untracked => {
                format!("it should be on its way, has sent nothing since {heard}, and sends no positions")
            }
        });
        let is_overdue = self.acknowledgement_due(agent).is_some_and(|due| due <= self.now);
        let next =
            agent.published.as_ref().filter(|_| is_overdue).and_then(|it| destination(&it.route));
        let unacknowledged =
            next.map(|stop| format!("it has not acknowledged its next stop, {:?}", stop.id));
        let task = next.and_then(|stop| stop.task.clone());
        self.alert_if(AlertKind::Silent, &subject, None, silent);
        self.alert_if(AlertKind::Unacknowledged, &subject, task.as_ref(), unacknowledged);
    }

    /// Whether the agent is at its next step.
    fn has_reached(&self, id: &Id) -> bool {
        let apart = || {
            let agent = self.agents.get(id)?;
            Some(self.places.apart(&agent.position()?, &self.next_place(agent)?))
        };
        apart().is_some_and(|apart| apart <= self.yard())
    }

    /// Where the agent's next step is, unless that is to wait where it stands.
    pub(super) fn next_place(&self, agent: &LiveAgent) -> Option<Location> {
        match &agent.state.next.as_ref()?.0 {
            Step::Visit(task)
            | Step::Photo(task)
            | Step::Backwards(task)
            | Step::Transfer(task) => Some(self.tasks.get(task)?.planned().location),
            Step::Dropoff(task) => {
                Some(self.tasks.get(task)?.definition.dropoff.as_ref()?.location)
            }
            Step::Reload(site) => agent.definition.reload_at.get(*site).copied(),
            Step::Await(_) => None,
        }
    }
}

impl LiveAgent {
    fn follow_break(&mut self, route: &Route, now: Time) {
        let first = route.stops.first().filter(|stop| stop.action == Action::Break);
        self.state.told_break = match first.map(|stop| (StopId::parse(&stop.id), stop.eta)) {
            Some((Some(StopId::Break(number)), eta)) => Some((number, eta)),
            _ => self.state.told_break.filter(|_| self.rests_until(now).is_some()),
        };
    }

    /// A break leaves the route when its window closes, though the crew may just have begun it.
    fn rests_until(&self, now: Time) -> Option<Time> {
        let (number, began) = self.state.told_break?;
        let pause = self.definition.breaks.get(number.checked_sub(1)?)?;
        let is_gone = pause.hours().span().not_after.is_some_and(|closes| closes < now);
        (is_gone && number > self.state.progress.breaks_taken).then(|| began.plus(pause.duration))
    }
}

/// The route's first stop, unless that is a break on the way to a later one.
fn destination(route: &Route) -> Option<&Stop> {
    let first = route.stops.first()?;
    // Times are given to the second.
    let drives = route.departure.is_some_and(|leaves| first.eta.since(leaves) - first.wait > 1.0);
    route.stops.iter().find(|stop| drives && stop.action != Action::Break).or(Some(first))
}
