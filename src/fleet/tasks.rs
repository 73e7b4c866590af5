//! Tasks come, change and go.

use std::sync::Arc;

use super::rows::{ClosedTask, EndingRow, Proof, TaskRow};
use super::state::{How, LiveTask, Placement, TaskState};
use super::{Assigned, Fleet, Patch, Status, limits};
use crate::model::{Error, Id, Task, Time, decode};
use crate::planner::{Assignment, Bid, Cause};

/// How a task came to be done.
pub struct Completion<'a> {
    pub agent: &'a Id,
    pub how: How,
    pub at: Time,
    pub proof: Proof,
}

impl Fleet {
    pub(super) fn add_task(&mut self, task: Arc<Task>) -> Result<Status, Error> {
        let id = task.id.clone();
        match (self.tasks.get(&id), self.pending.history.closed.get(&id)) {
            (Some(open), _) if open.definition == task => return Ok(Status::Duplicate),
            (Some(_), _) => {
                return Err(Error::new(format!(
                    "task {id:?} is open with other content; send task.update to change it"
                )));
            }
            (None, Some(closed)) if closed.done && closed.definition == task => {
                self.pending.warning = Some(format!("task {id:?} is already done"));
                return Ok(Status::Duplicate);
            }
            _ => {}
        }
        if self.tasks.len() >= limits::OPEN_TASKS {
            return Err(Error::new(format!(
                "a fleet has at most {} open tasks",
                limits::OPEN_TASKS
            )));
        }
        task.validate(self.now)?;
        self.planner.check_amount_names(&task)?;
        self.admit_places("task", &id, task.locations())?;
        let state = TaskState { added_at: self.now, ..TaskState::default() };
        self.targets.insert(&task);
        let task = LiveTask { definition: task, state, placement: None, holder: None };
        self.tasks.insert(id.clone(), task);
        self.change_task(&id, |_| {});
        Ok(Status::Accepted)
    }

    pub(super) fn update_task(&mut self, patch: &Patch) -> Result<Status, Error> {
        let old = self.open_task(&patch.id)?.definition.clone();
        let new: Task =
            decode::patched(&*old, &patch.json).map_err(|error| error.within("task"))?;
        new.validate(self.now)?;
        self.planner.check_amount_names(&new)?;
        if patch.sets("location") || patch.sets("dropoff") {
            self.admit_places("task", &patch.id, new.locations())?;
        }
        self.targets.remove(&old);
        self.targets.insert(&new);
        self.change_task(&patch.id, |task| {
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
                Some(closed) if closed.done => format!("task {id:?} is already done"),
                Some(_) => format!("task {id:?} is already cancelled"),
                None => format!("unknown task {id:?} in fleet {:?}", self.id),
            })
        })
    }

    /// Every change to an open task goes through here, so the planner and the disk hear of it.
    pub(super) fn change_task(&mut self, id: &Id, change: impl FnOnce(&mut LiveTask)) {
        let Some(task) = self.tasks.get_mut(id) else { return };
        change(task);
        self.planner.put_task(task.planned(), &task.state.progress);
        self.pending.review.extend(task.holder.clone());
        self.pending.loose.insert(id.clone());
        self.pending.write_tasks.insert(id.clone());
    }

    /// Without a completion, the task is cancelled.
    pub(super) fn close_task(&mut self, id: &Id, completion: Option<Completion>) {
        let Some(mut task) = self.tasks.remove(id) else { return };
        task.state.ended_at = Some(self.now);
        let ending = EndingRow { task: Some(id.clone()), agent: None, at: self.now };
        self.pending.outcome.rows.endings.push(ending);
        self.planner.remove_task(id);
        self.targets.remove(&task.definition);
        self.unassigned.remove(id);
        if let Some(agent) = task.started_by() {
            self.release(agent, id);
        }
        let done = completion.as_ref();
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
        self.pending.reissue.extend(task.placement.map(|placement| placement.agent));
        let closed = ClosedTask { definition: task.definition, done: done.is_some() };
        self.pending.history.closed.insert(id.clone(), closed);
    }

    pub(super) fn record_assignments(&mut self, assignments: Vec<Assignment>) {
        for Assignment { task, agent, cause, bids } in assignments {
            let cause = match cause {
                Cause::RelativeDistance => "relative_distance",
                Cause::Covered => "covered",
                Cause::Repair => "repair",
                Cause::Search => "search",
            };
            self.record_assignment(&task, &agent, cause, bids);
        }
    }

    /// Does nothing if the agent has the task already.
    pub(super) fn record_assignment(&mut self, id: &Id, agent: &Id, cause: &str, bids: Vec<Bid>) {
        let Some(task) = self.tasks.get_mut(id) else { return };
        let from = task.holder.replace(agent.clone());
        if from.as_ref() != Some(agent) {
            let (task, agent, cause) = (id.clone(), agent.clone(), cause.to_owned());
            let assigned = Assigned { task, agent, from, at: self.now, cause, bids };
            self.pending.outcome.assigned.push(assigned);
        }
    }
}
