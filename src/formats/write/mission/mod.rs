//! One drone's route as a QGroundControl `.plan`.

mod items;
mod pilot;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::{Chart, east_north};
use crate::model::{Location, Route, Time};
use pilot::Pilot;

const ANY_AUTOPILOT: u8 = 0;
const QUADROTOR: u8 = 2;

/// What one file holds: one or more flights, each from a take-off to a landing.
pub struct Mission {
    /// When it is to be started, to keep the plan's timetable.
    pub start: Time,
    end: Time,
    home: Location,
    speed: f64,
    items: Vec<Value>,
}

impl Chart<'_> {
    /// The whole route, to be started when the plan starts. Between flights it waits on the ground.
    pub fn mission(&self, route: &Route) -> Option<Mission> {
        let flights = self.flights(route);
        let first = flights.first()?;
        let start = self.now.unwrap_or(first.start);
        let mut whole = Mission { start, end: start, items: Vec::new(), ..*first };
        for flight in flights {
            let pause = flight.start.since(whole.end);
            whole.items.extend((pause > 0.0).then(|| items::delay(pause)));
            whole.items.extend(flight.items);
            whole.end = flight.end;
        }
        Some(whole)
    }

    /// A mission for each battery.
    pub fn flights(&self, route: &Route) -> Vec<Mission> {
        Pilot::fly(self, route)
    }
}

impl Mission {
    pub fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        for (number, item) in (1..).zip(&mut self.items) {
            item["doJumpId"] = json!(number);
        }
        let [lon, lat] = east_north(&self.home).unwrap_or_default();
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
                "cruiseSpeed": self.speed,
                "hoverSpeed": self.speed,
                "plannedHomePosition": [lat, lon, 0],
                "items": self.items,
            },
        });
        super::json::write(&file, 3, out)
    }
}
