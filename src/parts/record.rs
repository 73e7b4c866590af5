//! What has been proven of one part.

use serde::{Deserialize, Serialize};

use super::{Part, Probes};
use crate::model::{Id, Location, Time};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub part: Part,
    /// In the order that they were proven.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exposures: Vec<Exposure>,
}

/// One agent's pass over some of a part.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Exposure {
    pub agent: Id,
    pub at: Time,
    /// Else only the agent's report says so.
    pub by_track: bool,
    pub probes: Probes,
    /// How much of the task's shape they are.
    pub share: f64,
}

/// A stretch of a part that has had the same exposures all over, for drawing.
#[derive(Debug, Clone, PartialEq)]
pub struct Patch<'r> {
    pub line: Vec<Location>,
    /// It reaches half of this to each side of its line.
    pub width: f64,
    /// How much of the task's shape it is.
    pub share: f64,
    /// None if it has been missed so far.
    pub exposures: Vec<&'r Exposure>,
}

impl Record {
    /// How much of the task's shape has been covered here, with each exposure counted.
    pub fn covered(&self) -> f64 {
        self.exposures.iter().fold(0.0, |sum, exposure| sum + exposure.share)
    }

    /// Together they are all of the part.
    pub fn patches(&self) -> Vec<Patch<'_>> {
        let (part, rows) = (&self.part, self.part.rows());
        let history = |probe: u32| {
            let has = |probes: Probes| probes >> probe & 1 == 1;
            let exposures = self.exposures.iter().filter(|it| has(it.probes));
            has(part.probes).then(|| exposures.collect::<Vec<_>>())
        };
        let row = |row: u32| (0..part.columns()).map(move |column| history(column * rows + row));
        let all: Vec<Vec<_>> = (0..rows).map(|at| row(at).collect()).collect();
        let (mut patches, mut low) = (Vec::new(), 0);
        for band in all.chunk_by(PartialEq::eq) {
            let (high, mut first) = (low + band.len() as u32, 0);
            for run in band[0].chunk_by(PartialEq::eq) {
                let last = first + run.len() as u32;
                let probes = (run.len() * band.len()) as f64;
                patches.extend(run[0].clone().map(|exposures| Patch {
                    line: part.strip(first..last, low..high),
                    width: part.width * f64::from(high - low) / f64::from(rows),
                    share: part.share_of(1) * probes,
                    exposures,
                }));
                first = last;
            }
            low = high;
        }
        patches
    }
}
