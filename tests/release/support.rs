//! What these tests share.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::common::{Daemon, rallyd};

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The entries of a folder, in order.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        folder.as_ref().read_dir().unwrap().map(|e| e.unwrap().path()).collect();
    paths.sort();
    paths
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The standard error of a command that must exit with this status.
#[track_caller]
pub fn fail(command: &mut Command, status: i32) -> String {
    let output = command.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{said}");
    said
}

pub fn sqlite(database: &Path) -> Command {
    let mut command = Command::new("sqlite3");
    command.args(["-cmd", ".timeout 10000"]).arg(database);
    command
}

/// `rallyd backup`, in the daemon's folder.
pub fn backup(daemon: &Daemon, file: impl AsRef<Path>) -> Command {
    let mut command = rallyd();
    command.args(["backup", "--db", "state.db"]).arg(file.as_ref()).current_dir(daemon.folder());
    command
}

pub fn agent(id: &str, x: u32) -> Value {
    json!({"type": "agent.add", "agent": {"id": id, "location": {"x": x, "y": 0}}})
}

pub fn task(id: &str, x: u32) -> Value {
    json!({"type": "task.add", "event_id": id, "task": {"id": id, "location": {"x": x, "y": 5}}})
}

pub fn revision(route: &Value) -> u64 {
    route["revision"].as_u64().unwrap()
}
