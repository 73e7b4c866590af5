//! The live state machine: events and a time in; receipts, rows and messages out. No I/O, no clock.
#![allow(unused)]

mod decode;
mod event;
pub mod limits;
mod outcome;
pub mod rows;
mod view;

pub use decode::{Inbound, decode};
pub use event::{Change, Event, Patch, Receipt, Source, Status};
pub use outcome::*;
pub use rows::{History, Saved};
pub use view::*;

use crate::model::{Id, Time};
use crate::planner::{Proposal, Search};
use crate::travel::Travel;

#[derive(Clone)]
pub struct Fleet {}

impl Fleet {
    pub fn new(id: Id, now: Time) -> Self {
        unimplemented!()
    }
    /// Takes up where the store left off. The outcome issues every route again.
    pub fn restore(saved: Saved, now: Time) -> (Self, Outcome) {
        unimplemented!()
    }
    /// Takes the events in order and plans them together.
    pub fn apply(&mut self, batch: Vec<Inbound>, history: History, now: Time) -> Outcome {
        unimplemented!()
    }
    pub fn tick(&mut self, now: Time) -> Outcome {
        unimplemented!()
    }
    /// When `tick` has something to do. It may be in the past.
    pub fn next_tick(&self) -> Option<Time> {
        unimplemented!()
    }
    /// Writes the positions that are not on disk yet. For a clean shutdown.
    pub fn flush(&mut self, now: Time) -> Outcome {
        unimplemented!()
    }
    pub fn next_search(&mut self) -> Option<Search> {
        unimplemented!()
    }
    pub fn adopt(&mut self, proposal: Proposal, now: Time) -> Outcome {
        unimplemented!()
    }
    /// Takes new road times. A fleet on a plane ignores them.
    pub fn set_travel(&mut self, travel: Travel, now: Time) -> Outcome {
        unimplemented!()
    }
}
