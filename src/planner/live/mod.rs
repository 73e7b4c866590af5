//! What a live fleet asks of the planner: to assign at once, and to improve in the background.

mod auction;
mod background;
mod changes;
mod commitment;
mod dispatch;
mod diversion;
mod escalation;
mod gain;
mod links;
mod prospects;
mod publish;
mod steadiness;

pub use background::{Proposal, Search};
pub(super) use changes::Changes;
pub(super) use steadiness::LastMove;
