//! Finds the parts near an agent's way.

use std::sync::Arc;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::parts::PartId;
use crate::model::{EARTH_RADIUS, Id, Location, Space};
use crate::parts::Record;
use crate::travel::course::length;

type Entry = GeomWithData<Rectangle<[f64; 3]>, PartId>;

#[derive(Clone, Default)]
pub struct PartIndex(RTree<Entry>);

impl PartIndex {
    pub fn len(&self) -> usize {
        self.0.size()
    }

    pub fn insert(&mut self, task: &Id, records: &[Arc<Record>]) {
        entries(task, records).for_each(|entry| self.0.insert(entry));
    }

    pub fn remove(&mut self, task: &Id, records: &[Arc<Record>]) {
        entries(task, records).for_each(|entry| drop(self.0.remove(&entry)));
    }

    /// At least all that come within `reach` of the way, in order.
    pub fn near(&self, way: &[Location], reach: f64) -> Vec<PartId> {
        let found = self.0.locate_in_envelope_intersecting(bounds(way, reach));
        let mut parts: Vec<_> = found.map(|entry| entry.data.clone()).collect();
        parts.sort_unstable();
        parts
    }
}

fn entries(task: &Id, records: &[Arc<Record>]) -> impl Iterator<Item = Entry> {
    records.iter().enumerate().map(|(number, record)| {
        let bounds = bounds(&record.part.line, record.part.width / 2.0);
        Entry::new(Rectangle::from_aabb(bounds), (task.clone(), number))
    })
}

fn bounds(line: &[Location], reach: f64) -> AABB<[f64; 3]> {
    let corners: Vec<_> = line.iter().filter_map(Location::cartesian).collect();
    let is_on_globe = line.first().and_then(Location::space) == Some(Space::Globe);
    // A great circle bulges out of the box round its ends. On a plane, the tree needs some volume.
    let bulge = if is_on_globe { length(line).powi(2) / (4.0 * EARTH_RADIUS) } else { 1e-6 };
    let (tight, margin) = (AABB::from_points(&corners), reach + bulge);
    AABB::from_corners(tight.lower().map(|it| it - margin), tight.upper().map(|it| it + margin))
}
