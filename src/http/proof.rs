//! What is proven of a shape, or of a place with exposures, as a stream sends it.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{Id, Location};
use crate::parts::{Patch, Record};

pub struct Proof {
    pub task: Id,
    pub share: f64,
    pub records: Arc<Vec<Arc<Record>>>,
}

/// It keeps its first `parts` parts as they were, but for those in `changed`.
#[derive(Serialize, JsonSchema)]
pub struct ProofChange<'a> {
    task: &'a Id,
    /// How much of the task is proven, from 0 to 1.
    share: f64,
    parts: usize,
    changed: Vec<PartProof>,
}

#[derive(Serialize, JsonSchema)]
struct PartProof {
    /// Counted from 0.
    part: usize,
    reached: Vec<Reached>,
}

/// A stretch that has had the same exposures all over.
#[derive(Serialize, JsonSchema)]
struct Reached {
    /// For a place, that alone.
    line: Vec<Location>,
    /// It reaches half of this to each side of its line.
    width: f64,
    /// How much of the task's shape it is.
    share: f64,
    /// The exposures that positions prove.
    by_track: usize,
    /// Those that rest on an agent's word.
    by_report: usize,
}

impl Proof {
    /// Only a part that changes gets a new `Arc`, so this reads no record.
    pub fn is_same(&self, other: &Self) -> bool {
        self.task == other.task
            && self.share == other.share
            && Arc::ptr_eq(&self.records, &other.records)
    }
}

impl<'a> ProofChange<'a> {
    pub fn new(old: Option<&Proof>, new: &'a Proof) -> Self {
        let is_reached = |record: &Arc<Record>| !record.exposures.is_empty();
        let changed = new.records.iter().enumerate().filter(|&(part, record)| {
            match old.and_then(|old| old.records.get(part)).filter(|before| is_reached(before)) {
                Some(before) => !Arc::ptr_eq(before, record),
                None => is_reached(record),
            }
        });
        let changed = changed.map(|(part, record)| PartProof {
            part,
            reached: record.patches().into_iter().filter_map(Reached::of).collect(),
        });
        let (task, share, parts) = (&new.task, new.share, new.records.len());
        Self { task, share, parts, changed: changed.collect() }
    }
}

impl Reached {
    fn of(Patch { line, width, share, exposures }: Patch) -> Option<Self> {
        let by_track = exposures.iter().filter(|exposure| exposure.by_track).count();
        let by_report = exposures.len() - by_track;
        (!exposures.is_empty()).then_some(Self { line, width, share, by_track, by_report })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::model::Time;
    use crate::parts::{Exposure, Part, Probes};

    /// A third of a line, 32 long, with an exposure for each set of probes.
    fn record(exposures: &[(Probes, bool)]) -> Arc<Record> {
        let line = serde_json::from_value(json!([{"x": 0, "y": 0}, {"x": 32, "y": 0}])).unwrap();
        let part = Part::new(line, 0.0, 1.0 / 3.0);
        let exposures = exposures.iter().map(|&(probes, by_track)| Exposure {
            agent: Id::new("van").unwrap(),
            at: Time::from_unix(0.0),
            by_track,
            probes,
            share: part.share_of(probes),
        });
        let mut record = Record::new(part.clone());
        record.exposures.extend(exposures);
        Arc::new(record)
    }

    fn proof(records: &[&Arc<Record>]) -> Proof {
        let records = Arc::new(records.iter().copied().cloned().collect());
        Proof { task: Id::new("street").unwrap(), share: 0.5, records }
    }

    fn changed_parts(old: Option<&Proof>, new: &Proof) -> Vec<(usize, usize)> {
        let change = ProofChange::new(old, new);
        change.changed.iter().map(|it| (it.part, it.reached.len())).collect()
    }

    #[test]
    fn only_parts_whose_proof_has_changed_are_sent() {
        let (missed, half) = (record(&[]), record(&[(0xffff, true)]));
        let old = proof(&[&half, &missed, &missed]);
        assert_eq!(changed_parts(None, &old), [(0, 1)]);
        assert_eq!(changed_parts(Some(&old), &proof(&[&half, &missed, &half])), [(2, 1)]);
        // A shape that is cut anew loses its patches.
        assert_eq!(changed_parts(Some(&old), &proof(&[&missed, &record(&[])])), [(0, 0)]);
    }

    #[test]
    fn a_patch_counts_positions_apart_from_reports() {
        let twice = proof(&[&record(&[(0xffff, true), (0xff, false)])]);
        let change = ProofChange::new(None, &twice);
        let counts = change.changed[0].reached.iter().map(|it| (it.by_track, it.by_report));
        assert_eq!(counts.collect::<Vec<_>>(), [(1, 1), (1, 0)]);
    }
}
