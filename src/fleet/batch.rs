//! Judges one event: a repeat, a rejection or a change. A handler that fails has changed nothing.

use super::clocks::Clock;
use super::fixes::VAGUE_METRES;
use super::places::check_space;
use super::reports::Report;
use super::rows::EventRow;
use super::{Answer, Change, Event, Fleet, Inbound, Receipt, Status, limits};
use crate::model::{Error, Priorities, Settings, decode};

impl Fleet {
    pub(super) fn answer(&mut self, inbound: Inbound) {
        let is_kept = !inbound.is_position();
        let Inbound { source, origin, event_id, kind, mut payload, event } = inbound;
        let change = event.as_ref().ok().map(|event| &event.change);
        let task = change.and_then(Change::task);
        let agent = change.and_then(Change::agent).cloned();
        let closure = change.and_then(Change::closure).cloned();
        let founds = !matches!(change, Some(Change::FleetRemove));
        let key = event_id.clone().filter(|_| is_kept).map(|id| (source.clone(), id));

        let verdict = match &key {
            Some(key) if self.pending.history.seen.contains(key) => Ok(Status::Duplicate),
            _ => event.and_then(|event| self.take(event)),
        };
        let status = *verdict.as_ref().unwrap_or(&Status::Rejected);
        let error = verdict.err().map(|error| error.to_string());
        if status != Status::Rejected {
            self.pending.history.seen.extend(key);
        }
        if status != Status::Accepted {
            payload.truncate(payload.floor_char_boundary(limits::REJECTED_BYTES));
        }
        if status == Status::Accepted && founds && !self.exists {
            (self.exists, self.pending.write_fleet, self.pending.outcome.removed) =
                (true, true, false);
        }
        if is_kept {
            self.pending.outcome.rows.events.push(EventRow {
                sender: source.agent().cloned(),
                received_at: self.now,
                event_id: event_id.clone(),
                kind,
                status,
                error: error.clone(),
                payload,
                origin: origin.clone(),
                task: task.clone(),
                agent: agent.clone(),
            });
        }
        let wanted = is_kept || event_id.is_some() || status == Status::Rejected;
        let receipt = Receipt { event_id, status, error, warning: self.pending.warning.take() };
        let answer = Answer { receipt, wanted, kind, task, agent, closure, origin };
        self.pending.outcome.answers.push(answer);
    }

    /// Adds to the receipt of the event in hand.
    pub(super) fn warn(&mut self, warning: String) {
        self.pending.warning = Some(match self.pending.warning.take() {
            Some(earlier) => format!("{earlier}; also, {warning}"),
            None => warning,
        });
    }

    pub(super) fn warn_of_spellings(&mut self, skills: &[String]) {
        if let Some(warning) = self.skills.warning(skills) {
            self.warn(warning);
        }
    }

    fn take(&mut self, event: Event) -> Result<Status, Error> {
        if event.change.closure().is_none() {
            self.follow_closures();
        }
        match event.change {
            Change::TaskAdd { task } => self.add_task(task, event.at),
            Change::TaskUpdate { task } => self.update_task(&task),
            Change::TaskCancel { task } => self.cancel_task(&task),
            Change::TaskReopen { task } => self.reopen_task(&task),
            Change::AgentAdd { agent } => self.add_agent(agent),
            Change::AgentUpdate { agent } => self.update_agent(&agent),
            Change::AgentRemove { agent } => self.remove_agent(&agent),
            Change::RoadClose { closure } => self.close_road(closure),
            Change::RoadOpen { closure } => self.open_road(&closure),
            Change::FleetConfigure { settings } => self.configure(&settings),
            Change::FleetRemove => self.remove_fleet(),
            _ => self.take_report(&event),
        }
    }

    fn take_report(&mut self, event: &Event) -> Result<Status, Error> {
        let agent = event.change.reporter().ok_or_else(|| Error::new("missing field `agent`"))?;
        let earlier = self.known_agent(agent)?.state.clock;
        let is_position = matches!(event.change, Change::AgentPosition { .. });
        let clock = event.at.and_then(|at| Clock::read(earlier, at, self.now));
        // Positions keep their order and their spacing under a small steady lag.
        let is_void = |clock: Clock| if is_position { clock.is_wrong() } else { clock.is_off() };
        let at = event.at.filter(|_| !clock.is_some_and(is_void));
        let report =
            Report { agent, at: at.map_or(self.now, |at| at.min(self.now)), dated: at.is_some() };
        let status = match &event.change {
            Change::TaskStart { task, .. } => self.start_task(task, report)?,
            Change::TaskDone { task, note, .. } => {
                self.finish_task(task, note.as_deref(), report)?
            }
            Change::TaskFail { task, reason, note, .. } => {
                self.fail_task(task, reason.as_deref(), note.as_deref(), report)?
            }
            Change::RouteAck { revision, .. } => self.acknowledge(agent, *revision),
            Change::StopDone { stop, .. } => self.finish_stop(stop, report)?,
            Change::AgentPosition { accuracy: Some(metres), .. } if *metres > VAGUE_METRES => {
                self.warn(format!(
                    "agent {agent:?} stays where it was: its fix is only good to {metres:.0} m"
                ));
                Status::Accepted
            }
            Change::AgentPosition { location, .. } => self.take_position(*location, report)?,
            Change::AgentOffline { .. } => return Ok(self.go_offline(agent)),
            _ => Status::Accepted,
        };
        let sends_positions = match event.change {
            Change::AgentOnline { positions, .. } => positions,
            _ => is_position.then_some(true),
        };
        if let Some((live, sends)) = self.agents.get_mut(agent).zip(sends_positions) {
            live.state.positions_paused = !sends;
        }
        // A receipt promises that the event is on disk; only a position without one can wait.
        self.hear_from(agent, is_position && event.event_id.is_none());
        if let Some(at) = event.at {
            self.note_clock(agent, clock, at);
        }
        Ok(status)
    }

    fn configure(&mut self, changes: &str) -> Result<Status, Error> {
        let settings: Settings =
            decode::patched(&self.settings, changes).map_err(|error| error.within("settings"))?;
        settings.validate_live()?;
        if let Some(standby) = &settings.standby {
            let space = self.space_in_use().or_else(|| standby.posts.first()?.space());
            let checked = standby.locations().try_for_each(|location| check_space(location, space));
            checked.map_err(|error| error.within("settings.standby"))?;
        }
        self.adopt_settings(settings);
        Ok(Status::Accepted)
    }

    fn adopt_settings(&mut self, settings: Settings) {
        self.planner.configure(&settings);
        if settings.standby != self.settings.standby {
            self.standby.forget_demand();
        }
        (self.settings, self.pending.write_fleet) = (settings, true);
        self.pending.review.extend(self.agents.keys().cloned());
    }

    fn remove_fleet(&mut self) -> Result<Status, Error> {
        if let Some(task) = self.tasks.keys().min() {
            return Err(Error::new(format!(
                "the fleet has open tasks ({}), such as {task:?}; finish or cancel them first",
                self.tasks.len()
            )));
        }
        if !self.exists {
            return Ok(Status::Duplicate);
        }
        for agent in self.agents.keys().cloned().collect::<Vec<_>>() {
            self.remove_agent(&agent)?;
        }
        self.open_all_roads();
        self.adopt_settings(Settings::default());
        (self.standby, self.service_times) = Default::default();
        self.timers = Default::default();
        self.alerts.withdraw();
        (self.exists, self.pending.outcome.removed) = (false, true);
        Ok(Status::Accepted)
    }
}

impl Settings {
    pub(crate) fn validate_live(&self) -> Result<(), Error> {
        if self.now.is_some() {
            return Err(Error::new("settings.now is for files only; a live fleet uses the clock"));
        }
        if self.priorities == Priorities::Sum {
            return Err(Error::new(
                "settings.priorities \"sum\" is for files only; live, a few routine calls could outweigh an emergency",
            ));
        }
        self.validate()
    }
}
