//! Counts the committed events in a file beside the database. SQLite passes over a write-ahead log
//! that is damaged or gone in silence, and only a count kept elsewhere shows what went with it.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result};
use tracing::error;

pub struct Tally {
    file: File,
    events: u64,
}

impl Tally {
    /// `events` is how many the database itself knows of.
    pub fn open(path: &Path, events: u64) -> Result<Self> {
        let counted = std::fs::read_to_string(path).ok().and_then(|text| text.trim().parse().ok());
        if let lost @ 1.. = counted.unwrap_or(0_u64).saturating_sub(events) {
            error!(
                "the database lacks its last {lost} events, which had receipts: its write-ahead log \
                 was damaged or deleted, or it is an older copy. Their senders must repeat them"
            );
        }
        let file = File::options().create(true).write(true).truncate(false).open(path);
        let file = file.with_context(|| format!("cannot open {}", path.display()))?;
        let mut tally = Self { file, events };
        tally.add(0);
        Ok(tally)
    }

    pub fn events(&self) -> u64 {
        self.events
    }

    pub fn add(&mut self, events: usize) {
        self.events += events as u64;
        // Neither synced nor insisted on: a count that lags raises no false alarm.
        let _ = self.file.write_all_at(format!("{:20}\n", self.events).as_bytes(), 0);
    }
}
