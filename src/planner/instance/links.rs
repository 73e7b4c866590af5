//! Which tasks wait for which.

use rustc_hash::FxHashMap;

use super::{Instance, TaskData};
use crate::model::Id;
use crate::planner::index::TaskIx;

/// For each id, the tasks that wait for it. It need not be a task yet.
#[derive(Clone, Default)]
pub(super) struct Followers(FxHashMap<Id, Vec<TaskIx>>);

impl Followers {
    pub fn add(&mut self, slot: TaskIx, task: &TaskData) {
        task.awaited().for_each(|id| self.0.entry(id.clone()).or_default().push(slot));
    }

    pub fn remove(&mut self, slot: TaskIx, task: &TaskData) {
        for id in task.awaited() {
            let followers = self.0.entry(id.clone()).or_default();
            followers.retain(|&follower| follower != slot);
            if followers.is_empty() {
                self.0.remove(id);
            }
        }
    }
}

impl TaskData {
    /// Those of its `after` that it still waits for.
    pub fn awaited(&self) -> impl Iterator<Item = &Id> {
        let is_awaited = |id: &&Id| !self.is_started() && !self.progress.released_by.contains(id);
        self.definition.after.iter().filter(is_awaited)
    }
}

impl Instance {
    /// The tasks that this one waits for; `None` for one that is not here.
    pub fn awaited(&self, task: TaskIx) -> impl Iterator<Item = Option<TaskIx>> {
        self.tasks[task].awaited().map(|id| self.task_by_id.get(id).copied())
    }

    /// The tasks that wait for this one.
    pub fn followers(&self, task: &Id) -> &[TaskIx] {
        self.followers.0.get(task).map_or(&[], Vec::as_slice)
    }
}
