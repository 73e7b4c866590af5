//! Passwords, TLS and the rules on who may use which topic, on both brokers.

use std::path::Path;
use std::process::Command;

use serde_json::json;
use tempfile::TempDir;

use crate::common::{Client, Daemon, Mosquitto, Process, free_port, rallyd, wait_for, wait_until};
use crate::support::*;

const SENDERS: &str =
    "SELECT type, sent_by, via, client IS NOT NULL FROM v_events WHERE task = 't' ORDER BY seq";

fn password(user: &str) -> String {
    format!("the-secret-of-{user}-0123456789")
}

fn log_in(port: u16, user: &str, password: &str) -> Result<Client, String> {
    Client::connect_with(port, |options| {
        options.set_credentials(user, password);
    })
}

fn run_in(folder: &Path, line: &str) {
    let mut words = line.split_whitespace();
    let output =
        Command::new(words.next().unwrap()).args(words).current_dir(folder).output().unwrap();
    assert!(output.status.success(), "{line}: {}", stderr(&output));
}

/// A folder with ca.pem, an unrelated other.pem, and a server and a client that the first signed.
fn certificates() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
    for (name, extra) in [("ca", ""), ("other", ""), ("server", signed), ("client", signed)] {
        let key = format!("-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout {name}.key");
        run_in(
            folder.path(),
            &format!("openssl req -x509 {key} -subj /CN={name} -out {name}.pem {extra}"),
        );
    }
    folder
}

/// A Mosquitto with the shipped ACL, or with `acl`.
fn guarded_mosquitto(folder: &Path, acl: Option<&str>) -> Mosquitto {
    std::fs::write(folder.join("acl"), acl.unwrap_or(include_str!("../../config/mosquitto.acl")))
        .unwrap();
    std::fs::write(folder.join("passwords"), "").unwrap();
    for user in ["rallyd", "dispatcher", "a"] {
        run_in(folder, &format!("mosquitto_passwd -b passwords {user} {}", password(user)));
    }
    Mosquitto::with_settings(&format!(
        "password_file {0}/passwords\nacl_file {0}/acl",
        folder.display()
    ))
}

fn check_that_a_device_is_confined(daemon: &Daemon) {
    let port = daemon.mqtt_port;
    assert!(Client::connect_with(port, |_| {}).is_err());
    assert!(log_in(port, "a", "wrong").is_err());
    let dispatcher = log_in(port, "dispatcher", &password("dispatcher")).unwrap();
    assert!(dispatcher.subscribe(&["rallyd/f/#"]));
    let device = log_in(port, "a", &password("a")).unwrap();
    assert!(device.subscribe(&["rallyd/f/agents/a/route", "rallyd/f/agents/a/receipts"]));
    // One broker refuses these, and the other grants them and delivers nothing more.
    for filter in ["#", "rallyd/f/agents/+/route", "rallyd/f/agents/ab/route", RECEIPTS] {
        device.subscribe(&[filter]);
    }
    dispatcher.accept("f", [agent("a", 0.0, 0.0), agent("ab", 9.0, 0.0), task("t", 1.0, 0.0)]);

    device.publish(EVENTS, cancel("t"));
    device.publish("rallyd/f/agents/ab/events", json!({"type": "agent.offline"}));
    device.publish("rallyd/f/agents/ab/route", json!("forged"));
    device.publish("rallyd/f/agents/a/events", json!({"type": "task.start", "task": "t"}));
    device.wait_on("rallyd/f/agents/a/receipts", |receipt| receipt["status"] == "accepted");
    dispatcher.wait_on("rallyd/f/agents/a/receipts", |_| true);

    let taken = daemon.sql("SELECT type FROM v_events ORDER BY seq");
    assert_eq!(taken, ["agent.add", "agent.add", "task.add", "task.start"]);
    assert!(!dispatcher.on("rallyd/f/agents/ab/route").contains(&json!("forged")));
    for message in device.messages() {
        assert!(
            message.topic.starts_with("rallyd/f/agents/a/") || message.topic == STATUS,
            "{message:?}"
        );
    }
    assert!(!daemon.log().contains("the-secret-of"));
}

#[test]
fn the_shipped_acl_confines_a_device_on_mosquitto() {
    let folder = tempfile::tempdir().unwrap();
    let broker = guarded_mosquitto(folder.path(), None);
    let daemon = Daemon::on(&broker).args(["--broker-user", "rallyd", "--log-level", "debug"]);
    let daemon = daemon.env("RALLYD_BROKER_PASSWORD", &password("rallyd")).start();
    check_that_a_device_is_confined(&daemon);
    assert_eq!(daemon.sql(SENDERS), ["task.add||mqtt|0", "task.start||mqtt|0"]);
}

#[test]
fn tokens_confine_each_role_on_the_embedded_broker() {
    let toml = r#"
        embedded.tokens = [
            {role = "dispatcher", name = "Desk 1/north", fleet = "f", env = "dispatcher"},
            {role = "read-only", env = "reader"},
            {role = "agent", fleet = "f", agent = "a", env = "a"},
        ]
        owntracks.phones = [{topic = "owntracks/+/phone", fleet = "f"}]"#;
    let daemon = Daemon::embedded().config(toml).args(["--log-level", "debug"]);
    let with_token = |daemon: Daemon, user| daemon.env(user, &password(user));
    let daemon = ["dispatcher", "reader", "a"].into_iter().fold(daemon, with_token).start();
    check_that_a_device_is_confined(&daemon);
    assert_eq!(daemon.sql(SENDERS), ["task.add|Desk 1/north|mqtt|1", "task.start||mqtt|1"]);
    assert!(daemon.log().contains(r#"(sent by "Desk 1/north")"#));

    let [dispatcher, reader, device] = ["dispatcher", "reader", "a"]
        .map(|user| log_in(daemon.mqtt_port, user, &password(user)).unwrap());
    assert!(reader.subscribe(&["#"]));
    assert!(
        !dispatcher.subscribe(&["rallyd/+/plan"]) && !dispatcher.subscribe(&["rallyd/fx/plan"])
    );
    reader.publish(EVENTS, cancel("t"));
    dispatcher.publish("rallyd/g/events", agent("x", 0.0, 0.0));
    device.publish("owntracks/ab/phone", json!({"_type": "lwt"}));
    device.publish("owntracks/a/phone", json!({"_type": "lwt"}));
    [dispatcher, reader, device].iter().for_each(Client::flush);
    let taken = daemon.sql("SELECT type FROM v_events ORDER BY fleet, seq");
    assert_eq!(taken[4..], ["agent.offline"]);
}

#[test]
fn a_wrong_password_and_a_refused_publish_are_in_the_log() {
    let folder = tempfile::tempdir().unwrap();
    let acl = "user rallyd\ntopic read rallyd/#\ntopic write rallyd/_status/+\nuser dispatcher\ntopic rallyd/#";
    let broker = guarded_mosquitto(folder.path(), Some(acl));
    let mut daemon =
        Daemon::on(&broker).args(["--broker-user", "rallyd", "--broker-password-file", "secret"]);
    std::fs::write(daemon.folder().join("secret"), "wrong").unwrap();
    daemon.spawn();
    wait_until("it names the refusal", || daemon.log().contains("NotAuthorized"));

    std::fs::write(daemon.folder().join("secret"), password("rallyd") + "\r\n").unwrap();
    daemon.restart();
    let dispatcher = log_in(broker.port, "dispatcher", &password("dispatcher")).unwrap();
    dispatcher.publish(EVENTS, agent("a", 0.0, 0.0));
    wait_until("it names the topic", || {
        daemon.log().contains(r#"refused a message topic="rallyd/f/receipts""#)
    });
}

#[test]
fn a_daemon_whose_subscription_is_refused_says_so_and_is_not_ready() {
    // Mosquitto grants every subscription, so another daemon's broker plays the part.
    let toml = "embedded.tokens = [{role = 'dispatcher', fleet = 'f', env = 'token'}]";
    let broker = Daemon::embedded().config(toml).env("token", &password("f")).start();
    for version in ["5", "3.1.1"] {
        let args =
            ["--broker", &broker.broker_url(), "--broker-user", "f", "--mqtt-version", version];
        let mut daemon =
            Daemon::new(broker.mqtt_port).args(args).env("RALLYD_BROKER_PASSWORD", &password("f"));
        daemon.spawn();
        wait_until("it names the refusal", || daemon.log().contains("refuses a subscription"));
        assert!(!daemon.is_ready());
    }
}

/// Sends an event over TLS from the folder of certificates, and says whether it got a receipt.
fn sends_over_tls(folder: &Path, port: u16, flags: &str) -> bool {
    std::fs::write(folder.join("e.json"), agent("a", 0.0, 0.0).to_string()).unwrap();
    let mut command = rallyd();
    command.args([
        "send",
        "e.json",
        "--fleet",
        "f",
        "--broker",
        &format!("mqtts://127.0.0.1:{port}"),
    ]);
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut send = Process::spawn(command.args(flags.split(' ')).current_dir(folder), log.path());
    wait_for("it gets a receipt or is turned away", || match send.has_ended() {
        true => Some(send.wait().success()),
        false => send.log().contains(&format!("{port}: ")).then_some(false),
    })
}

fn check_that_both_sides_need_a_certificate_from_the_ca(folder: &Path, port: u16) {
    let own = "--broker-cert client.pem --broker-key client.key";
    assert!(sends_over_tls(folder, port, &format!("--broker-ca ca.pem {own}")));
    assert!(!sends_over_tls(folder, port, &format!("--broker-ca other.pem {own}")));
    assert!(!sends_over_tls(folder, port, "--broker-ca ca.pem"));
    assert!(!sends_over_tls(
        folder,
        port,
        "--broker-ca ca.pem --broker-cert other.pem --broker-key other.key"
    ));
    assert!(Client::connect_with(port, |_| {}).is_err());
}

#[test]
fn tls_with_client_certificates_to_mosquitto() {
    let folder = certificates();
    let at = folder.path().display();
    let broker = Mosquitto::with_settings(&format!(
        "cafile {at}/ca.pem\ncertfile {at}/server.pem\nkeyfile {at}/server.key\n\
         require_certificate true\nuse_identity_as_username true"
    ));
    let toml = format!(
        "broker = 'mqtts://127.0.0.1:{}'\nbroker_ca = '{at}/ca.pem'\n\
         broker_cert = '{at}/client.pem'\nbroker_key = '{at}/client.key'",
        broker.port
    );
    let _daemon = Daemon::new(broker.port).config(toml).start();
    check_that_both_sides_need_a_certificate_from_the_ca(folder.path(), broker.port);
}

#[test]
fn tls_with_client_certificates_on_the_embedded_broker() {
    let (folder, port) = (certificates(), free_port());
    let at = folder.path().display();
    let toml = format!(
        "listen = '127.0.0.1:{port}'\n[embedded.tls]\ncert = '{at}/server.pem'\n\
         key = '{at}/server.key'\nclient_ca = '{at}/ca.pem'"
    );
    let _daemon = Daemon::new(port).config(toml).start();
    check_that_both_sides_need_a_certificate_from_the_ca(folder.path(), port);
}
