//! What a live fleet asks of the planner: to assign at once, and to improve in the background.

mod auction;
mod background;
mod changes;
mod commitment;
mod dispatch;
mod diversion;
mod escalation;
mod links;
mod prospects;
mod publish;

pub use background::{Proposal, Search};
pub(super) use changes::Changes;
