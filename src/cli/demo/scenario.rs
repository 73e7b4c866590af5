//! The demo's fleets, in a town up to 6 km across. Agents move fast, so that there is much to see.

use std::f64::consts::TAU;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::cli::town::{self, Spot, Town};
use crate::model::{Location, Time};

/// Of a district or a field, on average.
const SHAPE_SIDE: f64 = 900.0;
const EXPOSURE_GAP: f64 = 40.0;
const FLOOD_RADIUS: f64 = 250.0;
/// Roads are longer than straight lines, so agents go this much faster on them.
const WINDING: f64 = 2.0;
/// Enough to bring any road up to an agent's `max_speed`.
const SPEED_FACTOR: f64 = 100.0;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Scenario {
    /// Medics, rescuers and water trucks answer calls of all priorities
    #[default]
    Relief,
    /// Trucks drive the streets that have an audience, and pass busy corners twice
    Advertising,
    /// Drones fly fields in lanes, and go home to recharge
    Survey,
}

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
            Self::Advertising => 10,
            Self::Survey => 5,
        }
    }

    /// Seconds at each task's stop.
    pub fn service(self) -> f64 {
        match self {
            Self::Relief => 4.0,
            Self::Advertising | Self::Survey => 0.0,
        }
    }

    pub fn agents(self, town: &Town) -> Vec<Value> {
        let depot = town.location(Spot(-400.0, -600.0));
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
                vec![(
                    "truck",
                    3,
                    json!({"speed": 60, "passing_radius": 80, "cost_per_distance": 0.1}),
                )]
            }
            Self::Survey => {
                let drone = json!({
                    "location": depot, "end": "start", "profile": "straight", "speed": 120,
                    "passing_radius": 70, "max_distance": 14_000, "recharge": true, "reload_at": [depot],
                });
                vec![("drone", 4, drone)]
            }
        };
        let agents = kinds.into_iter().flat_map(|(name, count, fields)| {
            (1..=count).map(move |number| (format!("{name}-{number}"), fields.clone()))
        });
        let mut bases = Rng::with_seed(0);
        let station = |(id, mut agent): (String, Value)| {
            agent["id"] = id.into();
            let base = town.draw(Spot::default(), town::RADIUS / 2.0, &mut bases);
            if agent["location"].is_null() {
                agent["location"] = json!(town.location(base));
            }
            shrink(&mut agent, &["speed", "passing_radius", "max_distance"], town);
            if town.has_roads() && agent["profile"] != "straight" {
                agent["speed"] = json!(agent["speed"].as_f64().map(|speed| WINDING * speed));
                agent["max_speed"] = agent["speed"].clone();
                agent["speed_factor"] = SPEED_FACTOR.into();
            }
            agent
        };
        agents.map(station).collect()
    }

    /// Without end: one task after another.
    pub fn calls(self, town: &Town, seed: u64) -> impl Iterator<Item = Value> {
        let mut rng = Rng::with_seed(seed);
        (1_u64..).map(move |number| {
            let spot = town.draw(Spot::default(), town::RADIUS, &mut rng);
            let (name, mut task) = match self {
                Self::Relief => relief_call(number, &mut rng),
                Self::Advertising => booking(town, spot, &mut rng),
                Self::Survey => field(town, spot, &mut rng),
            };
            task["id"] = format!("{name}-{number}").into();
            if task["shape"].is_null() {
                task["location"] = json!(town.location(spot));
                task["service"] = self.service().into();
            }
            task
        })
    }
}

fn relief_call(number: u64, rng: &mut Rng) -> (&'static str, Value) {
    match rng.u8(..10) {
        // No team has this skill, which shows how an unassigned task is reported.
        _ if number == 7 => ("gas-leak", json!({"priority": 80, "skills": ["gas"]})),
        0 => ("trapped", json!({"priority": 95, "skills": ["rescue"]})),
        1 | 2 => {
            let deadline = Time::now().plus(90.0);
            ("injured", json!({"priority": 70, "skills": ["medic"], "deadline": deadline}))
        }
        3 | 4 => ("water", json!({"priority": 30, "delivery": 100})),
        5 | 6 => ("warn", json!({"kind": "cover", "skills": ["loudspeaker"]})),
        _ => ("check", json!({})),
    }
}

/// A busy corner; or else a district's streets on a map, and one made-up street without.
fn booking(town: &Town, spot: Spot, rng: &mut Rng) -> (&'static str, Value) {
    let mut task = json!({"kind": "cover", "value": rng.u32(20..90) * 100});
    let name = if rng.u8(..4) == 0 {
        task["exposures"] = json!({"count": 2, "gap": EXPOSURE_GAP});
        "corner"
    } else if town.has_roads() {
        task["shape"] = json!({"area": outline(town, spot, rng)});
        "district"
    } else {
        task["shape"] = json!({"line": outline(town, spot, rng)[..3]});
        "street"
    };
    (name, task)
}

fn field(town: &Town, spot: Spot, rng: &mut Rng) -> (&'static str, Value) {
    let shape = json!({"area": outline(town, spot, rng)});
    ("field", json!({"kind": "cover", "shape": shape, "overlap": 0.2}))
}

/// The corners of a rectangle round the spot, turned any way.
fn outline(town: &Town, Spot(east, north): Spot, rng: &mut Rng) -> [Location; 4] {
    let (sin, cos) = (TAU * rng.f64()).sin_cos();
    let [long, wide] = [(); 2].map(|()| SHAPE_SIDE * (0.3 + 0.4 * rng.f64()));
    [(-long, -wide), (long, -wide), (long, wide), (-long, wide)]
        .map(|(x, y)| town.exactly(Spot(east + x * cos - y * sin, north + x * sin + y * cos)))
}

/// Without end: streets near the centre that are flooded, one after another.
pub fn floods(town: &Town, seed: u64) -> impl Iterator<Item = Value> {
    let mut rng = Rng::with_seed(seed.rotate_left(32));
    (1_u64..).map(move |number| {
        let location = town.location(town.draw(Spot::default(), town::RADIUS / 3.0, &mut rng));
        let (id, radius) = (format!("flood-{number}"), FLOOD_RADIUS * town.scale);
        json!({"id": id, "name": "Flooded streets", "location": location, "radius": radius.round()})
    })
}

/// Fits those of these lengths and speeds that it has to the size of the town.
fn shrink(agent: &mut Value, fields: &[&str], town: &Town) {
    for field in fields {
        if let Some(value) = agent.get_mut(field) {
            *value = json!(value.as_f64().map(|metres| (metres * town.scale).round()));
        }
    }
}
