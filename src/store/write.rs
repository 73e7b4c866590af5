//! Commits one step of a fleet.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::to_string;
use sqlx::query::Query;
use sqlx::sqlite::SqliteArguments;
use sqlx::{Connection, Sqlite, SqliteConnection};

use super::Store;
use super::damage::Files;
use super::tally::Tally;
use crate::fleet::Outcome;
use crate::model::{Id, Time};

/// The layout of `timetables`, which the views read.
const PAGE_SLOTS: usize = 200;
const ENTRY_BYTES: usize = 19;

pub struct Writer {
    connection: SqliteConnection,
    files: Files,
    tally: Tally,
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
            .bind(to_string(&rows.misses)?)
            .bind(to_string(&rows.endings)?)
            .bind(rows.searching)
            .bind(to_string(&rows.alerts)?)
            .bind(to_string(&rows.closures)?)
            .bind(to_string(&rows.recut)?)
            .bind(to_string(&rows.parts)?)
            .bind(to_string(&rows.thinned)?)
            .bind(to_string(&rows.tracks)?)
            .bind(to_string(&outcome.moves)?);
        self.write(query, rows.events.len()).await
    }

    /// Runs a script that is one transaction, and that records so many events.
    pub(super) async fn write(
        &self,
        query: Query<'_, Sqlite, SqliteArguments>,
        events: usize,
    ) -> Result<()> {
        let mut writer = self.writer.lock().await;
        let writer = writer.as_mut().context("the database is not open for writing")?;
        writer.roll_back().await;
        writer.in_doubt = true;
        let result = query.execute(&mut writer.connection).await;
        writer.in_doubt = result.is_err();
        writer.roll_back().await;
        result.context("cannot write to the database")?;
        writer.files.check()?;
        writer.tally.add(events);
        Ok(())
    }

    /// How many events have been recorded, the forgotten ones too.
    pub async fn events_so_far(&self) -> u64 {
        self.writer.lock().await.as_ref().map_or(0, |writer| writer.tally.events())
    }
}

impl Writer {
    pub async fn new(mut connection: SqliteConnection, database: &Path) -> Result<Self> {
        let database = database.canonicalize()?;
        let beside = |suffix| {
            let mut name = database.clone().into_os_string();
            name.push(suffix);
            PathBuf::from(name)
        };
        let count = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'events'";
        let events = sqlx::query_scalar(count).fetch_one(&mut connection).await?;
        let (files, tally) =
            (Files::note(["", "-wal"].map(beside))?, Tally::open(&beside(".tally"), events)?);
        Ok(Self { connection, files, tally, in_doubt: false })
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
