//! A place's weights to or from every vertex above it. A leg is then the least sum over the vertices
//! that two labels share, so memory grows with places and not with pairs.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use super::graph::Course;
use super::shortcuts::{Direction, Shortcuts};
use super::turns::Vertex;
use super::weight::Weight;

/// A vertex next to the place, with the weight of the way between them.
pub type Seed = (Vertex, Weight);

thread_local! {
    /// Where each vertex lies in the label that is being made.
    static SLOTS: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

pub struct Label {
    /// Its vertices in order. They come in long runs, as each cut of the map is numbered at once.
    runs: Box<[Run]>,
    weights: Box<[Weight]>,
}

struct Run {
    vertices: Range<Vertex>,
    /// Where its weights start.
    slot: u32,
}

impl Run {
    #[inline]
    fn slots(&self, vertices: &Range<Vertex>) -> Range<usize> {
        let start = (self.slot + (vertices.start - self.vertices.start)) as usize;
        start..start + vertices.len()
    }
}

impl Label {
    /// `Up` for the ways from a place, and `Down` for those to it.
    pub fn new(shortcuts: &Shortcuts, direction: Direction, seeds: &[Seed]) -> Self {
        let hierarchy = &shortcuts.network.hierarchy;
        let (mut vertices, mut next) =
            (Vec::new(), BTreeSet::from_iter(seeds.iter().map(|it| it.0)));
        while let Some(vertex) = next.pop_first() {
            vertices.push(vertex);
            next.extend(hierarchy.parent(vertex));
        }

        let mut weights = vec![Weight::INFINITE; vertices.len()];
        SLOTS.with_borrow_mut(|slots| {
            if slots.len() < hierarchy.len() {
                *slots = vec![0; hierarchy.len()];
            }
            (0..).zip(&vertices).for_each(|(slot, &vertex)| slots[vertex as usize] = slot);
            let lower = |weights: &mut [Weight], vertex: Vertex, weight: Weight| {
                let known = &mut weights[slots[vertex as usize] as usize];
                *known = weight.min(*known);
            };
            seeds.iter().for_each(|&(vertex, weight)| lower(&mut weights, vertex, weight));
            for (slot, &vertex) in vertices.iter().enumerate() {
                let so_far = weights[slot];
                if so_far.is_finite() {
                    for (&high, pair) in hierarchy.above(vertex).iter().zip(shortcuts.row(vertex)) {
                        lower(&mut weights, high, so_far + pair[direction as usize]);
                    }
                }
            }
        });

        let runs = vertices.chunk_by(|a, b| a + 1 == *b).scan(0, |slot, run| {
            let count = run.len() as u32;
            Some(Run {
                vertices: run[0]..run[0] + count,
                slot: std::mem::replace(slot, *slot + count),
            })
        });
        Self { runs: runs.collect(), weights: weights.into() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.runs) + size_of_val(&*self.weights)
    }

    /// Of the best way from this label's place to the other's.
    #[inline]
    pub fn weight_to(&self, other: &Self) -> Weight {
        let mut least = Weight::INFINITE;
        self.for_shared(other, |_, ups, downs| {
            least = ups.iter().zip(downs).fold(least, |least, (&up, &down)| least.min(up + down));
        });
        least
    }

    /// That way: the seed that it starts from, its courses, and the seed that it ends at.
    pub fn way_to(&self, other: &Self, shortcuts: &Shortcuts) -> Option<(Seed, Vec<Course>, Seed)> {
        let (weight, mut top) = (self.weight_to(other), None);
        self.for_shared(other, |vertices, ups, downs| {
            let sums = ups.iter().zip(downs).map(|(&up, &down)| up + down);
            top = top.or(vertices.zip(sums).find(|it| it.1 == weight));
        });
        let (top, _) = top.filter(|_| weight.is_finite())?;
        let up = self.descent(top, |low, high| shortcuts.weight(low, high));
        let down = other.descent(top, |low, high| shortcuts.weight(high, low));
        let vertices: Vec<_> = up.iter().rev().chain(&down[1..]).map(|it| it.0).collect();
        let mut courses = Vec::new();
        vertices.windows(2).for_each(|ends| shortcuts.unpack(ends[0], ends[1], &mut courses));
        Some((*up.last()?, courses, *down.last()?))
    }

    /// The vertices of the best way between `top` and a seed, from the top.
    fn descent(&self, top: Vertex, shortcut: impl Fn(Vertex, Vertex) -> Weight) -> Vec<Seed> {
        let vertices = self.runs.iter().rev().flat_map(|run| run.vertices.clone().rev());
        let mut way: Vec<Seed> = Vec::new();
        for (low, &weight) in vertices.zip(self.weights.iter().rev()).skip_while(|it| it.0 > top) {
            if way.last().is_none_or(|&(high, whole)| {
                weight <= whole && weight + shortcut(low, high) == whole
            }) {
                way.push((low, weight));
            }
        }
        way
    }

    /// Visits each run of vertices that both have, with the weights of both.
    #[inline]
    fn for_shared(&self, other: &Self, mut visit: impl FnMut(Range<Vertex>, &[Weight], &[Weight])) {
        let (mut ours, mut theirs) = (&self.runs[..], &other.runs[..]);
        while let ([our_rest @ .., a], [their_rest @ .., b]) = (ours, theirs) {
            let shared = a.vertices.start.max(b.vertices.start)..a.vertices.end.min(b.vertices.end);
            if !shared.is_empty() {
                let weights = (&self.weights[a.slots(&shared)], &other.weights[b.slots(&shared)]);
                visit(shared.clone(), weights.0, weights.1);
            }
            ours = if a.vertices.start == shared.start { our_rest } else { ours };
            theirs = if b.vertices.start == shared.start { their_rest } else { theirs };
        }
    }
}
