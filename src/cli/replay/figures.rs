//! What a replayed day came to.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use crate::cli::report::table;
use crate::fleet::{Change, Fleet, Note, Outcome};
use crate::model::{Id, Task, Time};

/// A task that is back with an agent this soon after leaving it has returned.
const RETURN_SECONDS: f64 = 60.0;

/// Times are in seconds.
#[derive(Default, Serialize)]
pub struct Figures {
    tasks: usize,
    served: usize,
    cancelled: usize,
    unserved: usize,
    mean_wait: f64,
    p95_wait: f64,
    longest_wait: f64,
    /// The highest first.
    by_priority: Vec<Waits>,
    late: usize,
    lateness: f64,
    distance: f64,
    reassignments: usize,
    returns: usize,
    duration: f64,
    /// Such as a cancel of a task that was done sooner this time.
    rejected_events: usize,
}

/// How long the tasks of one priority waited.
#[derive(Serialize)]
struct Waits {
    priority: u8,
    served: usize,
    mean_wait: f64,
    p90_wait: f64,
}

#[derive(Default)]
pub struct Tally {
    figures: Figures,
    waiting: HashMap<Id, Call>,
    /// By priority.
    waits: BTreeMap<u8, Vec<f64>>,
    /// By task, when it last left each agent.
    left: HashMap<Id, HashMap<Id, Time>>,
}

struct Call {
    /// When it came in or its window opened, whichever is later.
    ready_at: Time,
    deadline: Option<Time>,
    priority: u8,
}

impl Tally {
    /// An order that the fleet has accepted.
    pub fn order(&mut self, order: &Change, fleet: &Fleet, now: Time) {
        match order {
            Change::TaskAdd { task } => self.open(task, now),
            Change::TaskReopen { task } => {
                fleet.task(task).inspect(|view| self.open(&view.task, now));
            }
            Change::TaskUpdate { task } => {
                if let Some((call, view)) = self.waiting.get_mut(&task.id).zip(fleet.task(&task.id))
                {
                    (call.deadline, call.priority) = (view.task.deadline, view.task.priority);
                }
            }
            Change::TaskCancel { task } => {
                self.figures.cancelled += usize::from(self.waiting.remove(task).is_some())
            }
            _ => {}
        }
    }

    fn open(&mut self, task: &Task, now: Time) {
        self.figures.tasks += 1;
        let ready_at = task.hours().span().not_before.map_or(now, |opens| opens.max(now));
        let call = Call { ready_at, deadline: task.deadline, priority: task.priority };
        self.waiting.insert(task.id.clone(), call);
    }

    pub fn refuse(&mut self) {
        self.figures.rejected_events += 1;
    }

    pub fn count(&mut self, outcome: &Outcome, now: Time) {
        for moved in &outcome.moves {
            let Some(agent) = &moved.agent else { continue };
            let left = self.left.entry(moved.task.clone()).or_default();
            let is_back = left.get(agent).is_some_and(|&at| now.since(at) <= RETURN_SECONDS);
            left.insert(moved.previous.clone(), now);
            self.figures.reassignments += 1;
            self.figures.returns += usize::from(is_back);
        }
        for note in &outcome.notes {
            if let Note::Covered { task, .. } = note {
                self.serve(task, now);
            }
        }
    }

    pub fn serve(&mut self, task: &Id, now: Time) {
        let Some(call) = self.waiting.remove(task) else { return };
        self.waits.entry(call.priority).or_default().push(now.since(call.ready_at).max(0.0));
        if let Some(deadline) = call.deadline.filter(|&deadline| deadline < now) {
            self.figures.late += 1;
            self.figures.lateness += now.since(deadline);
        }
    }

    pub fn figures(self, distance: f64, duration: f64) -> Figures {
        let all: Vec<f64> = self.waits.values().flatten().copied().collect();
        let by_priority = self.waits.iter().rev().map(|(&priority, waits)| Waits {
            priority,
            served: waits.len(),
            mean_wait: mean(waits),
            p90_wait: percentile(waits, 0.9),
        });
        Figures {
            served: all.len(),
            unserved: self.waiting.len(),
            mean_wait: mean(&all),
            p95_wait: percentile(&all, 0.95),
            longest_wait: percentile(&all, 1.0),
            by_priority: by_priority.collect(),
            distance,
            duration,
            ..self.figures
        }
    }
}

fn mean(waits: &[f64]) -> f64 {
    waits.iter().fold(0.0, |sum, wait| sum + wait) / waits.len().max(1) as f64
}

fn percentile(waits: &[f64], share: f64) -> f64 {
    let mut waits = waits.to_vec();
    waits.sort_by(f64::total_cmp);
    waits
        .get(((waits.len() as f64 * share).ceil() as usize).saturating_sub(1))
        .copied()
        .unwrap_or(0.0)
}

impl Figures {
    pub fn describe(&self) -> String {
        let rows = [
            (
                "tasks",
                format!(
                    "{}: {} served, {} cancelled, {} unserved",
                    self.tasks, self.served, self.cancelled, self.unserved
                ),
            ),
            (
                "wait",
                format!(
                    "mean {:.0} s, 95th percentile {:.0} s, longest {:.0} s",
                    self.mean_wait, self.p95_wait, self.longest_wait
                ),
            ),
            ("late", format!("{}, by {:.0} s in all", self.late, self.lateness)),
            ("distance", format!("{:.0}", self.distance)),
            ("reassignments", self.reassignments.to_string()),
            ("returns", self.returns.to_string()),
            ("duration", format!("{:.0} s", self.duration)),
            ("rejected events", self.rejected_events.to_string()),
        ];
        let mut rows: Vec<_> =
            rows.into_iter().map(|(name, value)| vec![name.to_owned(), value]).collect();
        let by_priority =
            self.by_priority.iter().filter(|_| self.by_priority.len() > 1).map(|it| {
                let waits = format!(
                    "{} served, mean {:.0} s, 90th percentile {:.0} s",
                    it.served, it.mean_wait, it.p90_wait
                );
                vec![format!("  priority {}", it.priority), waits]
            });
        rows.splice(2..2, by_priority);
        table(&["figure", "value"], rows.into_iter())
    }
}
