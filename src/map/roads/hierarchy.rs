//! A customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016): shortcuts that do not
//! depend on weights, so that closing a road only changes numbers.
//!
//! Vertices are contracted in the order of their numbers. The fastest way between any two then goes
//! up through ever higher vertices, and down again.

use super::turns::Vertex;
use crate::map::lists::Lists;
use crate::map::position::Position;

/// Real roads need under ten for each junction. A tangle that needs more than this would fill the memory.
const MOST_SHORTCUTS: usize = 100_000_000;

/// Each junction's place in a good order of contraction. `None` if there is no good order.
pub fn ranks(positions: &[Position], links: &[[u32; 2]]) -> Option<Vec<u32>> {
    let (tails, heads): (Vec<_>, Vec<_>) = links.iter().map(|&[tail, head]| (tail, head)).unzip();
    let degrees = positions.iter().map(|position| position.degrees());
    let (lats, lons): (Vec<_>, Vec<_>) = degrees.map(|(lat, lon)| (lat as f32, lon as f32)).unzip();
    let order = cch::inertial_order(positions.len() as u32, &tails, &heads, &lats, &lons);
    let mut ranks = vec![0; order.len()];
    (0..).zip(order).for_each(|(rank, junction)| ranks[junction as usize] = rank);

    let ranked = links.iter().map(|link| link.map(|end| ranks[end as usize]));
    contract(ranks.len(), ranked, MOST_SHORTCUTS).map(|_| ranks)
}

pub struct Hierarchy {
    /// The higher and the lower neighbours of each vertex, sorted.
    above: Lists<Vertex>,
    below: Lists<Vertex>,
}

impl Hierarchy {
    pub fn new(count: usize, links: impl Iterator<Item = [Vertex; 2]> + Clone) -> Self {
        let above = contract(count, links, usize::MAX).expect("no count passes that limit");
        let pairs =
            (0..count).flat_map(|low| above[low].iter().map(move |&high| (high, low as Vertex)));
        Self { below: Lists::grouped(count, pairs), above }
    }

    pub fn len(&self) -> usize {
        self.above.len()
    }

    #[inline]
    pub fn above(&self, vertex: Vertex) -> &[Vertex] {
        &self.above[vertex as usize]
    }

    pub fn below(&self, vertex: Vertex) -> &[Vertex] {
        &self.below[vertex as usize]
    }

    /// Where the vertex's shortcuts upwards lie among those of all vertices.
    #[inline]
    pub fn span(&self, vertex: Vertex) -> std::ops::Range<usize> {
        self.above.span(vertex as usize)
    }

    pub fn shortcut_count(&self) -> usize {
        self.above.items().len()
    }

    /// In the elimination tree. All that is above a vertex is among its ancestors.
    pub fn parent(&self, vertex: Vertex) -> Option<Vertex> {
        self.above(vertex).first().copied()
    }
}

/// The higher neighbours of each vertex, once each has passed its own on to its parent.
fn contract(
    count: usize,
    links: impl Iterator<Item = [Vertex; 2]> + Clone,
    most: usize,
) -> Option<Lists<Vertex>> {
    let own =
        Lists::grouped(count, links.filter(|[a, b]| a != b).map(|[a, b]| (a.min(b), a.max(b))));
    let (mut above, mut row) = (Lists::default(), Vec::new());
    // Each vertex's children, as a linked list.
    let (mut last_child, mut sibling) = (vec![None; count], vec![None; count]);
    for vertex in 0..count {
        row.extend(&own[vertex]);
        for child in std::iter::successors(last_child[vertex], |&it: &Vertex| sibling[it as usize])
        {
            row.extend(&above[child as usize][1..]);
        }
        row.sort();
        row.dedup();
        if let Some(&parent) = row.first() {
            sibling[vertex] = last_child[parent as usize].replace(vertex as Vertex);
        }
        above.push(row.drain(..));
        if above.items().len() > most {
            return None;
        }
    }
    above.shrink_to_fit();
    Some(above)
}
