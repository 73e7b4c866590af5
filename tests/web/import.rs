//! Imports that are compared with the fleet.

use serde_json::{Value, json};

use crate::common::Daemon;
use crate::http::Http;
use crate::{agent, task};

fn import(http: &Http, query: &str, file: &str) -> Value {
    let response = http.post(&format!("/v1/fleets/f/imports?{query}"), file);
    let (status, answer) = (response.status, response.json());
    assert_eq!(status, 200, "{answer}");
    answer
}

fn column<'a>(answer: &'a Value, pointer: &str) -> Vec<&'a str> {
    let cell = |row: &'a Value| row.pointer(pointer).and_then(Value::as_str).unwrap_or("");
    answer["rows"].as_array().unwrap().iter().map(cell).collect()
}

fn standings(http: &Http, query: &str, file: &str) -> String {
    column(&import(http, query, file), "/standing").join(" ")
}

fn open_tasks(http: &Http) -> Value {
    http.get("/v1/fleets").json()[0]["counts"]["tasks"].take()
}

#[test]
fn a_preview_adds_nothing_and_says_what_is_amiss() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    let teams = "team,lat,lon,skills,off duty\nTeam 1,37.5,36.9,rescue,no\nTeam 2,37.6,36.9,,yes\n";
    let preview = import(&http, "of=agents&preview=true", teams);
    assert_eq!(column(&preview, "/agent/id"), ["Team-1", "Team-2"]);
    assert_eq!(column(&preview, "/agent/name"), ["Team 1", "Team 2"]);
    assert_eq!(preview["rows"][1]["agent"]["off_duty"], true);
    assert_eq!(http.get("/v1/fleets").json(), json!([]));
    assert_eq!(column(&import(&http, "of=agents", teams), "/receipt/status"), ["accepted"; 2]);
    assert_eq!(standings(&http, "of=agents", teams), "known known");
    assert_eq!(standings(&http, "of=agents&agent_column=id=", teams), "similar similar");

    let calls = "lat,lon,skills\n37.5,36.8,Rescue\n,,\n37.5,,x\n37.6,36.8,boat\n0,0,\n";
    let preview = import(&http, "name=calls.csv&preview=true&skip_unplaced=true", calls);
    assert_eq!((&preview["unplaced"], open_tasks(&http)), (&json!([4]), json!(0)));
    assert_eq!(column(&preview, "/task/name"), ["calls 1", "calls 2", "calls 3"]);
    let warnings = column(&preview, "/warnings/0");
    for (warning, words) in warnings.iter().zip(["match \"rescue\"", "skill \"boat\"", "at 0, 0"]) {
        assert!(warning.contains(words), "{warning}");
    }
    let added = import(&http, "skip_unplaced=true", calls);
    assert!(column(&added, "/receipt/warning")[0].contains("match \"rescue\""));
}

#[test]
fn rows_without_ids_neither_double_nor_collide() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    assert_eq!(standings(&http, "name=a.csv", "x,y\n1,1\n2,2\n2,2\n"), "new new new");
    assert_eq!(standings(&http, "name=b.csv", "x,y\n3,3\n4,4\n"), "new new");
    let longer = "x,y\n2,2\n5,5\n2,2\n1,1\n";
    assert_eq!(standings(&http, "name=a-copy.csv", longer), "known new known known");
    assert_eq!(standings(&http, "set=priority=9", "x,y\n3,3\n4,4\n"), "similar similar");
    assert_eq!(standings(&http, "", "name,x,y\nSchool,6,6\n"), "new");
    assert_eq!(standings(&http, "", "name,x,y\nSchool,7,7\nClinic,6,6\n"), "new new");
    assert_eq!(open_tasks(&http), 9);
    import(&http, "set=priority=9&add_similar=true", "x,y\n3,3\n");
    assert_eq!(open_tasks(&http), 10);

    let ordered = import(&http, "", "x,y,after\n8,8,\n9,9,1\n");
    assert_eq!(column(&ordered, "/task/after/0")[1], column(&ordered, "/task/id")[0]);
}

#[test]
fn rows_with_ids_are_compared_with_open_and_closed_tasks() {
    let daemon = Daemon::embedded().start();
    let http = Http::to(&daemon);
    http.accept("f", ["same", "moved", "done", "redone", "hoax"].map(|id| task(id, 1.0)));
    let done = |task| json!({"type": "task.done", "agent": "a", "task": task});
    let cancel = json!({"type": "task.cancel", "task": "hoax"});
    http.accept("f", [agent("a", 0.0), done("done"), done("redone"), cancel]);
    let file = "id,x,y\nsame,1,0\nmoved,2,0\ndone,1,0\nredone,2,0\nhoax,1,0\n";
    assert_eq!(standings(&http, "", file), "known differs known similar new");

    let case = "id,phone,x,y\ncase-1,555,8,8\n";
    assert_eq!(standings(&http, "", case), "new");
    assert_eq!(standings(&http, "column=id=phone", case), "similar");
    assert_eq!(standings(&http, "column=id=", case), "similar");
    assert_eq!(standings(&http, "", "id,x,y\ncase-2,8,8\n"), "new");
    assert_eq!(http.post("/v1/fleets/f/imports?previw=true", case).status, 400);
}
