//! Bounds on what one payload and one fleet may hold.

pub const PAYLOAD_BYTES: usize = 16 * 1024 * 1024;
pub const EVENTS_IN_PAYLOAD: usize = 100_000;
pub const AGENTS: usize = 10_000;
pub const OPEN_TASKS: usize = 1_000_000;
/// How much of a rejected payload is kept on record.
pub const REJECTED_BYTES: usize = 4096;
/// How many unassigned tasks the plan summary lists.
pub const LISTED_UNASSIGNED: usize = 1000;
/// Positions alone are written to disk no more often than this.
pub const POSITION_WRITE_SECONDS: f64 = 2.0;
/// The plan summary is sent no more often than this.
pub const SUMMARY_SECONDS: f64 = 0.5;
