//! Which town and district a place is in. An extract cuts boundaries off and many places have
//! none, so it goes by the nearest centres, and a city reaches farther than a village.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::mentions::Mention;
use crate::map::drawing::{Kind, Point};

/// Each with its usual radius in metres.
const SETTLEMENTS: [(Kind, f64); 5] = [
    (Kind::District, 600.0),
    (Kind::Hamlet, 300.0),
    (Kind::Village, 1500.0),
    (Kind::Town, 3500.0),
    (Kind::City, 9000.0),
];
/// In radii.
const FARTHEST: f64 = 3.0;

pub struct Towns<'a>([RTree<GeomWithData<[f64; 2], &'a str>>; 5]);

/// A settlement near a place.
pub struct Nearby<'a> {
    pub name: &'a str,
    kind: Kind,
    radii: f64,
}

impl<'a> Towns<'a> {
    pub fn new(mentions: &[Mention<'a>]) -> Self {
        Self(SETTLEMENTS.map(|(kind, _)| {
            let centres = mentions.iter().filter(|mention| mention.kind == kind);
            let centres = centres.map(|it| GeomWithData::new(coordinates(it.points[0]), it.name));
            RTree::bulk_load(centres.collect())
        }))
    }

    /// The nearest of each kind, the likeliest first.
    pub fn around(&self, at: Point) -> Vec<Nearby<'a>> {
        let [x, y] = coordinates(at);
        let nearest = self.0.iter().zip(SETTLEMENTS).filter_map(|(centres, (kind, radius))| {
            let centre = centres.nearest_neighbor([x, y])?;
            let radii = (centre.geom()[0] - x).hypot(centre.geom()[1] - y) / at.metre() / radius;
            (radii <= FARTHEST).then_some(Nearby { name: centre.data, kind, radii })
        });
        let mut nearest: Vec<_> = nearest.collect();
        nearest.sort_by(|a, b| a.radii.total_cmp(&b.radii));
        nearest
    }
}

/// Such as `Kluuvi, Helsinki`. A settlement is placed only by larger ones.
pub fn describe(around: &[Nearby<'_>], kind: Kind) -> Option<String> {
    let is_large = |kind| kind <= Kind::Village;
    let is_settlement = SETTLEMENTS.iter().any(|it| it.0 == kind);
    let district = around.iter().find(|it| !is_large(it.kind) && !is_settlement);
    let town = around.iter().find(|it| is_large(it.kind) && it.kind < kind);
    let mut names: Vec<_> = district.into_iter().chain(town).map(|it| it.name).collect();
    names.dedup();
    (!names.is_empty()).then(|| names.join(", "))
}

fn coordinates(Point { x, y }: Point) -> [f64; 2] {
    [x.into(), y.into()]
}
