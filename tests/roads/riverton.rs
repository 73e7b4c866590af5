//! The made-up town that the tests of `--map` use, and the binary run beside it.

#[path = "../../src/map/tests/sketch.rs"]
mod sketch;
#[path = "../../src/map/tests/town.rs"]
mod town;

use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};
pub use town::at;

use crate::common::rallyd;

pub const MAP: &str = "riverton.osm.pbf";

pub fn write_map(folder: &Path) {
    town::sketch().write(&folder.join(MAP));
}

pub fn circle(id: &str, east: f64, north: f64) -> Value {
    json!({"id": id, "location": at(east, north), "radius": 50})
}

/// The binary, with this folder as its working directory and its cache.
pub fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = rallyd();
    command.args(args).current_dir(folder).env("XDG_CACHE_HOME", folder);
    command
}

pub fn run(folder: &Path, args: &[&str]) -> Output {
    command(folder, args).output().unwrap()
}

pub fn stderr(output: &Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[track_caller]
pub fn printed(output: &Output) -> Value {
    assert!(output.status.success(), "{}", stderr(output));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
pub fn assert_refused(output: &Output, cause: &str) {
    assert!(
        output.status.code() == Some(2) && stderr(output).contains(cause),
        "{}",
        stderr(output)
    );
}
