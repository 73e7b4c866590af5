//! Tells the failures that may pass, such as a lock or a full disk, from those that will not.

use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use anyhow::Result;

const SQLITE_CORRUPT: u8 = 11;
const SQLITE_NOTADB: u8 = 26;

#[derive(Debug, thiserror::Error)]
#[error("{} was deleted or replaced while in use", .0.display())]
struct Vanished(PathBuf);

/// The database and its write-ahead log as they were opened. SQLite goes on writing to a deleted
/// file without complaint, and a receipt for that would be false.
pub struct Files(Vec<(PathBuf, u64)>);

impl Files {
    pub fn note(paths: [PathBuf; 2]) -> Result<Self> {
        let note = |path: PathBuf| Ok((path.clone(), path.metadata()?.ino()));
        paths.into_iter().map(note).collect::<Result<_>>().map(Self)
    }

    pub fn check(&self) -> Result<()> {
        for (path, inode) in &self.0 {
            let is_gone = match path.metadata() {
                Ok(file) => file.ino() != *inode,
                Err(error) => error.kind() == std::io::ErrorKind::NotFound,
            };
            anyhow::ensure!(!is_gone, Vanished(path.clone()));
        }
        Ok(())
    }
}

/// Whether trying again is of no use.
pub fn is_damage(error: &anyhow::Error) -> bool {
    // The low byte of an extended code is its primary code.
    let code = || {
        let cause = error.chain().find_map(|cause| cause.downcast_ref::<sqlx::Error>())?;
        Some(cause.as_database_error()?.code()?.parse::<u32>().ok()? as u8)
    };
    error.is::<Vanished>()
        || error.is::<Unreadable>()
        || matches!(code(), Some(SQLITE_CORRUPT | SQLITE_NOTADB))
}

/// A column holds what rallyd cannot have written.
#[derive(Debug, thiserror::Error)]
#[error("a stored {0} is damaged")]
pub struct Unreadable(pub String);
