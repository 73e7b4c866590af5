//! Bounds on what one payload and one fleet may hold, and on how fast they may be sent.

pub const PAYLOAD_BYTES: usize = 16 * 1024 * 1024;
pub const EVENTS_IN_PAYLOAD: usize = 100_000;
pub const AGENTS: usize = 10_000;
pub const OPEN_TASKS: usize = 1_000_000;
/// Messages that one sender may send at once. After that it has its rate, in messages a second.
pub const BURST: u32 = 1_000_000;
pub const FLEET_RATE: u32 = 50_000;
pub const AGENT_RATE: u32 = 1_000;
/// So much of a payload counts as one more message.
pub const RATE_UNIT_BYTES: usize = 1024;
/// How much of a rejected payload is kept on record.
pub const REJECTED_BYTES: usize = 4096;
/// How many unassigned tasks the plan summary lists.
pub const LISTED_UNASSIGNED: usize = 1000;
/// How many alerts the topic lists.
pub const LISTED_ALERTS: usize = 1000;
/// How many stops an agent's `next` topic has.
pub const NEXT_STOPS: usize = 3;
/// A crew's `note` or `reason` is cut to this many characters, and a task keeps its last so many.
pub const REMARK_CHARS: usize = 2000;
pub const REMARKS: usize = 20;
/// Without given demand, standby learns from this many of the latest tasks.
pub const LEARNT_TASKS: usize = 2000;
/// A fleet remembers this many of the latest tasks to be closed, and who did them.
pub const RECENT_TASKS: usize = 10_000;
/// Positions alone are written to disk no more often than this.
pub const POSITION_WRITE_SECONDS: f64 = 2.0;
/// The plan summary is sent no more often than this.
pub const SUMMARY_SECONDS: f64 = 0.5;
