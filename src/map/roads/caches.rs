//! What the routers of one map remember. Each cache has a limit, and forgetting only costs time.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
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
const RECENT_LEGS: usize = 1 << 15;
/// The origins that it keeps at hand, and the destinations.
const RECENT_PLACES: usize = 1 << 12;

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

impl<K: Copy + Eq + Hash, V> Shared<K, V> {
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

/// One thread's own. The search asks for the same legs millions of times, and threads that share a
/// lock or a reference count hold each other up.
pub struct AtHand {
    pub legs: Recent<Leg, Figures>,
    pub origins: Recent<(Owner, Site), Arc<Origin>>,
    pub destinations: Recent<(Owner, Site), Arc<Destination>>,
}

thread_local! {
    pub static AT_HAND: RefCell<AtHand> = RefCell::new(AtHand {
        legs: Recent(vec![None; RECENT_LEGS]),
        origins: Recent(vec![None; RECENT_PLACES]),
        destinations: Recent(vec![None; RECENT_PLACES]),
    });
}

/// A power of two of slots, each of which holds the last entry that fell to it.
pub struct Recent<K, V>(Vec<Option<(K, V)>>);

impl<K: PartialEq, V> Recent<K, V> {
    /// Keys with the same `slot` replace each other.
    #[inline]
    pub fn get(&mut self, slot: impl Hash, key: K, make: impl FnOnce() -> V) -> &V {
        let at = FxBuildHasher.hash_one(slot) as usize & (self.0.len() - 1);
        self.0[at].take_if(|(known, _)| *known != key);
        &self.0[at].get_or_insert_with(|| (key, make())).1
    }
}
