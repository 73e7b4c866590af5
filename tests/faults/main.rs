//! Real processes under faults. Each ends in recovery or a clear stop, never in a false receipt or silence.

mod broker;
#[path = "../common/mod.rs"]
mod common;
mod database;
mod load;
mod process;
#[allow(dead_code)]
#[path = "../daemon/relay.rs"]
mod relay;
#[allow(dead_code)]
#[path = "../daemon/support.rs"]
mod support;
