//! Judges one event: a repeat, a rejection or a change. A handler that fails has changed nothing.

use super::reports::Report;
use super::rows::EventRow;
use super::{Answer, Change, Event, Fleet, Inbound, Receipt, Status, limits};
use crate::model::{Error, Settings, decode};

impl Fleet {
    pub(super) fn answer(&mut self, inbound: Inbound) {
        let is_kept = !inbound.is_position();
        let Inbound { source, event_id, kind, mut payload, event } = inbound;
        let change = event.as_ref().ok().map(|event| &event.change);
        let task = change.and_then(Change::task);
        let agent = change.and_then(Change::agent).cloned();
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
        self.exists |= status == Status::Accepted;
        if is_kept {
            self.pending.outcome.rows.events.push(EventRow {
                sender: source.agent().cloned(),
                received_at: self.now,
                event_id: event_id.clone(),
                kind,
                status,
                error: error.clone(),
                payload,
            });
        }
        let wanted = is_kept || event_id.is_some() || status == Status::Rejected;
        let receipt = Receipt { event_id, status, error, warning: self.pending.warning.take() };
        self.pending.outcome.answers.push(Answer { receipt, wanted, kind, task, agent });
    }

    fn take(&mut self, event: Event) -> Result<Status, Error> {
        match event.change {
            Change::TaskAdd { task } => self.add_task(task),
            Change::TaskUpdate { task } => self.update_task(&task),
            Change::TaskCancel { task } => self.cancel_task(&task),
            Change::AgentAdd { agent } => self.add_agent(agent),
            Change::AgentUpdate { agent } => self.update_agent(&agent),
            Change::AgentRemove { agent } => self.remove_agent(&agent),
            Change::FleetConfigure { settings } => self.configure(&settings),
            _ => self.take_report(&event),
        }
    }

    fn take_report(&mut self, event: &Event) -> Result<Status, Error> {
        let agent = event.change.reporter().ok_or_else(|| Error::new("missing field `agent`"))?;
        self.known_agent(agent)?;
        event.at.map_or(Ok(()), |at| at.check_beside("at", self.now))?;
        let at = event.at.map_or(self.now, |at| at.min(self.now));
        let report = Report { agent, at, dated: event.at.is_some() };
        let status = match &event.change {
            Change::TaskStart { task, .. } => self.start_task(task, report)?,
            Change::TaskDone { task, .. } => self.finish_task(task, report)?,
            Change::TaskFail { task, .. } => self.fail_task(task, report)?,
            Change::StopDone { stop, .. } => self.finish_stop(stop, report)?,
            Change::AgentPosition { location, .. } => self.take_position(*location, report)?,
            Change::AgentOffline { .. } => return Ok(self.go_offline(agent)),
            _ => Status::Accepted,
        };
        // A receipt promises that the event is on disk; only a position without one can wait.
        let can_wait =
            matches!(event.change, Change::AgentPosition { .. }) && event.event_id.is_none();
        self.hear_from(agent, can_wait);
        Ok(status)
    }

    fn configure(&mut self, changes: &str) -> Result<Status, Error> {
        let settings: Settings =
            decode::patched(&self.settings, changes).map_err(|error| error.within("settings"))?;
        settings.validate_live()?;
        self.planner.configure(&settings);

        self.settings = settings;
        self.pending.review.extend(self.agents.keys().cloned());
        Ok(Status::Accepted)
    }
}

impl Settings {
    pub(crate) fn validate_live(&self) -> Result<(), Error> {
        if self.now.is_some() {
            return Err(Error::new("settings.now is for files only; a live fleet uses the clock"));
        }
        self.validate()
    }
}
