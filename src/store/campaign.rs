//! Reads what a report rests on: the cover tasks with their proof, and the tracks.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use anyhow::Result;
use futures_util::TryStreamExt;
use sqlx::Row;
use sqlx::sqlite::SqliteRow;

use super::Store;
use super::read::{each, json, optional_word, parts, word};
use crate::model::{Id, Location, Task, Time};
use crate::parts::Record;

/// A cover task, open or closed.
pub struct CoverTask {
    pub definition: Task,
    pub status: String,
    pub added_at: Time,
    pub closed_at: Option<Time>,
    /// Who finished it, and whether a track proves that.
    pub done_by: Option<(Id, bool)>,
    pub records: Vec<Record>,
}

#[derive(Default)]
pub struct Tracks {
    /// Each agent's lines in order. A gap in reception lies between two of them.
    pub lines: BTreeMap<Id, Vec<Vec<(Time, Location)>>>,
    /// There were too many points, so those before this time are left out.
    pub cut_at: Option<Time>,
}

impl Store {
    /// In the order of their ids.
    pub async fn cover_tasks(&self, fleet: &Id) -> Result<Vec<CoverTask>> {
        let tasks = "SELECT task, status, agent, closed_at, proof, definition, state ->> 'added_at' AS added_at
                     FROM tasks WHERE fleet = $1 AND kind = 'cover' ORDER BY task";
        let records = "SELECT task, record FROM parts WHERE fleet = $1 ORDER BY task, part";
        // One transaction, so that a daemon's commit cannot fall between the queries.
        let mut snapshot = self.readers.begin().await?;
        let mut tasks = each(&mut snapshot, tasks, fleet, cover_task).await?;
        let mut records = parts(&mut snapshot, records, fleet).await?;
        snapshot.rollback().await?;
        for task in &mut tasks {
            task.records = records.remove(&task.definition.id).unwrap_or_default();
        }
        Ok(tasks)
    }

    /// Of those that have one, removed or not.
    pub async fn agent_names(&self, fleet: &Id) -> Result<HashMap<Id, String>> {
        let sql = "SELECT agent, definition ->> 'name' AS name FROM agents
                   WHERE fleet = $1 AND name IS NOT NULL";
        let read = |row: &SqliteRow| Ok((word(row, "agent")?, row.try_get("name")?));
        Ok(each(&mut *self.readers.acquire().await?, sql, fleet, read).await?.into_iter().collect())
    }

    /// The latest points of this time, up to `limit` of them.
    pub async fn tracks(&self, fleet: &Id, time: Range<Time>, limit: u32) -> Result<Tracks> {
        let sql = "SELECT * FROM tracks WHERE fleet = $1 AND unix >= $2 AND unix < $3
                   ORDER BY unix DESC";
        let query = sqlx::query(sql).bind(fleet.as_str());
        let mut rows = query.bind(time.start.unix()).bind(time.end.unix()).fetch(&self.readers);
        let (mut tracks, mut count) = (Tracks::default(), 0);
        while let Some(row) = rows.try_next().await? {
            let at = Time::from_unix(row.try_get("unix")?);
            if count == limit {
                tracks.cut_at = Some(at);
                break;
            }
            count += 1;
            let location = match row.try_get("lat")? {
                Some(lat) => Location::globe(lat, row.try_get("lon")?)?,
                None => Location::plane(row.try_get("x")?, row.try_get("y")?)?,
            };
            let lines = tracks.lines.entry(word(&row, "agent")?).or_insert_with(|| vec![vec![]]);
            lines.last_mut().into_iter().for_each(|line| line.push((at, location)));
            if !row.try_get::<bool, _>("joined")? {
                lines.push(Vec::new());
            }
        }
        for lines in tracks.lines.values_mut() {
            lines.retain(|line| !line.is_empty());
            lines.reverse();
            lines.iter_mut().for_each(|line| line.reverse());
        }
        Ok(tracks)
    }
}

fn cover_task(row: &SqliteRow) -> Result<CoverTask> {
    let status: String = row.try_get("status")?;
    let by_track = row.try_get::<Option<&str>, _>("proof")? == Some("track");
    let done_by = optional_word(row, "agent")?.filter(|_| status == "done");
    Ok(CoverTask {
        definition: json(row, "definition")?,
        status,
        added_at: word(row, "added_at")?,
        closed_at: optional_word(row, "closed_at")?,
        done_by: done_by.map(|agent| (agent, by_track)),
        records: Vec::new(),
    })
}
