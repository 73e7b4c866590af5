//! Finds places that are absurdly far from the rest: swapped angles, or a device with no fix.

use super::{Coordinates, Location};

/// A place is an outlier this many times further from the centre than three in four places are.
const TIMES_FURTHER: f64 = 20.0;
/// On the globe, nothing within a few hours' drive is absurd.
const LEAST_METRES: f64 = 300_000.0;

/// The position of each outlier among `locations`, with words that complete a sentence about it.
pub(crate) fn far_from_the_rest<'a>(
    locations: impl Iterator<Item = &'a Location>,
) -> Vec<(usize, String)> {
    let places: Vec<_> = locations
        .enumerate()
        .filter_map(|(at, place)| Some((at, place, place.cartesian()?)))
        .collect();
    if places.len() < 3 {
        return Vec::new();
    }
    let centre = [0, 1, 2].map(|axis| quantile(places.iter().map(|place| place.2[axis]), 0.5));
    let offset = |point: [f64; 3]| {
        (0..3).map(|axis| (point[axis] - centre[axis]).powi(2)).sum::<f64>().sqrt()
    };
    let usual = quantile(places.iter().map(|place| offset(place.2)), 0.75);
    let far = places.iter().filter(|place| offset(place.2) > TIMES_FURTHER * usual);
    far.filter_map(|&(at, place, point)| {
        let why = match place.coordinates()? {
            Coordinates::Globe { lat: 0.0, lon: 0.0 } => {
                "is at 0, 0, far from all other places; did its device have no fix?".to_owned()
            }
            Coordinates::Globe { lat, lon } if offset(point) > LEAST_METRES => {
                format!(
                    "is at lat {lat}, lon {lon}, far from all other places; are the two swapped?"
                )
            }
            Coordinates::Plane { x, y } if usual > 0.0 => {
                format!("is at x {x}, y {y}, far from all other places")
            }
            _ => return None,
        };
        Some((at, why))
    })
    .collect()
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.collect();
    let rank = ((values.len() - 1) as f64 * share) as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}
