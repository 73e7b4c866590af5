//! VROOM's times are any numbers and it has no present moment, so this finds when the plan starts.

use std::collections::BTreeMap;

use super::input::{Input, Pair, Vehicle};
use super::measure::STRAIGHT_LINE_SPEED;
use crate::model::{Error, Location, Time, Window};
use crate::travel::Travel;

/// VROOM's own "never".
const OPEN_ENDED: f64 = u32::MAX as f64;
/// A problem cannot hold both a time below the first of these and one above the second.
const SMALL: f64 = 1e7;
const REAL_DATE: f64 = 1e9;
const DAY: f64 = 86_400.0;

/// How a file counts its times.
#[derive(Clone, Copy)]
pub enum Clock {
    /// From zero. A close that is decades away stands for "never".
    Relative,
    /// As real dates, of which this is the first. An opening in 1970 stands for "at any time".
    Dated(f64),
}

impl Clock {
    pub fn of(input: &Input) -> Self {
        let bounds = || {
            let all = input.windows().flat_map(|Pair(opens, closes)| [opens, closes]);
            all.filter(|&time| time != 0.0 && time < OPEN_ENDED)
        };
        let is_dated = input.windows().any(|Pair(opens, _)| opens >= REAL_DATE)
            || bounds().any(|time| time >= REAL_DATE) && bounds().all(|time| time >= SMALL);
        let first = bounds().filter(|&time| time >= SMALL).reduce(f64::min);
        first.filter(|_| is_dated).map_or(Self::Relative, Self::Dated)
    }

    /// A vehicle that may leave at any time is given enough of it to do all the work before the first date.
    pub fn start(self, input: &Input) -> Option<Time> {
        let Self::Dated(first) = self else { return Some(Time::default()) };
        let early = (first - longest_route(input).max(DAY).ceil()).max(SMALL);
        let openings = input.vehicles().iter().map(|vehicle| match vehicle.time_window {
            Some(Pair(opens, _)) if opens >= SMALL => opens,
            _ => early,
        });
        openings.reduce(f64::min).map(Time::from_unix)
    }

    pub fn window(self, Pair(opens, closes): Pair) -> Result<Window, Error> {
        let (has_opening, has_close) = match self {
            Self::Relative => (opens != 0.0, closes < REAL_DATE),
            Self::Dated(_) => (!(0.0..SMALL).contains(&opens), closes < OPEN_ENDED),
        };
        let time = |bounds: bool, time| bounds.then(|| Time::from_number(time)).transpose();
        Ok(Window::new(time(has_opening, opens)?, time(has_close, closes)?))
    }

    /// A lone window, or else several: in order, with those that overlap made one.
    pub fn windows(self, pairs: &[Pair]) -> Result<(Window, Vec<Window>), Error> {
        let mut pairs = pairs.to_vec();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs.dedup_by(|next, kept| {
            let overlaps = next.0 <= kept.1 && next.0 <= next.1;
            if overlaps {
                kept.1 = kept.1.max(next.1);
            }
            overlaps
        });
        let windows: Vec<_> =
            pairs.into_iter().map(|pair| self.window(pair)).collect::<Result<_, _>>()?;
        Ok(match windows[..] {
            [only] => (only, Vec::new()),
            _ => (Window::default(), windows),
        })
    }
}

/// No route that never waits takes more seconds.
fn longest_route(input: &Input) -> f64 {
    let slowest = input.vehicles().iter().map(Vehicle::pace).fold(1.0, f64::max);
    let leg = longest_leg(input) * slowest;
    let most = |usual, by_type: &BTreeMap<_, f64>| by_type.values().copied().fold(usual, f64::max);
    let stops = input.steps().map(|step| {
        leg + most(step.setup, &step.setup_per_type) + most(step.service, &step.service_per_type)
    });
    stops.chain(input.breaks().map(|pause| pause.service)).sum::<f64>() + leg
}

fn longest_leg(input: &Input) -> f64 {
    let tables = input.matrices.values().flat_map(|it| &it.durations).chain(&input.matrix);
    let measured = tables.flatten().flatten().flatten().copied().reduce(f64::max);
    measured.unwrap_or_else(|| {
        let ends = input.vehicles().iter().flat_map(|vehicle| [vehicle.start, vehicle.end]);
        let pairs = input.steps().map(|step| step.location).chain(ends).flatten();
        let places = pairs.filter_map(|Pair(lon, lat)| Location::globe(lat, lon).ok());
        let mut points = places.map(|place| Travel::Globe.point(&place));
        let Some(hub) = points.next() else { return 0.0 };
        let radius = points.map(|point| Travel::Globe.apart(&hub, &point)).fold(0.0, f64::max);
        2.0 * radius / STRAIGHT_LINE_SPEED
    })
}
