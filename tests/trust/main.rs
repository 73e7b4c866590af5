//! The real binary at its limits, among devices that overstep, and on a cluster that loses a node.

mod cluster;
#[path = "../common/mod.rs"]
mod common;
mod devices;
#[allow(dead_code)]
#[path = "../web/http.rs"]
mod http;
mod limits;
mod secrets;

use serde_json::{Value, json};

fn agent(id: &str, x: u32) -> Value {
    json!({"type": "agent.add", "agent": {"id": id, "location": {"x": x, "y": 0}}})
}

fn task(id: &str, x: u32) -> Value {
    json!({"type": "task.add", "event_id": id, "task": {"id": id, "location": {"x": x, "y": 1}}})
}
