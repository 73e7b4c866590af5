//! Sums of what was covered, in which GPS proof is always told apart from a driver's word.

use std::collections::BTreeMap;
use std::iter::Sum;
use std::ops::{Add, Mul};

use super::Report;
use super::item::Pass;

/// One figure, counted in two ways.
#[derive(Debug, Clone, Copy, Default)]
pub struct Split {
    /// By what GPS proves.
    pub gps: f64,
    /// By that and the drivers' word together.
    pub all: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Tally {
    /// Each of a task's booked passes counts an equal part.
    pub covered: Split,
    /// What was passed at least once.
    pub reach: Split,
    /// Each pass counts in full.
    pub passes: Split,
}

impl Split {
    /// What the drivers' word adds.
    pub fn word(self) -> f64 {
        (self.all - self.gps).max(0.0)
    }
}

impl Tally {
    /// How often what was reached was passed, on average.
    pub fn frequency(self) -> Split {
        let mean = |passes: f64, reach: f64| if reach > 0.0 { passes / reach } else { 0.0 };
        Split {
            gps: mean(self.passes.gps, self.reach.gps),
            all: mean(self.passes.all, self.reach.all),
        }
    }
}

impl Report {
    /// The weighted sum of the passes that have each key.
    pub(super) fn tally_by<'a, K: Ord>(
        &'a self,
        key: impl Fn(&'a Pass) -> K,
    ) -> BTreeMap<K, Tally> {
        let weighted = self.items.iter().flat_map(|item| {
            item.gains().map(move |(pass, gain)| (pass, gain * self.weight(item)))
        });
        grouped(weighted.map(|(pass, gain)| (key(pass), gain)))
    }
}

pub fn grouped<K: Ord>(tallies: impl Iterator<Item = (K, Tally)>) -> BTreeMap<K, Tally> {
    let mut sums = BTreeMap::<K, Tally>::new();
    for (key, tally) in tallies {
        let sum = sums.entry(key).or_default();
        *sum = *sum + tally;
    }
    sums
}

impl Add for Split {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { gps: self.gps + other.gps, all: self.all + other.all }
    }
}

impl Mul<f64> for Split {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { gps: self.gps * factor, all: self.all * factor }
    }
}

impl Add for Tally {
    type Output = Self;

    fn add(self, Self { covered, reach, passes }: Self) -> Self {
        Self {
            covered: self.covered + covered,
            reach: self.reach + reach,
            passes: self.passes + passes,
        }
    }
}

impl Mul<f64> for Tally {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        let Self { covered, reach, passes } = self;
        Self { covered: covered * factor, reach: reach * factor, passes: passes * factor }
    }
}

impl Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        tallies.fold(Self::default(), Add::add)
    }
}
