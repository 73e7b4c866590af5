//! Questions about the past, for the commands that read a database.

use std::fmt;

use anyhow::Result;
use serde::{Serialize, Serializer};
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
    pub covered: Count,
    pub planned: Count,
    pub missed: Count,
    pub unassigned: Count,
}

/// A number of tasks. A line, an area or a task with exposures counts by its shares.
#[derive(Debug, Clone, Copy, Default)]
pub struct Count(pub f64);

/// A whole number is written as one.
impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match (self.0 * 1e6).round() / 1e6 {
            count if count.fract() == 0.0 => serializer.serialize_u64(count as u64),
            count => serializer.serialize_f64(count),
        }
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        ((self.0 * 1e3).round() / 1e3 + 0.0).fmt(f)
    }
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
        let query = sqlx::query(include_str!("campaign.sql"));
        let rows = query.bind(fleet.as_str()).bind(beginning).fetch_all(&self.readers).await?;
        let read = |row| {
            Ok(CampaignRow {
                agent: optional_word(row, "agent")?,
                from: optional_word(row, "period")?,
                covered: Count(row.try_get("covered")?),
                planned: Count(row.try_get("planned")?),
                missed: Count(row.try_get("missed")?),
                unassigned: Count(row.try_get("unassigned")?),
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
