//! The cheapest few insertions.

use fastrand::Rng;
use smallvec::SmallVec;

use super::Insertion;

pub struct Shortlist {
    pub insertions: SmallVec<[Insertion; 6]>,
    size: usize,
    /// An insertion must be cheaper than this.
    pub cutoff: f64,
    /// Nothing that was looked at costs less.
    pub floor: f64,
    blink: f64,
    rng: Rng,
}

impl Shortlist {
    pub fn new(size: usize, blink: f64, seed: u64) -> Self {
        Self {
            insertions: SmallVec::new(),
            size,
            cutoff: f64::INFINITY,
            floor: f64::INFINITY,
            blink,
            rng: Rng::with_seed(seed),
        }
    }

    /// Whether what costs at least this may still be listed.
    #[inline(always)]
    pub(super) fn has_room_for(&mut self, least_price: f64) -> bool {
        let has_room = least_price < self.cutoff;
        if !has_room && least_price < self.floor {
            self.floor = least_price;
        }
        has_room
    }

    #[inline(always)]
    pub(super) fn consider(&mut self, insertion: Insertion) {
        self.floor = self.floor.min(insertion.price);
        if insertion.price >= self.cutoff || self.rng.f64() < self.blink {
            return;
        }
        self.insertions.truncate(self.size - 1);
        self.insertions.push(insertion);
        for rank in (1..self.insertions.len()).rev() {
            if self.insertions[rank - 1].price > insertion.price {
                self.insertions.swap(rank - 1, rank);
            }
        }
        if self.insertions.len() == self.size {
            self.cutoff = self.insertions[self.size - 1].price;
        }
    }
}
