//! Tries events on a copy of a fleet.

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Change, Counts, Fleet, History, Inbound, Outcome};
use crate::model::{Error, Id, Reason, Time};

/// The search gets this many rounds before the events and as many after, so the two plans compare fairly.
const SEARCH_ROUNDS: usize = 4;
const LISTED_CHANGES: usize = 1000;

/// What some events would do to a plan.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct WhatIf {
    pub before: Totals,
    pub after: Totals,
    /// How many tasks would go from one agent to another.
    pub reassigned: usize,
    /// The tasks that the events name, then the others whose agent would change; at most 1,000.
    pub changes: Vec<TaskChange>,
}

/// A plan in figures.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Totals {
    pub cost: f64,
    pub distance: f64,
    pub makespan: f64,
    #[serde(flatten)]
    pub counts: Counts,
}

/// Where a task would go.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct TaskChange {
    pub task: Id,
    pub from: Option<Id>,
    pub to: Option<Id>,
    pub eta: Option<Time>,
    /// Why it would be unassigned.
    pub reason: Option<Reason>,
}

impl Fleet {
    /// Fails with the first event that would be rejected. It searches, so it takes a while.
    pub fn what_if(mut self, events: Vec<Inbound>, now: Time) -> Result<WhatIf, Error> {
        self.tick(now);
        self.improve(SEARCH_ROUNDS, now);
        let before = self.clone();
        let readable = events.iter().filter_map(|inbound| inbound.event.as_ref().ok());
        let named: BTreeSet<Id> =
            readable.filter_map(|event| Change::task(&event.change)).collect();
        let outcome = self.apply(events, History::default(), now);
        if let Some(error) = outcome.answers.into_iter().find_map(|answer| answer.receipt.error) {
            return Err(Error::new(error));
        }
        self.improve(SEARCH_ROUNDS, now);

        let holder =
            |fleet: &Self, id: &Id| fleet.tasks.get(id).and_then(|task| task.holder.clone());
        let moved: BTreeSet<&Id> =
            self.tasks.keys().filter(|id| holder(&before, id) != holder(&self, id)).collect();
        let had_and_has = |id: &Id| holder(&before, id).and(holder(&self, id)).is_some();
        let listed = named.iter().chain(moved.iter().copied().filter(|id| !named.contains(*id)));
        let changes = listed.take(LISTED_CHANGES).map(|id| TaskChange {
            task: id.clone(),
            from: holder(&before, id),
            to: holder(&self, id),
            eta: self.eta(id),
            reason: self.unassigned.get(id).map(|entry| entry.reason),
        });
        Ok(WhatIf {
            before: before.totals(),
            after: self.totals(),
            reassigned: moved.iter().filter(|id| had_and_has(id)).count(),
            changes: changes.collect(),
        })
    }

    /// Runs the search on this thread, for so many rounds or until it sleeps.
    pub fn improve(&mut self, rounds: usize, now: Time) -> Vec<Outcome> {
        let round = || {
            let proposal = self.next_search()?.run(&|| false);
            Some(self.adopt(proposal, now))
        };
        std::iter::from_fn(round).take(rounds).collect()
    }

    fn totals(&self) -> Totals {
        let (cost, distance, makespan) = self.planner.totals();
        Totals { cost, distance, makespan, counts: self.counts() }
    }
}
