//! The live rules, in virtual time and on a real database.

mod carried;
mod commitment;
mod coverage;
mod events;
mod loads;
mod positions;
mod reports;
mod rig;
mod simulation;
mod storage;
