//! How large a task is beside others of its kind.

use crate::model::{Shape, Task};
use crate::parts::Area;
use crate::travel::course;

/// A line's length, the ground of an area without its holes, or 1 for a place.
pub fn size(task: &Task) -> f64 {
    match &task.shape {
        Some(Shape::Line(line)) => course::length(line),
        _ => Area::of(task).map_or(1.0, |area| area.size_without_holes()),
    }
}
