//! Reads a fleet, or the part of its past that a batch asks about.

use std::collections::HashMap;

use anyhow::{Context, Result};
use futures_util::TryStreamExt;
use serde::de::{DeserializeOwned, IntoDeserializer};
use serde_json::to_string;
use sqlx::sqlite::SqliteRow;
use sqlx::{Row, SqliteConnection};

use super::Store;
use super::damage::Unreadable;
use crate::fleet::rows::{
    ClosedTask, ClosureRow, FleetRow, Placement, RecentTask, SavedTask, StopRow,
};
use crate::fleet::{Alert, Assigned, Change, History, Inbound, Saved, Source, limits};
use crate::model::{Id, Unassigned};
use crate::parts::Record;

impl Store {
    pub async fn fleets(&self) -> Result<Vec<Id>> {
        self.list_fleets(false).await
    }

    /// Those whose retained messages must stay cleared.
    pub async fn removed_fleets(&self) -> Result<Vec<Id>> {
        self.list_fleets(true).await
    }

    async fn list_fleets(&self, removed: bool) -> Result<Vec<Id>> {
        let query = sqlx::query(
            "SELECT fleet FROM fleets WHERE (removed_at IS NOT NULL) = $1 ORDER BY fleet",
        );
        let rows = query.bind(removed).fetch_all(&self.readers).await?;
        rows.iter().map(|row| word(row, "fleet")).collect()
    }

    /// A fleet that is not on disk comes back empty.
    pub async fn load(&self, fleet: &Id) -> Result<Saved> {
        // One transaction, so that a daemon's commit cannot fall between the queries.
        let mut snapshot = self.readers.begin().await?;
        let saved = load(&mut snapshot, fleet).await;
        snapshot.rollback().await?;
        saved.with_context(|| format!("cannot load fleet {fleet:?} from the database"))
    }

    /// What the fleet must know of the past to judge this batch.
    pub async fn history(&self, fleet: &Id, batch: &[Inbound]) -> Result<History> {
        let kept = || batch.iter().filter(|inbound| !inbound.is_position());
        let ids: Vec<_> = kept()
            .filter_map(|inbound| {
                Some((inbound.source.agent().map_or("", Id::as_str), inbound.event_id.as_ref()?))
            })
            .collect();
        let changes = kept().filter_map(|inbound| Some(&inbound.event.as_ref().ok()?.change));
        let tasks = changes.clone().flat_map(|it| it.task().into_iter().chain(it.awaited()));
        let mut history = History::default();
        self.look_up(fleet, &ids, &tasks.collect::<Vec<_>>(), &mut history).await?;
        // Only its row says what a task that is reopened waits for.
        let reopened = changes.filter_map(|change| match change {
            Change::TaskReopen { task } => history.closed.get(task),
            _ => None,
        });
        let awaited: Vec<_> = reopened.flat_map(|task| task.definition.after.clone()).collect();
        self.look_up(fleet, &[], &awaited, &mut history).await?;
        Ok(history)
    }

    /// Those of these tasks that are done or cancelled.
    pub async fn closed_among(&self, fleet: &Id, tasks: &[Id]) -> Result<HashMap<Id, ClosedTask>> {
        let mut history = History::default();
        self.look_up(fleet, &[], tasks, &mut history).await?;
        Ok(history.closed)
    }

    /// Adds those of the event ids that have been seen, and those of the tasks that are closed.
    async fn look_up(
        &self,
        fleet: &Id,
        ids: &[(&str, &Id)],
        tasks: &[Id],
        history: &mut History,
    ) -> Result<()> {
        if ids.is_empty() && tasks.is_empty() {
            return Ok(());
        }
        let query = sqlx::query(
            "SELECT value ->> 1 AS id, nullif(value ->> 0, '') AS sender, NULL AS status,
                    NULL AS definition, NULL AS state, NULL AS agent
             FROM jsonb_each($2)
             WHERE EXISTS (SELECT 1 FROM events
                           WHERE fleet = $1 AND sender = value ->> 0 AND event_id = value ->> 1
                             AND status <> 'rejected')
             UNION ALL
             SELECT task, NULL, status, definition, state, agent FROM tasks
             WHERE fleet = $1 AND task IN (SELECT value FROM json_each($3)) AND closed_at IS NOT NULL",
        );
        let query = query.bind(fleet.as_str()).bind(to_string(ids)?).bind(to_string(tasks)?);
        for row in query.fetch_all(&self.readers).await.context("cannot read the database")? {
            let id = word(&row, "id")?;
            if row.try_get::<Option<&str>, _>("status")?.is_some() {
                history.closed.insert(id, closed_task(&row)?);
            } else {
                let source = optional_word(&row, "sender")?.map_or(Source::Fleet, Source::Agent);
                history.seen.insert((source, id));
            }
        }
        Ok(())
    }

    /// Who was given the task, the earliest first.
    pub async fn assignments(&self, fleet: &Id, task: &Id) -> Result<Vec<Assigned>> {
        let query =
            sqlx::query("SELECT * FROM assignments WHERE fleet = $1 AND task = $2 ORDER BY seq");
        let rows = query.bind(fleet.as_str()).bind(task.as_str()).fetch_all(&self.readers).await?;
        let assigned = |row| {
            Ok(Assigned {
                task: task.clone(),
                agent: word(row, "agent")?,
                from: optional_word(row, "previous")?,
                at: word(row, "at")?,
                cause: row.try_get("cause")?,
                bids: json(row, "bids")?,
            })
        };
        rows.iter().map(assigned).collect()
    }
}

async fn load(connection: &mut SqliteConnection, fleet: &Id) -> Result<Saved> {
    let state = "SELECT * FROM fleets WHERE fleet = $1";
    let revision = "SELECT coalesce(max(revision), 0)
                    FROM (SELECT fleet, revision FROM agents UNION ALL SELECT fleet, revision FROM fleets)
                    WHERE fleet = $1";
    let agents = "SELECT definition, state FROM agents WHERE fleet = $1 AND status <> 'removed'";
    let departed = "SELECT agent FROM agents WHERE fleet = $1 AND status = 'removed' ORDER BY state ->> 'last_seen'";
    let tasks = "SELECT * FROM tasks WHERE fleet = $1 AND closed_at IS NULL ORDER BY task";
    let open_parts = "SELECT task, record FROM parts JOIN tasks USING (fleet, task)
                      WHERE fleet = $1 AND closed_at IS NULL ORDER BY task, part";
    let stops = "SELECT agent, slot, stop, action, task, step FROM timed_stops WHERE fleet = $1 ORDER BY agent, position";
    let alerts = "SELECT * FROM alerts WHERE fleet = $1 AND cleared_at IS NULL";
    let closures = "SELECT * FROM closures WHERE fleet = $1 AND opened_at IS NULL";
    let past = "SELECT * FROM tasks WHERE rowid IN (
                    SELECT rowid FROM tasks WHERE fleet = $1 AND closed_at IS NOT NULL AND kind = 'visit'
                    ORDER BY rowid DESC LIMIT $2)
                ORDER BY rowid";
    let recent = "SELECT task, definition ->> 'incident' AS incident, iif(status = 'done', agent, NULL) AS agent
                  FROM tasks WHERE rowid IN (
                      SELECT rowid FROM tasks WHERE fleet = $1 AND closed_at IS NOT NULL
                      ORDER BY closed_at DESC LIMIT $2)
                  ORDER BY closed_at";

    let past = sqlx::query(past).bind(fleet.as_str()).bind(limits::LEARNT_TASKS as u32);
    let past = past.fetch_all(&mut *connection).await?;
    let recent = sqlx::query(recent).bind(fleet.as_str()).bind(limits::RECENT_TASKS as u32);
    let recent = recent.fetch_all(&mut *connection).await?;
    let own_row = |row: &SqliteRow| {
        let own =
            FleetRow { state: json(row, "state")?, removed_at: optional_word(row, "removed_at")? };
        Ok((own, row.try_get("searching")?))
    };
    let (row, searching) = each(connection, state, fleet, own_row).await?.pop().unzip();
    let agent = |row: &SqliteRow| Ok((json(row, "definition")?, json(row, "state")?));
    let mut departed = each(connection, departed, fleet, |row| word(row, "agent")).await?;
    departed.drain(..departed.len().saturating_sub(limits::AGENTS));
    Ok(Saved {
        fleet: fleet.clone(),
        roads: None,
        row,
        searching: searching.unwrap_or_default(),
        revision: sqlx::query_scalar(revision)
            .bind(fleet.as_str())
            .fetch_one(&mut *connection)
            .await?,
        agents: each(connection, agents, fleet, agent).await?,
        departed,
        tasks: each(connection, tasks, fleet, task).await?,
        parts: parts(connection, open_parts, fleet).await?,
        stops: each(connection, stops, fleet, stop).await?,
        alerts: each(connection, alerts, fleet, |row| Ok((json(row, "subject")?, alert(row)?)))
            .await?,
        closures: each(connection, closures, fleet, closure).await?,
        past: past.iter().map(closed_task).collect::<Result<_>>()?,
        recent: recent.iter().map(recent_task).collect::<Result<_>>()?,
    })
}

/// The `record` of each row, under its `task`.
pub(super) async fn parts(
    connection: &mut SqliteConnection,
    sql: &'static str,
    fleet: &Id,
) -> Result<HashMap<Id, Vec<Record>>> {
    let (mut parts, read) = (HashMap::<_, Vec<_>>::new(), |row: &SqliteRow| {
        Ok((word(row, "task")?, json(row, "record")?))
    });
    for (task, record) in each(connection, sql, fleet, read).await? {
        parts.entry(task).or_default().push(record);
    }
    Ok(parts)
}

fn task(row: &SqliteRow) -> Result<SavedTask> {
    let placement = match optional_word(row, "agent")? {
        Some(agent) => {
            Some(Placement { agent, how: word(row, "how")?, slot: row.try_get("slot")? })
        }
        None => None,
    };
    let unassigned = match optional_word(row, "reason")? {
        Some(reason) => Some(Unassigned {
            share: row.try_get("planned_share")?,
            ..Unassigned::new(word(row, "task")?, reason, row.try_get("detail")?)
        }),
        None => None,
    };
    Ok(SavedTask {
        definition: json(row, "definition")?,
        state: json(row, "state")?,
        placement,
        unassigned,
    })
}

fn closed_task(row: &SqliteRow) -> Result<ClosedTask> {
    let is_done = row.try_get::<&str, _>("status")? == "done";
    let done_by = optional_word(row, "agent")?.filter(|_| is_done);
    Ok(ClosedTask { definition: json(row, "definition")?, state: json(row, "state")?, done_by })
}

fn recent_task(row: &SqliteRow) -> Result<RecentTask> {
    Ok(RecentTask {
        id: word(row, "task")?,
        incident: optional_word(row, "incident")?,
        done_by: optional_word(row, "agent")?,
    })
}

fn alert(row: &SqliteRow) -> Result<Alert> {
    Ok(Alert {
        kind: word(row, "kind")?,
        task: optional_word(row, "task")?,
        agent: optional_word(row, "agent")?,
        raised_at: word(row, "raised_at")?,
        detail: row.try_get("detail")?,
    })
}

fn closure(row: &SqliteRow) -> Result<ClosureRow> {
    let (definition, closed_at) = (json(row, "definition")?, word(row, "closed_at")?);
    Ok(ClosureRow { definition, closed_at, opened_at: None })
}

fn stop(row: &SqliteRow) -> Result<StopRow> {
    Ok(StopRow {
        agent: word(row, "agent")?,
        slot: row.try_get("slot")?,
        stop: row.try_get("stop")?,
        action: word(row, "action")?,
        task: optional_word(row, "task")?,
        step: json(row, "step")?,
    })
}

/// Reads each row of a query about one fleet as it comes, so that no more than a few are held.
pub(super) async fn each<T>(
    connection: &mut SqliteConnection,
    sql: &'static str,
    fleet: &Id,
    read: impl Fn(&SqliteRow) -> Result<T>,
) -> Result<Vec<T>> {
    let mut rows = sqlx::query(sql).bind(fleet.as_str()).fetch(connection);
    let mut values = Vec::new();
    while let Some(row) = rows.try_next().await? {
        values.push(read(&row)?);
    }
    Ok(values)
}

pub(super) fn json<T: DeserializeOwned>(row: &SqliteRow, column: &str) -> Result<T> {
    let text = row.try_get::<Option<&str>, _>(column)?.unwrap_or("null");
    serde_json::from_str(text).with_context(|| Unreadable(column.into()))
}

/// Reads a text column as an id, a time or one of an enum's names.
pub(super) fn optional_word<T: DeserializeOwned>(
    row: &SqliteRow,
    column: &str,
) -> Result<Option<T>> {
    let read = |text: &str| T::deserialize(text.into_deserializer());
    let value: Result<_, serde::de::value::Error> =
        row.try_get::<Option<&str>, _>(column)?.map(read).transpose();
    value.with_context(|| Unreadable(column.into()))
}

pub(super) fn word<T: DeserializeOwned>(row: &SqliteRow, column: &str) -> Result<T> {
    optional_word(row, column)?.with_context(|| Unreadable(column.into()))
}
