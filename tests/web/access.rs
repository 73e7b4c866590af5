//! Tokens, and other sites' pages.

use serde_json::json;

use crate::common::{Daemon, rallyd};
use crate::http::Http;
use crate::{agent, task};

pub const DISPATCHER: &str = "dispatcher-0123456789";
pub const READER: &str = "reader-0123456789";
const LOCAL: &str = "one-fleet-0123456789";
const DRIVER: &str = "driver-0123456789";

pub fn with_tokens() -> Daemon {
    let daemon = Daemon::embedded().env("READER", READER).env("LOCAL", LOCAL).env("DRIVER", DRIVER);
    std::fs::write(daemon.folder().join("token"), format!("{DISPATCHER}\n")).unwrap();
    let tokens = r#"web.tokens = [
        {role = "dispatcher", file = "token", name = "North desk"},
        {role = "read-only", env = "READER"},
        {role = "dispatcher", name = "Night desk", env = "LOCAL", fleet = "g"},
        {role = "agent", env = "DRIVER", fleet = "f", agent = "a"},
    ]"#;
    daemon.config(tokens).args(["--log-level", "debug"]).start()
}

#[test]
fn an_event_is_on_record_with_the_name_of_its_token() {
    let daemon = with_tokens();
    let http = Http::to(&daemon);
    http.bearing(DISPATCHER).accept("g", [agent("a", 0.0), agent("b", 9.0), task("t", 1.0)]);
    http.bearing(LOCAL).accept("g", [json!({"type": "agent.remove", "agent": "a"})]);
    let senders = "SELECT type, sent_by, via FROM v_events WHERE agent = 'a' ORDER BY seq";
    assert_eq!(daemon.sql(senders), ["agent.add|North desk|http", "agent.remove|Night desk|http"]);
    assert_eq!(daemon.sql("SELECT why, sent_by FROM v_moves"), ["agent_left|Night desk"]);
}

#[test]
fn each_token_reaches_what_its_role_allows() {
    let daemon = with_tokens();
    let http = Http::to(&daemon);
    for fleet in ["f", "g"] {
        http.bearing(DISPATCHER).accept(fleet, [agent("a", 0.0), agent("b", 9.0), task("t", 1.0)]);
    }
    for (path, expected) in [
        ("/metrics", [200, 200, 403, 403]),
        ("/v1/session", [200, 200, 200, 200]),
        ("/v1/fleets", [200, 200, 200, 403]),
        ("/v1/fleets/f/plan", [200, 200, 403, 403]),
        ("/v1/fleets/g/plan", [200, 200, 200, 403]),
        ("/v1/fleets/f/stream", [200, 200, 403, 403]),
        ("/v1/fleets/f/explain?task=t", [200, 200, 403, 403]),
        ("/v1/fleets/f/report", [200, 200, 403, 403]),
        ("/v1/fleets/f/agents/a/route", [200, 200, 403, 200]),
        ("/v1/fleets/f/agents/a/stream", [200, 200, 403, 200]),
        ("/v1/fleets/f/agents/b/route", [200, 200, 403, 403]),
        ("/v1/fleets/g/agents/a/stream", [200, 200, 200, 403]),
        ("/v1/fleets/f/agents/a/tokens", [200, 403, 403, 403]),
        ("/v1/fleets/g/agents/a/tokens", [200, 403, 200, 403]),
        ("/v1/fleets/f/events", [200, 403, 403, 200]),
        ("/v1/fleets/g/events", [200, 403, 200, 403]),
        ("/v1/fleets/f/agents/a/events", [200, 403, 403, 200]),
        ("/v1/fleets/f/agents/b/events", [200, 403, 403, 403]),
        ("/v1/fleets/f/places", [200, 403, 403, 403]),
    ] {
        let status = |http: &Http| match path.rsplit('/').next() {
            Some("events") => http.post(path, "[]").status,
            Some("places") => http.post(path, "id,x,y\np,1,2\n").status,
            _ => http.get(path).status,
        };
        let answers = [DISPATCHER, READER, LOCAL, DRIVER].map(|token| status(&http.bearing(token)));
        assert_eq!(answers, expected, "{path}");
        assert_eq!([status(&http), status(&http.bearing(&DISPATCHER[1..]))], [401; 2], "{path}");
    }
    for open in ["/", "/agent", "/healthz", "/v1/openapi.json"] {
        assert_eq!(http.get(open).status, 200, "{open}");
    }
    let listed = http.bearing(LOCAL).get("/v1/fleets").json();
    assert_eq!((&listed[0]["fleet"], listed.get(1)), (&json!("g"), None));
    assert!(!daemon.log().contains("0123456789"));
}

#[test]
fn an_agents_token_sends_and_sees_only_its_own() {
    let daemon = with_tokens();
    let [dispatcher, driver] = [DISPATCHER, DRIVER].map(|token| Http::to(&daemon).bearing(token));
    dispatcher
        .accept("f", [agent("a", 0.0), agent("b", 900.0), task("own", 1.0), task("other", 901.0)]);
    for path in ["/v1/fleets/f/events", "/v1/fleets/f/agents/a/events"] {
        for event in [
            task("new", 2.0),
            json!({"type": "task.cancel", "task": "own"}),
            json!({"type": "agent.offline", "agent": "b"}),
        ] {
            assert_eq!(driver.post(path, &event).status, 422, "{event}");
        }
    }
    let (_, seen) = driver.get("/v1/fleets/f/agents/a/stream").next_event().unwrap();
    assert!(seen.to_string().contains("own") && !seen.to_string().contains("other"), "{seen}");
    driver.accept("f", [json!({"type": "task.done", "task": "own"})]);
}

#[test]
fn another_sites_page_can_neither_post_nor_read() {
    let daemon = Daemon::embedded().config("web.allowed_hosts = ['ops.test']").start();
    let (http, port) = (Http::to(&daemon), daemon.http_port);
    let from = |host: &str, origin: &str| http.with("Host", host).with("Origin", origin);
    let own = format!("127.0.0.1:{port}");
    for stranger in [
        from(&own, "https://other.test"),
        from(&own, "null"),
        from(&own, "http://127.0.0.1:1"),
        from(&own, &format!("http://{own}.other.test")),
        from("other.test", "http://other.test"),
        http.with("Host", "localhost.other.test"),
    ] {
        assert_eq!(stranger.post("/v1/fleets/f/events", task("t", 1.0)).status, 403);
        for path in ["/", "/v1/fleets", "/metrics", "/healthz"] {
            assert_eq!(stranger.get(path).status, 403);
        }
    }
    assert_eq!(http.get("/v1/fleets").json(), json!([]));
    for host in [&own, "localhost:8080", "[::1]:8080", "OPS.test"] {
        assert_eq!(from(host, &format!("https://{host}")).get("/v1/fleets").status, 200, "{host}");
    }
    let head = http.get("/").head;
    assert!(head.contains("default-src 'none'") && head.contains("frame-ancestors 'none'"));
    assert!(!head.contains("unsafe") && !head.contains("access-control"));
}

#[test]
fn a_token_that_cannot_be_used_stops_the_start_and_is_not_shown() {
    let folder = tempfile::tempdir().unwrap();
    for (entry, cause) in [
        ("role = 'dispatcher', env = 'UNSET'", "UNSET"),
        ("role = 'dispatcher', env = 'SHORT'", "16 to 512"),
        ("role = 'dispatcher', file = 'absent'", "absent"),
        ("role = 'dispatcher'", "`file` or `env`"),
        ("role = 'dispatcher', secret = 'hunter2'", "secret"),
        ("role = 'dispatcher', env = 'SHORT', name = ''", "name"),
        ("role = 'agent', env = 'SHORT', fleet = 'f'", "`agent`"),
    ] {
        std::fs::write(folder.path().join("c.toml"), format!("web.tokens = [{{{entry}}}]"))
            .unwrap();
        let mut run = rallyd();
        run.args(["run", "--config", "c.toml"]).env("SHORT", "hunter2").current_dir(&folder);
        let output = run.output().unwrap();
        let error = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2), "{error}");
        assert!(error.contains(cause) && !error.contains("hunter2"), "{error}");
    }
}
