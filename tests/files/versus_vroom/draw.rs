//! Draws a small problem in VROOM's format. Each id is a position in its list.

use fastrand::Rng;
use serde_json::{Value, json};

const PLACES: usize = 7;
const PROFILES: [&str; 2] = ["car", "bike"];
const TYPES: [&str; 2] = ["trainee", "crane"];

pub fn problem(seed: u64) -> Value {
    let mut rng = Rng::with_seed(seed);
    let (richness, amounts) = (0.15 + 0.5 * rng.f64(), rng.usize(..3));
    let epoch = if rng.u8(..5) == 0 { 1_900_000_000 } else { 0 };
    let mut draw = Draw { rng, richness, amounts, epoch };
    let matrices = json!({"car": draw.matrices(), "bike": draw.matrices()});
    let [vehicles, jobs, shipments] = [1..4, 2..8, 0..3].map(|count| 0..draw.rng.usize(count));
    json!({
        "vehicles": vehicles.map(|id| draw.vehicle(id, &matrices)).collect::<Value>(),
        "jobs": jobs.map(|id| draw.job(id)).collect::<Value>(),
        "shipments": shipments.map(|id| draw.shipment(id)).collect::<Value>(),
        "matrices": matrices,
    })
}

struct Draw {
    rng: Rng,
    /// The chance of each optional key.
    richness: f64,
    amounts: usize,
    /// When the day begins.
    epoch: u64,
}

impl Draw {
    fn maybe(&mut self, object: &mut Value, key: &str, value: impl FnOnce(&mut Self) -> Value) {
        if self.rng.f64() < self.richness {
            object[key] = value(self);
        }
    }

    fn number(&mut self, object: &mut Value, key: &str, range: std::ops::Range<u64>) {
        self.maybe(object, key, |draw| draw.rng.u64(range).into());
    }

    fn one_of<T: Into<Value> + Copy>(&mut self, object: &mut Value, key: &str, all: &[T]) {
        self.maybe(object, key, |draw| all[draw.rng.usize(..all.len())].into());
    }

    fn matrices(&mut self) -> Value {
        let mut matrices = json!({"durations": self.table(6.0), "distances": self.table(70.0)});
        if self.rng.u8(..4) == 0 {
            matrices["costs"] = self.table(9.0);
        }
        matrices
    }

    /// Places on a plane, with a toll at each that makes the two ways differ and no detour pay.
    fn table(&mut self, scale: f64) -> Value {
        let places = [(); PLACES].map(|()| [100.0, 100.0, 10.0].map(|most| self.rng.f64() * most));
        let leg = |a: &[f64; 3], b: &[f64; 3]| {
            let length = (a[0] - b[0]).hypot(a[1] - b[1]) + if a == b { 0.0 } else { b[2] };
            (length * scale).ceil() as u64
        };
        places.iter().map(|a| places.iter().map(|b| leg(a, b)).collect::<Value>()).collect()
    }

    fn amount(&mut self, range: std::ops::Range<u64>) -> Value {
        (0..self.amounts).map(|_| self.rng.u64(range.clone())).collect()
    }

    fn windows(&mut self, from: u64, most: usize, step: u64) -> Value {
        let mut clock = self.epoch + from;
        let count = self.rng.usize(1..=most);
        let mut later = || {
            clock += self.rng.u64(1..step);
            clock
        };
        (0..count).map(|_| json!([later(), later()])).collect()
    }

    fn step(&mut self, id: usize) -> Value {
        let mut step = json!({"id": id, "location_index": self.rng.usize(..PLACES)});
        for key in ["setup", "service"] {
            self.number(&mut step, key, 0..300);
            self.maybe(
                &mut step,
                &format!("{key}_per_type"),
                |draw| json!({TYPES[draw.rng.usize(..2)]: draw.rng.u64(..500)}),
            );
        }
        self.maybe(&mut step, "time_windows", |draw| draw.windows(0, 3, 1500));
        step
    }

    /// What jobs and shipments share.
    fn demands(&mut self, work: &mut Value) {
        self.one_of(work, "priority", &[1, 2, 3, 5, 100]);
        self.maybe(work, "skills", |draw| (1..3).filter(|_| draw.rng.u8(..3) == 0).collect());
    }

    fn job(&mut self, id: usize) -> Value {
        let mut job = self.step(id);
        self.demands(&mut job);
        for key in ["delivery", "pickup", "amount"] {
            self.maybe(&mut job, key, |draw| draw.amount(0..5));
        }
        job
    }

    fn shipment(&mut self, id: usize) -> Value {
        let mut shipment = json!({"pickup": self.step(id), "delivery": self.step(id), "amount": self.amount(0..5)});
        self.demands(&mut shipment);
        shipment
    }

    fn vehicle(&mut self, id: usize, matrices: &Value) -> Value {
        let skills: Value = (1..3).filter(|_| self.rng.u8(..4) > 0).collect();
        let mut vehicle = json!({"id": id, "capacity": self.amount(3..12), "skills": skills});
        let ends: &[&str] = match self.rng.u8(..6) {
            0 => &["end_index"],
            1 | 2 => &["start_index"],
            _ => &["start_index", "end_index"],
        };
        ends.iter().for_each(|&end| vehicle[end] = self.rng.usize(..PLACES).into());
        self.one_of(&mut vehicle, "profile", &PROFILES);
        self.one_of(&mut vehicle, "type", &TYPES);
        self.one_of(&mut vehicle, "speed_factor", &[0.6, 0.8, 1.3, 2.0, 3.0]);
        self.number(&mut vehicle, "max_tasks", 0..7);
        self.number(&mut vehicle, "max_travel_time", 600..2500);
        self.number(&mut vehicle, "max_distance", 7000..25_000);
        self.maybe(&mut vehicle, "time_window", |draw| {
            let opens = if draw.rng.bool() { 0 } else { draw.epoch + draw.rng.u64(..500) };
            json!([opens, draw.epoch + draw.rng.u64(4000..7000)])
        });
        self.maybe(&mut vehicle, "breaks", Self::breaks);
        let mut costs = json!({});
        self.number(&mut costs, "fixed", 0..900);
        self.number(&mut costs, "per_task_hour", 0..5000);
        self.number(&mut costs, "per_km", 0..200);
        if matrices[vehicle["profile"].as_str().unwrap_or("car")]["costs"].is_null() {
            self.number(&mut costs, "per_hour", 0..9000);
        }
        vehicle["costs"] = costs;
        vehicle
    }

    /// All lie within any shift, as VROOM demands, and they are listed in any order.
    fn breaks(&mut self) -> Value {
        let mut breaks = Vec::new();
        for id in 0..self.rng.u64(1..3) {
            let windows = self.windows(500 + 1700 * id, 2, 370);
            let mut pause =
                json!({"id": id, "time_windows": windows, "service": self.rng.u64(..200)});
            self.maybe(&mut pause, "max_load", |draw| draw.amount(0..8));
            breaks.push(pause);
        }
        self.rng.shuffle(&mut breaks);
        breaks.into()
    }
}
