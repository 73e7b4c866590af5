//! VROOM's input, as it is written. Each `other` gathers the keys that have no field here.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::model::{Id, Problem};

pub type Other = BTreeMap<String, IgnoredAny>;
pub type Rows = Vec<Vec<Option<f64>>>;

/// A window, or a longitude and a latitude. What follows them, such as an altitude, is skipped.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "Vec<Option<f64>>")]
pub struct Pair(pub f64, pub f64);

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
    pub location: Option<Pair>,
    pub location_index: Option<u32>,
    pub setup: f64,
    pub service: f64,
    pub setup_per_type: BTreeMap<String, f64>,
    pub service_per_type: BTreeMap<String, f64>,
    pub delivery: Option<Vec<f64>>,
    pub pickup: Option<Vec<f64>>,
    /// The older name of `delivery`. It counts only with neither that nor `pickup`.
    pub amount: Option<Vec<f64>>,
    pub skills: Vec<Id>,
    pub priority: u8,
    pub time_windows: Vec<Pair>,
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
    pub r#type: Option<String>,
    pub start: Option<Pair>,
    pub start_index: Option<u32>,
    pub end: Option<Pair>,
    pub end_index: Option<u32>,
    pub capacity: Option<Vec<f64>>,
    pub costs: Costs,
    pub skills: Vec<Id>,
    pub time_window: Option<Pair>,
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
    pub per_task_hour: f64,
    pub per_km: f64,
    #[serde(flatten)]
    pub other: Other,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "a break")]
pub struct Break {
    pub time_windows: Vec<Pair>,
    pub service: f64,
    pub max_load: Option<Vec<f64>>,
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

impl TryFrom<Vec<Option<f64>>> for Pair {
    type Error = &'static str;

    fn try_from(numbers: Vec<Option<f64>>) -> Result<Self, Self::Error> {
        match numbers[..] {
            [Some(first), Some(second), ..] => Ok(Self(first, second)),
            _ => Err("it needs two numbers"),
        }
    }
}

impl Vehicle {
    pub fn profile(&self) -> &str {
        self.profile.as_deref().filter(|name| !name.is_empty()).unwrap_or(Problem::USUAL_PROFILE)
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

    pub fn breaks(&self) -> impl Iterator<Item = &Break> {
        self.vehicles().iter().flat_map(|vehicle| &vehicle.breaks)
    }

    /// The windows of every step, shift and break.
    pub fn windows(&self) -> impl Iterator<Item = Pair> {
        let steps = self.steps().flat_map(|step| &step.time_windows);
        let shifts = self.vehicles().iter().flat_map(|vehicle| &vehicle.time_window);
        steps.chain(shifts).chain(self.breaks().flat_map(|pause| &pause.time_windows)).copied()
    }
}
