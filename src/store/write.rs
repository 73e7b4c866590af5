//! Commits one step of a fleet.

use std::collections::BTreeMap;
use std::io::Write;

use anyhow::{Context, Result};
use serde_json::to_string;
use sqlx::{Connection, SqliteConnection};

use super::Store;
use crate::fleet::Outcome;
use crate::model::{Id, Time};

/// The layout of `timetables`, which the views read.
const PAGE_SLOTS: usize = 200;
const ENTRY_BYTES: usize = 19;

pub struct Writer {
    connection: SqliteConnection,
    /// A commit failed or was abandoned, and may have left its transaction open.
    in_doubt: bool,
}

impl Store {
    /// Writes all of the outcome or none, and syncs it. Does nothing if it has no rows.
    /// After a failure it can be tried again.
    pub async fn commit(&self, fleet: &Id, outcome: &Outcome) -> Result<()> {
        let rows = &outcome.rows;
        if rows.is_empty() && outcome.assigned.is_empty() {
            return Ok(());
        }
        let (pages, page_counts) = pack(&rows.timetables)?;
        let query = sqlx::query(include_str!("commit.sql"))
            .bind(fleet.as_str())
            .bind(to_string(rows.fleet.as_slice())?)
            .bind(to_string(&rows.events)?)
            .bind(to_string(&rows.agents)?)
            .bind(to_string(&rows.tasks)?)
            .bind(to_string(&rows.freed_slots)?)
            .bind(to_string(&rows.stops)?)
            .bind(pages)
            .bind(page_counts)
            .bind(to_string(&outcome.assigned)?)
            .bind(to_string(&rows.misses)?);

        let mut writer = self.writer.lock().await;
        let writer = writer.as_mut().context("the database is not open for writing")?;
        writer.roll_back().await;
        writer.in_doubt = true;
        let result = query.execute(&mut writer.connection).await;
        writer.in_doubt = result.is_err();
        writer.roll_back().await;
        result.map(drop).context("cannot write to the database")
    }
}

impl Writer {
    pub fn new(connection: SqliteConnection) -> Self {
        Self { connection, in_doubt: false }
    }

    pub async fn close(self) {
        // Every commit is on disk already, so a failure here loses nothing.
        let _ = self.connection.close().await;
    }

    async fn roll_back(&mut self) {
        if self.in_doubt {
            // This fails if no transaction is open, which is just as good.
            let _ = sqlx::query("ROLLBACK").execute(&mut self.connection).await;
            self.in_doubt = false;
        }
    }
}

/// As JSON: each page of each timetable, and how many pages each agent has.
fn pack(timetables: &BTreeMap<Id, Vec<(u32, Time)>>) -> Result<(String, String)> {
    let (mut pages, mut counts) = (Vec::new(), Vec::new());
    for (agent, stops) in timetables {
        let slots = stops.iter().map(|(slot, _)| *slot as usize + 1).max().unwrap_or(0);
        let mut entries = vec![b' '; slots * ENTRY_BYTES];
        for (position, (slot, eta)) in (1_u32..).zip(stops) {
            let mut entry = &mut entries[*slot as usize * ENTRY_BYTES..];
            write!(entry, "{position:7}{:12}", eta.unix() as u64)?;
        }
        let chunks = entries.chunks(PAGE_SLOTS * ENTRY_BYTES).enumerate();
        counts.push((agent, chunks.len()));
        pages.extend(
            chunks.map(|(page, entries)| {
                (agent, page, String::from_utf8_lossy(entries).into_owned())
            }),
        );
    }
    Ok((to_string(&pages)?, to_string(&counts)?))
}
