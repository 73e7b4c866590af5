//! The control room against the real daemon: HTTP, the pages, monitoring and phones.

#[path = "../common/mod.rs"]
mod common;
#[path = "../../src/map/tests/sketch.rs"]
mod sketch;
#[path = "../../src/map/tests/town.rs"]
mod town;

mod access;
mod api;
mod crews;
mod export;
mod http;
mod https;
mod import;
mod map;
mod monitoring;
mod pages;
mod past;
mod phones;
mod stream;

use std::path::{Path, PathBuf};
use std::process::Command;

use common::Daemon;
use serde_json::{Value, json};

/// A daemon on the streets of Riverton, yet to be started.
fn in_town() -> Daemon {
    let daemon = Daemon::embedded();
    let file = daemon.folder().join("town.osm.pbf");
    town::sketch().write(&file);
    daemon.args(["--map", file.to_str().unwrap()])
}

fn agent(id: &str, x: f64) -> Value {
    json!({"type": "agent.add", "agent": {"id": id, "location": {"x": x, "y": 0}}})
}

fn task(id: &str, x: f64) -> Value {
    json!({"type": "task.add", "task": {"id": id, "location": {"x": x, "y": 0}}})
}

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn python(script: &str) -> Command {
    let mut command = Command::new(in_project("target/web/python/bin/python"));
    command.arg(in_project(script));
    command
}

#[track_caller]
fn must_succeed(command: &mut Command) -> String {
    let output = command.output().expect("scripts/test installs what this test runs");
    let [out, errors] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{:?} failed:\n{out}{errors}", command.get_program());
    out.into_owned()
}
