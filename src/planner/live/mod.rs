//! What a live fleet asks of the planner: to assign at once, and to improve in the background.

mod auction;
mod background;
mod ledger;
mod publish;
mod settle;

pub use background::{Proposal, Search};
pub(super) use ledger::Ledger;
