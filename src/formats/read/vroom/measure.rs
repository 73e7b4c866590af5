//! Picks what stands for distance. The search is fastest where that is all that an agent pays for.

use std::collections::{BTreeMap, BTreeSet};

use super::gaps::Gaps;
use super::input::{Input, Matrices, Rows, Vehicle};
use crate::formats::read::quoted;
use crate::model::{Agent, Error, Matrix, Problem};

pub const STRAIGHT_LINE_SPEED: f64 = 10.0;
const HOUR: f64 = 3600.0;

/// What a unit of a vehicle's distance is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Measure {
    /// A metre between coordinates; there is no matrix.
    Coordinates,
    /// A second of the matrix of durations.
    Seconds,
    /// A unit of the matrix of costs.
    Costs,
    /// A metre of the matrix of distances.
    Metres,
    /// The same, where a matrix of costs prices the legs.
    MetresBesideCosts,
}

/// For each profile that a vehicle has. It is empty if they go by coordinates.
pub type ByProfile = BTreeMap<String, (Measure, Matrix)>;

pub fn take_matrices(input: &mut Input, gaps: &mut Gaps) -> Result<ByProfile, Error> {
    let mut given = std::mem::take(&mut input.matrices);
    let old =
        input.matrix.take().map(|rows| Matrices { durations: Some(rows), ..Matrices::default() });
    let mut profiles: BTreeSet<&str> = input.vehicles().iter().map(Vehicle::profile).collect();
    let first = profiles.first().copied().unwrap_or(Problem::USUAL_PROFILE);
    profiles.insert(first);
    if let Some(old) = old.filter(|_| profiles.iter().all(|&name| !given.contains_key(name))) {
        given.insert(first.to_owned(), old);
        profiles = BTreeSet::from([first]);
    }
    if profiles.iter().all(|&name| !given.contains_key(name)) {
        if !given.is_empty() {
            gaps.add("matrices, which has none for a vehicle's profile", "the file");
        }
        return Ok(ByProfile::new());
    }
    let needs_metres = input.vehicles().iter().any(|vehicle| {
        let has_costs = given.get(vehicle.profile()).is_some_and(|own| own.costs.is_some());
        vehicle.max_distance.is_some() || vehicle.costs.per_km > 0.0 && !has_costs
    });
    let measured = profiles.into_iter().map(|profile| {
        let Matrices { durations, distances, costs, other } =
            given.remove(profile).unwrap_or_default();
        gaps.add_other(&other, "matrices");
        let durations = durations.ok_or_else(|| {
            Error::new(format!(
                "matrices has no durations for the profile {}; give them for every vehicle's profile, or leave out matrices",
                quoted(profile)
            ))
        })?;
        Ok((profile.to_owned(), choose(durations, distances.filter(|_| needs_metres), costs)))
    });
    measured.collect()
}

fn choose(durations: Rows, distances: Option<Rows>, costs: Option<Rows>) -> (Measure, Matrix) {
    let (measure, distances, durations, costs) = match (distances, costs) {
        (None, None) => (Measure::Seconds, durations, None, None),
        (None, Some(costs)) => (Measure::Costs, costs, Some(durations), None),
        (Some(metres), None) => (Measure::Metres, metres, Some(durations), None),
        (Some(metres), costs) => (Measure::MetresBesideCosts, metres, Some(durations), costs),
    };
    let mut matrix = Matrix { distances, durations, costs };
    crop(&mut matrix);
    (measure, matrix)
}

/// VROOM lets a profile's tables differ in size, as long as each holds every place.
fn crop(Matrix { distances, durations, costs }: &mut Matrix) {
    let tables: Vec<&mut Rows> = [distances].into_iter().chain(durations).chain(costs).collect();
    let size = tables.iter().map(|rows| rows.len()).min().unwrap_or_default();
    for rows in tables.into_iter().filter(|rows| rows.len() > size) {
        rows.truncate(size);
        rows.iter_mut().for_each(|row| row.truncate(size));
    }
}

impl Vehicle {
    /// Its seconds for each second of the matrix. VROOM rounds this to hundredths.
    pub fn pace(&self) -> f64 {
        let exact = self.speed_factor.unwrap_or(1.0).recip();
        if exact < 0.01 { exact } else { (exact * 100.0).round() / 100.0 }
    }
}

impl Measure {
    pub fn describe(self) -> &'static str {
        match self {
            Self::Coordinates => {
                "it has no matrix, so legs are straight lines at 10 m/s unless --osrm is given"
            }
            Self::Seconds => {
                "the plan's distances are seconds of travel, which is what VROOM pays for"
            }
            Self::Costs => "the plan's distances are entries of the matrix of costs",
            Self::Metres | Self::MetresBesideCosts => {
                "the plan's distances are entries of the matrix of distances"
            }
        }
    }

    /// Sets the agent's speed, prices and range.
    pub fn apply(self, vehicle: &Vehicle, agent: &mut Agent, mut gap: impl FnMut(&str)) {
        let costs = &vehicle.costs;
        let per_hour = costs.per_hour.unwrap_or(HOUR);
        // Unlike its times, VROOM's price of a second of the matrix is not rounded.
        let per_second = per_hour / HOUR / vehicle.speed_factor.unwrap_or(1.0);
        (agent.cost_per_distance, agent.cost_per_travel_time) = match self {
            Self::Coordinates | Self::Metres => {
                (costs.per_km / 1000.0, per_second / vehicle.pace())
            }
            Self::Seconds => (per_second, 0.0),
            Self::Costs => (1.0, 0.0),
            Self::MetresBesideCosts => (0.0, 0.0),
        };
        agent.cost_per_service_time = costs.per_task_hour / HOUR;
        // VROOM charges breaks as tasks, and a vehicle that is used takes them all.
        let rest: f64 = vehicle.breaks.iter().map(|pause| pause.service).sum();
        agent.fixed_cost = costs.fixed + rest * agent.cost_per_service_time;
        agent.speed_factor = vehicle.pace().recip();
        agent.speed = match self {
            Self::Coordinates => Some(STRAIGHT_LINE_SPEED),
            Self::Seconds => Some(1.0),
            _ => None,
        };
        let has_metres = !matches!(self, Self::Seconds | Self::Costs);
        agent.max_distance = vehicle.max_distance.filter(|_| has_metres);

        let has_costs = matches!(self, Self::Costs | Self::MetresBesideCosts);
        for (lost, what) in [
            (vehicle.max_distance.is_some() && !has_metres, "max_distance, for want of distances"),
            (costs.per_km > 0.0 && self == Self::Seconds, "costs.per_km, for want of distances"),
            (costs.per_km > 0.0 && has_costs, "costs.per_km, beside a matrix of costs"),
            (per_hour != HOUR && has_costs, "costs.per_hour, beside a matrix of costs"),
        ] {
            if lost {
                gap(what);
            }
        }
    }
}
