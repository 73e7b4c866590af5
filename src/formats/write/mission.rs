//! One drone's route as a QGroundControl `.plan`.

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Chart, east_north};
use crate::model::{Action, Agent, Dropoff, Location, Route};

// MAVLink's numbers.
const WAYPOINT: u16 = 16;
const RETURN_TO_LAUNCH: u16 = 20;
const LAND: u16 = 21;
const TAKE_OFF: u16 = 22;
const DELAY: u16 = 93;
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
    let speed = chart.agents.get(&route.agent).and_then(|agent| own_speed(agent));
    let delay = route.departure.zip(chart.now).map(|(departure, now)| departure.since(now));
    // It waits on the ground, which spares its battery. The -1s say that no time of day is meant.
    let delay =
        delay.filter(|&it| it > 0.0).map(|it| order(DELAY, json!([it, -1, -1, -1, 0, 0, 0])));
    let mut items = Vec::from_iter(delay);
    items.push(fly(TAKE_OFF, 0.0, home, chart.altitude));
    // The first parameter says ground speed, and the third leaves the throttle as it is.
    items.extend(speed.map(|speed| order(CHANGE_SPEED, json!([1, speed, -1, 0, 0, 0, 0]))));
    for (stop, hold) in route.stops.iter().zip(holds(chart, route)) {
        let Some(position) = east_north(&stop.location) else { continue };
        items.push(match stop.action {
            Action::End => fly(LAND, 0.0, position, 0.0),
            _ => fly(WAYPOINT, hold, position, chart.altitude),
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

/// The speed that it was planned with, if the agent has one of its own.
fn own_speed(agent: &Agent) -> Option<f64> {
    let speed = agent.speed.unwrap_or(USUAL_SPEED) * agent.speed_factor;
    let speed = agent.max_speed.map_or(speed, |most| speed.min(most));
    (agent.speed.is_some() || speed != USUAL_SPEED).then_some(speed)
}

/// For each stop, the seconds from coming to it until leaving it.
fn holds(chart: &Chart, route: &Route) -> impl Iterator<Item = f64> {
    let agent = chart.agents.get(&route.agent).copied();
    let mut breaks = agent.into_iter().flat_map(|agent| &agent.breaks);
    let mut previous = chart.starts.get(&route.agent).copied();
    route.stops.iter().map(move |stop| {
        if stop.action == Action::Break {
            return stop.wait + breaks.next().map_or(0.0, |pause| pause.duration);
        }
        let stays = previous.replace(stop.location).is_some_and(|at| is_same(at, stop.location));
        let task = stop.task.as_ref().and_then(|task| chart.tasks.get(task));
        let work = match stop.action {
            Action::Reload => return stop.wait + agent.map_or(0.0, |agent| agent.reload_service),
            Action::Dropoff => task.and_then(|task| task.dropoff.as_ref()).map(Dropoff::work),
            _ => task.map(|task| task.work()),
        };
        let (setup, service) = match (work, agent) {
            (Some(work), Some(agent)) => (work.setup_of(agent), work.service_of(agent)),
            (Some(work), None) => (work.setup, work.service),
            (None, _) => (0.0, 0.0),
        };
        stop.wait + if stays { service } else { setup + service }
    })
}

fn is_same(a: Location, b: Location) -> bool {
    if a.index().is_some() { a.index() == b.index() } else { a == b }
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
