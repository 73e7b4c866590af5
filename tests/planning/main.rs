//! The planner and the checker, through the public API.
//!
//! `RALLYD_SEEDS=5000` sets how many problems each seeded test draws, and `RALLYD_FIRST_SEED`
//! where it begins. A failing problem is shrunk, and printed as JSON for `rallyd solve`.

mod arithmetic;
mod broken_plans;
mod broken_rules;
mod brute_force;
mod check_command;
mod coverage;
mod field_reports;
mod mixes;
mod random;
mod reasons;
mod refusals;
mod rules;
mod seeds;
mod shapes;
mod support;
mod timetable;
mod waiting;
