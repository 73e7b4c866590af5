//! What has just happened in a fleet: its events, who was given which task, and its past alerts.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use schemars::JsonSchema;
use serde::Serialize;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row, SqliteConnection};

use super::Store;
use super::read::{each, optional_word, word};
use crate::fleet::{Change, Source, decode, limits};
use crate::model::{Id, Time};

const ENTRIES: usize = 200;
const RUN_SECONDS: f64 = 30.0;

// Each query looks at the database's last 20,000 rows of its kind, so its cost does not grow with
// the past. More than 5 of one kind in one step become a single row, with their `count`.
const EVENTS: &str = "
    WITH steps AS (
        SELECT min(seq) AS first, max(seq) AS last, count(*) AS size, received_at, type FROM events
        WHERE seq > (SELECT max(seq) FROM events) - 20000 AND +fleet = $1 AND status = 'accepted'
          AND type <> 'route.ack' AND NOT (type = 'stop.done' AND payload ->> 'stop' LIKE 'part:%')
        GROUP BY received_at, type ORDER BY last DESC LIMIT 200)
    SELECT e.received_at AS at, e.type AS kind, iif(size > 5, size, 1) AS count, e.payload,
           nullif(e.sender, '') AS sender, e.sent_by
    FROM steps s CROSS JOIN events e ON e.seq BETWEEN iif(size > 5, last, first) AND last
    WHERE +e.fleet = $1 AND e.status = 'accepted' AND e.type = s.type AND e.received_at = s.received_at
    ORDER BY e.seq DESC LIMIT 200";
/// Tasks that had no agent. The first bid may be overruled within the step, so its last row says who won.
const ASSIGNMENTS: &str = "
    WITH steps AS (
        SELECT min(seq) AS first, max(seq) AS last, count(*) AS size, at FROM assignments
        WHERE seq > (SELECT max(seq) FROM assignments) - 20000 AND +fleet = $1
          AND previous IS NULL AND cause <> 'reported'
        GROUP BY at ORDER BY last DESC LIMIT 200)
    SELECT a.at, 'assigned' AS kind, iif(size > 5, size, 1) AS count, a.task, a.previous, NULL AS detail,
           (SELECT agent FROM assignments b WHERE b.fleet = $1 AND b.task = a.task AND b.at = a.at
            ORDER BY seq DESC LIMIT 1) AS agent
    FROM steps s CROSS JOIN assignments a ON a.seq BETWEEN iif(size > 5, last, first) AND last
    WHERE +a.fleet = $1 AND a.at = s.at AND a.previous IS NULL ORDER BY a.seq DESC LIMIT 200";
const MOVES: &str = "
    WITH steps AS (
        SELECT min(seq) AS first, max(seq) AS last, count(*) AS size, at FROM moves
        WHERE seq > (SELECT max(seq) FROM moves) - 20000 AND +fleet = $1
        GROUP BY at ORDER BY last DESC LIMIT 200)
    SELECT m.at, 'moved' AS kind, iif(size > 5, size, 1) AS count, m.task, m.agent, m.previous, m.detail
    FROM steps s CROSS JOIN moves m ON m.seq BETWEEN iif(size > 5, last, first) AND last
    WHERE +m.fleet = $1 AND m.at = s.at ORDER BY m.seq DESC LIMIT 200";
const ALERTS: &str = "
    SELECT raised_at AS at, 'alert' AS kind, 1 AS count, kind AS alert, task, agent, cleared_at
    FROM (SELECT * FROM alerts WHERE cleared_at IS NOT NULL ORDER BY cleared_at DESC LIMIT 20000)
    WHERE fleet = $1 AND kind <> 'unassigned' LIMIT 200";
const TASK_NAMES: &str = "SELECT task, definition ->> 'name' FROM tasks
                          WHERE fleet = $1 AND task IN (SELECT value FROM json_each($2))";
const AGENT_NAMES: &str = "SELECT agent, definition ->> 'name' FROM agents
                           WHERE fleet = $1 AND agent IN (SELECT value FROM json_each($2))";
const CLOSURE_NAMES: &str = "SELECT closure, definition ->> 'name' FROM closures
                             WHERE fleet = $1 AND closure IN (SELECT value FROM json_each($2))
                             ORDER BY closed_at";

#[derive(Serialize, JsonSchema)]
pub struct Feed {
    /// The latest first.
    entries: Vec<Entry>,
    /// By id, for those in the entries that have one, whether or not they are still in the fleet.
    task_names: BTreeMap<String, String>,
    agent_names: BTreeMap<String, String>,
    closure_names: BTreeMap<String, String>,
}

#[derive(Default, Serialize, JsonSchema)]
#[schemars(rename = "FeedEntry")]
struct Entry {
    at: Time,
    /// An event's `type`, `assigned`, `moved` or `alert`.
    kind: String,
    /// Above 1, it stands for so many of its kind that came together, and describes the last of them.
    count: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    task: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    agent: Option<Id>,
    #[serde(skip_serializing_if = "Option::is_none")]
    closure: Option<Id>,
    /// The id of the stop that is done.
    #[serde(skip_serializing_if = "Option::is_none")]
    stop: Option<String>,
    /// The agent that had the task before it moved.
    #[serde(skip_serializing_if = "Option::is_none")]
    previous: Option<Id>,
    /// A crew's reason and note, or why a task moved.
    #[serde(skip_serializing_if = "Option::is_none")]
    detail: Option<String>,
    /// The name of the token or the broker's user that sent the event.
    #[serde(skip_serializing_if = "Option::is_none")]
    sent_by: Option<String>,
    /// The fields that an update set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    fields: Vec<String>,
    /// What an update set the agent's `off_duty` to.
    #[serde(skip_serializing_if = "Option::is_none")]
    off_duty: Option<bool>,
    /// The kind of an alert. It was raised `at`, and is over since `cleared_at`.
    #[serde(skip_serializing_if = "Option::is_none")]
    alert: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cleared_at: Option<Time>,
}

impl Store {
    pub async fn feed(&self, fleet: &Id) -> Result<Feed> {
        let connection = &mut *self.readers.acquire().await?;
        // Of one step, what followed from an event stands above it.
        let mut entries = each(connection, ALERTS, fleet, alert).await?;
        entries.extend(each(connection, MOVES, fleet, assignment).await?);
        entries.extend(each(connection, ASSIGNMENTS, fleet, assignment).await?);
        entries.extend(each(connection, EVENTS, fleet, event).await?);
        entries.sort_by_key(|entry| Reverse(entry.at));
        entries.dedup_by(|earlier, later| later.absorb(earlier));
        entries.truncate(ENTRIES);
        let tasks = entries.iter().flat_map(|it| &it.task).collect();
        let agents = entries.iter().flat_map(|it| [&it.agent, &it.previous]).flatten().collect();
        let closures = entries.iter().flat_map(|it| &it.closure).collect();
        Ok(Feed {
            task_names: names(connection, TASK_NAMES, fleet, tasks).await?,
            agent_names: names(connection, AGENT_NAMES, fleet, agents).await?,
            closure_names: names(connection, CLOSURE_NAMES, fleet, closures).await?,
            entries,
        })
    }
}

impl Entry {
    /// A large import comes as several steps, and is told as one.
    fn absorb(&mut self, earlier: &Self) -> bool {
        let is_same_run = self.kind == earlier.kind
            && self.count.min(earlier.count) > 1
            && self.at.since(earlier.at) < RUN_SECONDS;
        self.count += if is_same_run { earlier.count } else { 0 };
        is_same_run
    }
}

fn entry(row: &SqliteRow) -> Result<Entry> {
    let (kind, count) = (row.try_get("kind")?, row.try_get("count")?);
    Ok(Entry { at: word(row, "at")?, kind, count, ..Entry::default() })
}

fn event(row: &SqliteRow) -> Result<Entry> {
    let source = optional_word(row, "sender")?.map_or(Source::Fleet, Source::Agent);
    let inbound = decode(row.try_get::<&str, _>("payload")?.as_bytes(), &source).pop();
    let mut entry = Entry { sent_by: row.try_get("sent_by")?, ..entry(row)? };
    let Some(change) = inbound.and_then(|it| Some(it.event.ok()?.change)) else { return Ok(entry) };
    (entry.task, entry.agent) = (change.task(), change.agent().cloned());
    entry.closure = change.closure().cloned();
    match change {
        Change::TaskUpdate { task } => entry.fields = task.fields,
        Change::AgentUpdate { agent } => {
            let fields: serde_json::Value = serde_json::from_str(&agent.json).unwrap_or_default();
            entry.off_duty = fields.get("off_duty").map(|value| value == true);
            entry.fields = agent.fields;
        }
        Change::TaskDone { note, .. } => entry.detail = note,
        Change::TaskFail { reason, note, .. } => {
            entry.detail = reason.into_iter().chain(note).reduce(|all, note| all + ": " + &note);
        }
        Change::StopDone { stop, .. } => entry.stop = Some(stop),
        _ => {}
    }
    entry.fields.retain(|field| field != "id");
    entry.detail = entry.detail.map(|it| it.chars().take(limits::REMARK_CHARS).collect());
    Ok(entry)
}

fn assignment(row: &SqliteRow) -> Result<Entry> {
    Ok(Entry {
        task: optional_word(row, "task")?,
        agent: optional_word(row, "agent")?,
        previous: optional_word(row, "previous")?,
        detail: row.try_get("detail")?,
        ..entry(row)?
    })
}

fn alert(row: &SqliteRow) -> Result<Entry> {
    Ok(Entry {
        task: optional_word(row, "task")?,
        agent: optional_word(row, "agent")?,
        alert: row.try_get("alert")?,
        cleared_at: optional_word(row, "cleared_at")?,
        ..entry(row)?
    })
}

async fn names(
    connection: &mut SqliteConnection,
    sql: &'static str,
    fleet: &Id,
    ids: BTreeSet<&Id>,
) -> Result<BTreeMap<String, String>> {
    let query = sqlx::query_as(sql).bind(fleet.as_str()).bind(serde_json::to_string(&ids)?);
    let rows: Vec<(String, Option<String>)> = query.fetch_all(connection).await?;
    Ok(rows.into_iter().filter_map(|(id, name)| Some((id, name?))).collect())
}
