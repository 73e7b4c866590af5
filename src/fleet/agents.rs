//! Agents come, change, lose contact and go.

use std::sync::Arc;

use super::alerts::Subject;
use super::rows::{AgentRow, EndingRow};
use super::state::{AgentState, LiveAgent};
use super::{AlertKind, Fleet, Note, Patch, RouteMessage, Status, limits};
use crate::model::skills::Holder;
use crate::model::{Agent, Error, Id, Task, check_carriers, decode};
use crate::planner::{AgentProgress, Availability, Silence};

impl Fleet {
    pub(super) fn add_agent(&mut self, agent: Arc<Agent>) -> Result<Status, Error> {
        let id = agent.id.clone();
        match self.agents.get(&id) {
            Some(known) if known.definition == agent => return Ok(Status::Duplicate),
            Some(_) => {
                return Err(Error::new(format!(
                    "agent {id:?} is in the fleet with other content; send agent.update to change it"
                )));
            }
            None if self.agents.len() >= limits::AGENTS => {
                return Err(Error::new(format!("a fleet has at most {} agents", limits::AGENTS)));
            }
            None => {}
        }
        agent.validate(self.now)?;
        self.check_carriers(&agent)?;
        self.admit_places("agent", &id, agent.locations())?;
        self.warn_if_off_the_map(&agent);
        self.skills.insert(Holder::Agent, &agent.skills);
        self.warn_of_spellings(&agent.skills);
        let state = AgentState { added_at: self.now, last_seen: self.now, ..AgentState::default() };
        self.agents.insert(id.clone(), LiveAgent::new(agent, state));

        self.parts.note_agents_changed();
        self.pending.outcome.routes.retain(|message| message.agent != id);
        self.change_agent(&id, |_| {});
        Ok(Status::Accepted)
    }

    pub(super) fn update_agent(&mut self, patch: &Patch) -> Result<Status, Error> {
        let known = self.known_agent(&patch.id)?;
        let (old, left) = (known.definition.clone(), known.state.progress.left);
        let mut new: Agent =
            decode::patched(&*old, &patch.json).map_err(|error| error.within("agent"))?;
        new.validate(self.now)?;
        let remounted = new.carrier != old.carrier;
        if remounted {
            self.check_carriers(&new)?;
        }
        if !new.locations().eq(old.locations()) {
            self.admit_places("agent", &patch.id, new.locations())?;
        }
        if new.profile != old.profile || !new.locations().eq(old.locations()) {
            self.warn_if_off_the_map(&new);
        }
        self.skills.remove(Holder::Agent, &old.skills);
        self.skills.insert(Holder::Agent, &new.skills);
        if patch.sets("skills") {
            self.warn_of_spellings(&new.skills);
        }
        match (old.off_duty, new.off_duty) {
            (false, true) => self.go_off_duty(&patch.id),
            (true, false) => self.return_to_duty(&patch.id),
            _ => {}
        }
        self.wake_if_rested(&patch.id);
        self.change_agent(&patch.id, |agent| {
            let state = &mut agent.state;
            if remounted {
                state.return_aboard();
            } else if patch.sets("location") {
                // A correction, not a journey: no distance is counted.
                (state.odometer_at, state.doubt) = (new.start().copied(), None);
                state.progress.position = new.start().copied().filter(|_| left);
                if left {
                    new.location = old.location;
                } else {
                    state.progress.base = None;
                }
            }
            let same_breaks = old.breaks.iter().zip(&new.breaks).take_while(|(a, b)| a == b);
            state.progress.breaks_taken = state.progress.breaks_taken.min(same_breaks.count());
            agent.definition = Arc::new(new);
            agent.follow_shift(old.shift_start);
        });
        if patch.sets("location") {
            self.clear(AlertKind::BadFix, &Subject::Agent(patch.id.clone()));
        }
        self.standby.request();
        self.parts.note_agents_changed();
        self.pending.write_agents.insert(patch.id.clone());
        Ok(Status::Accepted)
    }

    pub(super) fn remove_agent(&mut self, id: &Id) -> Result<Status, Error> {
        for task in self.known_agent(id)?.started.clone() {
            self.give_up(&task, id);
            self.change_task(&task, |task| {
                task.state.unpinned = task.definition.agent.as_ref() == Some(id)
            });
        }
        if let pinned @ 1.. = self.count_pinned(id) {
            self.warn(format!(
                "the tasks that are pinned to agent {id:?} ({pinned}) stay unassigned until it is added again or their pins are cleared"
            ));
        }
        let Some(mut agent) = self.agents.remove(id) else { return Ok(Status::Accepted) };
        self.skills.remove(Holder::Agent, &agent.definition.skills);
        self.planner.remove_agent(id);
        self.parts.note_agents_changed();
        self.pass_on_shapes(id, agent.published.iter().flat_map(|it| it.route.tasks()));
        self.timers.wake(Subject::Agent(id.clone()), None);
        self.clear_all(&Subject::Agent(id.clone()));
        self.standby.request();
        self.pending
            .loose
            .extend(agent.published.iter().flat_map(|published| published.route.tasks()).cloned());

        agent.state.last_seen = self.now;
        let outcome = &mut self.pending.outcome;
        outcome.rows.agents.push(AgentRow { status: "removed", ..agent.row() });
        outcome.rows.endings.push(EndingRow { task: None, agent: Some(id.clone()), at: self.now });
        outcome.rows.freed_slots.extend(agent.stored.values().map(|row| (id.clone(), row.slot)));
        outcome.rows.timetables.insert(id.clone(), Vec::new());
        outcome.routes.push(RouteMessage::cleared(id.clone()));

        Ok(Status::Accepted)
    }

    /// The grace counts from the arrival, since a last will is written long before it is sent.
    pub(super) fn go_offline(&mut self, id: &Id) -> Status {
        let now = self.now;
        self.change_agent(id, |agent| {
            if agent.state.offline_since.is_none() {
                agent.state.offline_since = Some(now);
                agent.state.progress.availability = Availability::Offline;
            }
        });
        self.pending.write_agents.insert(id.clone());
        Status::Accepted
    }

    /// Its grace has run out. If it was on its way somewhere, that is as bad as silence.
    pub(super) fn go_away(&mut self, id: &Id) {
        self.note_taken_from(id, |_| true);
        self.change_agent(id, |agent| {
            let state = &mut agent.state;
            state.progress.availability = Availability::Away;
            state.progress.silence =
                state.progress.silence.or(state.due_out.map(|_| Silence::Lost));
        });
        self.pending.write_agents.insert(id.clone());
        self.note(Note::Away { agent: id.clone() });
    }

    /// These of the agent's unstarted tasks go to others, and it may have done them all the same.
    pub(super) fn note_taken_from(&mut self, id: &Id, is_taken: impl Fn(&Task) -> bool) {
        let published = self.agents.get(id).and_then(|agent| agent.published.clone());
        for task in published.iter().flat_map(|published| published.route.tasks()) {
            let open = self.tasks.get_mut(task).filter(|task| task.started_by().is_none());
            if let Some(open) = open.filter(|open| is_taken(&open.definition)) {
                open.state.taken_from.insert(id.clone());
                self.pending.write_tasks.insert(task.clone());
            }
        }
    }

    pub(super) fn hear_from(&mut self, id: &Id, write_can_wait: bool) {
        let Some(agent) = self.agents.get_mut(id) else { return };
        agent.state.last_seen = self.now;
        agent.state.offline_since = None;
        if !agent.state.progress.is_heard() {
            self.change_progress(id, |progress| {
                (progress.availability, progress.silence) = (Availability::Online, None);
            });
        } else if write_can_wait {
            self.save_soon(id);
        } else {
            self.pending.write_agents.insert(id.clone());
        }
    }

    /// For a change that a crash may lose.
    pub(super) fn save_soon(&mut self, id: &Id) {
        self.unsaved.insert(id.clone());
        self.timers.positions.request();
    }

    pub(super) fn known_agent(&self, id: &Id) -> Result<&LiveAgent, Error> {
        self.agents
            .get(id)
            .ok_or_else(|| Error::new(format!("unknown agent {id:?} in fleet {:?}", self.id)))
    }

    /// Every change to an agent's definition or progress goes through here, so the planner hears of it.
    pub(super) fn change_agent(&mut self, id: &Id, change: impl FnOnce(&mut LiveAgent)) {
        let Some(agent) = self.agents.get_mut(id) else { return };
        change(agent);
        agent.state.progress.off_base = agent.state.progress.left || !agent.is_at_base();
        self.tell_planner(id);
        self.pending.review.insert(id.clone());
    }

    pub(super) fn change_progress(&mut self, id: &Id, change: impl FnOnce(&mut AgentProgress)) {
        self.change_agent(id, |agent| change(&mut agent.state.progress));
        self.pending.write_agents.insert(id.clone());
    }

    fn check_carriers(&self, agent: &Agent) -> Result<(), Error> {
        check_carriers(agent, |id| self.agents.get(id).map(|known| &*known.definition))
    }
}
