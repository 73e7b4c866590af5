//! VROOM pays for travel time and rallyd for distance, so this picks what stands for distance.

use super::Gaps;
use super::input::{Input, Matrices, Rows, Vehicle};
use crate::model::{Agent, Error, Matrix};

const STRAIGHT_LINE_SPEED: f64 = 10.0;

/// What a unit of the plan's distance is.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure {
    /// A metre between coordinates; there is no matrix.
    Coordinates,
    /// A second of the matrix of durations.
    Seconds,
    /// A unit of the matrix of costs.
    Costs,
    /// A metre of the matrix of distances, which is driven at this mean speed.
    Metres(f64),
}

impl Measure {
    pub fn choose(input: &mut Input, gaps: &mut Gaps) -> Result<(Self, Option<Matrix>), Error> {
        let profile = input.vehicles().first().map_or("car", Vehicle::profile).to_owned();
        let old = input
            .matrix
            .take()
            .map(|rows| Matrices { durations: Some(rows), ..Matrices::default() });
        let Some(Matrices { durations, distances, costs, other }) =
            input.matrices.remove(&profile).or(old)
        else {
            if !input.matrices.is_empty() {
                gaps.add("matrices, which has none for the first vehicle's profile", "the file");
            }
            return Ok((Self::Coordinates, None));
        };
        gaps.add_other(&other, "matrices");
        for vehicle in input.vehicles().iter().filter(|vehicle| vehicle.profile() != profile) {
            gaps.add(
                "profile (all travel by the first vehicle's matrix)",
                &super::owner("vehicle", &vehicle.id),
            );
        }
        let durations = durations.ok_or_else(|| Error::new("matrices has no durations"))?;
        let needs_metres = input
            .vehicles()
            .iter()
            .any(|vehicle| vehicle.max_distance.is_some() || vehicle.costs.per_km > 0.0);
        let (measure, distances) = match (costs, distances.filter(|_| needs_metres)) {
            (Some(costs), _) => (Self::Costs, costs),
            (None, Some(distances)) => {
                (Self::Metres(sum(&distances).max(1.0) / sum(&durations).max(1.0)), distances)
            }
            (None, None) => {
                return Ok((
                    Self::Seconds,
                    Some(Matrix { distances: durations, durations: None, costs: None }),
                ));
            }
        };
        Ok((measure, Some(Matrix { distances, durations: Some(durations), costs: None })))
    }

    pub fn describe(self) -> &'static str {
        match self {
            Self::Coordinates => {
                "it has no matrix, so legs are straight lines at 10 m/s unless --osrm is given"
            }
            Self::Seconds => {
                "the plan's distances are seconds of travel, which is what VROOM pays for"
            }
            Self::Costs => "the plan's distances are entries of the matrix of costs",
            Self::Metres(_) => "the plan's distances are entries of the matrix of distances",
        }
    }

    /// Sets the agent's speed, price and range.
    pub fn apply(self, vehicle: &Vehicle, agent: &mut Agent, mut gap: impl FnMut(&str)) {
        let factor = vehicle.speed_factor.unwrap_or(1.0);
        let per_second = vehicle.costs.per_hour.unwrap_or(3600.0) / 3600.0;
        let per_metre = vehicle.costs.per_km / 1000.0;
        let has_metres = matches!(self, Self::Coordinates | Self::Metres(_));
        (agent.speed, agent.cost_per_distance, agent.max_distance) = match self {
            Self::Coordinates => {
                let speed = STRAIGHT_LINE_SPEED * factor;
                (Some(speed), per_second / speed + per_metre, vehicle.max_distance)
            }
            Self::Seconds => (
                Some(factor),
                per_second / factor,
                vehicle.max_travel_time.map(|time| time * factor),
            ),
            Self::Costs => (None, 1.0, None),
            Self::Metres(speed) => (None, per_second / speed + per_metre, vehicle.max_distance),
        };
        for (lost, what) in [
            (factor != 1.0 && agent.speed.is_none(), "speed_factor"),
            (vehicle.max_travel_time.is_some() && self != Self::Seconds, "max_travel_time"),
            (vehicle.max_distance.is_some() && !has_metres, "max_distance"),
            (per_metre > 0.0 && !has_metres, "costs.per_km"),
            (per_second != 1.0 && self == Self::Costs, "costs.per_hour"),
            (
                per_second > 0.0 && matches!(self, Self::Metres(_)),
                "costs.per_hour (paid by distance, at the matrix's mean speed)",
            ),
        ] {
            if lost {
                gap(what);
            }
        }
    }
}

fn sum(rows: &Rows) -> f64 {
    rows.iter().flatten().flatten().sum()
}
