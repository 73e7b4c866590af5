//! What a replayed day came to.

use std::collections::HashMap;

use serde::Serialize;

use crate::cli::report::table;
use crate::fleet::{Change, Fleet, Note, Outcome};
use crate::model::{Id, Time};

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
    late: usize,
    lateness: f64,
    distance: f64,
    reassignments: usize,
    duration: f64,
    /// Such as a cancel of a task that was done sooner this time.
    rejected_events: usize,
}

#[derive(Default)]
pub struct Tally {
    figures: Figures,
    waiting: HashMap<Id, Call>,
    waits: Vec<f64>,
}

struct Call {
    /// When it came in or its window opened, whichever is later.
    ready_at: Time,
    deadline: Option<Time>,
}

impl Tally {
    /// An order that the fleet has accepted.
    pub fn order(&mut self, order: &Change, fleet: &Fleet, now: Time) {
        match order {
            Change::TaskAdd { task } => {
                self.figures.tasks += 1;
                let ready_at = task.not_before.map_or(now, |opens| opens.max(now));
                self.waiting.insert(task.id.clone(), Call { ready_at, deadline: task.deadline });
            }
            Change::TaskUpdate { task } => {
                if let Some((call, view)) = self.waiting.get_mut(&task.id).zip(fleet.task(&task.id))
                {
                    call.deadline = view.task.deadline;
                }
            }
            Change::TaskCancel { task } => {
                self.figures.cancelled += usize::from(self.waiting.remove(task).is_some())
            }
            _ => {}
        }
    }

    pub fn refuse(&mut self) {
        self.figures.rejected_events += 1;
    }

    pub fn count(&mut self, outcome: &Outcome, now: Time) {
        self.figures.reassignments +=
            outcome.assigned.iter().filter(|assigned| assigned.from.is_some()).count();
        for note in &outcome.notes {
            if let Note::Covered { task, .. } = note {
                self.serve(task, now);
            }
        }
    }

    pub fn serve(&mut self, task: &Id, now: Time) {
        let Some(call) = self.waiting.remove(task) else { return };
        self.waits.push(now.since(call.ready_at).max(0.0));
        if let Some(deadline) = call.deadline.filter(|&deadline| deadline < now) {
            self.figures.late += 1;
            self.figures.lateness += now.since(deadline);
        }
    }

    pub fn figures(mut self, distance: f64, duration: f64) -> Figures {
        self.waits.sort_by(f64::total_cmp);
        let served = self.waits.len();
        let wait_at = |share: f64| {
            self.waits
                .get(((served as f64 * share).ceil() as usize).saturating_sub(1))
                .copied()
                .unwrap_or(0.0)
        };
        Figures {
            served,
            unserved: self.waiting.len(),
            mean_wait: self.waits.iter().fold(0.0, |sum, wait| sum + wait) / served.max(1) as f64,
            p95_wait: wait_at(0.95),
            longest_wait: wait_at(1.0),
            distance,
            duration,
            ..self.figures
        }
    }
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
            ("duration", format!("{:.0} s", self.duration)),
            ("rejected events", self.rejected_events.to_string()),
        ];
        table(
            &["figure", "value"],
            rows.into_iter().map(|(name, value)| vec![name.to_owned(), value]),
        )
    }
}
