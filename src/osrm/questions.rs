//! Chooses which legs to ask a server for. Nothing here does I/O.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashSet;

use crate::travel::Roads;
use crate::travel::roads::{LANDMARKS, Network, Site};

/// Up to this many places, every pair is measured.
pub const ALL_PAIRS: usize = 300;
/// Above that, each place is measured against this many of its nearest.
const NEIGHBOURS: usize = 16;
/// Places that lie together share most neighbours, so this many share a table.
const GROUP: usize = 32;

/// The legs from each source to each destination.
#[derive(Debug, Clone, PartialEq)]
pub struct Block {
    pub sources: Vec<Site>,
    pub destinations: Vec<Site>,
}

impl Block {
    pub fn new(sources: &[Site], destinations: &[Site]) -> Self {
        Self { sources: distinct(sources.to_vec()), destinations: distinct(destinations.to_vec()) }
    }

    /// Without the rows and columns that are known in full.
    pub fn trimmed(mut self, network: &Network) -> Self {
        let lacks = |from: Site, to: Site| network.leg(from, to).is_none();
        self.sources.retain(|&from| self.destinations.iter().any(|&to| lacks(from, to)));
        self.destinations.retain(|&to| self.sources.iter().any(|&from| lacks(from, to)));
        self
    }

    /// In parts that each fit one request, as square as can be, since a server's work for a table
    /// grows with its sides and not with its area.
    pub fn tiles(&self, fits: impl Fn(usize, usize) -> bool) -> Vec<Self> {
        let (sources, destinations) = (self.sources.len(), self.destinations.len());
        if sources == 0 || destinations == 0 {
            return Vec::new();
        }
        let sides = |side: usize| (side.min(sources), side.min(destinations));
        let fitting = (2..=sources.max(destinations)).map(sides).take_while(|&(a, b)| fits(a, b));
        let (rows, columns) = fitting.last().unwrap_or((1, 1));
        let band =
            |sources| self.destinations.chunks(columns).map(move |to| Self::new(sources, to));
        self.sources.chunks(rows).flat_map(band).collect()
    }
}

pub fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// A row and a column for each new place, and whatever else is missing.
pub fn all_pairs(places: &[Site], new: &[Site]) -> Vec<Block> {
    let old: Vec<_> = places.iter().copied().filter(|place| !new.contains(place)).collect();
    vec![Block::new(new, places), Block::new(&old, places)]
}

pub fn to_and_from_landmarks(network: &Network, places: &[Site]) -> Vec<Block> {
    let mut landmarks = network.landmarks();
    let spread = places.iter().skip(places.len() / LANDMARKS / 2).step_by(places.len() / LANDMARKS);
    landmarks.extend(spread.take(LANDMARKS - landmarks.len()));
    // One at a time, so that a landmark which is new does not bring in the others' rows.
    let both_ways = |mark: &Site| [Block::new(&[*mark], places), Block::new(places, &[*mark])];
    landmarks.iter().flat_map(both_ways).collect()
}

/// Finds the places nearest to a place.
pub struct Nearby(RTree<GeomWithData<[f64; 3], Site>>);

impl Nearby {
    pub fn new(places: &[Site]) -> Self {
        let entry = |&site: &Site| GeomWithData::new(Roads::point(site).position, site);
        Self(RTree::bulk_load(places.iter().map(entry).collect()))
    }

    pub fn of(&self, place: Site) -> impl Iterator<Item = Site> {
        self.0
            .nearest_neighbor_iter(Roads::point(place).position)
            .take(NEIGHBOURS + 1)
            .map(|it| it.data)
    }

    /// The legs to each group of `places` from their neighbours among these.
    pub fn inbound(&self, places: &[Site]) -> Vec<Block> {
        // A tree lists near places together.
        let ordered: Vec<_> = Self::new(places).0.iter().map(|entry| entry.data).collect();
        let block = |group: &[Site]| {
            let neighbours: Vec<_> = group.iter().flat_map(|&place| self.of(place)).collect();
            Block::new(&neighbours, group)
        };
        ordered.chunks(GROUP).map(block).collect()
    }

    pub fn both_ways(&self, places: &[Site]) -> Vec<Block> {
        let with_reverse = |block: Block| [Block::new(&block.destinations, &block.sources), block];
        self.inbound(places).into_iter().flat_map(with_reverse).collect()
    }
}

/// Tables that hold these legs.
pub fn holding(legs: &[(Site, Site)]) -> Vec<Block> {
    let block = |legs: &[(Site, Site)]| {
        let (sources, destinations): (Vec<_>, Vec<_>) = legs.iter().copied().unzip();
        Block::new(&sources, &destinations)
    };
    legs.chunks(GROUP).map(block).collect()
}

/// Joins legs that follow each other into lists of stops, with each leg in one list.
pub fn chains(legs: impl Iterator<Item = (Site, Site)>, most_stops: usize) -> Vec<Vec<Site>> {
    let (mut chains, mut seen) = (Vec::<Vec<Site>>::new(), FxHashSet::default());
    for (from, to) in legs.filter(|&leg| seen.insert(leg)) {
        match chains.last_mut() {
            Some(chain) if chain.last() == Some(&from) && chain.len() < most_stops => {
                chain.push(to)
            }
            _ => chains.push(vec![from, to]),
        }
    }
    chains
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_fit_and_hold_each_leg_once() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100 {
            let mut sites = |most| (0..rng.u64(0..most)).collect::<Vec<_>>();
            let block = Block::new(&sites(12), &sites(60));
            let (cells, places) = (rng.usize(1..200), rng.usize(2..40));
            let fits = |rows, columns| rows * columns <= cells && rows + columns <= places;
            let mut legs = Vec::new();
            for Block { sources, destinations } in block.tiles(fits) {
                assert!(fits(sources.len(), destinations.len()));
                legs.extend(
                    sources.iter().flat_map(|&a| destinations.iter().map(move |&b| (a, b))),
                );
            }
            let expected = block.sources.len() * block.destinations.len();
            assert_eq!((legs.len(), distinct(legs).len()), (expected, expected));
        }
    }

    #[test]
    fn chains_break_at_a_gap_a_repeat_and_the_limit() {
        let legs = [(1, 2), (2, 3), (3, 4), (7, 1), (1, 2), (2, 9)];
        assert_eq!(
            chains(legs.into_iter(), 3),
            [vec![1, 2, 3], vec![3, 4], vec![7, 1], vec![2, 9]]
        );
    }
}
