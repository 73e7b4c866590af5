//! The live rules, in virtual time and on a real database.

mod carried;
mod commitment;
mod coverage;
mod events;
mod ledger;
mod loads;
mod positions;
mod reports;
mod retention;
mod rig;
mod simulation;
mod storage;
