//! One agent's stops, and what is known about them.

use std::ops::BitOr;

use super::breaks::Rest;
use super::duty::DutyAt;
use super::loads::LoadSlack;
use super::schedule::Bound;
use crate::planner::index::NodeIx;
use crate::planner::segment::{Load, Timing, Totals, additive};

#[derive(Debug, Clone, Default)]
pub struct Route {
    /// From the agent's start to its end. A looping agent's end repeats its first stop.
    pub stops: Vec<Stop>,
    /// The stops before this position are started or committed, and the search leaves them alone.
    pub first_free: usize,
    pub totals: Totals,
    pub costs: Costs,
    pub violations: Violations,
    /// The position at which the first violation shows.
    pub violated_at: usize,
    /// When its paid time begins, if its agent keeps count of its duty.
    pub departure: f64,
    pub finish: f64,
    /// How many of its first timings no change has touched.
    pub(super) still_timed: usize,
    /// A hash of its nodes, if it is scheduled.
    pub fingerprint: u32,
    /// Seconds until then that come before the agent's shift, or in its breaks.
    pub off_duty: f64,
    /// These are by position, and empty unless the fleet's features need them.
    pub timings: Vec<Timing>,
    pub bounds: Vec<Bound>,
    pub loads: Vec<Load>,
    pub duties: Vec<DutyAt>,
    /// The stop starts no sooner, to keep a `max_ride`.
    pub holds: Vec<f64>,
    /// How much longer the leg to it may take, before some ride is too long.
    pub ride_slacks: Vec<f64>,
    /// By amount, then by position.
    pub slacks: Vec<LoadSlack>,
    pub breaks: Vec<Rest>,
    /// Those of its tasks, sorted.
    pub incidents: Vec<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stop {
    pub node: NodeIx,
    /// The distance from the stop before.
    pub leg: f64,
}

additive! {
    /// What a route adds to the plan.
    Costs {
        /// What the search minimises: the figures below, each times its weight.
        value: f64,
        cost: f64,
        /// The cost without its fixed part.
        running_cost: f64,
        distance: f64,
        /// Seconds from now until it ends.
        duration: f64,
        /// The seconds that the objective charges for: see `Weights::charged`.
        charged: f64,
        squared_durations: f64,
        /// Already weighted.
        waits: f64,
        lateness: f64,
        moved: i32,
        unheard: i32,
        /// 1 for a route that pays for being over its capacity.
        overloaded: i32,
        /// For a route that breaks a rule, its stops and its riders', so that it takes on no more.
        /// Its other figures may be huge, so they count as 0.
        infeasible: i32,
    }
}

/// The rules that a route breaks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violations(u16);

impl Violations {
    pub const NONE: Self = Self(0);
    pub const CAPACITY: Self = Self(1);
    pub const WINDOW: Self = Self(1 << 1);
    pub const SHIFT: Self = Self(1 << 2);
    pub const RANGE: Self = Self(1 << 3);
    pub const BREAK: Self = Self(1 << 4);
    pub const UNREACHABLE: Self = Self(1 << 5);
    /// A stop that is not this agent's, a dropoff apart from its pickup, or a rider apart from its carrier.
    pub const MISPLACED: Self = Self(1 << 6);
    pub const DURATION: Self = Self(1 << 7);
    pub const TRAVEL_TIME: Self = Self(1 << 8);
    pub const TASKS: Self = Self(1 << 9);
    pub const RIDE: Self = Self(1 << 10);
    pub const INCIDENT: Self = Self(1 << 11);
    pub const AFTER: Self = Self(1 << 12);
    /// It ends with pickups on board, and may not.
    pub const UNLOADING: Self = Self(1 << 13);

    #[inline(always)]
    pub fn when(self, is_broken: bool) -> Self {
        if is_broken { self } else { Self::NONE }
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn has(self, violation: Self) -> bool {
        self.0 & violation.0 != 0
    }

    pub fn count(self) -> u32 {
        self.0.count_ones()
    }
}

impl BitOr for Violations {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Route {
    /// The position of its end.
    #[inline(always)]
    pub fn last(&self) -> usize {
        self.stops.len() - 1
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.stops.len() <= 2
    }

    #[inline(always)]
    pub fn node(&self, position: usize) -> NodeIx {
        self.stops[position].node
    }

    /// The nodes between its start and its end.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeIx> + ExactSizeIterator + use<'_> {
        self.stops[1..self.last()].iter().map(|stop| stop.node)
    }

    /// Whether the agent waits or rests at any time before the route ends.
    pub fn has_idle_time(&self) -> bool {
        self.off_duty > 0.0 || self.timings.last().is_some_and(|end| end.idle > 0.0)
    }

    pub(super) fn load_distance(&self) -> f64 {
        self.loads.last().map_or(0.0, Load::load_distance)
    }

    pub(super) fn note_violation(&mut self, violation: Violations, position: usize) {
        if self.violations.is_empty() {
            self.violated_at = position;
        }
        self.violations = self.violations | violation;
    }
}
