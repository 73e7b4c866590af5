//! The demo's fleets, in a town up to 6 km across. Agents move fast, so that there is much to see.

use fastrand::Rng;
use serde_json::{Value, json};

use crate::cli::town::{self, Spot, Town};
use crate::model::Time;

const DISTRICT_RADIUS: f64 = 450.0;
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
    /// Trucks reach households by loudspeaker, from their stops and in passing
    Advertising,
    /// Drones, or cars on a map, survey buildings, and take a photo where that saves a trip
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
                vec![("truck", 3, json!({"speed": 40, "stop_radius": 220, "passing_radius": 120}))]
            }
            Self::Survey => {
                let name = if town.has_roads() { "car" } else { "drone" };
                vec![(name, 4, json!({"speed": 60, "end": "start"}))]
            }
        };
        let agents = kinds.into_iter().flat_map(|(name, count, fields)| {
            (1..=count).map(move |number| (format!("{name}-{number}"), fields.clone()))
        });
        let mut bases = Rng::with_seed(0);
        let station = |(id, mut agent): (String, Value)| {
            agent["id"] = id.into();
            let base = town.draw(Spot::default(), town::RADIUS / 2.0, &mut bases);
            agent["location"] = json!(town.location(base));
            shrink(&mut agent, &["/speed", "/stop_radius", "/passing_radius"], town);
            if town.has_roads() {
                agent["speed"] = json!(agent["speed"].as_f64().map(|speed| WINDING * speed));
                agent["max_speed"] = agent["speed"].clone();
                agent["speed_factor"] = SPEED_FACTOR.into();
            }
            agent
        };
        agents.map(station).collect()
    }

    /// Without end: the tasks of one call after another.
    pub fn calls(self, town: &Town, seed: u64) -> impl Iterator<Item = Vec<Value>> {
        let (mut rng, mut number) = (Rng::with_seed(seed), 0);
        let tasks_in_a_call = match self {
            Self::Relief => 1,
            Self::Advertising => 20,
            Self::Survey => 10,
        };
        std::iter::repeat_with(move || {
            let district = town.draw(Spot::default(), town::RADIUS, &mut rng);
            let task = |_| {
                number += 1;
                let (name, mut task) = self.task(number, &mut rng);
                task["id"] = format!("{name}-{number}").into();
                task["location"] =
                    json!(town.location(town.draw(district, DISTRICT_RADIUS, &mut rng)));
                shrink(&mut task, &["/photo/cost", "/photo/radius"], town);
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
fn shrink(object: &mut Value, pointers: &[&str], town: &Town) {
    for pointer in pointers {
        if let Some(value) = object.pointer_mut(pointer) {
            *value = json!(value.as_f64().map(|metres| (metres * town.scale).round()));
        }
    }
}
