//! Summaries of route segments, and how they join, after Vidal et al. (2013).
//!
//! All arithmetic on time and load is here. A route is evaluated by joining its stops one by one,
//! and a move is priced by joining a few whole segments, with the same joins.

mod duration;
mod load;
mod totals;

pub use duration::{Duration, Timing};
pub use load::{Load, LoadChange};
pub use totals::Totals;
pub(super) use totals::additive;

use super::index::NodeIx;

/// The way from one stop to the next.
#[derive(Debug, Clone, Copy, Default)]
pub struct Leg {
    pub distance: f64,
    pub seconds: f64,
}

/// A run of stops, wherever in a route it may come to stand.
#[derive(Debug, Clone, Copy)]
pub struct Summary {
    pub first: NodeIx,
    pub last: NodeIx,
    pub duration: Duration,
    pub load: LoadChange,
}

/// A route from its start up to some stop.
#[derive(Debug, Clone, Copy)]
pub struct Head {
    pub last: NodeIx,
    pub timing: Timing,
    pub load: Load,
}

impl Head {
    /// `None` if that misses a window.
    #[inline(always)]
    pub fn join(&self, leg: Leg, next: &Summary) -> Option<Self> {
        let timing = self.timing.join(leg, &next.duration);
        let load = self.load.join(leg.distance, &next.load);
        next.duration.admits(&timing).then_some(Self { last: next.last, timing, load })
    }
}

/// Cheaper than `f64::max`, which must look out for NaN.
#[inline(always)]
fn later(a: f64, b: f64) -> f64 {
    if a < b { b } else { a }
}
