//! The true standing of a plan, in the contract's order. The search's value only stands in for it.

use std::cmp::Ordering;

use super::instance::{Instance, RANKS, TaskData};
use super::params::TOLERANCE;
use super::params::objective::DOMINANT;
use super::solution::Solution;
use crate::model::Objective;

#[derive(Debug, Clone, Copy)]
pub struct Score {
    pub missing: Missing,
    unheard: i32,
    /// Where they come before the rest, and else 0: lateness; the cost, with what is forgone, if driving is free;
    /// and the makespan, with what is forgone.
    first: [f64; 3],
    rest: f64,
    /// What one unit of each of those four is worth.
    worths: [f64; 4],
    /// Under `makespan`.
    pub makespan: f64,
}

/// How many tasks of each rank are not served. Where priorities are summed: their stops, and then that sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Missing(pub [u32; RANKS]);

impl Missing {
    /// Counts a task in, with 1, or out, with -1.
    #[inline(always)]
    pub fn count(&mut self, instance: &Instance, task: &TaskData, sign: i32) {
        let mut add =
            |rank: usize, count: i32| self.0[rank] = self.0[rank].wrapping_add_signed(sign * count);
        if instance.sums_priorities {
            let stops = 1 + i32::from(task.dropoff.is_some());
            add(1, stops * i32::from(task.priority));
            add(0, stops);
        } else {
            add(task.rank(), 1);
        }
    }

    /// No plan is better that leaves out one more task of this rank or a higher one.
    pub fn first_fatal_rank(&self, instance: &Instance) -> usize {
        if self.is_none() {
            return 0;
        }
        match self.0.iter().rposition(|&count| count > 0) {
            Some(_) if instance.sums_priorities => RANKS,
            worst => worst.map_or(0, |rank| rank + 1),
        }
    }

    pub fn is_none(&self) -> bool {
        self.0 == [0; RANKS]
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.0.iter().rev().cmp(other.0.iter().rev()) }
    }
}

impl Score {
    pub fn of(instance: &Instance, solution: &Solution) -> Self {
        let Solution { weights, costs, .. } = solution;
        let (rate, thrift, objective) = (weights.rate, weights.thrift, weights.objective);
        let forgone = weights.true_forfeit(solution.forgone);
        let makespan = if objective == Objective::Makespan { solution.makespan() } else { 0.0 };
        let lateness = costs.lateness + solution.coverage.charge.lateness;
        let moves = weights.reassign * f64::from(costs.moved);
        let cost = costs.cost + moves + thrift * costs.distance;
        let (mut first, mut rest) = match objective {
            Objective::Cost => ([lateness, 0.0, 0.0], cost + forgone),
            Objective::Makespan => ([lateness, 0.0, makespan + forgone / rate], cost),
            Objective::Response => ([0.0; 3], solution.value()),
            Objective::Balanced => {
                ([0.0; 3], solution.value() + weights.off_tangent(instance, solution))
            }
        };
        // The weight of free driving changes as a search goes on, and must not change the score.
        if thrift > 0.0 {
            let paid =
                if objective == Objective::Makespan { 0.0 } else { weights.cost * costs.cost };
            (first[1], first[2]) = (paid + solution.forgone.value, makespan);
            rest = match objective {
                Objective::Makespan => DOMINANT * costs.cost + costs.distance + moves / thrift,
                _ => (rest - first[1]) / thrift,
            };
        }
        let worths = [DOMINANT * rate, 1.0, rate, if thrift > 0.0 { thrift } else { 1.0 }];
        Self { missing: solution.missing, unheard: costs.unheard, first, rest, worths, makespan }
    }

    /// Less this much of what it pays for moving tasks, which never outweighs what comes first.
    pub fn waiving(self, price: f64) -> Self {
        Self { rest: self.rest - price / self.worths[3], ..self }
    }

    /// How much better this plan is than the other; infinite if it serves more, or leaves fewer
    /// tasks with agents that are out of contact.
    pub fn gain_over(&self, other: &Self) -> f64 {
        match self.missing.compare(&other.missing).then(self.unheard.cmp(&other.unheard)) {
            Ordering::Less => f64::INFINITY,
            Ordering::Greater => f64::NEG_INFINITY,
            Ordering::Equal => {
                let saved = |term: usize| other.first[term] - self.first[term];
                let differs =
                    |&term: &usize| saved(term).abs() > TOLERANCE + 1e-12 * self.first[term].abs();
                match (0..3).find(differs) {
                    Some(term) => self.worths[term] * saved(term),
                    None => self.worths[3] * (other.rest - self.rest),
                }
            }
        }
    }
}
