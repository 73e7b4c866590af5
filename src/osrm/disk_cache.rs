//! Keeps the servers' answers across a restart, in a SQLite file that may be deleted at any time.

use std::path::Path;

use futures_util::TryStreamExt;
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{Row, SqlitePool};

use super::leg_cache::{LegCache, News};
use crate::model::Id;

const SCHEMA: &str = "
    CREATE TABLE IF NOT EXISTS answers (fleet TEXT NOT NULL, profile TEXT NOT NULL, answer TEXT NOT NULL) STRICT;
    CREATE INDEX IF NOT EXISTS answers_by_fleet ON answers (fleet, profile);";

#[derive(Clone)]
pub struct DiskCache(SqlitePool);

impl DiskCache {
    pub async fn open(path: &Path) -> sqlx::Result<Self> {
        let options = SqliteConnectOptions::new()
            .filename(path)
            .create_if_missing(true)
            .journal_mode(SqliteJournalMode::Wal)
            .synchronous(SqliteSynchronous::Normal);
        let pool = SqlitePoolOptions::new().max_connections(4).connect_with(options).await?;
        sqlx::raw_sql(SCHEMA).execute(&pool).await?;
        Ok(Self(pool))
    }

    /// An answer that does not read is passed over, and so is asked for again.
    pub async fn load(&self, fleet: &Id, profile: &str, cache: &mut LegCache) -> sqlx::Result<()> {
        let query = sqlx::query(
            "SELECT answer FROM answers WHERE fleet = ? AND profile = ? ORDER BY rowid",
        );
        let mut rows = query.bind(fleet.as_str()).bind(profile).fetch(&self.0);
        while let Some(row) = rows.try_next().await? {
            if let Ok(answer) = serde_json::from_str(row.try_get(0)?) {
                cache.recall(&answer);
            }
        }
        Ok(())
    }

    pub async fn save(&self, fleet: &Id, profile: &str, news: &News) -> anyhow::Result<()> {
        let mut write = self.0.begin_with("BEGIN IMMEDIATE").await?;
        if news.replaces_all {
            let query = sqlx::query("DELETE FROM answers WHERE fleet = ? AND profile = ?");
            query.bind(fleet.as_str()).bind(profile).execute(&mut *write).await?;
        }
        for answer in &news.answers {
            let query = sqlx::query("INSERT INTO answers VALUES (?, ?, ?)").bind(fleet.as_str());
            query.bind(profile).bind(serde_json::to_string(answer)?).execute(&mut *write).await?;
        }
        Ok(write.commit().await?)
    }
}
