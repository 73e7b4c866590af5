//! VROOM's input, as it is written. Each `other` gathers the keys that have no field here.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::model::Id;

pub type Other = BTreeMap<String, IgnoredAny>;
pub type Window = [f64; 2];
pub type Rows = Vec<Vec<Option<f64>>>;

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a VROOM problem")]
pub struct Input {
    pub vehicles: Option<Vec<Vehicle>>,
    pub jobs: Vec<Job>,
    pub shipments: Vec<Shipment>,
    pub matrices: BTreeMap<String, Matrices>,
    /// Durations, as older versions took them.
    pub matrix: Option<Rows>,
    #[serde(flatten)]
    pub other: Other,
}

/// A job, or one end of a shipment.
#[derive(Default, Deserialize)]
#[serde(default, expecting = "a job")]
pub struct Job {
    pub id: Option<Id>,
    pub description: Option<String>,
    pub location: Option<[f64; 2]>,
    pub location_index: Option<u32>,
    pub setup: f64,
    pub service: f64,
    #[serde(alias = "amount")]
    pub delivery: Vec<f64>,
    pub pickup: Vec<f64>,
    pub skills: Vec<Id>,
    pub priority: u8,
    pub time_windows: Vec<Window>,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Deserialize)]
#[serde(expecting = "a shipment")]
pub struct Shipment {
    pub pickup: Job,
    pub delivery: Job,
    #[serde(default)]
    pub amount: Vec<f64>,
    #[serde(default)]
    pub skills: Vec<Id>,
    #[serde(default)]
    pub priority: u8,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a vehicle")]
pub struct Vehicle {
    pub id: Option<Id>,
    pub description: Option<String>,
    pub profile: Option<String>,
    pub start: Option<[f64; 2]>,
    pub start_index: Option<u32>,
    pub end: Option<[f64; 2]>,
    pub end_index: Option<u32>,
    pub capacity: Option<Vec<f64>>,
    pub costs: Costs,
    pub skills: Vec<Id>,
    pub time_window: Option<Window>,
    pub breaks: Vec<Break>,
    pub speed_factor: Option<f64>,
    pub max_tasks: Option<f64>,
    pub max_travel_time: Option<f64>,
    pub max_distance: Option<f64>,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a vehicle's costs")]
pub struct Costs {
    pub fixed: f64,
    pub per_hour: Option<f64>,
    pub per_km: f64,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a break")]
pub struct Break {
    pub time_windows: Vec<Window>,
    pub service: f64,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a profile's matrices")]
pub struct Matrices {
    pub durations: Option<Rows>,
    pub distances: Option<Rows>,
    pub costs: Option<Rows>,
    #[serde(flatten)]
    pub other: Other,
}

impl Vehicle {
    pub fn profile(&self) -> &str {
        self.profile.as_deref().unwrap_or("car")
    }
}

impl Input {
    pub fn vehicles(&self) -> &[Vehicle] {
        self.vehicles.as_deref().unwrap_or_default()
    }

    /// Every job, and both ends of every shipment.
    pub fn steps(&self) -> impl Iterator<Item = &Job> {
        self.jobs.iter().chain(
            self.shipments.iter().flat_map(|shipment| [&shipment.pickup, &shipment.delivery]),
        )
    }
}
