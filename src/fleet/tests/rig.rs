//! Drives a fleet as the daemon does, and checks the promise after every step.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use serde_json::{Value, json};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{AssertSqlSafe, ConnectOptions, Row, SqliteConnection};
use tokio::runtime::Runtime;

use crate::fleet::{
    AlertList, Fleet, Inbound, NextStops, Origin, Outcome, PublishedRoute, Receipt, Roads,
    RouteMessage, Saved, Source, Status, Summary, decode,
};
use crate::model::{Id, Time};
use crate::planner::Proposal;
use crate::store::Store;

/// 2026-01-01T08:00:00Z.
pub const START: f64 = 1_767_254_400.0;
pub const NOTHING: [&str; 0] = [];

pub struct Rig {
    pub runtime: Runtime,
    pub store: Store,
    operator: RefCell<SqliteConnection>,
    pub fleet: Fleet,
    /// What it is given at a restart.
    pub roads: Option<Roads>,
    pub now: Time,
    /// What the broker retains.
    pub routes: BTreeMap<Id, Arc<PublishedRoute>>,
    pub alerts: Arc<AlertList>,
    /// Every message on the `next` topics so far.
    pub nexts: Vec<Arc<NextStops>>,
    pub summaries: Vec<Summary>,
    /// What the text log would say.
    pub story: Vec<String>,
    revisions: BTreeMap<Id, u64>,
    pub commits: usize,
    /// Shown only if the test fails.
    trace: Vec<String>,
    folder: tempfile::TempDir,
}

impl Rig {
    /// Under the `cost` objective, whose plans can be worked out by hand.
    pub fn new() -> Self {
        let mut rig = Self::blank();
        rig.configure(json!({"objective": "cost"}));
        rig
    }

    pub fn blank() -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
        // In memory where that can be, since syncing a disk would take most of the time.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let path = folder.path().join("rallyd.db");
        let store = runtime.block_on(Store::open(&path)).unwrap();
        let operator = RefCell::new(
            runtime.block_on(SqliteConnectOptions::new().filename(path).connect()).unwrap(),
        );
        let now = Time::from_unix(START);
        let (fleet, routes, revisions) =
            (Fleet::new(id("relief"), None, now), BTreeMap::new(), BTreeMap::new());
        Self {
            runtime,
            store,
            operator,
            fleet,
            roads: None,
            now,
            routes,
            alerts: Arc::default(),
            nexts: Vec::new(),
            summaries: Vec::new(),
            story: Vec::new(),
            revisions,
            commits: 0,
            trace: Vec::new(),
            folder,
        }
    }

    pub fn with(events: impl IntoIterator<Item = Value>) -> Self {
        let mut rig = Self::new();
        rig.accept(events.into_iter().collect());
        rig
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("rallyd.db")
    }

    /// Applies a payload, and leaves the outcome for the caller to commit or lose.
    pub fn apply(&mut self, source: &Source, payload: &[u8]) -> Outcome {
        self.apply_batch(decode(payload, source))
    }

    pub fn apply_batch(&mut self, batch: Vec<Inbound>) -> Outcome {
        self.note("batch");
        self.trace.extend(batch.iter().map(|inbound| format!("  {:.1000}", inbound.payload)));
        let history = self.runtime.block_on(self.store.history(&id("relief"), &batch)).unwrap();
        self.fleet.apply(batch, history, self.now)
    }

    pub fn commit(&mut self, outcome: &Outcome) {
        self.commits += usize::from(!outcome.rows.is_empty());
        self.runtime.block_on(self.store.commit(&id("relief"), outcome)).unwrap();
    }

    pub fn publish(&mut self, outcome: Outcome) -> Vec<Receipt> {
        self.commit(&outcome);
        self.story.extend(self.fleet.story(&outcome, 12).into_iter().map(|line| line.text));
        outcome.routes.into_iter().for_each(|message| self.retain(message));
        self.summaries.extend(outcome.summary);
        self.alerts = outcome.alerts.unwrap_or(self.alerts.clone());
        self.check();
        outcome.answers.into_iter().map(|answer| answer.receipt).collect()
    }

    pub fn retain(&mut self, message: RouteMessage) {
        self.nexts.extend(message.next);
        let Some(route) = message.route else { return drop(self.routes.remove(&message.agent)) };
        self.note(&format!("{:.1000}", serde_json::to_string(&route.route).unwrap()));
        let before = self.revisions.insert(message.agent.clone(), route.revision);
        assert!(before < Some(route.revision), "a revision of {} did not grow", message.agent);
        self.routes.insert(message.agent, route);
    }

    /// One slice of the retention's work. Tells whether there was any.
    pub fn forget(&mut self, horizon: Time, limit: u32) -> bool {
        self.note(&format!("forget before {}", horizon.unix()));
        let found = self.runtime.block_on(self.store.forget(horizon, self.now, limit)).unwrap();
        self.check();
        found
    }

    pub fn send_on(&mut self, source: &Source, payload: impl ToString) -> Vec<Receipt> {
        let outcome = self.apply(source, payload.to_string().as_bytes());
        self.publish(outcome)
    }

    pub fn send(&mut self, event: Value) -> Receipt {
        self.send_on(&Source::Fleet, event).remove(0)
    }

    /// As if over HTTP, with a token of this name.
    pub fn send_as(&mut self, name: &str, events: Value) {
        let mut batch = decode(events.to_string().as_bytes(), &Source::Fleet);
        batch.iter_mut().for_each(|event| event.origin = Origin::http(Some(name)));
        let outcome = self.apply_batch(batch);
        self.publish(outcome);
    }

    #[track_caller]
    pub fn accept(&mut self, events: Value) {
        for receipt in self.send_on(&Source::Fleet, events) {
            assert_eq!(receipt.status, Status::Accepted, "{receipt:?}");
        }
    }

    #[track_caller]
    pub fn reject(&mut self, event: Value, because: &str) {
        let state =
            "SELECT definition, state FROM tasks UNION ALL SELECT definition, '' FROM agents";
        let before = self.sql(state);
        let error = self.send(event).error.expect("it was not rejected");
        assert!(error.contains(because), "{error}");
        assert_eq!(self.sql(state), before);
    }

    pub fn configure(&mut self, settings: Value) {
        self.accept(json!({"type": "fleet.configure", "settings": settings}));
    }

    /// Ticks only when the fleet asks for it. Tells how often that was.
    pub fn wait(&mut self, seconds: f64) -> usize {
        let (until, mut ticks) = (self.now.plus(seconds), 0_u32);
        while let Some(due) = self.fleet.next_tick().filter(|&due| due <= until) {
            self.now = self.now.max(due);
            let outcome = self.fleet.tick(self.now);
            self.publish(outcome);
            ticks += 1;
            assert!(f64::from(ticks) < 1000.0 + seconds / 10.0, "the fleet never rests");
        }
        self.now = until;
        ticks as usize
    }

    pub fn search(&mut self, rounds: usize) {
        for _ in 0..rounds {
            let Some(proposal) = self.propose() else { break };
            self.adopt(proposal);
        }
    }

    /// One round of the search, cut short to suit a debug build.
    pub fn propose(&mut self) -> Option<Proposal> {
        let asked = AtomicUsize::new(0);
        Some(self.fleet.next_search()?.run(&|| asked.fetch_add(1, Ordering::Relaxed) > 150))
    }

    pub fn adopt(&mut self, proposal: Proposal) {
        let outcome = self.fleet.adopt(proposal, self.now);
        self.publish(outcome);
    }

    /// All that is not on disk is lost.
    pub fn restart(&mut self) {
        let outcome = self.reload();
        self.publish(outcome);
    }

    /// The same, leaving the first outcome for the caller to commit or lose.
    pub fn reload(&mut self) -> Outcome {
        self.note("restart");
        let saved = self.runtime.block_on(self.store.load(&id("relief"))).unwrap();
        let (fleet, outcome) =
            Fleet::restore(Saved { roads: self.roads.clone(), ..saved }, self.now);
        self.fleet = fleet;
        outcome
    }

    pub fn route(&self, agent: &str) -> &PublishedRoute {
        &self.routes[agent]
    }

    pub fn stops(&self, agent: &str) -> Vec<&str> {
        self.route(agent).route.stops.iter().map(|stop| stop.id.as_str()).collect()
    }

    pub fn tasks(&self, agent: &str) -> Vec<&str> {
        self.route(agent).route.tasks().map(Id::as_str).collect()
    }

    /// Seconds from the start of the test.
    pub fn eta(&self, agent: &str, stop: usize) -> f64 {
        self.route(agent).route.stops[stop].eta.unix() - START
    }

    /// The task's status and its agent or reason.
    pub fn fate(&self, task: &str) -> String {
        self.sql(&format!(
            "SELECT status, coalesce(agent, reason) FROM v_tasks WHERE task = '{task}'"
        ))
        .concat()
    }

    /// Each row with `|` between its columns.
    pub fn sql(&self, sql: &str) -> Vec<String> {
        let rows = self
            .runtime
            .block_on(sqlx::query(AssertSqlSafe(sql)).fetch_all(&mut *self.operator.borrow_mut()))
            .unwrap();
        let line = |row: &sqlx::sqlite::SqliteRow| {
            let cell = |column| row.get_unchecked::<Option<String>, _>(column).unwrap_or_default();
            (0..row.len()).map(cell).collect::<Vec<_>>().join("|")
        };
        rows.iter().map(line).collect()
    }

    /// Queries of one column each, as a single row: the driver changes threads for every row.
    pub fn lists<const N: usize>(&self, queries: [&str; N]) -> [Vec<String>; N] {
        let list = |sql| format!("json((WITH q(v) AS ({sql}) SELECT json_group_array(v) FROM q))");
        let row = self.sql(&format!("SELECT json_array({})", queries.map(list).join(", ")));
        serde_json::from_str::<Vec<_>>(&row[0]).unwrap().try_into().unwrap()
    }

    fn note(&mut self, what: &str) {
        self.trace.push(format!("at {}: {what}", self.now.unix()));
    }

    /// Every open task is in exactly one retained route or has a reason, and the views say the same.
    fn check(&self) {
        let (mut served, mut stops) = (Vec::new(), Vec::new());
        for (agent, published) in &self.routes {
            served.extend(published.route.tasks().map(|task| format!("{task}|{agent}")));
            for (position, stop) in (1..).zip(&published.route.stops) {
                stops.push(format!(
                    "{agent}|{}|{position}|{}|{}|{}",
                    published.revision,
                    stop.id,
                    stop.action.as_str(),
                    stop.eta
                ));
            }
        }
        let [mut assigned, stored, unplaced, reasons, alerts] = self.lists([
            "SELECT task || '|' || agent FROM v_tasks WHERE status IN ('assigned', 'started')",
            "SELECT concat_ws('|', agent, revision, position, stop, action, eta)
             FROM v_routes ORDER BY agent, position",
            "SELECT coalesce(reason, '') FROM v_tasks WHERE status = 'unassigned'",
            "SELECT reason FROM v_tasks WHERE reason IS NOT NULL",
            "SELECT kind FROM v_alerts WHERE cleared_at IS NULL",
        ]);
        // A task with parts stands under one of the agents that have any, and may lack some besides.
        let has_parts = |entry: &String| {
            let task = self.fleet.task(&id(entry.rsplit_once('|').unwrap().0));
            task.is_some_and(|it| it.task.has_parts())
        };
        let task_of = |entry: &String| entry.rsplit_once('|').unwrap().0.to_owned();
        let placed: BTreeSet<_> = assigned.iter().map(task_of).collect();
        let mut seen = BTreeSet::new();
        served.retain(|entry| {
            !has_parts(entry)
                || !placed.contains(&task_of(entry))
                || (assigned.contains(entry) && seen.insert(entry.clone()))
        });
        let partly = reasons.len() - unplaced.len();
        served.sort();
        assigned.sort();
        assert_eq!(assigned, served);
        assert_eq!(stored, stops);
        assert!(!unplaced.contains(&String::new()), "an unassigned task has no reason");
        let counts = self.fleet.counts();
        assert_eq!(
            (counts.tasks, counts.unassigned),
            (served.len() + reasons.len() - partly, reasons.len())
        );
        let forgone = reasons.iter().filter(|reason| *reason == "not_worthwhile").count();
        let open = |kind: &str| alerts.iter().filter(|open| *open == kind).count();
        assert_eq!(
            (alerts.len(), open("late"), open("unassigned")),
            (counts.alerts, counts.late, counts.unassigned - forgone)
        );
        assert_eq!(counts.not_worthwhile, forgone);
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("{}", self.trace.join("\n"));
        }
        self.runtime.block_on(self.store.close());
    }
}

pub fn id(text: &str) -> Id {
    text.parse().unwrap()
}

pub fn at(x: impl Into<f64>, y: impl Into<f64>) -> Value {
    json!({"x": x.into(), "y": y.into()})
}

pub fn merged(mut object: Value, more: Value) -> Value {
    object.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    object
}

pub fn task(id: &str, x: i32, y: i32) -> Value {
    task_with(id, x, y, json!({}))
}

pub fn task_with(id: &str, x: i32, y: i32, more: Value) -> Value {
    json!({"type": "task.add", "task": merged(json!({"id": id, "location": at(x, y)}), more)})
}

pub fn agent(id: &str, x: i32, y: i32) -> Value {
    agent_with(id, x, y, json!({}))
}

pub fn agent_with(id: &str, x: i32, y: i32, more: Value) -> Value {
    json!({"type": "agent.add", "agent": merged(json!({"id": id, "location": at(x, y)}), more)})
}

pub fn update_agent(id: &str, fields: Value) -> Value {
    json!({"type": "agent.update", "agent": merged(json!({"id": id}), fields)})
}

pub fn reopen(task: &str) -> Value {
    json!({"type": "task.reopen", "task": task})
}

pub fn cancel(task: &str) -> Value {
    json!({"type": "task.cancel", "task": task})
}

pub fn remove(agent: &str) -> Value {
    json!({"type": "agent.remove", "agent": agent})
}

/// `what` is `start`, `done` or `fail`.
pub fn report(agent: &str, what: &str, task: &str) -> Value {
    json!({"type": format!("task.{what}"), "agent": agent, "task": task})
}

pub fn stop_done(agent: &str, stop: &str) -> Value {
    json!({"type": "stop.done", "agent": agent, "stop": stop})
}

pub fn position(agent: &str, x: i32, y: i32) -> Value {
    json!({"type": "agent.position", "agent": agent, "location": at(x, y)})
}

pub fn offline(agent: &str) -> Value {
    json!({"type": "agent.offline", "agent": agent})
}
