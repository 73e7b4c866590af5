//! A ball tree over a map's places.
//!
//! A query gives a `measure` of each place that changes no faster than the place moves, such as
//! its distance from a point or a leg. One measure at a ball's centre then bounds the whole ball,
//! on the globe as on a plane. Places carry weights, which an R-tree could not bound.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::map::Map;

const LEAF: usize = 8;
const GONE: f64 = f64::NEG_INFINITY;
/// Keeps rounding from hiding a place on a ball's rim.
const RIM: f64 = 1.0 + 1e-9;

pub struct Index {
    /// Places with their weights, each ball's side by side.
    entries: Vec<(usize, f64)>,
    slots: FxHashMap<usize, usize>,
    /// The root first.
    balls: Vec<Ball>,
}

struct Ball {
    centre: usize,
    radius: f64,
    heaviest: f64,
    slots: Range<usize>,
    halves: Option<[usize; 2]>,
}

impl Index {
    /// For measures as the crow flies.
    pub fn by_sight(map: &Map, places: impl IntoIterator<Item = usize>) -> Self {
        Self::build(map, places.into_iter().map(|place| (place, 0.0)).collect())
    }

    /// For measures of travel.
    pub fn by_travel(map: &Map, places: impl IntoIterator<Item = usize>) -> Self {
        Self::weighted(map, places.into_iter().map(|place| (place, 0.0)).collect())
    }

    /// For measures of travel. By matrix or road nothing bounds those, so a query tries every place.
    pub fn weighted(map: &Map, entries: Vec<(usize, f64)>) -> Self {
        let mut index = Self::build(map, entries);
        if !map.is_straight() {
            index.balls.iter_mut().for_each(|ball| ball.radius = f64::INFINITY);
        }
        index
    }

    fn build(map: &Map, entries: Vec<(usize, f64)>) -> Self {
        let mut index = Self { entries, slots: FxHashMap::default(), balls: Vec::new() };
        if !index.entries.is_empty() {
            index.split(map, 0..index.entries.len());
        }
        index.slots = index.entries.iter().map(|entry| entry.0).zip(0..).collect();
        index
    }

    fn split(&mut self, map: &Map, slots: Range<usize>) -> usize {
        let entries = &mut self.entries[slots.clone()];
        let position = |entry: &(usize, f64)| map.points[entry.0].position;
        let spans = [0, 1, 2].map(|axis| {
            let values = entries.iter().map(|entry| position(entry)[axis]);
            values.fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)))
        });
        let off_middle = |entry: &(usize, f64)| -> f64 {
            let along = position(entry).into_iter().zip(spans);
            along.map(|(at, (low, high))| (2.0 * at - low - high).powi(2)).sum()
        };
        let centre = entries[least(0..entries.len(), |at| off_middle(&entries[at])).unwrap_or(0)].0;
        let radius = entries.iter().map(|entry| map.apart(centre, entry.0)).fold(0.0, f64::max);
        let ball = self.balls.len();
        let (radius, heaviest) = (radius * RIM, heaviest(entries));
        self.balls.push(Ball { centre, radius, heaviest, slots: slots.clone(), halves: None });
        if entries.len() > LEAF {
            let axis = least(0..3, |axis| spans[axis].0 - spans[axis].1).unwrap_or(0);
            let half = entries.len() / 2;
            entries.select_nth_unstable_by(half, |a, b| {
                position(a)[axis].total_cmp(&position(b)[axis])
            });
            let halves = [slots.start..slots.start + half, slots.start + half..slots.end];
            self.balls[ball].halves = Some(halves.map(|half| self.split(map, half)));
        }
        ball
    }

    pub fn contains(&self, place: usize) -> bool {
        self.slots.contains_key(&place)
    }

    pub fn remove(&mut self, place: usize) {
        if let Some(slot) = self.slots.remove(&place) {
            self.entries[slot].1 = GONE;
            self.reweigh(0, slot);
        }
    }

    fn reweigh(&mut self, ball: usize, slot: usize) {
        self.balls[ball].heaviest = match self.balls[ball].halves {
            Some([low, high]) => {
                self.reweigh(if slot < self.balls[low].slots.end { low } else { high }, slot);
                self.balls[low].heaviest.max(self.balls[high].heaviest)
            }
            None => heaviest(&self.entries[self.balls[ball].slots.clone()]),
        };
    }

    fn left_in(&self, ball: &Ball) -> impl Iterator<Item = (usize, f64)> {
        self.entries[ball.slots.clone()].iter().copied().filter(|entry| entry.1 != GONE)
    }

    /// The places whose measure is at most `limit`.
    pub fn within(&self, limit: f64, measure: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut found = Vec::new();
        let mut open = Vec::from_iter(self.balls.first());
        while let Some(ball) = open.pop() {
            if measure(ball.centre) - ball.radius > limit {
                continue;
            }
            match ball.halves {
                Some(halves) => open.extend(halves.map(|half| &self.balls[half])),
                None => {
                    let places = self.left_in(ball).map(|entry| entry.0);
                    found.extend(places.filter(|&place| measure(place) <= limit));
                }
            }
        }
        found
    }

    /// The place with the highest `score(weight, measure)`, and that score.
    /// The score must not fall with the weight, nor rise with the measure.
    pub fn best(
        &self,
        measure: impl Fn(usize) -> f64,
        score: impl Fn(f64, f64) -> f64,
    ) -> Option<(usize, f64)> {
        let mut best: Option<(usize, f64)> = None;
        let mut open = Vec::from_iter(self.balls.first().map(|root| (root, f64::INFINITY)));
        while let Some((ball, promise)) = open.pop() {
            if ball.heaviest == GONE || best.is_some_and(|best| promise <= best.1) {
                continue;
            }
            if let Some(halves) = ball.halves {
                let mut halves = halves.map(|half| {
                    let half = &self.balls[half];
                    (half, measure(half.centre) - half.radius)
                });
                halves.sort_by(|a, b| b.1.total_cmp(&a.1));
                open.extend(halves.map(|(half, low)| (half, score(half.heaviest, low.max(0.0)))));
                continue;
            }
            for (place, weight) in self.left_in(ball) {
                let score = score(weight, measure(place));
                if best.is_none_or(|best| score > best.1) {
                    best = Some((place, score));
                }
            }
        }
        best
    }

    /// The place with the least measure, and that measure.
    pub fn nearest(&self, measure: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
        self.best(measure, |_, measure| -measure).map(|(place, score)| (place, -score))
    }
}

fn heaviest(entries: &[(usize, f64)]) -> f64 {
    entries.iter().map(|entry| entry.1).fold(GONE, f64::max)
}

/// The first of the items with the least value.
pub fn least<T: Copy>(items: impl IntoIterator<Item = T>, value: impl Fn(T) -> f64) -> Option<T> {
    let valued = items.into_iter().map(|item| (item, value(item)));
    valued.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(item, _)| item)
}

/// Orders places by going on to the nearest each time: the quick route when time has run out.
pub fn nearest_first(map: &Map, from: usize, places: &[usize]) -> Vec<usize> {
    let mut left = Index::by_travel(map, places.iter().copied());
    let mut here = from;
    std::iter::from_fn(|| {
        here = left.nearest(|place| map.distance(here, place))?.0;
        left.remove(here);
        Some(here)
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queries_agree_with_a_scan_as_places_leave() {
        let map = Map::random(200, 1);
        let mut index = Index::by_sight(&map, 0..200);
        for gone in 0..200 {
            index.remove(gone);
            let measure = |place| map.apart(gone, place);
            let mut found = index.within(150.0, measure);
            found.sort_unstable();
            assert_eq!(found, Vec::from_iter((gone + 1..200).filter(|&at| measure(at) <= 150.0)));
            assert_eq!(index.nearest(measure).map(|found| found.0), least(gone + 1..200, measure));
        }
    }
}
