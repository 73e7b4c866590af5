//! How large a shape is.

use crate::model::{Location, Shape};
use crate::travel::course;

/// A line's length, or the ground of an area without its holes.
pub fn size(shape: &Shape) -> f64 {
    match shape {
        Shape::Line(line) => course::length(line),
        Shape::Area { outline, holes } => {
            (enclosed(outline) - holes.iter().map(|hole| enclosed(hole)).sum::<f64>()).max(0.0)
        }
    }
}

/// The shoelace formula, in three dimensions so that it holds on the globe too.
fn enclosed(ring: &[Location]) -> f64 {
    let corners: Vec<[f64; 3]> = ring.iter().filter_map(Location::cartesian).collect();
    let mut normal = [0.0; 3];
    for ends in corners.windows(2) {
        let [a, b] = [ends[0], ends[1]].map(|end| [0, 1, 2].map(|i| end[i] - corners[0][i]));
        for (axis, [i, j]) in normal.iter_mut().zip([[1, 2], [2, 0], [0, 1]]) {
            *axis += a[i] * b[j] - a[j] * b[i];
        }
    }
    normal[0].hypot(normal[1]).hypot(normal[2]) / 2.0
}
