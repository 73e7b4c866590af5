//! The commands that the README and the docs show.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use clap::error::ErrorKind;
use serde_json::json;

use crate::common::{Daemon, rallyd};
use crate::pages::Page;
use crate::support::*;

const NEED_NO_DAEMON: [&str; 8] =
    ["solve", "check", "schema", "explain", "what-if", "report", "replay", "backup"];

#[test]
fn every_command_line_parses() {
    let mut parsed = 0;
    for page in Page::all() {
        for words in page.commands().iter().filter(|words| words[0] == "rallyd") {
            if let Err(error) = rallyd::cli::definition().try_get_matches_from(words) {
                let asked = [ErrorKind::DisplayHelp, ErrorKind::DisplayVersion];
                assert!(asked.contains(&error.kind()), "{:?}: {words:?}\n{error}", page.path);
            }
            parsed += 1;
        }
    }
    assert!(parsed > 30, "{parsed}");
}

#[test]
fn every_command_in_the_prose_exists_with_its_flags() {
    let (mut definition, mut found) = (rallyd::cli::definition(), 0);
    definition.build();
    for page in Page::all() {
        for span in page.prose().split('`').skip(1).step_by(2) {
            let words: Vec<_> = span.split_whitespace().collect();
            let ["rallyd", name, rest @ ..] = &words[..] else { continue };
            let command = definition.find_subcommand(name);
            assert!(command.is_some() || name.starts_with('-'), "{:?}: {span}", page.path);
            for flag in words[1..].iter().filter_map(|word| word.strip_prefix("--")) {
                let mut known = command.unwrap_or(&definition).get_arguments();
                let exists = known.any(|known| known.get_long() == flag.split('=').next());
                assert!(exists, "{:?}: {name} {rest:?}", page.path);
            }
            found += 1;
        }
    }
    assert!(found > 15, "{found}");
}

#[test]
fn the_examples_that_need_no_server_run() {
    let folder = tempfile::tempdir().unwrap();
    write_inputs(folder.path());
    let mut ran = 0;
    for page in Page::all() {
        for words in page.commands().iter().filter(|words| runs_anywhere(words)) {
            let mut command = rallyd();
            command.args(&words[1..]).current_dir(&folder).env("XDG_CACHE_HOME", folder.path());
            // Otherwise it would search for ten seconds.
            if words[1] == "solve" && !words.iter().any(|w| w == "--time" || w == "--iterations") {
                command.args(["--iterations", "50"]);
            }
            // A reader pauses between commands, so the clock has left the plan's start behind.
            if words[1] == "check" {
                std::thread::sleep(Duration::from_secs(2));
            }
            succeed(&mut command);
            ran += 1;
        }
    }
    assert!(ran > 20, "{ran}");
}

/// It needs no roads but the tests' own, no placeholder filled in, and no folder of the reader's.
fn runs_anywhere(words: &[String]) -> bool {
    let is_the_readers = |word: &String| {
        word.starts_with(['/', '$']) || word.chars().all(|c| c.is_ascii_uppercase())
    };
    let needs_roads = words.windows(2).any(|pair| {
        pair[0] == "--osrm" || (pair[0] == "--map" && !pair[1].starts_with("target/map/"))
    });
    words[0] == "rallyd"
        && NEED_NO_DAEMON.contains(&words[1].as_str())
        && !needs_roads
        && !words.iter().any(is_the_readers)
}

/// The files that the examples take for granted.
fn write_inputs(folder: &Path) {
    let at = |lat: f64| json!({"lat": lat, "lon": 36.92});
    let team = |id: &str| json!({"type": "agent.add", "agent": {"id": id, "location": at(37.57)}});
    let t7 = json!({"type": "task.add", "task": {"id": "t7", "location": at(37.58)}});
    let day = [team("team-1"), team("team-2"), t7];
    let daemon = Daemon::embedded().start();
    daemon.client().accept("quake", day.clone());
    for name in ["rallyd.db", "north.db"] {
        succeed(&mut backup(&daemon, folder.join(name)));
    }

    for name in ["examples", "target"] {
        std::os::unix::fs::symlink(project().join(name), folder.join(name)).unwrap();
    }
    fs::copy(project().join("examples/relief.json"), folder.join("problem.json")).unwrap();
    for (name, text) in [
        ("day.jsonl", day.map(|event| event.to_string()).join("\n")),
        ("changes.json", json!([{"type": "task.cancel", "task": "t7"}]).to_string()),
        ("posts.json", json!({"posts": [at(37.6)]}).to_string()),
        ("teams.csv", "id,lat,lon\nteam-1,37.57,36.92\n".into()),
        ("stops.txt", "stop_id,stop_lat,stop_lon\na,37.57,36.92\nb,37.58,36.93\n".into()),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let rows = [["id", "lat", "lon"], ["school", "37.58", "36.94"]];
    workbook.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    workbook.save(folder.join("calls.xlsx")).unwrap();
}

#[test]
fn the_readme_and_the_guides_work_on_a_live_daemon() {
    let guides = entries(project().join("docs/guides"));
    for page in guides.into_iter().chain(["README.md".into()]).map(Page::read) {
        let daemon = Daemon::embedded().start();
        let port = daemon.mqtt_port.to_string();
        let mut published = 0;
        for words in page.commands() {
            let (program, args) = (words[0].as_str(), &words[1..]);
            match program {
                "rallyd" if args[0] == "send" => {
                    let broker = ["--broker", &daemon.broker_url()];
                    succeed(rallyd().args(args).args(broker).current_dir(project()));
                }
                "mosquitto_sub" => {
                    let heard =
                        succeed(Command::new(program).args(args).args(["-p", &port, "-W", "60"]));
                    assert!(heard.contains("\"stops\""), "{:?}: {heard}", page.path);
                }
                "mosquitto_pub" => {
                    succeed(Command::new(program).args(args).args(["-p", &port]));
                    published += 1;
                }
                "sqlite3" => assert!(!daemon.sql(&args[1]).is_empty(), "{:?}", page.path),
                _ => {}
            }
        }
        // The embedded broker acknowledges an event only once it is on disk.
        let faults = daemon.sql("SELECT type, error FROM v_events WHERE status <> 'accepted'");
        assert!(published > 0 && faults.is_empty(), "{:?}: {faults:?}", page.path);
    }
}
