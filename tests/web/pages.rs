//! The two pages, in headless Chromium. The tests themselves are in `browser/`.

use std::process::Command;

use crate::common::free_port;
use crate::{in_project, must_succeed};

#[test]
fn the_pages_work_in_a_browser() {
    let folder = tempfile::tempdir().unwrap();
    let mut town = crate::town::sketch();
    town.way(&[(0.0, 5.0), (0.0, 6.0)], r#"highway=residential|name=<img src=x class="injected">"#);
    town.write(&folder.path().join("town.osm.pbf"));
    let mut node = Command::new("node");
    node.arg(in_project("tests/web/browser/all.js")).arg(env!("CARGO_BIN_EXE_rallyd"));
    must_succeed(
        node.args([free_port(), free_port()].map(|port| port.to_string())).current_dir(&folder),
    );
}
