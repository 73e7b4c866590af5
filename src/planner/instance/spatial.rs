//! A spatial index of numbered points.

use rstar::primitives::GeomWithData;
use rstar::{AABB, Envelope, ParentNode, RTree, RTreeNode};

use crate::planner::params::spatial::LONG_CORRIDOR;
use crate::travel::Point;

type Entry<I> = GeomWithData<[f64; 3], I>;

#[derive(Clone, Default)]
pub struct SpatialIndex<I>(RTree<Entry<I>>);

impl<I: Copy + PartialEq> SpatialIndex<I> {
    pub fn new<'a>(points: impl Iterator<Item = (I, &'a Point)>) -> Self {
        Self(RTree::bulk_load(points.map(|(item, point)| Entry::new(key(point), item)).collect()))
    }

    pub fn len(&self) -> usize {
        self.0.size()
    }

    pub fn insert(&mut self, item: I, point: &Point) {
        self.0.insert(Entry::new(key(point), item));
    }

    pub fn remove(&mut self, item: I, point: &Point) {
        self.0.remove(&Entry::new(key(point), item));
    }

    /// Every item, the nearest first.
    pub fn nearest(&self, point: &Point) -> impl Iterator<Item = I> {
        self.0.nearest_neighbor_iter(key(point)).map(|entry| entry.data)
    }

    /// Visits the items within `radius` of the straight line between two points, and a few more.
    pub fn along(&self, from: &Point, to: &Point, radius: f64, visit: &mut impl FnMut(I)) {
        let radius = radius * (1.0 + 1e-6) + 1e-6;
        let [a, b] = [from, to].map(key);
        let corner = |pick: fn(f64, f64) -> f64, margin: f64| {
            [0, 1, 2].map(|axis| pick(a[axis], b[axis]) + margin)
        };
        let bounds = AABB::from_corners(corner(f64::min, -radius), corner(f64::max, radius));
        let [from, to] = [a, b].map(|position| Point { position, site: 0 });
        let corridor = Corridor {
            from,
            to,
            radius,
            bounds,
            is_long: from.chord(&to) > LONG_CORRIDOR * radius,
        };
        corridor.search(self.0.root(), visit);
    }
}

/// A plane is given a slight tilt, since the tree splits by volume and flat boxes have none.
fn key(point: &Point) -> [f64; 3] {
    let [x, y, z] = point.position;
    [x, y, z + y * 1e-12]
}

struct Corridor {
    from: Point,
    to: Point,
    radius: f64,
    bounds: AABB<[f64; 3]>,
    /// Most of its bounds may lie outside it.
    is_long: bool,
}

impl Corridor {
    fn search<I: Copy>(&self, parent: &ParentNode<Entry<I>>, visit: &mut impl FnMut(I)) {
        for child in parent.children() {
            match child {
                RTreeNode::Parent(inner) if self.may_reach(&inner.envelope()) => {
                    self.search(inner, visit)
                }
                RTreeNode::Leaf(leaf) if self.bounds.contains_point(leaf.geom()) => {
                    visit(leaf.data)
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    fn may_reach(&self, envelope: &AABB<[f64; 3]>) -> bool {
        let (low, high) = (envelope.lower(), envelope.upper());
        let at = |position| Point { position, site: 0 };
        let centre = at([0, 1, 2].map(|axis| (low[axis] + high[axis]) / 2.0));
        self.bounds.intersects(envelope)
            && (!self.is_long
                || centre.off_chord(&self.from, &self.to) <= self.radius + centre.chord(&at(high)))
    }
}
