//! What has been proven of one part.

use std::sync::Arc;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use serde::{Deserialize, Serialize};

use super::part::each;
use super::{Part, Probes};
use crate::model::{Exposures, Id, Location, Time, is_default};

/// One agent's fixes make one exposure for this long.
const ONE_PASS_SECONDS: f64 = 30.0;
/// An agent that has missed a part this often is not sent there again.
const MISSES: usize = 2;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    #[serde(flatten)]
    pub part: Part,
    /// In the order that they were proven.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exposures: Vec<Exposure>,
    /// Counts the times that its stops were over, so that new ones have new ids.
    #[serde(default, skip_serializing_if = "is_default")]
    pub round: u32,
    /// How often all of it had been covered when this round began.
    #[serde(default, skip_serializing_if = "is_default")]
    covered_before: u32,
    /// The probes that routes are planned for, of which some may have been covered since.
    pub(super) planned: Probes,
    /// Since it was last covered: each time that an agent was sent along it and did not cover it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    missed_by: Vec<Id>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub begun: Option<Begun>,
}

/// A sweep whose agent has passed its start.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Begun {
    pub agent: Id,
    pub end: Location,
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
    pub fn new(part: Part) -> Self {
        let (exposures, missed_by) = Default::default();
        Self {
            planned: part.probes,
            part,
            exposures,
            round: 0,
            covered_before: 0,
            missed_by,
            begun: None,
        }
    }

    /// Records for a task's new parts. Each probe has the exposures of the old one that it lies by.
    pub fn inherit(parts: Vec<Part>, old: &[Arc<Self>]) -> Vec<Self> {
        let at = |place: Location| place.cartesian().unwrap_or_default();
        let is_proven = old.iter().any(|record| !record.exposures.is_empty());
        let probes = old.iter().filter(|_| is_proven).flat_map(|record| {
            let places = record.part.places(record.part.probes);
            places.map(move |(probe, place)| GeomWithData::new(at(place), (&**record, probe)))
        });
        let (index, round) =
            (RTree::bulk_load(probes.collect()), old.iter().map(|it| it.round + 1).max());
        let inherit = |part: Part| {
            let mut record = Self { round: round.unwrap_or(0), ..Self::new(part.clone()) };
            for (probe, place) in part.places(if is_proven { part.probes } else { 0 }) {
                let nearest = index.nearest_neighbor_iter_with_distance_2(at(place)).next();
                let nearest =
                    nearest.filter(|(it, squared)| squared.sqrt() <= it.data.0.part.probe_radius());
                let Some((old, bit)) = nearest.map(|(it, _)| it.data) else { continue };
                for exposure in old.exposures.iter().filter(|it| it.probes & bit != 0) {
                    record.expose(&exposure.agent, exposure.at, exposure.by_track, probe);
                }
            }
            Self {
                covered_before: record.times_covered(),
                planned: record.least_covered(),
                ..record
            }
        };
        parts.into_iter().map(inherit).collect()
    }

    /// How often all of it has been covered.
    pub fn times_covered(&self) -> u32 {
        each(self.part.probes)
            .map(|probe| self.exposures_of(probe).count() as u32)
            .min()
            .unwrap_or(0)
    }

    /// Whether all of it has been covered in this round.
    pub fn is_through(&self) -> bool {
        self.times_covered() > self.covered_before
    }

    /// The probes that its next exposure must cover.
    pub fn least_covered(&self) -> Probes {
        let least = self.times_covered() as usize;
        each(self.part.probes).filter(|&probe| self.exposures_of(probe).count() == least).sum()
    }

    /// How much of the stretch that routes are planned for must still be swept, from 0 to 1.
    pub fn still_wanted(&self) -> f64 {
        let columns = |probes: Probes| self.part.columns_with(probes).len() as f64;
        columns(self.least_covered()) / columns(self.planned)
    }

    /// Routes are planned for no more than is still to be covered.
    pub fn narrow(&mut self) {
        self.planned = self.least_covered();
    }

    /// The probes for which an exposure at this time would count.
    pub fn due(&self, Exposures { count, gap }: Exposures, at: Time) -> Probes {
        let is_due = |&probe: &Probes| {
            self.exposures_of(probe).count() < count as usize
                && self.exposures_of(probe).all(|earlier| at.since(earlier.at).abs() >= gap)
        };
        each(self.part.probes).filter(is_due).sum()
    }

    /// When any of these probes was last covered.
    pub fn last_exposure(&self, probes: Probes) -> Option<Time> {
        self.exposures_of(probes).map(|exposure| exposure.at).max()
    }

    pub fn expose(&mut self, agent: &Id, at: Time, by_track: bool, probes: Probes) {
        let share = self.part.share_of(probes);
        let same_pass = self.exposures.iter_mut().rfind(|it| {
            (&it.agent, it.by_track, it.probes & probes) == (agent, by_track, 0)
                && (0.0..ONE_PASS_SECONDS).contains(&at.since(it.at))
        });
        match same_pass {
            Some(pass) => (pass.probes, pass.share) = (pass.probes | probes, pass.share + share),
            None => {
                self.exposures.push(Exposure { agent: agent.clone(), at, by_track, probes, share })
            }
        }
    }

    pub fn miss(&mut self, agent: &Id) {
        self.missed_by.push(agent.clone());
    }

    pub fn fail(&mut self, agent: &Id) {
        (0..MISSES).for_each(|_| self.miss(agent));
    }

    /// The agents that are not sent there again.
    pub fn failed_by(&self) -> impl Iterator<Item = &Id> {
        self.missed_by
            .iter()
            .filter(|&agent| self.missed_by.iter().filter(|&it| it == agent).count() >= MISSES)
    }

    pub fn next_round(&mut self) {
        if self.is_through() {
            self.missed_by.clear();
        }
        self.narrow();
        (self.round, self.covered_before, self.begun) =
            (self.round + 1, self.times_covered(), None);
    }

    fn exposures_of(&self, probes: Probes) -> impl Iterator<Item = &Exposure> {
        self.exposures.iter().filter(move |exposure| exposure.probes & probes != 0)
    }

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
