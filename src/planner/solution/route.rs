//! One agent's stops, and what is known about them.

use std::ops::{AddAssign, BitOrAssign};

use super::loads::{Haul, LoadSlack};
use super::schedule::{Bound, Timing};
use crate::planner::instance::NodeIx;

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
    pub finish: f64,
    /// Seconds until then in which the agent does not work: before its shift, waiting and resting.
    pub idle: f64,
    /// These are by position, and empty unless the fleet's features need them.
    pub timings: Vec<Timing>,
    pub bounds: Vec<Bound>,
    pub hauls: Vec<Haul>,
    /// By amount, then by position.
    pub slacks: Vec<LoadSlack>,
    /// The position after which each break is taken.
    pub breaks: Vec<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stop {
    pub node: NodeIx,
    /// The distance from the stop before.
    pub leg: f64,
}

/// What adds up over a route's stops in any order, so that an edit updates it without a pass.
#[derive(Debug, Clone, Copy, Default)]
pub struct Totals {
    pub distance: f64,
    pub service: f64,
    pub photo_cost: f64,
    pub delivery: f64,
    pub pickup: f64,
    /// Tasks that are away from their home route.
    pub moved: f64,
    /// Tasks that this agent may not hear of, or may not be on its way to.
    pub unheard: f64,
    /// Stops that this agent may not make.
    pub incompatible: f64,
}

/// What a route adds to the plan.
#[derive(Debug, Clone, Copy, Default)]
pub struct Costs {
    pub value: f64,
    pub cost: f64,
    /// The cost without its fixed part.
    pub running_cost: f64,
    /// Seconds from now until it ends.
    pub duration: f64,
    /// The seconds that the objective charges for: see `Weights::charged`.
    pub charged: f64,
    pub squared_durations: f64,
    /// Already weighted.
    pub waits: f64,
    pub lateness: f64,
    pub moved: f64,
    pub unheard: f64,
    /// 1 for a route that pays for being over its capacity.
    pub overloaded: f64,
    /// The stops of a route that breaks a rule, and its riders', so that they take on no more.
    /// Its other figures may be huge, so they count as 0.
    pub infeasible: f64,
}

/// The rules that a route breaks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violations(u8);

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

impl BitOrAssign for Violations {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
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

    pub(super) fn note_violation(&mut self, violation: Violations, position: usize) {
        if self.violations.is_empty() {
            self.violated_at = position;
        }
        self.violations |= violation;
    }
}

impl Totals {
    #[inline(always)]
    pub fn add(&mut self, other: &Self, sign: f64) {
        self.distance += sign * other.distance;
        self.service += sign * other.service;
        self.photo_cost += sign * other.photo_cost;
        self.delivery += sign * other.delivery;
        self.pickup += sign * other.pickup;
        self.moved += sign * other.moved;
        self.unheard += sign * other.unheard;
        self.incompatible += sign * other.incompatible;
    }
}

impl Costs {
    #[inline(always)]
    pub(super) fn add(&mut self, other: &Self, sign: f64) {
        self.value += sign * other.value;
        self.cost += sign * other.cost;
        self.squared_durations += sign * other.squared_durations;
        self.lateness += sign * other.lateness;
        self.moved += sign * other.moved;
        self.unheard += sign * other.unheard;
        self.overloaded += sign * other.overloaded;
        self.infeasible += sign * other.infeasible;
    }
}

impl AddAssign for Totals {
    fn add_assign(&mut self, other: Self) {
        self.add(&other, 1.0);
    }
}
