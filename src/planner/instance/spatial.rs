//! A spatial index of numbered points.

use rstar::primitives::GeomWithData;
use rstar::{ParentNode, RTree, RTreeNode};

use crate::travel::Point;

const AXES: [usize; 3] = [0, 1, 2];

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
        let [a, b] = [from, to].map(key);
        let corridor = Corridor {
            middle: AXES.map(|axis| (a[axis] + b[axis]) / 2.0),
            half: AXES.map(|axis| (b[axis] - a[axis]) / 2.0),
            radius: radius * (1.0 + 1e-6) + 1e-6,
        };
        corridor.search(self.0.root(), visit);
    }
}

/// A plane is given a slight tilt, since the tree splits by volume and flat boxes have none.
fn key(point: &Point) -> [f64; 3] {
    let [x, y, z] = point.position;
    [x, y, z + y * 1e-12]
}

/// All that is near the line from `middle - half` to `middle + half`.
struct Corridor {
    middle: [f64; 3],
    half: [f64; 3],
    radius: f64,
}

impl Corridor {
    fn search<I: Copy>(&self, parent: &ParentNode<Entry<I>>, visit: &mut impl FnMut(I)) {
        for child in parent.children() {
            match child {
                RTreeNode::Parent(inner) => {
                    if self.may_reach(inner.envelope().lower(), inner.envelope().upper()) {
                        self.search(inner, visit);
                    }
                }
                RTreeNode::Leaf(leaf) => {
                    if self.may_reach(*leaf.geom(), *leaf.geom()) {
                        visit(leaf.data);
                    }
                }
            }
        }
    }

    /// Whether the line meets the box, once that has grown by the radius: no axis separates them.
    #[inline(always)]
    fn may_reach(&self, low: [f64; 3], high: [f64; 3]) -> bool {
        let Self { middle, half, radius } = self;
        let offset = |axis: usize| (low[axis] + high[axis]) / 2.0 - middle[axis];
        let extent = |axis: usize| (high[axis] - low[axis]) / 2.0 + radius;
        let along = |axis: usize| offset(axis).abs() <= extent(axis) + half[axis].abs();
        let across = |a: usize, b: usize| {
            (offset(a) * half[b] - offset(b) * half[a]).abs()
                <= extent(a) * half[b].abs() + extent(b) * half[a].abs()
        };
        (along(0) & along(1) & across(0, 1)) && along(2) && across(1, 2) && across(2, 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corridor_gives_all_that_is_within_its_radius_and_little_more() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point =
            |depth: f64| Point { position: [rng.f64(), rng.f64(), depth * rng.f64()], site: 0 };
        for depth in [0.0, 1.0] {
            let points: Vec<_> = (0..500).map(|_| point(depth)).collect();
            let index = SpatialIndex::new(points.iter().enumerate());
            for [from, to] in (0..40).map(|at| [points[at], points[at / 2]]) {
                let mut is_found = vec![false; points.len()];
                index.along(&from, &to, 0.1, &mut |item| is_found[item] = true);
                for (point, is_found) in points.iter().zip(is_found) {
                    let off = point.off_chord(&from, &to);
                    assert!(if is_found { off < 0.174 } else { off > 0.1 }, "{off}");
                }
            }
        }
    }
}
