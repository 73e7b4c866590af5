//! Flags, variables and the config file.

use crate::common::{Daemon, free_port, rallyd};
use crate::support::*;

/// What `rallyd run` says when it refuses these settings. Its database cannot be opened, so it
/// would stop before it listened even if it took them.
fn refusal(toml: &str, args: &[&str]) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("r.toml"), toml).unwrap();
    let mut command = rallyd();
    command.args(["run", "--config", "r.toml", "--db", "missing/state.db"]).args(args);
    let output = command.current_dir(&folder).output().unwrap();
    assert_eq!(output.status.code(), Some(2), "{}", stderr(&output));
    stderr(&output)
}

#[test]
fn bad_settings_exit_2_and_name_the_cause() {
    let cases: [(&str, &[&str], &str); 12] = [
        ("brokr = 'x'", &[], r#""brokr"; the nearest known name is "broker""#),
        ("[embedded]\ntokns = []", &[], r#"nearest known name is "tokens""#),
        ("threads = 'two'", &[], "threads: invalid type"),
        ("\n\ndb = ", &[], "r.toml: line 3"),
        ("fleets = []", &[], "fleets is empty"),
        ("broker = 'mqtt://127.0.0.1:1'\nlisten = '127.0.0.1:1'", &[], "not both"),
        ("broker = 'mqtt://127.0.0.1:1'\nbroker_ca = 'ca.pem'", &[], "need mqtts://"),
        ("", &["--broker", "127.0.0.1:1"], "mqtt://HOST:PORT"),
        ("", &["--instance", "a/b"], "instance: "),
        ("", &["--fleets", "a,#"], "fleets: "),
        ("", &["--listen", "0.0.0.0:0"], "[[embedded.tokens]]"),
        ("", &["--http", "[::]:0"], "--allow-anonymous"),
    ];
    for (toml, args, cause) in cases {
        let said = refusal(toml, args);
        assert!(said.contains(cause), "{said}");
    }
}

#[test]
fn an_error_in_the_file_does_not_quote_a_password() {
    let said = refusal("broker = \"mqtt://user:hunter2@127.0.0.1", &[]);
    assert!(said.contains("line 1") && !said.contains("hunter2"), "{said}");
}

#[test]
fn a_flag_beats_a_variable_which_beats_the_file() {
    let file = format!(
        "instance = 'file'\nfleets = ['file']\nlog_format = 'json'\nbroker = 'mqtt://127.0.0.1:{}'",
        free_port()
    );
    let daemon = Daemon::embedded().config(file).env("RALLYD_INSTANCE", "variable");
    let daemon = daemon.env("RALLYD_FLEETS", "variable,too").args(["--instance", "flag"]).start();
    let status = daemon.client().wait_on("rallyd/_status/flag", |_| true);
    assert_eq!(status["fleets"], serde_json::json!(["too", "variable"]));
    assert!(daemon.log().starts_with('{'));
}

#[test]
fn the_shipped_file_runs_as_it_is_and_as_windows_saves_it() {
    let text = format!("instance = 'süd'\n{}", include_str!("../../config/rallyd.toml"));
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), windows.into_bytes(), utf16] {
        let daemon = Daemon::embedded().config(bytes).start();
        assert_eq!(daemon.client().wait_on("rallyd/_status/süd", |_| true)["status"], "online");
    }
}
