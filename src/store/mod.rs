//! The SQLite database: one connection that writes, and a few that read beside it.

mod campaign;
mod closed;
mod crew_tokens;
mod damage;
mod feed;
mod forget;
mod read;
mod report;
mod retention;
mod tally;
mod write;

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use sqlx::SqlStr;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode, SqlitePoolOptions, SqliteSynchronous};
use sqlx::{ConnectOptions, Connection, SqliteConnection, SqlitePool};
use tokio::sync::Mutex;

pub use campaign::{CoverTask, Tracks};
pub use closed::Closed;
pub use crew_tokens::CrewTokenRow;
pub use damage::is_damage;
pub use feed::Feed;
pub use report::{CampaignRow, Count, Ending, Period};
pub use retention::Retention;

use crate::model::Error;

/// Every file of `migrations/`, in order. sqlx's macro could list them, but builds SQLite a second time.
const MIGRATIONS: [(&str, &str); 6] = [
    ("fleets", include_str!("../../migrations/0001_fleets.sql")),
    ("alerts", include_str!("../../migrations/0002_alerts.sql")),
    ("closures", include_str!("../../migrations/0003_closures.sql")),
    ("campaigns", include_str!("../../migrations/0004_campaigns.sql")),
    ("crew_tokens", include_str!("../../migrations/0005_crew_tokens.sql")),
    ("moves", include_str!("../../migrations/0006_moves.sql")),
];

/// How long a write waits for an operator's own transaction.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);
const READERS: u32 = 4;
/// The commit that fills the write-ahead log to this many pages also empties it, and so takes longer.
const CHECKPOINT_PAGES: &str = "4000";
/// After a burst, the write-ahead log is cut back to this many bytes.
const LOG_BYTES: &str = "67108864";

/// Cheap to clone; all fleets share one.
#[derive(Clone)]
pub struct Store {
    /// The lock is fair, so fleets take turns. `None` once closed, or if the database is only read.
    writer: Arc<Mutex<Option<write::Writer>>>,
    readers: SqlitePool,
}

impl Store {
    /// Creates or migrates the database. One from a newer version is refused untouched.
    pub async fn open(path: &Path) -> Result<Self> {
        let open = async {
            let mut connection = options(path).create_if_missing(true).connect().await?;
            check_version(&mut connection).await?;
            connection.close().await?;
            let durable = options(path)
                .journal_mode(SqliteJournalMode::Wal)
                .synchronous(SqliteSynchronous::Full)
                .pragma("wal_autocheckpoint", CHECKPOINT_PAGES)
                .pragma("journal_size_limit", LOG_BYTES);
            let mut connection = durable.connect().await?;
            migrator().run_direct(None, &mut connection, false).await?;
            let writer = write::Writer::new(connection, path).await?;
            let writer = Arc::new(Mutex::new(Some(writer)));
            anyhow::Ok(Self { writer, readers: readers(path).await? })
        };
        open.await.with_context(|| format!("cannot open the database {}", path.display()))
    }

    /// Opens a database that a daemon may be using, and never writes to it.
    pub async fn open_read_only(path: &Path) -> Result<Self> {
        let open = async {
            ensure!(path.is_file(), "there is no such file");
            let readers = readers(path).await?;
            match check_version(&mut *readers.acquire().await?).await? {
                0 => bail!("it is not a rallyd database"),
                version if version < newest_version() => {
                    bail!("`rallyd run` must migrate it first")
                }
                _ => Ok(Self { writer: Arc::default(), readers }),
            }
        };
        let refusal =
            |error| Error::new(format!("cannot read the database {}: {error}", path.display()));
        Ok(open.await.map_err(refusal)?)
    }

    /// Closes every clone, and folds the write-ahead log into the database file.
    pub async fn close(&self) {
        self.readers.close().await;
        if let Some(writer) = self.writer.lock().await.take() {
            writer.close().await;
        }
    }
}

fn options(path: &Path) -> SqliteConnectOptions {
    SqliteConnectOptions::new()
        .filename(path)
        .busy_timeout(BUSY_TIMEOUT)
        .disable_statement_logging()
}

async fn readers(path: &Path) -> Result<SqlitePool> {
    let pool = SqlitePoolOptions::new().max_connections(READERS).test_before_acquire(false);
    let pool = pool.idle_timeout(None).max_lifetime(None);
    Ok(pool.connect_with(options(path).read_only(true)).await?)
}

fn newest_version() -> i64 {
    MIGRATIONS.len() as i64
}

fn migrator() -> Migrator {
    let migration = |(version, (name, sql)): (i64, (&'static str, _))| {
        Migration::new(version, name.into(), MigrationType::Simple, SqlStr::from_static(sql), false)
    };
    Migrator::with_migrations((1..).zip(MIGRATIONS).map(migration).collect())
}

/// The version of the schema, or 0 if there is none yet.
async fn check_version(connection: &mut SqliteConnection) -> Result<i64> {
    let tables: Vec<String> =
        sqlx::query_scalar("SELECT name FROM sqlite_schema WHERE type = 'table'")
            .fetch_all(&mut *connection)
            .await?;
    if !tables.iter().any(|table| table == "_sqlx_migrations") {
        ensure!(tables.is_empty(), "it holds another program's tables");
        return Ok(0);
    }
    let version: i64 = sqlx::query_scalar("SELECT coalesce(max(version), 0) FROM _sqlx_migrations")
        .fetch_one(connection)
        .await?;
    ensure!(
        version <= newest_version(),
        "it was written by a newer version of rallyd (schema {version}; this one knows {})",
        newest_version()
    );
    Ok(version)
}
