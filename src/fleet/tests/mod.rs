//! The live rules, in virtual time and on a real database.

mod alerts;
mod carried;
mod commitment;
mod coverage;
mod days;
mod diversion;
mod doubts;
mod events;
mod explanations;
mod ledger;
mod loads;
mod next_stops;
mod positions;
mod promises;
mod reports;
mod retention;
mod rig;
mod rules;
mod seeds;
mod sense;
mod silence;
mod simulation;
mod standby;
mod storage;
mod town;
mod waits;
