//! The unassigned tasks with their reasons, and the plan summary.

use std::cmp::Reverse;

use super::{AlertKind, Counts, Fleet, Note, Summary, limits};
use crate::model::{Reason, Unassigned};

/// Up to this many reasons are brought up to date at once; more wait for the next summary.
const REASONS_AT_ONCE: usize = 256;
/// The summary rests a second longer for each so many unassigned tasks.
const UNASSIGNED_PER_SECOND: f64 = 50_000.0;

impl Fleet {
    pub fn summary(&self) -> Summary {
        let (cost, distance, makespan) = self.planner.totals();
        let priority =
            |entry: &Unassigned| self.tasks.get(&entry.task).map(|task| task.definition.priority);
        let mut unassigned: Vec<_> = self.unassigned.values().collect();
        unassigned.sort_by_cached_key(|entry| (is_forgone(entry), Reverse(priority(entry))));
        Summary {
            issued_at: self.now,
            objective: self.settings.objective,
            cost,
            distance,
            makespan,
            counts: self.counts(),
            unassigned: unassigned.into_iter().take(limits::LISTED_UNASSIGNED).cloned().collect(),
        }
    }

    pub fn counts(&self) -> Counts {
        let agents = || self.agents.values();
        let started = agents().map(|agent| agent.started.len() - agent.hindrances.loads()).sum();
        Counts {
            agents: self.agents.len(),
            offline: agents().filter(|agent| agent.state.offline_since.is_some()).count(),
            off_duty: agents().filter(|agent| agent.definition.off_duty).count(),
            tasks: self.tasks.len(),
            assigned: self.tasks.len().saturating_sub(started + self.unassigned.len()),
            started,
            unassigned: self.unassigned.len(),
            // Every other unassigned task has its alert.
            not_worthwhile: (self.unassigned.len())
                .saturating_sub(self.alerts.count(AlertKind::Unassigned)),
            late: self.alerts.count(AlertKind::Late),
            alerts: AlertKind::ALL.map(|kind| self.alerts.count(kind)).iter().sum(),
            closures: self.closures.len(),
            ignored_closures: self.ignored_closures(),
        }
    }

    pub(super) fn publish_summary(&mut self) {
        self.refresh_reasons();
        let rest = limits::SUMMARY_SECONDS + self.unassigned.len() as f64 / UNASSIGNED_PER_SECOND;
        self.timers.summary.rest_until(self.now.plus(rest));
        self.publish_alerts();
        self.pending.outcome.summary = Some(self.summary());
    }

    /// A task that has just fallen out of the routes gets its reason in the same commit.
    pub(super) fn list_unassigned(&mut self) {
        self.reasons_stale |= self.planner.take_unassigned_changed();
        for id in std::mem::take(&mut self.pending.loose) {
            self.reasons_stale |= self.has_parts(&id);
            let why = || self.why_held(&id).or_else(|| self.why_uncut(&id));
            if self.planner.agent_of(&id).is_none()
                && let Some(entry) = self.planner.why_unassigned(&id).or_else(why)
            {
                self.set_unassigned(entry);
            }
        }
        if self.unassigned.len() <= REASONS_AT_ONCE || !self.parts.is_empty() {
            self.refresh_reasons();
        } else if self.reasons_stale {
            self.timers.summary.request();
        }
    }

    fn refresh_reasons(&mut self) {
        let has_any = !(self.unassigned.is_empty() && self.parts.is_empty());
        if std::mem::take(&mut self.reasons_stale) && has_any {
            let entries = self.join_unassigned(self.planner.unassigned());
            entries.into_iter().for_each(|entry| self.set_unassigned(entry));
        }
    }

    fn set_unassigned(&mut self, entry: Unassigned) {
        let mut entry = self.with_obstacle(entry);
        self.watch_unassigned(&entry);
        let Some(task) = self.tasks.get(&entry.task) else { return };
        entry.share = entry.share.max(task.share());
        let known = self.unassigned.get(&entry.task);
        if known == Some(&entry) {
            return;
        }
        let is_news = known.is_none_or(|known| is_forgone(known) != is_forgone(&entry));
        if !task.definition.has_parts() {
            self.take_from_holder(&entry.task);
        }
        if is_news {
            self.note(Note::Unassigned(entry.clone()));
        }
        self.pending.write_tasks.insert(entry.task.clone());
        self.unassigned.insert(entry.task.clone(), entry);
    }
}

fn is_forgone(entry: &Unassigned) -> bool {
    entry.reason == Reason::NotWorthwhile
}
