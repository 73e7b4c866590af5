//! Tasks that wait for others. Each keeps its own list of those that have closed, so it loses
//! nothing when the store forgets them.

use super::Fleet;
use crate::model::{Error, Id, Task, check_no_cycle};

impl Fleet {
    /// Refuses a task that would wait, through open tasks, for itself.
    pub(super) fn check_after(&self, task: &Task) -> Result<(), Error> {
        if task.after.is_empty() || !self.waiters.has(&task.id) {
            return Ok(());
        }
        let after = |id: &Id| match self.tasks.get(id) {
            _ if *id == task.id => &task.after[..],
            Some(open) => &open.definition.after,
            None => &[],
        };
        check_no_cycle([&task.id].into_iter(), after)
    }

    /// Those of the task's `after` that are closed. The `known` ones were closed once.
    pub(super) fn releasers(&mut self, task: &Task, known: &[Id]) -> Vec<Id> {
        let is_closed = |id: &Id| {
            known.contains(id)
                || self.recent.has(id)
                || self.pending.history.closed.contains_key(id)
        };
        let not_open = task.after.iter().filter(|id| !self.tasks.contains_key(*id));
        let (closed, unknown): (Vec<_>, Vec<_>) = not_open.cloned().partition(is_closed);
        if !unknown.is_empty() {
            self.warn(format!(
                "task {:?} waits for {}, which the fleet does not know; add it, or take it out of `after`",
                task.id,
                names(&unknown)
            ));
        }
        closed
    }

    /// Tells the tasks that wait for this one that it is closed, or open again.
    pub(super) fn tell_waiters(&mut self, id: &Id, is_closed: bool) {
        let is_news = |waiter: &&Id| {
            let released_by = self.tasks.get(*waiter).map(|it| &it.state.progress.released_by);
            released_by.is_some_and(|released_by| released_by.contains(id) != is_closed)
        };
        for waiter in self.waiters.of(id).filter(is_news).cloned().collect::<Vec<_>>() {
            self.change_task(&waiter, |task| {
                let released_by = &mut task.state.progress.released_by;
                released_by.retain(|other| other != id);
                released_by.extend(is_closed.then(|| id.clone()));
            });
        }
    }

    /// A report outweighs the order, but somebody should hear of it.
    pub(super) fn warn_if_out_of_turn(&mut self, id: &Id) {
        let Some(task) = self.tasks.get(id) else { return };
        let released_by = task.progress().released_by;
        let awaited = task.definition.after.iter().filter(|id| !released_by.contains(id));
        let awaited: Vec<_> = awaited.cloned().collect();
        if !awaited.is_empty() {
            self.warn(format!("task {id:?} was to wait until {} is done", names(&awaited)));
        }
    }
}

fn names(tasks: &[Id]) -> String {
    match tasks {
        [first, others @ ..] if !others.is_empty() => {
            format!("{first:?} and {} more", others.len())
        }
        _ => tasks.iter().map(|only| format!("{only:?}")).collect(),
    }
}
