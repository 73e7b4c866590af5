//! Summaries of route segments, and how they join, after Vidal et al. (2013).
//!
//! All arithmetic on time and load is here. A route is evaluated by joining its stops one by one,
//! and a move is priced by joining a few whole segments, with the same joins.

mod duration;
mod duty;
mod load;
mod totals;

pub use duration::{Duration, Timing};
pub use duty::{Approach, Duty, DutyChange, Effort};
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
    pub duty: DutyChange,
}

/// A route from its start up to some stop.
#[derive(Debug, Clone, Copy)]
pub struct Head {
    pub last: NodeIx,
    pub timing: Timing,
    pub load: Load,
    pub duty: Option<Duty>,
}

impl Head {
    /// `None` if that misses a window. `toll` is asked only if the agent keeps count of its duty.
    #[inline(always)]
    pub fn join(&self, leg: Leg, toll: impl FnOnce() -> f64, next: &Summary) -> Option<Self> {
        let timing = self.timing.join(leg, &next.duration);
        let load = self.load.join(leg.distance, &next.load);
        let duty = self.duty.map(|duty| {
            let leeway = self.timing.leeway(leg, &next.duration);
            let Leg { distance, seconds } = leg;
            duty.join(Approach { distance, seconds, toll: toll(), leeway }, &next.duty)
        });
        next.duration.admits(&timing).then_some(Self { last: next.last, timing, load, duty })
    }
}

/// Cheaper than `f64::max`, which must look out for NaN.
#[inline(always)]
pub fn later(a: f64, b: f64) -> f64 {
    if a < b { b } else { a }
}

#[inline(always)]
pub fn sooner(a: f64, b: f64) -> f64 {
    if b < a { b } else { a }
}
