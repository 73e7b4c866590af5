//! A fleet on the map of Riverton, and its events.

use std::sync::{Arc, LazyLock};

use super::rig::*;
use crate::fleet::Roads;
use crate::map::Map;
pub use crate::map::tests::sketch::Spot;
use crate::map::tests::{self, town};

pub const SOUTH_BRIDGE: Spot = (3.5, 0.0);
pub const NORTH_BRIDGE: Spot = (3.5, 5.0);

pub fn in_riverton(events: impl IntoIterator<Item = Value>) -> Rig {
    static MAP: LazyLock<Map> = LazyLock::new(|| tests::open(&town::sketch()));
    let mut rig = Rig::new();
    rig.roads = Some(Roads::Map(Arc::new(MAP.clone())));
    rig.restart();
    rig.accept(events.into_iter().collect());
    rig
}

pub fn spot((east, north): Spot) -> Value {
    town::at(east, north)
}

pub fn call(id: &str, at: Spot) -> Value {
    call_with(id, at, json!({}))
}

pub fn call_with(id: &str, at: Spot, more: Value) -> Value {
    task_with(id, 0, 0, merged(json!({"location": spot(at)}), more))
}

pub fn crew(id: &str, at: Spot) -> Value {
    crew_with(id, at, json!({}))
}

pub fn crew_with(id: &str, at: Spot, more: Value) -> Value {
    agent_with(id, 0, 0, merged(json!({"location": spot(at)}), more))
}

pub fn fix(agent: &str, at: Spot) -> Value {
    json!({"type": "agent.position", "agent": agent, "location": spot(at)})
}

/// A circle that is less than half a block across.
pub fn close(id: &str, at: Spot) -> Value {
    json!({"type": "road.close", "closure": {"id": id, "location": spot(at), "radius": 50}})
}

pub fn open(id: &str) -> Value {
    json!({"type": "road.open", "closure": id})
}
