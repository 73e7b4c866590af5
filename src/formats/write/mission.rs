//! One drone's route as a QGroundControl `.plan`.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Chart, east_north};
use crate::model::{Action, Route, Stop};

// MAVLink's numbers.
const WAYPOINT: u16 = 16;
const RETURN_TO_LAUNCH: u16 = 20;
const LAND: u16 = 21;
const TAKE_OFF: u16 = 22;
const CHANGE_SPEED: u16 = 178;
const CAPTURE_IMAGE: u16 = 2000;
const NO_POSITION: u8 = 2;
const ABOVE_HOME: u8 = 3;
const ANY_AUTOPILOT: u8 = 0;
const QUADROTOR: u8 = 2;

const USUAL_SPEED: f64 = 10.0;

pub fn write(chart: &Chart, route: &Route, out: &mut dyn Write) -> io::Result<()> {
    let home =
        *chart.path(route).first().ok_or_else(|| io::Error::other("the route has no place"))?;
    let speed = chart.agents.get(&route.agent).and_then(|agent| agent.speed);
    let mut items = vec![fly(TAKE_OFF, 0.0, home, chart.altitude)];
    // The first parameter says ground speed, and the third leaves the throttle as it is.
    items.extend(speed.map(|speed| order(CHANGE_SPEED, json!([1, speed, -1, 0, 0, 0, 0]))));
    for stop in &route.stops {
        let Some(position) = east_north(&stop.location) else { continue };
        items.push(match stop.action {
            Action::End => fly(LAND, 0.0, position, 0.0),
            _ => fly(WAYPOINT, hold(chart, route, stop), position, chart.altitude),
        });
        if stop.action == Action::Photo {
            // One image, from every camera.
            items.push(order(CAPTURE_IMAGE, json!([0, 0, 1, 0, 0, 0, 0])));
        }
    }
    if route.stops.last().is_none_or(|stop| stop.action != Action::End) {
        // Else it would hover over its last stop until its battery ran out.
        items.push(order(RETURN_TO_LAUNCH, json!([0, 0, 0, 0, 0, 0, 0])));
    }
    for (number, item) in (1..).zip(&mut items) {
        item["doJumpId"] = json!(number);
    }
    let speed = speed.unwrap_or(USUAL_SPEED);
    let file = json!({
        "fileType": "Plan",
        "version": 1,
        "groundStation": "rallyd",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
        "mission": {
            "version": 2,
            "firmwareType": ANY_AUTOPILOT,
            "vehicleType": QUADROTOR,
            "globalPlanAltitudeMode": 1,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "plannedHomePosition": [home[1], home[0], 0],
            "items": items,
        },
    });
    super::json::write(&file, 3, out)
}

/// Seconds of service at the stop.
fn hold(chart: &Chart, route: &Route, stop: &Stop) -> f64 {
    let task = stop.task.as_ref().and_then(|task| chart.tasks.get(task));
    let seconds = match stop.action {
        Action::Dropoff => {
            task.and_then(|task| task.dropoff.as_ref()).map(|dropoff| dropoff.service)
        }
        Action::Reload => chart.agents.get(&route.agent).map(|agent| agent.reload_service),
        _ => task.map(|task| task.service),
    };
    seconds.unwrap_or_default()
}

fn fly(command: u16, hold: f64, [lon, lat]: [f64; 2], altitude: f64) -> Value {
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
