//! The demo's fleets, in a town some 6 km across. Agents move fast, so that there is much to see.

use std::f64::consts::TAU;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::model::{EARTH_RADIUS, Time};

const CENTRE_LAT: f64 = 37.58;
const CENTRE_LON: f64 = 36.93;
const TOWN_RADIUS: f64 = 3000.0;
const DISTRICT_RADIUS: f64 = 450.0;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Scenario {
    /// Medics, rescuers and water trucks answer calls of all priorities
    #[default]
    Relief,
    /// Trucks reach households by loudspeaker, from their stops and in passing
    Advertising,
    /// Drones survey buildings, and take a photo where that saves a flight
    Survey,
}

/// Metres east and north of the centre.
#[derive(Clone, Copy, Default)]
struct Spot(f64, f64);

impl Scenario {
    pub fn fleet(self) -> &'static str {
        match self {
            Self::Relief => "relief",
            Self::Advertising => "advertising",
            Self::Survey => "survey",
        }
    }

    /// How many tasks are kept open.
    pub fn open_tasks(self) -> usize {
        match self {
            Self::Relief => 60,
            Self::Advertising => 240,
            Self::Survey => 150,
        }
    }

    /// Seconds at each task's stop.
    pub fn service(self) -> f64 {
        match self {
            Self::Relief => 4.0,
            Self::Advertising | Self::Survey => 0.0,
        }
    }

    pub fn agents(self) -> Vec<Value> {
        let depot = Spot(-400.0, -600.0).location();
        let kinds = match self {
            Self::Relief => vec![
                ("medic", 3, json!({"speed": 90, "skills": ["medic"], "capacity": 0})),
                ("rescue", 3, json!({"speed": 70, "skills": ["rescue"], "capacity": 0})),
                ("water", 2, json!({"speed": 60, "capacity": 600, "reload_at": [depot]})),
                (
                    "herald",
                    1,
                    json!({"speed": 60, "skills": ["loudspeaker"], "capacity": 0, "passing_radius": 250}),
                ),
            ],
            Self::Advertising => {
                vec![("truck", 3, json!({"speed": 40, "stop_radius": 220, "passing_radius": 120}))]
            }
            Self::Survey => vec![("drone", 4, json!({"speed": 60, "end": "start"}))],
        };
        let agents = kinds.into_iter().flat_map(|(name, count, fields)| {
            (1..=count).map(move |number| (format!("{name}-{number}"), fields.clone()))
        });
        let mut bases = Rng::with_seed(0);
        let station = |(id, mut agent): (String, Value)| {
            agent["id"] = id.into();
            agent["location"] = Spot::default().within(TOWN_RADIUS / 2.0, &mut bases).location();
            agent
        };
        agents.map(station).collect()
    }

    /// Without end: the tasks of one call after another.
    pub fn calls(self, seed: u64) -> impl Iterator<Item = Vec<Value>> {
        let (mut rng, mut number) = (Rng::with_seed(seed), 0);
        let tasks_in_a_call = match self {
            Self::Relief => 1,
            Self::Advertising => 20,
            Self::Survey => 10,
        };
        std::iter::repeat_with(move || {
            let district = Spot::default().within(TOWN_RADIUS, &mut rng);
            let task = |_| {
                number += 1;
                let (name, mut task) = self.task(number, &mut rng);
                task["id"] = format!("{name}-{number}").into();
                task["location"] = district.within(DISTRICT_RADIUS, &mut rng).location();
                task["service"] = self.service().into();
                task
            };
            (0..tasks_in_a_call).map(task).collect()
        })
    }

    fn task(self, number: u64, rng: &mut Rng) -> (&'static str, Value) {
        match (self, rng.u8(..10)) {
            // No team has this skill, which shows how an unassigned task is reported.
            (Self::Relief, _) if number == 7 => {
                ("gas-leak", json!({"priority": 80, "skills": ["gas"]}))
            }
            (Self::Relief, 0) => ("trapped", json!({"priority": 95, "skills": ["rescue"]})),
            (Self::Relief, 1 | 2) => {
                let deadline = Time::now().plus(90.0);
                ("injured", json!({"priority": 70, "skills": ["medic"], "deadline": deadline}))
            }
            (Self::Relief, 3 | 4) => ("water", json!({"priority": 30, "delivery": 100})),
            (Self::Relief, 5 | 6) => ("warn", json!({"kind": "cover", "skills": ["loudspeaker"]})),
            (Self::Relief, _) => ("check", json!({})),
            (Self::Advertising, _) => ("home", json!({"kind": "cover"})),
            (Self::Survey, _) => {
                ("building", json!({"kind": "cover", "photo": {"cost": 150, "radius": 250}}))
            }
        }
    }
}

impl Spot {
    fn within(self, radius: f64, rng: &mut Rng) -> Self {
        let (distance, bearing) = (radius * rng.f64().sqrt(), TAU * rng.f64());
        Self(self.0 + distance * bearing.sin(), self.1 + distance * bearing.cos())
    }

    fn location(self) -> Value {
        let degrees = |metres: f64| ((metres / EARTH_RADIUS).to_degrees() * 1e5).round() / 1e5;
        let east = self.0 / CENTRE_LAT.to_radians().cos();
        json!({"lat": CENTRE_LAT + degrees(self.1), "lon": CENTRE_LON + degrees(east)})
    }
}
