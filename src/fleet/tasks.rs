//! Tasks come, change and go.

use std::sync::Arc;

use super::alerts::Subject;
use super::clocks::LONGEST_DELAY_SECONDS;
use super::parts::has_same_parts;
use super::rows::{ClosedTask, EndingRow, Proof, RecentTask, TaskRow};
use super::state::{How, LiveTask, Placement, TaskState};
use super::{Fleet, Patch, Status, limits};
use crate::model::skills::Holder;
use crate::model::{Error, Id, Task, Time, decode};
use crate::planner::Step;

/// How a task came to be done.
pub struct Completion<'a> {
    pub agent: &'a Id,
    pub how: How,
    pub at: Time,
    pub proof: Proof,
}

impl Fleet {
    pub(super) fn add_task(&mut self, task: Arc<Task>, at: Option<Time>) -> Result<Status, Error> {
        let (id, now) = (&task.id, self.now);
        let closed = self.pending.history.closed.get(id);
        match (self.tasks.get(id), closed) {
            (Some(open), _) if open.definition == task => return Ok(Status::Duplicate),
            (Some(_), _) => {
                return Err(Error::new(format!(
                    "task {id:?} is open with other content; send task.update to change it"
                )));
            }
            (None, Some(closed)) if closed.done_by.is_some() && closed.definition == task => {
                self.warn(format!(
                    "task {id:?} is already done; send task.reopen to open it again"
                ));
                return Ok(Status::Duplicate);
            }
            _ => {}
        }
        let called_at = at.filter(|&at| at < now && now.since(at) <= LONGEST_DELAY_SECONDS);
        let reopened_at = closed.map(|_| called_at.unwrap_or(now));
        self.open(
            task.clone(),
            TaskState { added_at: now, called_at, reopened_at, ..TaskState::default() },
        )?;
        self.standby.learn(&task);
        Ok(Status::Accepted)
    }

    /// Whoever waits for it has waited since it was first added.
    pub(super) fn reopen_task(&mut self, id: &Id) -> Result<Status, Error> {
        let closed = self.pending.history.closed.get(id).filter(|_| !self.tasks.contains_key(id));
        let Some(ClosedTask { definition, state, done_by }) = closed.cloned() else {
            return self.open_task(id).map(|_| Status::Duplicate);
        };
        let TaskState { added_at, called_at, remarks, ended_at, from_afar, .. } = state;
        let counted_stops = if from_afar { 0 } else { definition.locations().count() as u32 };
        let reopened_at = Some(self.now);
        let state = TaskState { added_at, called_at, reopened_at, remarks, ..TaskState::default() };
        self.open(definition.clone(), state)?;
        if let Some(agent) = done_by {
            self.discount_work(&agent, counted_stops, ended_at);
            self.take_back(&definition, &agent, ended_at);
            self.readmit_to_incident(&definition, &agent);
        }
        Ok(Status::Accepted)
    }

    fn open(&mut self, task: Arc<Task>, mut state: TaskState) -> Result<(), Error> {
        let id = task.id.clone();
        if self.tasks.len() >= limits::OPEN_TASKS {
            return Err(Error::new(format!(
                "a fleet has at most {} open tasks",
                limits::OPEN_TASKS
            )));
        }
        task.validate(self.now)?;
        self.planner.check_amount_names(&task)?;
        self.check_after(&task)?;
        self.check_places("task", &id, task.locations())?;
        let cut = self.cut(&task)?;
        self.admit_places("task", &id, task.locations())?;
        self.warn_if_out_of_reach(&task);
        self.warn_if_hopeless(&task);
        self.recent.remove(&id);
        let earlier = self.pending.history.closed.get(&id);
        let had_parts = earlier.is_some_and(|it| it.definition.has_parts());
        let known = earlier.map(|it| it.state.progress.released_by.clone()).unwrap_or_default();
        state.progress.released_by = self.releasers(&task, &known);
        state.progress.incident_agents = self.incident_agents(&task);
        self.index(&task);
        self.warn_of_spellings(&task.skills);
        self.tasks.insert(id.clone(), LiveTask::new(task.clone(), state, None));
        if task.has_parts() || had_parts {
            self.replace_parts(&id, cut);
        }
        self.change_task(&id, |_| {});
        self.tell_waiters(&id, false);
        Ok(())
    }

    /// Enters an open task wherever it is looked up by more than its id.
    pub(super) fn index(&mut self, task: &Task) {
        self.targets.insert(task);
        self.waiters.insert(&task.after, &task.id);
        self.incidents.insert(&task.incident, &task.id);
        self.skills.insert(Holder::Task, &task.skills);
    }

    fn unindex(&mut self, task: &Task) {
        self.targets.remove(task);
        self.waiters.remove(&task.after, &task.id);
        self.incidents.remove(&task.incident, &task.id);
        self.skills.remove(Holder::Task, &task.skills);
    }

    /// For what the task itself says that keeps every agent from it.
    fn warn_if_hopeless(&mut self, task: &Task) {
        let pinned = task.agent.as_ref().map(|id| (id, self.agents.get(id)));
        let why = match pinned {
            _ if task.hours().span().not_after.is_some_and(|closes| closes < self.now) => {
                "its window has closed".to_owned()
            }
            Some((id, None)) => format!("it is pinned to agent {id:?}, which is not in the fleet"),
            Some((id, Some(agent))) if !agent.definition.has_skills(&task.skills) => {
                format!("it is pinned to agent {id:?}, which lacks a skill that it needs")
            }
            Some((id, Some(agent))) if agent.definition.off_duty => {
                format!("it is pinned to agent {id:?}, which is off duty")
            }
            _ => return,
        };
        self.warn(format!("task {:?} cannot be served for now: {why}", task.id));
    }

    /// A started task stays with its agent, and its first stop has been reached.
    fn warn_if_too_late(&mut self, old: &Task, new: &Task, agent: &Id) {
        let fields = [
            ("agent", new.agent != old.agent && new.agent.as_ref().is_some_and(|pin| pin != agent)),
            ("skills", new.skills != old.skills),
            ("not_before", new.not_before != old.not_before),
            ("not_after", new.not_after != old.not_after),
            ("windows", new.windows != old.windows),
            ("after", new.after.iter().any(|task| !old.after.contains(task))),
            ("location", new.location != old.location && old.dropoff.is_some()),
        ];
        let void: Vec<_> =
            fields.iter().filter(|field| field.1).map(|field| format!("`{}`", field.0)).collect();
        if !void.is_empty() {
            self.warn(format!(
                "agent {agent:?} has started task {:?} and keeps it, so the new {} has no effect unless it fails the task",
                new.id,
                void.join(" and ")
            ));
        }
    }

    pub(super) fn update_task(&mut self, patch: &Patch) -> Result<Status, Error> {
        let open = self.open_task(&patch.id)?;
        let (old, mut progress) = (open.definition.clone(), open.state.progress.clone());
        let new = patched(&old, patch)?;
        new.validate(self.now)?;
        self.planner.check_amount_names(&new)?;
        if new.after != old.after {
            self.check_after(&new)?;
        }
        if new.has_parts() && open.started_by().is_some() {
            return Err(Error::new(format!(
                "task {:?} is started, so it cannot be cut into parts",
                new.id
            )));
        }
        self.check_places("task", &patch.id, new.locations())?;
        let is_recut = (old.has_parts() || new.has_parts()) && !has_same_parts(&old, &new);
        let cut = if is_recut { self.cut(&new)? } else { None };
        if patch.sets("location") || patch.sets("dropoff") {
            self.admit_places("task", &patch.id, new.locations())?;
            self.warn_if_out_of_reach(&new);
        }
        match self.open_task(&patch.id)?.started_by().cloned() {
            Some(agent) => self.warn_if_too_late(&old, &new, &agent),
            None if ["agent", "skills", "not_after", "windows"]
                .iter()
                .any(|field| patch.sets(field)) =>
            {
                self.warn_if_hopeless(&new)
            }
            None => {}
        }
        let terms = |task: &Task| (task.location, task.hours().windows());
        let dropoff_terms =
            |task: &Task| task.dropoff.as_ref().map(|it| (it.location, it.hours().windows()));
        self.end_commitment(&patch.id, |step| match step {
            Step::Visit(task) | Step::Photo(task) => *task == new.id && terms(&old) != terms(&new),
            Step::Dropoff(task) => *task == new.id && dropoff_terms(&old) != dropoff_terms(&new),
            _ => false,
        });
        if new.after != old.after {
            progress.released_by = self.releasers(&new, &progress.released_by);
        }
        if new.incident != old.incident {
            progress.incident_agents = self.incident_agents(&new);
        }
        self.unindex(&old);
        self.index(&new);
        if patch.sets("skills") {
            self.warn_of_spellings(&new.skills);
        }
        if is_recut {
            self.replace_parts(&patch.id, cut);
        } else if (&old.skills, &old.agent) != (&new.skills, &new.agent) {
            self.parts.note_agents_changed();
        }
        self.change_task(&patch.id, |task| {
            task.state.progress = progress;
            if patch.sets("location") {
                task.state.stranded_at = None;
            }
            if patch.sets("agent") {
                // A pin overrules that agent's earlier failure.
                task.state.progress.failed_by.retain(|agent| Some(agent) != new.agent.as_ref());
                task.state.unpinned = false;
            }
            task.definition = Arc::new(new);
        });
        Ok(Status::Accepted)
    }

    pub(super) fn cancel_task(&mut self, id: &Id) -> Result<Status, Error> {
        self.open_task(id)?;
        self.close_task(id, None);
        Ok(Status::Accepted)
    }

    /// The task, or why nothing more can happen to it.
    pub(super) fn open_task(&self, id: &Id) -> Result<&LiveTask, Error> {
        self.tasks.get(id).ok_or_else(|| {
            Error::new(match self.pending.history.closed.get(id) {
                Some(closed) if closed.done_by.is_some() => format!("task {id:?} is already done"),
                Some(_) => format!("task {id:?} is already cancelled"),
                None => format!("unknown task {id:?} in fleet {:?}", self.id),
            })
        })
    }

    /// Every change to an open task goes through here, so the planner and the disk hear of it.
    pub(super) fn change_task(&mut self, id: &Id, change: impl FnOnce(&mut LiveTask)) {
        let Some(task) = self.tasks.get_mut(id) else { return };
        change(task);
        let (planned, progress) = (task.planned(), task.progress());
        task.streets = self.places.streets(&planned);
        self.pending.review.extend(task.holder.clone());
        // Its agent may have no way to where it now is, or have one at last.
        let starter = progress.started_by.as_ref().filter(|_| self.places.is_on_map());
        starter.inspect(|starter| self.change_agent(starter, |_| {}));
        self.pending.loose.insert(id.clone());
        self.pending.write_tasks.insert(id.clone());
        if planned.has_parts() {
            self.plan_parts(id);
        } else if self.why_held(id).is_none() {
            self.planner.put_task(planned, &progress);
        }
    }

    /// Without a completion, the task is cancelled.
    pub(super) fn close_task(&mut self, id: &Id, completion: Option<Completion>) {
        self.forget_parts(id);
        let Some(mut task) = self.tasks.remove(id) else { return };
        task.state.ended_at = Some(self.now);
        task.state.from_afar = completion.as_ref().is_some_and(|done| done.how != How::Visit);
        let ending = EndingRow { task: Some(id.clone()), agent: None, at: self.now };
        self.pending.outcome.rows.endings.push(ending);
        self.unindex(&task.definition);
        // First, or the planner would find them waiting for a task that it does not know.
        self.tell_waiters(id, true);
        self.planner.remove_task(id);
        self.unassigned.remove(id);
        self.timers.wake(Subject::Task(id.clone()), None);
        self.clear_all(&Subject::Task(id.clone()));
        if let Some(agent) = task.started_by() {
            self.release(agent, id);
        }
        let done = completion.as_ref();
        self.count_stops(&task, done);
        if let Some(done) = done {
            self.bar_from_incident(&task.definition, done.agent);
        }
        self.pending.outcome.rows.tasks.push(TaskRow {
            status: if done.is_some() { "done" } else { "cancelled" },
            placement: done.map(|done| Placement {
                agent: done.agent.clone(),
                how: done.how,
                slot: None,
            }),
            closed_at: Some(done.map_or(self.now, |done| done.at)),
            proof: done.map(|done| done.proof),
            ..task.row(None)
        });
        self.pending.republish.extend(task.placement.map(|placement| placement.agent));
        let closed = ClosedTask {
            definition: task.definition,
            state: task.state,
            done_by: done.map(|done| done.agent.clone()),
        };
        self.service_times.learn(&closed);
        let (incident, done_by) = (closed.definition.incident.clone(), closed.done_by.clone());
        self.recent.insert(RecentTask { id: id.clone(), incident, done_by });
        self.pending.history.closed.insert(id.clone(), closed);
    }

    /// The task has left the routes, so the agents that stopped for it have it on their day's account.
    pub(super) fn count_stops(&mut self, task: &LiveTask, done: Option<&Completion>) {
        let finisher = done.filter(|done| done.how == How::Visit).map(|done| done.agent);
        let at = done.map_or(self.now, |done| done.at);
        if let Some(starter) = task.started_by() {
            // A pickup was counted when it was made.
            let stopped = !task.is_picked_up() || finisher == Some(starter);
            self.count_work(starter, 1, stopped.into(), at);
        }
        if let Some(finisher) = finisher.filter(|&agent| Some(agent) != task.started_by()) {
            self.count_work(finisher, 1, task.definition.locations().count() as u32, at);
        }
    }
}

/// One window and `windows` stand in place of each other, so setting either clears the other.
fn patched(old: &Task, patch: &Patch) -> Result<Task, Error> {
    let mut new: Task = decode::patched(old, &patch.json).map_err(|error| error.within("task"))?;
    if patch.sets("windows") && !new.windows.is_empty() {
        new.not_before.take_if(|_| !patch.sets("not_before"));
        new.not_after.take_if(|_| !patch.sets("not_after"));
    } else if new.not_before.or(new.not_after).is_some() {
        new.windows.clear();
    }
    Ok(new)
}
