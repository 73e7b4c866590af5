//! A user's matrices, flattened for quick look-up.

use super::{Mode, Point, Profile};
use crate::model::{Agent, Matrix, Problem, Space};

#[derive(Debug)]
pub struct Tables {
    /// By profile.
    tables: Vec<Table>,
    profiles: Vec<String>,
    /// Every leg is the same both ways, and for every agent.
    pub symmetric: bool,
    pub(super) has_durations: bool,
    pub(super) space: Option<Space>,
}

#[derive(Debug)]
pub struct Table {
    size: usize,
    distances: Entries,
    durations: Option<Entries>,
    costs: Option<Entries>,
    /// The mean speed of its legs, if it has durations.
    pub(super) speed: Option<f64>,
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

impl Tables {
    pub(super) fn new(problem: &Problem) -> Self {
        let named = problem.matrices().values().map(|matrix| &**matrix);
        let tables: Vec<_> = problem.matrix().into_iter().chain(named).map(Table::new).collect();
        Self {
            profiles: problem.matrices().keys().cloned().collect(),
            symmetric: matches!(&tables[..], [only] if only.is_symmetric()),
            has_durations: tables.iter().any(|table| table.durations.is_some()),
            space: problem.space(),
            tables,
        }
    }

    pub(super) fn profile(&self, agent: &Agent) -> Profile {
        let name = agent.profile.as_deref().unwrap_or(Problem::USUAL_PROFILE);
        Profile(self.profiles.iter().position(|known| known == name).unwrap_or_default() as u8)
    }

    #[inline(always)]
    pub fn of(&self, profile: Profile) -> &Table {
        &self.tables[usize::from(profile.0)]
    }
}

impl Table {
    fn new(matrix: &Matrix) -> Self {
        let flatten = |rows: &Vec<Vec<Option<f64>>>| -> Vec<f64> {
            rows.iter().flatten().map(|entry| entry.unwrap_or(f64::INFINITY)).collect()
        };
        let mut distances = flatten(&matrix.distances);
        let [durations, costs] =
            [&matrix.durations, &matrix.costs].map(|rows| rows.as_ref().map(flatten));
        for other in durations.iter().chain(&costs) {
            let gaps = distances.iter_mut().zip(other).filter(|(_, entry)| entry.is_infinite());
            gaps.for_each(|(distance, _)| *distance = f64::INFINITY);
        }
        let legs = distances.iter().zip(durations.iter().flatten()).filter(|leg| leg.0.is_finite());
        let (length, time) = legs.fold((0.0, 0.0), |sum, leg| (sum.0 + leg.0, sum.1 + leg.1));
        Self {
            speed: Some(length / time).filter(|speed: &f64| speed.is_normal()),
            size: matrix.distances.len(),
            distances: Entries::new(distances),
            durations: durations.map(Entries::new),
            costs: costs.map(Entries::new),
        }
    }

    #[inline(always)]
    pub fn distance(&self, from: &Point, to: &Point) -> f64 {
        self.entry(&self.distances, from, to)
    }

    #[inline(always)]
    pub(super) fn duration(&self, mode: Mode, from: &Point, to: &Point, distance: f64) -> f64 {
        match &self.durations {
            Some(durations) => mode.seconds(distance, self.entry(durations, from, to)),
            None => distance * mode.pace,
        }
    }

    pub(super) fn cost(&self, from: &Point, to: &Point) -> f64 {
        self.costs.as_ref().map_or(0.0, |costs| self.entry(costs, from, to))
    }

    pub(super) fn has_costs(&self) -> bool {
        self.costs.is_some()
    }

    #[inline(always)]
    fn entry(&self, table: &Entries, from: &Point, to: &Point) -> f64 {
        if from.site == to.site {
            0.0
        } else {
            table.get(from.site as usize * self.size + to.site as usize)
        }
    }

    fn is_symmetric(&self) -> bool {
        let size = self.size;
        let is_mirrored = |table: &Entries| {
            (0..size).all(|a| (0..a).all(|b| table.get(a * size + b) == table.get(b * size + a)))
        };
        [&self.distances].into_iter().chain(&self.durations).chain(&self.costs).all(is_mirrored)
    }
}
