//! A secret reaches no log, even when it is put in the wrong place.

use crate::common::{Client, Daemon, free_port, rallyd, wait_until};
use crate::http::Http;

const SECRET: &str = "hunter2hunter2hunter2";

#[track_caller]
fn check_is_not_in(text: &str) {
    let as_numbers = format!("{:?}", b"hunter2");
    assert!(
        !text.contains("hunter2") && !text.contains(as_numbers.trim_matches(['[', ']'])),
        "{text}"
    );
}

#[test]
fn a_fault_in_the_settings_does_not_quote_one() {
    let tls = "broker = 'mqtts://127.0.0.1:1'";
    for (toml, cause) in [
        ("broker = 'mqtt://u:SECRET@127.0.0.1".into(), "line 1"),
        ("broker = SECRET".into(), "line 1"),
        ("broker = 'mqtt://u:SECRET@127.0.0.1:x'".into(), "mqtt://HOST:PORT"),
        ("broker = ['mqtt://u:SECRET@127.0.0.1']".into(), "broker: invalid type"),
        ("broker_password = 'SECRET'".into(), "broker_password_file"),
        ("listen = 'mqtt://u:SECRET@127.0.0.1'".into(), "listen"),
        ("osrm = 'ftp://u:SECRET@127.0.0.1'".into(), "http://"),
        ("roads.profiles = 'http://u:SECRET@127.0.0.1'".into(), "roads.profiles"),
        ("web.tokens = 'SECRET'".into(), "web.tokens"),
        ("embedded.tokens = ['SECRET']".into(), "embedded.tokens[0]"),
        ("web.tokens = [{role = 'dispatcher', env = 'SECRET'}]".into(), "is not set"),
        ("web.tiles.url = 'https://127.0.0.1/?key=SECRET'".into(), "web.tiles.url"),
        (format!("{tls}\nbroker_ca = 'one-line.key'"), "broker_ca"),
        ("embedded.tls = {cert = 'one-line.key', key = 'one-line.key'}".into(), "cannot listen"),
    ] {
        let any_port = "127.0.0.1:0";
        let folder = tempfile::tempdir().unwrap();
        let key = format!("-----BEGIN PRIVATE KEY----- {SECRET} -----END PRIVATE KEY-----\n");
        std::fs::write(folder.path().join("one-line.key"), key).unwrap();
        std::fs::write(folder.path().join("c.toml"), toml.replace("SECRET", SECRET)).unwrap();
        let mut run = rallyd();
        run.args(["run", "--config", "c.toml", "--http", any_port]).current_dir(&folder);
        if !toml.starts_with("broker") {
            run.args(["--listen", any_port]);
        }
        let output = run.output().unwrap();
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && error.contains(cause), "{toml}: {error}");
        check_is_not_in(&error);
    }
}

#[test]
fn the_fullest_log_has_none_from_an_address_or_a_failed_login() {
    let verbose = |daemon: Daemon| daemon.args(["--log-level", "debug"]).env("RUST_LOG", "trace");
    let tokens = "embedded.tokens = [{role = 'dispatcher', env = 'T'}]
        web.tokens = [{role = 'dispatcher', env = 'T'}]";
    let broker = verbose(Daemon::embedded()).config(tokens).env("T", SECRET).start();
    let swapped = Client::connect_with(broker.mqtt_port, |options| {
        options.set_credentials(SECRET, "user");
    });
    assert!(swapped.is_err());
    let refusal = Http::to(&broker).bearing(&SECRET[1..]).get(&format!("/v1/fleets?t={SECRET}"));
    check_is_not_in(&refusal.text());

    let (closed, open) = (free_port(), broker.mqtt_port);
    let addresses =
        format!("mqtt://u:{SECRET}@127.0.0.1:{closed},mqtt://u:x{SECRET}@127.0.0.1:{open}");
    let mut guest = verbose(Daemon::new(open))
        .env("RALLYD_BROKER", &addresses)
        .env("RALLYD_OSRM", &format!("http://u:{SECRET}@127.0.0.1:{closed}/?key={SECRET}"));
    guest.spawn();
    wait_until("both addresses fail", || guest.log().matches("no link").count() >= 2);
    let here = serde_json::json!({"lat": 1, "lon": 1});
    let add = serde_json::json!({"type": "agent.add", "agent": {"id": "a", "location": here}});
    let job = serde_json::json!({"type": "task.add", "task": {"id": "t", "location": {"lat": 1, "lon": 1.01}}});
    Http::to(&guest).accept("f", [add, job]);
    wait_until("the roads fail", || guest.log().contains(&format!("http://127.0.0.1:{closed}")));

    let help = rallyd().args(["run", "--help"]).env("RALLYD_BROKER", addresses).output().unwrap();
    check_is_not_in(&String::from_utf8_lossy(&help.stdout));
    ["/healthz", "/metrics"]
        .iter()
        .for_each(|path| check_is_not_in(&Http::to(&guest).get(path).text()));
    check_is_not_in(&(broker.log() + &guest.log()));
}
