//! A user's matrix, flattened for quick look-up.

use super::{Point, UNREACHABLE};
use crate::model::{Matrix, Space};

#[derive(Debug)]
pub struct Table {
    size: usize,
    distances: Vec<f64>,
    durations: Option<Vec<f64>>,
    pub symmetric: bool,
    /// The mean speed of its legs, if it has durations.
    pub(super) speed: Option<f64>,
    pub(super) space: Option<Space>,
}

impl Table {
    pub(super) fn new(matrix: &Matrix, space: Option<Space>) -> Self {
        let flatten = |rows: &Vec<Vec<Option<f64>>>| -> Vec<f64> {
            rows.iter().flatten().map(|entry| entry.unwrap_or(UNREACHABLE)).collect()
        };
        let size = matrix.distances.len();
        let mut distances = flatten(&matrix.distances);
        let durations = matrix.durations.as_ref().map(flatten);
        for (distance, &duration) in distances.iter_mut().zip(durations.iter().flatten()) {
            if duration == UNREACHABLE {
                *distance = UNREACHABLE;
            }
        }
        let mirrored = |table: &Vec<f64>| {
            (0..size).all(|a| (0..a).all(|b| table[a * size + b] == table[b * size + a]))
        };
        let symmetric = mirrored(&distances) && durations.iter().all(mirrored);
        let legs =
            distances.iter().zip(durations.iter().flatten()).filter(|leg| *leg.0 < UNREACHABLE);
        let (length, time) = legs.fold((0.0, 0.0), |sum, leg| (sum.0 + leg.0, sum.1 + leg.1));
        let speed = Some(length / time).filter(|speed: &f64| speed.is_normal());
        Self { speed, size, distances, durations, symmetric, space }
    }

    #[inline(always)]
    pub fn distance(&self, from: &Point, to: &Point) -> f64 {
        self.entry(&self.distances, from, to)
    }

    #[inline(always)]
    pub(super) fn duration(&self, from: &Point, to: &Point) -> Option<f64> {
        Some(self.entry(self.durations.as_ref()?, from, to))
    }

    #[inline(always)]
    fn entry(&self, table: &[f64], from: &Point, to: &Point) -> f64 {
        if from.is_no_way_from(to) {
            0.0
        } else {
            table[from.site as usize * self.size + to.site as usize]
        }
    }

    pub(super) fn has_durations(&self) -> bool {
        self.durations.is_some()
    }
}
