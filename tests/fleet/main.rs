//! The commands that question a fleet's database or replay a day. The live rules themselves are
//! tested in virtual time, in `src/fleet/tests`.

#[path = "../common/mod.rs"]
mod common;
mod questions;
mod replay;
mod report;

use std::process::Command;

use serde_json::Value;

fn text(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn json(command: &mut Command) -> Value {
    serde_json::from_str(&text(command.arg("--json"))).unwrap()
}

#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let output = command.output().unwrap();
    let error = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(2) && error.contains(cause), "{error}");
}
