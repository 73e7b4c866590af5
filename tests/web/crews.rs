//! The tokens that a dispatcher hands to crews while the daemon runs.

use serde_json::{Value, json};

use crate::access::{DISPATCHER, READER, with_tokens};
use crate::common::Daemon;
use crate::http::Http;
use crate::{agent, task};

const TOKENS: &str = "/v1/fleets/f/agents/a/tokens";
const ROUTE: &str = "/v1/fleets/f/agents/a/route";

/// A new token of agent `a`: its path and its secret.
pub fn issue(dispatcher: &Http) -> (String, String) {
    let token = dispatcher.post(TOKENS, "").json();
    let text = |field: &str| token[field].as_str().unwrap_or_else(|| panic!("{token}")).to_owned();
    (format!("{TOKENS}/{}", text("id")), text("secret"))
}

#[test]
fn a_token_works_at_once_outlasts_a_crash_and_ends_when_it_is_revoked() {
    let mut daemon = with_tokens();
    let desk = Http::to(&daemon).bearing(DISPATCHER);
    desk.accept("f", [agent("a", 0.0), agent("b", 900.0), task("t", 1.0)]);
    let [(path, secret), (_, other)] = [issue(&desk), issue(&desk)];
    let crew = desk.bearing(&secret);
    assert_eq!(
        crew.get("/v1/session").json(),
        json!({"role": "agent", "fleet": "f", "agent": "a"})
    );
    for closed in ["/v1/fleets/f/plan", "/v1/fleets/f/agents/b/route", "/metrics", TOKENS] {
        assert_eq!(crew.get(closed).status, 403, "{closed}");
    }
    for unentitled in [&crew, &desk.bearing(READER)] {
        assert_eq!([unentitled.post(TOKENS, "").status, unentitled.delete(&path).status], [403; 2]);
    }

    daemon.restart();
    let mut stream = crew.get("/v1/fleets/f/agents/a/stream");
    assert!(stream.next_event().is_some());
    let listed = desk.get(TOKENS).json()["tokens"].take();
    assert_eq!([&listed[0]["in_use"], &listed[1]["in_use"]], [true, false]);
    assert_eq!(listed[0]["issued_by"], "North desk");
    assert_eq!(desk.delete(&path.replace("/a/", "/b/")).status, 404);
    assert_eq!([desk.delete(&path).status, desk.delete(&path).status], [204, 404]);
    assert!(std::iter::from_fn(|| stream.next_event()).nth(20).is_none());
    assert_eq!(crew.get(ROUTE).status, 401);

    daemon.restart();
    assert_eq!([crew.get(ROUTE).status, desk.bearing(&other).get(ROUTE).status], [401, 200]);
    let digits = other.trim_start_matches("crew_");
    assert!(!daemon.sql(".dump").concat().contains(digits) && !daemon.log().contains(digits));
}

#[test]
fn where_no_token_is_needed_the_dispatcher_stays_in_and_a_revoked_crew_gains_nothing() {
    let daemon = Daemon::embedded().start();
    let desk = Http::to(&daemon);
    desk.accept("f", [agent("a", 0.0)]);
    let (path, secret) = issue(&desk);
    let role = |http: &Http| http.get("/v1/session").json()["role"].take();
    assert_eq!([role(&desk), role(&desk.bearing("anything"))], ["dispatcher"; 2]);
    assert_eq!(role(&desk.bearing(&secret)), "agent");
    desk.delete(&path);
    assert_eq!(desk.bearing(&secret).get(ROUTE).status, 401);

    let seen_at = |page: &str| desk.get(&format!("{TOKENS}?page={page}")).json();
    let (here, by_proxy) = (seen_at("http://localhost:1/"), seen_at("https://ops.test/rallyd"));
    assert_eq!((&here["addresses"], &here["anyone_may_dispatch"]), (&json!([]), &json!(false)));
    assert_eq!(by_proxy["addresses"], json!([{"url": "https://ops.test/rallyd/"}]));
    assert_eq!(by_proxy["anyone_may_dispatch"], true);
}

#[test]
fn a_token_is_refused_for_an_unknown_agent_a_bad_address_or_past_the_limit() {
    let daemon = Daemon::embedded().start();
    let desk = Http::to(&daemon);
    desk.accept("f", [agent("a", 0.0)]);
    assert_eq!(desk.post("/v1/fleets/f/agents/nobody/tokens", "").status, 404);
    for page in
        ["javascript:alert(1)", "http://u:p@ops.test", &format!("http://ops.test/{:a<400}", "")]
    {
        assert_eq!(desk.post(&format!("{TOKENS}?page={page}"), "").status, 400, "{page}");
    }
    let paths: Vec<_> = (0..10).map(|_| issue(&desk).0).collect();
    let refusal = desk.post(TOKENS, "");
    assert_eq!(refusal.status, 409);
    assert!(refusal.text().contains("10 tokens"));
    desk.delete(&paths[3]);
    assert_eq!(desk.post(TOKENS, "").status, 200);
}

#[test]
fn a_vague_position_moves_nothing() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    http.accept("f", [agent("a", 0.0)]);
    let send = |x: i32, accuracy: i32| -> (Value, Value) {
        let fix =
            json!({"type": "agent.position", "location": {"x": x, "y": 0}, "accuracy": accuracy});
        let receipt = http.post("/v1/fleets/f/agents/a/events", fix).json()[0].take();
        let (_, mut seen) = http.get("/v1/fleets/f/agents/a/stream").next_event().unwrap();
        (receipt, seen["agents"]["set"][0]["position"]["x"].take())
    };
    assert_eq!(send(5, 200).1, 5.0);
    let (receipt, x) = send(9, 201);
    assert!(receipt["warning"].as_str().unwrap().contains("201 m") && x == 5.0, "{receipt}");
    assert_eq!(send(9, -1).0["status"], "rejected");
}
