//! The alerts that are open. The topic, SQL, the log, the metrics and the page all read these.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::rows::AlertRow;
use super::{Fleet, Note, limits};
use crate::model::{Id, Time};

/// Something that a dispatcher should look at.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct Alert {
    pub kind: AlertKind,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub task: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<Id>,
    pub raised_at: Time,
    /// What is wrong, in words for people.
    pub detail: String,
}

/// What an alert is about.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum AlertKind {
    /// An agent that should be on its way has not been heard from.
    Silent,
    /// A crew has not acknowledged its next stop.
    Unacknowledged,
    /// A task is in no route.
    Unassigned,
    /// A task is past its deadline, or is planned to be.
    Late,
    /// An urgent task is far from its service.
    Waiting,
    /// A started task is taking much longer than its `service`.
    Overrun,
    /// An agent's latest position was not believed.
    BadFix,
    /// A device's clock is wrong.
    BadClock,
    /// An agent has no way to its end, to a place to unload, or to the dropoff of a load on board.
    CutOff,
}

/// The payload of a fleet's alerts topic.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
pub struct AlertList {
    /// At most 1,000: those about agents, then those about tasks by their priority.
    pub alerts: Vec<Alert>,
    /// How many of each kind are open, listed or not.
    pub counts: BTreeMap<AlertKind, usize>,
}

/// It has at most one open alert of each kind.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    Agent(Id),
    Task(Id),
}

#[derive(Clone, Default)]
pub struct Alerts {
    /// By kind.
    open: [HashMap<Subject, Alert>; AlertKind::ALL.len()],
    /// What the topic has, unless that is out of date.
    published: Option<Arc<AlertList>>,
}

impl AlertKind {
    pub const ALL: [Self; 9] = [
        Self::Silent,
        Self::Unacknowledged,
        Self::Unassigned,
        Self::Late,
        Self::Waiting,
        Self::Overrun,
        Self::BadFix,
        Self::BadClock,
        Self::CutOff,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Silent => "silent",
            Self::Unacknowledged => "unacknowledged",
            Self::Unassigned => "unassigned",
            Self::Late => "late",
            Self::Waiting => "waiting",
            Self::Overrun => "overrun",
            Self::BadFix => "bad_fix",
            Self::BadClock => "bad_clock",
            Self::CutOff => "cut_off",
        }
    }
}

impl Alerts {
    pub fn restore(&mut self, subject: Subject, alert: Alert) {
        self.open[alert.kind as usize].insert(subject, alert);
    }

    pub fn get(&self, kind: AlertKind, subject: &Subject) -> Option<&Alert> {
        self.open[kind as usize].get(subject)
    }

    pub fn count(&self, kind: AlertKind) -> usize {
        self.open[kind as usize].len()
    }

    pub fn withdraw(&mut self) {
        self.published = None;
    }
}

impl Fleet {
    /// How many alerts of each kind are open.
    pub fn alert_counts(&self) -> BTreeMap<AlertKind, usize> {
        AlertKind::ALL.map(|kind| (kind, self.alerts.count(kind))).into()
    }

    pub fn alerts(&self) -> Arc<AlertList> {
        self.alerts.published.clone().unwrap_or_else(|| Arc::new(self.list_alerts()))
    }

    /// Publishes the list, if it has changed.
    pub(super) fn publish_alerts(&mut self) {
        if self.alerts.published.is_none() {
            self.alerts.published = Some(self.alerts());
            self.pending.outcome.alerts = self.alerts.published.clone();
        }
    }

    /// Opens an alert, or brings the open one up to date. `other` is the agent of a task, or the task of an agent.
    pub(super) fn raise(
        &mut self,
        kind: AlertKind,
        subject: Subject,
        other: Option<&Id>,
        detail: String,
    ) {
        let (task, agent) = match &subject {
            Subject::Task(task) => (Some(task.clone()), other.cloned()),
            Subject::Agent(agent) => (other.cloned(), Some(agent.clone())),
        };
        let open = self.alerts.get(kind, &subject);
        let raised_at = open.map_or(self.now, |open| open.raised_at);
        let alert = Alert { kind, task, agent, raised_at, detail };
        match open {
            Some(open) if *open == alert => return,
            Some(_) => {}
            None => self.note(Note::Raised(alert.clone())),
        }
        self.alerts.restore(subject.clone(), alert.clone());
        self.record_alert(AlertRow { subject, alert, cleared_at: None });
    }

    pub(super) fn clear(&mut self, kind: AlertKind, subject: &Subject) {
        let open = &mut self.alerts.open[kind as usize];
        if let Some(alert) = (!open.is_empty()).then(|| open.remove(subject)).flatten() {
            self.note(Note::Cleared(alert.clone()));
            let cleared_at = Some(self.now.max(alert.raised_at));
            self.record_alert(AlertRow { subject: subject.clone(), alert, cleared_at });
        }
    }

    /// Raises the alert if there is a `detail`, and else clears it.
    pub(super) fn alert_if(
        &mut self,
        kind: AlertKind,
        subject: &Subject,
        other: Option<&Id>,
        detail: Option<String>,
    ) {
        match detail {
            Some(detail) => self.raise(kind, subject.clone(), other, detail),
            None => self.clear(kind, subject),
        }
    }

    pub(super) fn clear_all(&mut self, subject: &Subject) {
        AlertKind::ALL.into_iter().for_each(|kind| self.clear(kind, subject));
    }

    fn record_alert(&mut self, row: AlertRow) {
        self.alerts.withdraw();
        self.pending.outcome.rows.alerts.push(row);
    }

    fn list_alerts(&self) -> AlertList {
        let ranked = self.alerts.open.iter().flatten().map(|(subject, alert)| {
            let priority = match subject {
                Subject::Agent(_) => u8::MAX,
                Subject::Task(task) => {
                    self.tasks.get(task).map_or(0, |task| task.definition.priority)
                }
            };
            ((Reverse(priority), alert.kind, alert.raised_at, subject), alert)
        });
        let mut ranked: Vec<_> = ranked.collect();
        if ranked.len() > limits::LISTED_ALERTS {
            ranked.select_nth_unstable_by_key(limits::LISTED_ALERTS, |entry| entry.0);
            ranked.truncate(limits::LISTED_ALERTS);
        }
        ranked.sort_unstable_by_key(|entry| entry.0);
        let alerts = ranked.into_iter().map(|(_, alert)| alert.clone()).collect();
        AlertList { alerts, counts: self.alert_counts() }
    }
}
