//! The SQLite database.
#![allow(unused)]

use std::path::Path;

use anyhow::Result;

use crate::fleet::{Assigned, History, Inbound, Outcome, Saved};
use crate::model::Id;

/// Cheap to clone; all fleets share one.
#[derive(Clone)]
pub struct Store {}

impl Store {
    pub async fn open(path: &Path) -> Result<Self> {
        unimplemented!()
    }
    pub async fn fleets(&self) -> Result<Vec<Id>> {
        unimplemented!()
    }
    /// A fleet that is not on disk comes back empty.
    pub async fn load(&self, fleet: &Id) -> Result<Saved> {
        unimplemented!()
    }
    /// What the fleet must know of the past to judge this batch.
    pub async fn history(&self, fleet: &Id, batch: &[Inbound]) -> Result<History> {
        unimplemented!()
    }
    /// Does nothing if the outcome has no rows.
    pub async fn commit(&self, fleet: &Id, outcome: &Outcome) -> Result<()> {
        unimplemented!()
    }
    /// Who was given the task, the earliest first.
    pub async fn assignments(&self, fleet: &Id, task: &Id) -> Result<Vec<Assigned>> {
        unimplemented!()
    }
    pub async fn close(self) {
        unimplemented!()
    }
}
