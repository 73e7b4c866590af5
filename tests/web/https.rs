//! The HTTPS listener, with the daemon's own certificate and with an operator's.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use rcgen::{CertificateParams, KeyPair, date_time_ymd};

use crate::access::DISPATCHER;
use crate::common::{Daemon, free_port, rallyd};
use crate::http::Http;
use crate::{agent, crews, must_succeed, task};

/// Not yet started. Gives the port of HTTPS too.
pub fn with_https() -> (Daemon, u16) {
    let port = free_port();
    (Daemon::embedded().args(["--https", &format!("127.0.0.1:{port}")]), port)
}

/// A certificate and its key.
fn made_out_until(year: i32) -> [String; 2] {
    let mut params = CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
    params.not_after = date_time_ymd(year, 1, 1);
    let key = KeyPair::generate().unwrap();
    [params.self_signed(&key).unwrap().pem(), key.serialize_pem()]
}

#[test]
fn https_lets_in_crews_and_no_stranger_while_http_goes_on_as_before() {
    let (daemon, port) = with_https();
    let mut daemon = daemon.start();
    let desk = Http::to(&daemon);
    desk.accept("f", [agent("a", 0.0), task("t", 1.0)]);
    let authority = desk.get("/rallyd.crt").text();
    assert!(!authority.contains("KEY"));
    assert_eq!(desk.with("Host", "203.0.113.7").get("/rallyd.crt").status, 404);
    let stranger = Http::on(port).trusting(&authority);
    let crew = stranger.bearing(&crews::issue(&desk).1);

    for _ in 0..2 {
        for http in [&stranger, &stranger.bearing(DISPATCHER)] {
            assert_eq!(http.get("/v1/fleets/f/plan").status, 401);
            assert_eq!(http.post("/v1/fleets/f/events", task("new", 2.0)).status, 401);
        }
        assert_eq!(stranger.get("/agent").status, 200);
        assert_eq!(crew.get("/v1/fleets/f/agents/a/route").json()["stops"][0]["task"], "t");
        assert_eq!(crew.post("/v1/fleets/f/events", task("new", 2.0)).status, 422);
        daemon.restart();
    }
    let mistaken = Http::on(port).get("/agent");
    assert_eq!(mistaken.status, 400);
    assert!(mistaken.text().contains("https://"));
    assert!(
        must_succeed(rallyd().args(["status", "--http", &daemon.http_url()])).contains("ready")
    );

    let kept = daemon.folder().join("state.db.tls/authority.pem");
    assert_eq!(kept.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    fs::write(&kept, "half a file").unwrap();
    daemon.spawn();
    crate::common::wait_until("it gives up", || daemon.process().has_ended());
    assert!(daemon.log().contains("authority.pem\" is damaged"), "{}", daemon.log());
}

#[test]
fn an_operators_certificate_is_shown_even_once_it_has_expired() {
    let (daemon, port) = with_https();
    let install = |daemon: &Daemon, [certificate, key]: [String; 2]| {
        fs::write(daemon.folder().join("cert.pem"), &certificate).unwrap();
        fs::write(daemon.folder().join("key.pem"), key).unwrap();
        certificate
    };
    let certificate = install(&daemon, made_out_until(4000));
    let config = "https_cert = 'cert.pem'\nhttps_key = 'key.pem'
        web.tokens = [{role = 'dispatcher', env = 'TOKEN'}]";
    let mut daemon = daemon.config(config).env("TOKEN", DISPATCHER).start();
    let desk = Http::on(port).trusting(&certificate).bearing(DISPATCHER);
    desk.accept("f", [agent("a", 0.0)]);
    assert_eq!(desk.get("/rallyd.crt").status, 404);
    let mut status = rallyd();
    status.args(["status", "--http", &format!("https://127.0.0.1:{port}")]);
    status.env("SSL_CERT_FILE", daemon.folder().join("cert.pem")).env("RALLYD_TOKEN", DISPATCHER);
    assert!(must_succeed(&mut status).contains("ready"));
    assert!(!daemon.log().contains("expired") && !daemon.folder().join("state.db.tls").exists());

    install(&daemon, made_out_until(2001));
    daemon.restart();
    assert!(daemon.log().contains("expired"));
}

#[test]
fn files_that_cannot_be_used_stop_the_start_and_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let ([certificate, key], [_, other]) = (made_out_until(4000), made_out_until(4000));
    let garbled = |kind| format!("-----BEGIN {kind}-----\nAAAA\n-----END {kind}-----\n");
    for (name, content) in [
        ("cert", certificate),
        ("key", key.clone()),
        ("other", other),
        ("bad-cert", garbled("CERTIFICATE")),
        ("bad-key", garbled("PRIVATE KEY")),
        ("locked", garbled("ENCRYPTED PRIVATE KEY")),
    ] {
        fs::write(folder.path().join(name), content).unwrap();
    }
    for (flags, cause) in [
        ("--https-cert absent --https-key key", "https_cert: cannot read \"absent\""),
        ("--https-cert key --https-key cert", "no PEM certificate"),
        ("--https-cert bad-cert --https-key key", "damaged"),
        ("--https-cert cert --https-key cert", "no PEM private key"),
        ("--https-cert cert --https-key locked", "password"),
        ("--https-cert cert --https-key bad-key", "\"bad-key\" cannot be used"),
        ("--https-cert cert --https-key other", "\"other\" is not the key"),
        ("--https-cert cert", "go together"),
    ] {
        let mut run = rallyd();
        run.arg("run")
            .args(["--http", "--https", "--listen"].map(|flag| format!("{flag}=127.0.0.1:0")));
        let output = run.args(flags.split(' ')).current_dir(&folder).output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{error}");
        assert!(error.contains(cause) && !error.contains(key.lines().nth(1).unwrap()), "{error}");
    }
}
