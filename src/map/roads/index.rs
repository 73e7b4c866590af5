//! Finds the edges near a place.

use std::ops::Range;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::graph::Graph;
use crate::map::position::Position;
use crate::model::EARTH_RADIUS;

/// Edges that follow each other lie close together, so this many share a box.
const GROUP: usize = 8;
/// Metres that a box is widened by, for the rounding of its corners.
const MARGIN: f32 = 2.0;

/// The boxes are in space, which needs no care for the poles or the antimeridian.
pub struct Index(RTree<GeomWithData<Rectangle<[f32; 3]>, Range<usize>>>);

impl Index {
    pub fn new(graph: &Graph) -> Self {
        let count = graph.edges.len();
        let groups = (0..count).step_by(GROUP).map(|first| {
            let edges = first..(first + GROUP).min(count);
            let corners = edges.clone().flat_map(|edge| &graph.corners[edge]);
            let bounds = AABB::from_points(&corners.map(|&it| in_space(it)).collect::<Vec<_>>());
            // A long straight piece bulges out of the box of its ends.
            let longest = graph.edges[edges.clone()].iter().map(|it| it.metres).fold(0.0, f32::max);
            let margin = MARGIN + longest * longest / (4.0 * EARTH_RADIUS as f32);
            let (low, high) =
                (bounds.lower().map(|it| it - margin), bounds.upper().map(|it| it + margin));
            GeomWithData::new(Rectangle::from_corners(low, high), edges)
        });
        Self(RTree::bulk_load(groups.collect()))
    }

    /// Every edge, with a bound in metres that it is no nearer than. The bounds only grow.
    pub fn outwards(&self, from: Position) -> impl Iterator<Item = (usize, f64)> {
        let groups = self.0.nearest_neighbor_iter_with_distance_2(in_space(from));
        groups.flat_map(|(group, squared)| {
            group.data.clone().map(move |it| (it, f64::from(squared).sqrt()))
        })
    }

    /// All edges within this many metres, and some more.
    pub fn near(&self, place: Position, metres: f64) -> impl Iterator<Item = usize> {
        let groups = self.0.locate_within_distance(in_space(place), (metres * metres) as f32);
        groups.flat_map(|group| group.data.clone())
    }
}

fn in_space(position: Position) -> [f32; 3] {
    position.location().cartesian().unwrap_or_default().map(|it| it as f32)
}
