//! The latest tasks to be closed. The store cannot find them by incident, and a trial or a replay
//! has no store to ask.

use std::collections::{BTreeMap, HashMap};

use super::groups::Groups;
use super::limits;
use super::rows::RecentTask;
use crate::model::Id;

#[derive(Clone, Default)]
pub struct Recent {
    /// By turn, so the oldest is first.
    tasks: BTreeMap<u64, RecentTask>,
    turns: HashMap<Id, u64>,
    by_incident: Groups,
}

impl Recent {
    pub fn insert(&mut self, task: RecentTask) {
        let turn = self.tasks.last_key_value().map_or(0, |(last, _)| last + 1);
        self.by_incident.insert(&task.incident, &task.id);
        self.turns.insert(task.id.clone(), turn);
        self.tasks.insert(turn, task);
        if self.tasks.len() > limits::RECENT_TASKS
            && let Some(oldest) = self.tasks.values().next().map(|task| task.id.clone())
        {
            self.remove(&oldest);
        }
    }

    pub fn remove(&mut self, id: &Id) {
        if let Some(task) = self.turns.remove(id).and_then(|turn| self.tasks.remove(&turn)) {
            self.by_incident.remove(&task.incident, id);
        }
    }

    pub fn has(&self, id: &Id) -> bool {
        self.turns.contains_key(id)
    }

    /// The agents that have done a task of this incident.
    pub fn agents_at(&self, incident: &Id) -> impl Iterator<Item = &Id> {
        let tasks = self.by_incident.of(incident);
        tasks.filter_map(|id| self.tasks.get(self.turns.get(id)?)?.done_by.as_ref())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_oldest_is_forgotten_first() {
        let id = |number: usize| Id::new(&number.to_string()).unwrap();
        let mut recent = Recent::default();
        for number in 0..=limits::RECENT_TASKS {
            let (incident, done_by) = (Some(id(number / 2)), Some(id(number)));
            recent.insert(RecentTask { id: id(number), incident, done_by });
        }
        assert_eq!([0, 1].map(|number| recent.has(&id(number))), [false, true]);
        assert!(recent.agents_at(&id(0)).eq([&id(1)]));
    }
}
