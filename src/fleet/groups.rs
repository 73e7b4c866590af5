//! Task ids, grouped under another id.

use std::collections::{BTreeSet, HashMap};

use crate::model::Id;

#[derive(Clone, Default)]
pub struct Groups(HashMap<Id, BTreeSet<Id>>);

impl Groups {
    pub fn insert<'a>(&mut self, groups: impl IntoIterator<Item = &'a Id>, task: &Id) {
        for group in groups {
            self.0.entry(group.clone()).or_default().insert(task.clone());
        }
    }

    pub fn remove<'a>(&mut self, groups: impl IntoIterator<Item = &'a Id>, task: &Id) {
        for group in groups {
            if self.0.get_mut(group).is_some_and(|tasks| tasks.remove(task) && tasks.is_empty()) {
                self.0.remove(group);
            }
        }
    }

    pub fn has(&self, group: &Id) -> bool {
        self.0.contains_key(group)
    }

    /// In the order of their ids.
    pub fn of(&self, group: &Id) -> impl Iterator<Item = &Id> + use<'_> {
        self.0.get(group).into_iter().flatten()
    }
}
