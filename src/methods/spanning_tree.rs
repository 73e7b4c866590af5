//! Minimum spanning trees of complete graphs.

use super::index::least;

/// An edge of a tree, pointing away from the root.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub parent: usize,
    pub child: usize,
    pub length: f64,
}

/// Prim's algorithm: one edge for each of the `others`.
pub fn spanning_tree(
    root: usize,
    others: impl IntoIterator<Item = usize>,
    distance: impl Fn(usize, usize) -> f64,
) -> Vec<Edge> {
    let edge = |parent, child| Edge { parent, child, length: distance(parent, child) };
    let mut edges: Vec<Edge> = others.into_iter().map(|child| edge(root, child)).collect();
    for done in 0..edges.len() {
        let shortest = least(done..edges.len(), |at| edges[at].length).unwrap_or(done);
        edges.swap(done, shortest);
        let joined = edges[done].child;
        for waiting in &mut edges[done + 1..] {
            let offer = edge(joined, waiting.child);
            if offer.length < waiting.length {
                *waiting = offer;
            }
        }
    }
    edges
}

pub fn total_length(edges: &[Edge]) -> f64 {
    edges.iter().map(|edge| edge.length).sum()
}
