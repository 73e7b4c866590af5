//! The latest tasks that a fleet has closed.

use anyhow::Result;
use schemars::JsonSchema;
use serde::Serialize;
use sqlx::Row;

use super::Store;
use super::read::{each, json, optional_word, word};
use crate::model::{Id, Location, Time};

/// The latest 500 that are done and the latest 500 that are cancelled, so that undoing a large
/// import hides no finished work. It looks no further back than the database's last 20,000 endings.
const LATEST: &str = "
    WITH closed AS (
        SELECT t.rowid AS row, t.status, max(e.seq) AS seq
        FROM endings e CROSS JOIN tasks t ON t.fleet = e.fleet AND t.task = e.task
        WHERE e.seq > (SELECT max(seq) FROM endings) - 20000 AND e.fleet = $1
          AND t.closed_at IS NOT NULL
        GROUP BY t.rowid),
    ranked AS (SELECT *, row_number() OVER (PARTITION BY status ORDER BY seq DESC) AS rank FROM closed)
    SELECT t.task, t.status, t.priority, t.agent, t.closed_at,
           t.definition ->> 'name' AS name, t.definition ->> 'incident' AS incident,
           t.definition -> 'location' AS location, t.state ->> '$.remarks[#-1].note' AS note,
           a.definition ->> 'name' AS agent_name
    FROM ranked r CROSS JOIN tasks t ON t.rowid = r.row
    LEFT JOIN agents a ON a.fleet = t.fleet AND a.agent = t.agent
    WHERE r.rank <= 500 ORDER BY r.seq DESC";

/// A task that is done or cancelled.
#[derive(Serialize, JsonSchema)]
pub struct Closed {
    task: Id,
    name: Option<String>,
    /// `done` or `cancelled`.
    status: String,
    closed_at: Time,
    priority: u8,
    incident: Option<Id>,
    /// None for a line or an area.
    location: Option<Location>,
    /// Who did it.
    agent: Option<Id>,
    agent_name: Option<String>,
    /// The last that a crew wrote.
    note: Option<String>,
}

impl Store {
    /// The latest first.
    pub async fn latest_closed(&self, fleet: &Id) -> Result<Vec<Closed>> {
        each(&mut *self.readers.acquire().await?, LATEST, fleet, |row| {
            Ok(Closed {
                task: word(row, "task")?,
                name: row.try_get("name")?,
                status: row.try_get("status")?,
                closed_at: word(row, "closed_at")?,
                priority: row.try_get("priority")?,
                incident: optional_word(row, "incident")?,
                location: json(row, "location")?,
                agent: optional_word(row, "agent")?,
                agent_name: row.try_get("agent_name")?,
                note: row.try_get("note")?,
            })
        })
        .await
    }
}
