//! The `next` and `alerts` topics, and the removal of a fleet with all that is retained for it.

use serde_json::{Value, json};

use crate::common::{http_get, rallyd, wait_until};
use crate::support::*;

const ALERTS: &str = "rallyd/f/alerts";
const NEXT: &str = "rallyd/f/agents/a/next";

on_every_broker!(
    an_alert_comes_with_no_event_and_is_the_same_everywhere,
    a_removed_fleet_leaves_nothing_retained,
);

fn an_alert_comes_with_no_event_and_is_the_same_everywhere(site: Site) {
    let (daemon, client) = (&site.daemon, site.daemon.client());
    let settings = json!({"type": "fleet.configure", "settings": {"silence_after": 0.5}});
    let mut overdue = task("overdue", 10.0, 0.0);
    overdue["task"]["deadline"] = json!("2020-01-01T00:00:00Z");
    let later = (2..=5).map(|number| task(&format!("t{number}"), 10.0 * f64::from(number), 0.0));
    client.accept("f", [settings, agent("a", 0.0, 0.0), overdue].into_iter().chain(later));
    let next = client.wait_on(NEXT, |next| next["more"] == 2);
    assert_eq!(next["stops"][2]["task"], "t3");

    let topic = client.wait_on(ALERTS, |list| list["counts"]["silent"] == 1);
    let kinds: Vec<_> = topic["alerts"].as_array().unwrap().iter().map(|it| &it["kind"]).collect();
    assert_eq!(kinds, ["silent", "late"]);
    assert_eq!(
        daemon.sql("SELECT kind, task, agent FROM v_alerts ORDER BY kind"),
        ["late|overdue|a", "silent||a"]
    );
    let get = |path| http_get(daemon.http_port, path).unwrap().1;
    assert_eq!(serde_json::from_str::<Value>(&get("/v1/fleets/f/alerts")).unwrap(), topic);
    assert!(get("/v1/fleets/f/agents/a/next").contains(r#""more":2"#));
    let metrics = get("/metrics");
    for line in [r#"rallyd_alerts{fleet="f",kind="silent"} 1"#, r#"rallyd_late_tasks{fleet="f"} 1"#]
    {
        assert!(metrics.contains(line), "{metrics}");
    }
    let status = rallyd().args(["status", "--http", &daemon.http_url()]).output().unwrap();
    assert!(
        String::from_utf8_lossy(&status.stdout).contains("alerts in f: 1 silent, 1 late"),
        "{status:?}"
    );
    wait_until("the log has the alert", || daemon.log().contains("has sent nothing since"));
}

fn a_removed_fleet_leaves_nothing_retained(mut site: Site) {
    let topics = [ALERTS, NEXT, "rallyd/f/plan", "rallyd/f/agents/a/route"];
    let client = site.daemon.client();
    client.accept("f", [agent("a", 0.0, 0.0)]);
    topics.iter().for_each(|topic| drop(client.wait_on(topic, Value::is_object)));
    client.accept("f", [json!({"type": "fleet.remove"})]);
    topics.iter().for_each(|topic| drop(client.wait_on(topic, Value::is_null)));

    site.daemon.restart();
    let latecomer = site.daemon.client();
    latecomer.accept("other", [agent("a", 0.0, 0.0)]);
    assert!(topics.iter().all(|topic| latecomer.latest(topic).is_none_or(|it| it.is_null())));
    let fleets = http_get(site.daemon.http_port, "/v1/fleets").unwrap().1;
    assert!(fleets.contains(r#""other""#) && !fleets.contains(r#""f""#), "{fleets}");
}
