//! A dispatcher that keeps adding and closing tasks, and repeats each event until it has a receipt.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::common::{Client, Daemon, wait_until};
use crate::support::*;

const UNANSWERED: usize = 24;
const OPEN_TASKS: usize = 20;
const REPEAT_AFTER: Duration = Duration::from_secs(1);

pub struct Load {
    client: Client,
    /// How many of this client's receipts have been read, and when it last had one or repeated itself.
    heard: (usize, Instant),
    made: u32,
    unanswered: BTreeMap<String, Value>,
    answered: BTreeSet<String>,
    /// Tasks that are known to be added, and that no event closes so far.
    open: VecDeque<String>,
}

impl Load {
    pub fn on(daemon: &Daemon) -> Self {
        daemon.client().accept("f", agents(3));
        Self {
            client: daemon.client(),
            heard: (0, Instant::now()),
            made: 0,
            unanswered: BTreeMap::new(),
            answered: BTreeSet::new(),
            open: VecDeque::new(),
        }
    }

    pub fn reconnect(&mut self, daemon: &Daemon) {
        self.read_receipts();
        (self.client, self.heard.0) = (daemon.client(), 0);
        self.repeat();
    }

    /// Sends until `enough` holds, and returns with events under way.
    #[track_caller]
    pub fn press_until(&mut self, what: &str, mut enough: impl FnMut(&Self) -> bool) {
        wait_until(what, || {
            self.follow_up();
            while self.unanswered.len() < UNANSWERED {
                let event = self.next_event();
                self.client.publish(EVENTS, &event);
                self.unanswered.insert(event["event_id"].as_str().unwrap().into(), event);
            }
            enough(self)
        });
    }

    #[track_caller]
    pub fn press(&mut self, receipts: usize) {
        let wanted = self.answered.len() + receipts;
        self.press_until("receipts come", |load| load.answered.len() >= wanted);
    }

    /// Every event with a receipt is on disk, and was applied once. Gives their number.
    #[track_caller]
    pub fn check_receipts(&mut self, daemon: &Daemon) -> usize {
        self.read_receipts();
        let mut applied = BTreeSet::new();
        for id in daemon.sql("SELECT event_id FROM v_events WHERE status = 'accepted'") {
            assert!(applied.insert(id.clone()), "{id} was applied twice");
        }
        let lost: Vec<_> = self.answered.difference(&applied).collect();
        assert!(lost.is_empty(), "these had receipts, and are lost: {lost:?}");
        self.answered.len()
    }

    /// Waits for the last receipts, and checks the whole promise.
    #[track_caller]
    pub fn settle(mut self, daemon: &Daemon) {
        wait_until("every event has a receipt", || {
            self.follow_up();
            self.unanswered.is_empty()
        });
        println!("{} events had receipts", self.check_receipts(daemon));
        daemon.client().wait_for_tasks("f", &self.open);
        self.open.make_contiguous().sort();
        let open = daemon.sql("SELECT task FROM v_tasks WHERE closed_at IS NULL ORDER BY task");
        assert_eq!(self.open, open);
        assert_eq!(daemon.sql("PRAGMA integrity_check"), ["ok"]);
    }

    fn next_event(&mut self) -> Value {
        self.made += 1;
        let Some(id) = (self.open.len() > OPEN_TASKS).then(|| self.open.pop_front()).flatten()
        else {
            return tasks(self.made..self.made + 1).remove(0);
        };
        let mut event = match self.made % 2 {
            0 => cancel(&id),
            _ => json!({"type": "task.done", "task": id, "agent": "a0"}),
        };
        event["event_id"] = format!("close-{id}").into();
        event
    }

    fn follow_up(&mut self) {
        self.read_receipts();
        if self.heard.1.elapsed() > REPEAT_AFTER {
            self.repeat();
        }
    }

    fn repeat(&mut self) {
        self.unanswered.values().for_each(|event| self.client.publish(EVENTS, event));
        self.heard.1 = Instant::now();
    }

    fn read_receipts(&mut self) {
        for receipt in self.client.on(RECEIPTS).into_iter().skip(self.heard.0) {
            self.heard = (self.heard.0 + 1, Instant::now());
            assert_ne!(receipt["status"], "rejected", "{receipt}");
            if let Some((id, _)) =
                self.unanswered.remove_entry(receipt["event_id"].as_str().unwrap())
            {
                self.open.extend(id.strip_prefix("add-").map(String::from));
                self.answered.insert(id);
            }
        }
    }
}
