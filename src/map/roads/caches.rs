//! What the routers of one map remember. Each cache has a limit, and forgetting only costs time.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use quick_cache::Weighter;
use quick_cache::sync::{Cache, DefaultLifecycle};
use rustc_hash::FxBuildHasher;

use super::place::{Destination, Origin};
use crate::map::position::Position;
use crate::travel::roads::Site;

/// Bytes, for origins and again for destinations.
const PLACES: u64 = 100_000_000;
/// Bytes, for the corners of legs.
const LINES: u64 = 30_000_000;
/// An entry counts as at least this many bytes, so that a small map's caches stay small.
const LEAST_ENTRY: usize = 1000;
/// The legs that each thread keeps at hand, at 40 bytes each.
const RECENT_LEGS: usize = 1 << 16;

/// Tells one router's entries from those of any other in the process.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Owner(NonZeroU64);

impl Owner {
    pub fn unique() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self(NonZeroU64::MIN.saturating_add(MADE.fetch_add(1, Ordering::Relaxed)))
    }
}

type Leg = (Owner, Site, Site);
type Figures = (f64, f64);

pub struct Caches {
    pub origins: Shared<(Owner, Site), Origin>,
    pub destinations: Shared<(Owner, Site), Destination>,
    pub lines: Shared<Leg, Vec<Position>>,
}

impl Default for Caches {
    fn default() -> Self {
        Self {
            origins: Shared::new(PLACES, Origin::bytes),
            destinations: Shared::new(PLACES, Destination::bytes),
            lines: Shared::new(LINES, |line| size_of_val(&line[..])),
        }
    }
}

impl Caches {
    pub fn forget(&self, owner: Owner) {
        self.origins.0.retain(|key, _| key.0 != owner);
        self.destinations.0.retain(|key, _| key.0 != owner);
        self.lines.0.retain(|key, _| key.0 != owner);
    }
}

/// Among all threads.
pub struct Shared<K, V>(Cache<K, Arc<V>, Bytes<V>, FxBuildHasher>);

impl<K: Copy + Eq + std::hash::Hash, V> Shared<K, V> {
    fn new(most: u64, bytes: fn(&V) -> usize) -> Self {
        let (entries, lifecycle) = (most as usize / LEAST_ENTRY, DefaultLifecycle::default());
        Self(Cache::with(entries, most, Bytes(bytes), FxBuildHasher, lifecycle))
    }

    /// Two threads may both make a value, which is cheaper than one waiting for the other.
    #[inline]
    pub fn get(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        self.0.get(&key).unwrap_or_else(|| {
            let value = Arc::new(make());
            self.0.insert(key, value.clone());
            value
        })
    }
}

struct Bytes<V>(fn(&V) -> usize);

impl<V> Clone for Bytes<V> {
    fn clone(&self) -> Self {
        Self(self.0)
    }
}

impl<K, V> Weighter<K, Arc<V>> for Bytes<V> {
    fn weight(&self, _: &K, value: &Arc<V>) -> u64 {
        self.0(value).max(LEAST_ENTRY) as u64
    }
}

/// The search asks for the same legs millions of times, so it reads them without a lock.
#[inline]
pub fn recent_leg(leg: Leg, measure: impl FnOnce() -> Figures) -> Figures {
    thread_local! {
        static RECENT: RefCell<Vec<Option<(Leg, Figures)>>> = RefCell::new(vec![None; RECENT_LEGS]);
    }
    RECENT.with_borrow_mut(|recent| {
        match &mut recent[FxBuildHasher.hash_one(leg) as usize % RECENT_LEGS] {
            Some((known, figures)) if *known == leg => *figures,
            slot => slot.insert((leg, measure())).1,
        }
    })
}
