//! The MAVLink commands of a mission.

use serde_json::{Value, json};

use crate::formats::write::east_north;
use crate::model::Location;

const WAYPOINT: u16 = 16;
const RETURN_TO_LAUNCH: u16 = 20;
const LAND: u16 = 21;
const TAKE_OFF: u16 = 22;
const DELAY: u16 = 93;
const CHANGE_SPEED: u16 = 178;
const TRIGGER_BY_DISTANCE: u16 = 206;
const CAPTURE_IMAGE: u16 = 2000;
const NO_POSITION: u8 = 2;
const ABOVE_HOME: u8 = 3;

pub fn take_off(place: &Location, altitude: f64) -> Value {
    fly(TAKE_OFF, 0.0, place, altitude)
}

pub fn waypoint(place: &Location, altitude: f64, hold: f64) -> Value {
    fly(WAYPOINT, hold, place, altitude)
}

pub fn land(place: &Location) -> Value {
    fly(LAND, 0.0, place, 0.0)
}

pub fn return_to_launch() -> Value {
    order(RETURN_TO_LAUNCH, json!([0, 0, 0, 0, 0, 0, 0]))
}

/// The -1s say that no time of day is meant.
pub fn delay(seconds: f64) -> Value {
    order(DELAY, json!([seconds, -1, -1, -1, 0, 0, 0]))
}

/// The first parameter says ground speed, and the third leaves the throttle as it is.
pub fn speed(speed: f64) -> Value {
    order(CHANGE_SPEED, json!([1, speed, -1, 0, 0, 0, 0]))
}

/// One image at once, so that a lane has one at each end, and then one every `spacing` metres.
/// A spacing of 0 stops the camera.
pub fn trigger(spacing: f64) -> Value {
    order(TRIGGER_BY_DISTANCE, json!([spacing, 0, 1, 0, 0, 0, 0]))
}

/// One image, from every camera.
pub fn image() -> Value {
    order(CAPTURE_IMAGE, json!([0, 0, 1, 0, 0, 0, 0]))
}

fn fly(command: u16, hold: f64, place: &Location, altitude: f64) -> Value {
    let [lon, lat] = east_north(place).unwrap_or_default();
    let mut item = order(command, json!([hold, 0, 0, null, lat, lon, altitude]));
    item["frame"] = json!(ABOVE_HOME);
    item["Altitude"] = json!(altitude);
    item["AltitudeMode"] = json!(1);
    item["AMSLAltAboveTerrain"] = Value::Null;
    item
}

fn order(command: u16, params: Value) -> Value {
    json!({"type": "SimpleItem", "command": command, "frame": NO_POSITION, "params": params, "autoContinue": true})
}
