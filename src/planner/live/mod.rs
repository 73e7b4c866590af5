//! What a live fleet asks of the planner: to assign at once, and to improve in the background.

mod auction;
mod background;
mod commitment;
mod diversion;
mod escalation;
mod ledger;
mod prospects;
mod publish;
mod settle;

pub use background::{Proposal, Search};
pub(super) use ledger::Ledger;
