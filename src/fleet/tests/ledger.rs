//! What the database must hold, worked out from the events that were committed.

use std::collections::{BTreeMap, BTreeSet};

use super::rig::*;
use crate::fleet::Status;
use crate::fleet::rows::EventRow;
use crate::model::{Id, Time};

#[derive(Default)]
pub struct Ledger {
    /// The events that were not rejected, by id.
    events: BTreeMap<String, Entry>,
    tasks: BTreeMap<String, Entry>,
    agents: BTreeSet<String>,
}

#[derive(Default)]
struct Entry {
    /// A task's, if an event has said how it ended.
    status: Option<&'static str>,
    /// A task with a shape or exposures. A `task.done` finishes only its next part.
    has_parts: bool,
    /// When its retention began.
    since: Option<Time>,
    may_be_forgotten: bool,
}

impl Ledger {
    pub fn enter(&mut self, row: &EventRow) {
        if row.status == Status::Rejected {
            return;
        }
        let id = row.event_id.as_ref().unwrap().to_string();
        let is_repeat = self.events.contains_key(&id);
        self.events.entry(id).or_default().since.get_or_insert(row.received_at);
        if row.status != Status::Accepted {
            return;
        }
        assert!(!is_repeat, "applied twice: {}", row.payload);
        let event: Value = serde_json::from_str(&row.payload).unwrap();
        let name = |field| {
            let value: &Value = &event[field];
            value.get("id").unwrap_or(value).as_str().unwrap().to_owned()
        };
        let mut end = |status| {
            let entry = self.tasks.get_mut(&name("task")).unwrap();
            entry.status = Some(status).filter(|_| status == "cancelled" || !entry.has_parts);
        };
        match row.kind.unwrap() {
            "task.cancel" => end("cancelled"),
            "task.done" => end("done"),
            "task.add" => {
                let has_parts =
                    ["shape", "exposures"].iter().any(|it| event["task"].get(it).is_some());
                self.tasks.insert(name("task"), Entry { has_parts, ..Entry::default() });
            }
            "task.reopen" => {
                let entry = self.tasks.entry(name("task")).or_default();
                *entry = Entry { has_parts: entry.has_parts, ..Entry::default() };
            }
            "agent.add" => assert!(self.agents.insert(name("agent"))),
            "agent.remove" => assert!(self.agents.remove(&name("agent"))),
            _ => {}
        }
    }

    pub fn has_event(&self, id: &str) -> bool {
        self.events.contains_key(id)
    }

    /// A sender may not count on such a repeat being recognised.
    pub fn is_expired(&self, id: &str) -> bool {
        self.events.get(id).is_some_and(|entry| entry.may_be_forgotten)
    }

    pub fn expire(&mut self, horizon: Time) {
        for entry in self.events.values_mut().chain(self.tasks.values_mut()) {
            entry.may_be_forgotten |= entry.since.is_some_and(|since| since < horizon);
        }
    }

    pub fn check(&mut self, rig: &Rig) {
        let [recorded, rows] = rig.lists([
            "SELECT event_id FROM v_events WHERE status <> 'rejected'",
            "SELECT task || '|' || status FROM v_tasks",
        ]);
        let recorded = BTreeSet::from_iter(recorded);
        for (id, entry) in &self.events {
            assert!(entry.may_be_forgotten || recorded.contains(id), "event {id} is lost");
        }
        let mut stored: BTreeMap<_, _> = rows.iter().flat_map(|row| row.split_once('|')).collect();
        for (task, entry) in &mut self.tasks {
            let Some(status) = stored.remove(task.as_str()) else {
                assert!(entry.may_be_forgotten, "task {task} is lost");
                continue;
            };
            // A stop or a track may have finished it without an event that names it.
            let is_right = entry.status.map_or(status != "cancelled", |ending| ending == status);
            assert!(is_right, "task {task} is {status}");
            if matches!(status, "done" | "cancelled") {
                entry.since.get_or_insert(rig.now);
            } else {
                assert!(entry.since.is_none(), "task {task} is open again");
            }
        }
        assert!(stored.is_empty(), "no event added {stored:?}");
        assert!(rig.routes.keys().map(Id::as_str).eq(&self.agents));
    }
}
