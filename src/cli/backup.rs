//! `rallyd backup`.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use sqlx::sqlite::SqliteConnectOptions;
use sqlx::{ConnectOptions, Connection, SqliteConnection};

use crate::daemon::block_on;
use crate::model::Error;

/// SQLite applies what it finds under these names to the database beside them.
const JOURNALS: [&str; 2] = ["-wal", "-journal"];
/// The other files that a daemon keeps beside its database.
const COMPANIONS: [&str; 3] = ["-shm", ".lock", ".tally"];

#[derive(clap::Args)]
pub struct Args {
    /// Where the copy goes; it appears only once it is whole and checked
    file: PathBuf,
    /// The daemon's database; it is only read
    #[arg(long, env = "RALLYD_DB", default_value = "rallyd.db", value_name = "FILE")]
    db: PathBuf,
    /// Replace FILE if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(Args { file, db, force }: Args) -> Result<ExitCode> {
    let source = fs::canonicalize(&db).map_err(|error| unreadable(&db, error))?;
    let refusal = |why| Error::new(format!("cannot back up to {}: {why}", file.display()));
    let target = resolve(&file).map_err(refusal)?;
    check_target(&target, &source, force).map_err(refusal)?;
    let (fleets, events) = block_on(back_up(&source, &target, force))?;
    // The backup is made whether or not anybody reads this.
    let _ = writeln!(std::io::stdout(), "{}: {fleets} fleets, {events} events", file.display());
    Ok(ExitCode::SUCCESS)
}

/// The one name of a file that need not exist yet.
fn resolve(file: &Path) -> Result<PathBuf, &'static str> {
    if file.is_dir() || file.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err("give the name of a file, not of a folder");
    }
    let in_folder = || {
        let file = std::path::absolute(file).ok()?;
        let folder = fs::canonicalize(file.parent()?).ok().filter(|folder| folder.is_dir())?;
        Some(folder.join(file.file_name()?))
    };
    fs::canonicalize(file).ok().or_else(in_folder).ok_or("its folder does not exist")
}

fn check_target(target: &Path, source: &Path, force: bool) -> Result<(), &'static str> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let name = target.as_os_str().as_encoded_bytes();
    if identity(target) == identity(source) {
        Err("it is the database itself")
    } else if JOURNALS.iter().chain(&COMPANIONS).any(|end| name.ends_with(end.as_bytes())) {
        Err("such a name belongs to one of a database's own files")
    } else if JOURNALS.iter().any(|end| beside(target, end).exists()) {
        Err("a database of that name is in use, or has left its -wal or -journal file there")
    } else if target.exists() && !target.is_file() {
        Err("it is not an ordinary file")
    } else if target.symlink_metadata().is_ok() && !force {
        Err("it exists; --force replaces it")
    } else {
        Ok(())
    }
}

fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut path = path.to_owned();
    path.as_mut_os_string().push(suffix);
    path
}

/// Gives the numbers of fleets and events in the copy. A database of any version will do, so that
/// one can be saved after the binary was upgraded and before it migrates.
async fn back_up(source: &Path, target: &Path, force: bool) -> Result<(i64, i64)> {
    let mut database = open(source).await.map_err(|error| unreadable(source, error))?;
    let copy = async {
        let folder = target.parent().context("it has no folder")?;
        // A folder, so that a journal that SQLite leaves after a failure goes with it.
        let workshop = tempfile::Builder::new().prefix(".rallyd-backup-").tempdir_in(folder)?;
        let draft = tempfile::NamedTempFile::new_in(&workshop)?;
        let name = draft.path().to_str().context("the name of its folder is not UTF-8")?;
        // It reads one snapshot, and holds up no writer.
        sqlx::query("VACUUM INTO $1").bind(name).execute(&mut database).await?;
        database.close().await?;
        let counts = verify(draft.path()).await?;
        draft.as_file().sync_all()?;
        if force { draft.persist(target) } else { draft.persist_noclobber(target) }?;
        File::open(folder)?.sync_all()?;
        anyhow::Ok(counts)
    };
    // The errors of sqlx and tempfile quote their causes, so a chain would say everything twice.
    let (from, to) = (source.display(), target.display());
    copy.await.map_err(|error| anyhow::anyhow!("cannot back up {from} to {to}: {error}"))
}

async fn open(path: &Path) -> Result<SqliteConnection> {
    let options = SqliteConnectOptions::new().filename(path).read_only(true);
    let mut connection = options.disable_statement_logging().connect().await?;
    let query = "SELECT count(*) = 2 FROM sqlite_schema WHERE name IN ('v_events', 'fleets')";
    let is_ours: bool = sqlx::query_scalar(query).fetch_one(&mut connection).await?;
    ensure!(is_ours, "it is not a rallyd database");
    Ok(connection)
}

async fn verify(path: &Path) -> Result<(i64, i64)> {
    let mut copy = open(path).await?;
    let verdict: String =
        sqlx::query_scalar("PRAGMA integrity_check(1)").fetch_one(&mut copy).await?;
    ensure!(verdict == "ok", "the copy is damaged: {verdict}");
    let query = "SELECT (SELECT count(*) FROM fleets), (SELECT count(*) FROM v_events)";
    let counts = sqlx::query_as(query).fetch_one(&mut copy).await?;
    copy.close().await?;
    Ok(counts)
}

fn unreadable(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("cannot read the database {}: {cause}", path.display()))
}
