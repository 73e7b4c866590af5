//! A user's matrix, flattened for quick look-up.

use super::{Point, UNREACHABLE};
use crate::model::{Matrix, Space};

#[derive(Debug)]
pub struct Table {
    size: usize,
    distances: Entries,
    durations: Option<Entries>,
    pub symmetric: bool,
    /// The mean speed of its legs, if it has durations.
    pub(super) speed: Option<f64>,
    pub(super) space: Option<Space>,
}

/// The search waits mostly for these to come from memory, so they are kept as small as is exact.
#[derive(Debug)]
enum Entries {
    Small(Vec<u16>),
    Any(Vec<f64>),
}

impl Entries {
    fn new(entries: Vec<f64>) -> Self {
        let small = |&entry: &f64| (f64::from(entry as u16) == entry).then_some(entry as u16);
        entries.iter().map(small).collect::<Option<_>>().map_or(Self::Any(entries), Self::Small)
    }

    #[inline(always)]
    fn get(&self, at: usize) -> f64 {
        match self {
            Self::Small(entries) => entries[at].into(),
            Self::Any(entries) => entries[at],
        }
    }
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
        let (distances, durations) = (Entries::new(distances), durations.map(Entries::new));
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
    fn entry(&self, table: &Entries, from: &Point, to: &Point) -> f64 {
        if from.is_no_way_from(to) {
            0.0
        } else {
            table.get(from.site as usize * self.size + to.site as usize)
        }
    }

    pub(super) fn has_durations(&self) -> bool {
        self.durations.is_some()
    }
}
