//! Questions about the past, for the commands that read a database.

use anyhow::Result;
use serde::Serialize;
use sqlx::Row;
use sqlx::sqlite::SqliteRow;

use super::Store;
use super::read::{each, json, optional_word, word};
use crate::fleet::Remark;
use crate::fleet::rows::TaskState;
use crate::model::{Id, Time};

/// How finely a campaign report splits time.
#[derive(Debug, Clone, Copy, clap::ValueEnum)]
pub enum Period {
    Minute,
    Hour,
    Day,
    All,
}

/// The cover tasks of one agent in one period.
#[derive(Debug, Clone, Default, Serialize)]
pub struct CampaignRow {
    pub agent: Option<Id>,
    /// When the period begins.
    pub from: Option<Time>,
    pub covered: u64,
    pub planned: u64,
    pub missed: u64,
    pub unassigned: u64,
}

/// How a task that is no longer open ended.
#[derive(Debug, Clone, Serialize)]
pub struct Ending {
    pub status: String,
    pub agent: Option<Id>,
    pub closed_at: Time,
    pub remarks: Vec<Remark>,
}

impl Store {
    pub async fn campaign(&self, fleet: &Id, period: Period) -> Result<Vec<CampaignRow>> {
        let beginning = match period {
            Period::Minute => Some("%Y-%m-%dT%H:%M:00Z"),
            Period::Hour => Some("%Y-%m-%dT%H:00:00Z"),
            Period::Day => Some("%Y-%m-%dT00:00:00Z"),
            Period::All => None,
        };
        let query = sqlx::query(
            "SELECT agent, strftime($2, at) AS period,
                    sum(outcome = 'covered') AS covered, sum(outcome = 'planned') AS planned,
                    sum(outcome = 'missed') AS missed, sum(outcome = 'unassigned') AS unassigned
             FROM v_campaign WHERE fleet = $1
             GROUP BY agent, period ORDER BY agent NULLS LAST, period",
        );
        let rows = query.bind(fleet.as_str()).bind(beginning).fetch_all(&self.readers).await?;
        let read = |row| {
            Ok(CampaignRow {
                agent: optional_word(row, "agent")?,
                from: optional_word(row, "period")?,
                covered: row.try_get("covered")?,
                planned: row.try_get("planned")?,
                missed: row.try_get("missed")?,
                unassigned: row.try_get("unassigned")?,
            })
        };
        rows.iter().map(read).collect()
    }

    /// `None` if the task is open or unknown.
    pub async fn ending(&self, fleet: &Id, task: &Id) -> Result<Option<Ending>> {
        let query = sqlx::query(
            "SELECT * FROM tasks WHERE fleet = $1 AND task = $2 AND closed_at IS NOT NULL",
        );
        let row =
            query.bind(fleet.as_str()).bind(task.as_str()).fetch_optional(&self.readers).await?;
        let Some(row) = &row else { return Ok(None) };
        let (agent, closed_at) = (optional_word(row, "agent")?, word(row, "closed_at")?);
        let TaskState { remarks, .. } = json(row, "state")?;
        Ok(Some(Ending { status: row.try_get("status")?, agent, closed_at, remarks }))
    }

    /// The accepted events in order: when each arrived, on whose topic, and its payload.
    pub async fn recorded(&self, fleet: &Id) -> Result<Vec<(Time, Option<Id>, String)>> {
        let sql = "SELECT received_at, nullif(sender, '') AS sender, payload FROM events
                   WHERE fleet = $1 AND status = 'accepted' ORDER BY seq";
        let read = |row: &SqliteRow| {
            Ok((word(row, "received_at")?, optional_word(row, "sender")?, row.try_get("payload")?))
        };
        each(&mut *self.readers.acquire().await?, sql, fleet, read).await
    }
}
