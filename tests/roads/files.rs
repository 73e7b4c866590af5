//! `solve --osrm` and `check --osrm`.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::common::{free_port, rallyd};
use crate::server::Osrm;
use crate::town::{at, blocks, errands, placed, plain};

struct Outcome {
    code: i32,
    json: Value,
    messages: String,
}

fn problem(agents: &[Value], tasks: &[Value]) -> Value {
    json!({"agents": agents, "tasks": tasks, "settings": {"objective": "cost", "now": 0}})
}

fn run(command: &str, files: &[&Value], flags: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let mut rallyd = rallyd();
    rallyd.arg(command).current_dir(&folder);
    for (number, file) in files.iter().enumerate() {
        std::fs::write(folder.path().join(format!("{number}.json")), file.to_string()).unwrap();
        rallyd.arg(format!("{number}.json"));
    }
    let output = rallyd.args(flags).output().unwrap();
    Outcome {
        code: output.status.code().unwrap(),
        json: serde_json::from_slice(&output.stdout).unwrap_or_default(),
        messages: String::from_utf8(output.stderr).unwrap(),
    }
}

fn solve(problem: &Value, flags: &[&str]) -> Outcome {
    let outcome =
        run("solve", &[problem], &[flags, &["--iterations", "200", "--threads", "1"]].concat());
    assert_eq!(outcome.code, 0, "{}", outcome.messages);
    outcome
}

/// A plan that rests on no estimate, and that the checker finds right on the same roads.
fn measured(problem: &Value, flags: &[&str]) -> Outcome {
    let outcome = solve(problem, flags);
    assert!(!outcome.json.to_string().contains("estimated"), "{}", outcome.messages);
    let verdict = run("check", &[problem, &outcome.json], flags);
    assert_eq!(verdict.code, 0, "{}", verdict.messages);
    outcome
}

fn unassigned(plan: &Value) -> Vec<String> {
    let left_out = plan["unassigned"].as_array().unwrap().iter();
    let words = |it: &Value| [&it["task"], &it["reason"]].map(|it| it.as_str().unwrap()).join(" ");
    left_out.map(words).collect()
}

#[test]
fn a_one_way_street_is_driven_one_way() {
    let osrm = Osrm::for_cars();
    let drive = |from, to| {
        let problem = problem(&[plain("v", from, 2.0)], &[plain("a", to, 2.0)]);
        blocks(&measured(&problem, &["--osrm", &osrm.url()]).json)
    };
    assert_eq!(drive(0.5, 2.5), 2.0);
    assert_eq!(drive(2.5, 0.5), 0.5 + 1.0 + 3.0 + 1.0 + 0.5);
}

#[test]
fn the_agent_on_the_same_bank_goes_and_a_leg_over_the_river_takes_the_bridge() {
    let osrm = Osrm::for_cars();
    let (agents, tasks) =
        ([plain("across", 3.0, 1.5), plain("same", 6.0, 1.5)], [plain("a", 4.0, 1.5)]);
    let both = problem(&agents, &tasks);
    let straight = solve(&both, &[]).json;
    assert_eq!(straight["routes"][0]["stops"][0]["task"], "a");
    assert_eq!(run("check", &[&both, &straight], &["--osrm", &osrm.url()]).code, 1);
    assert_eq!(
        measured(&both, &["--osrm", &osrm.url()]).json["routes"][1]["stops"][0]["task"],
        "a"
    );

    let plan = measured(&problem(&agents[..1], &tasks), &["--osrm", &osrm.url()]).json;
    assert_eq!(blocks(&plan), 4.0);
    assert!(run("check", &[&both, &plan], &[]).messages.contains("needs --osrm"));
    let road = plan["routes"][0]["stops"][0]["geometry"].as_array().unwrap();
    assert!(road.contains(&at(3.0, 0.0)) && road.contains(&at(4.0, 0.0)), "{road:?}");
}

#[test]
fn a_place_on_the_island_or_far_from_any_road_is_reported_alone() {
    let osrm = Osrm::for_cars();
    let swapped = json!({"id": "swapped", "location": {"lat": 30.004, "lon": 1.002}});
    let tasks =
        [errands(6), vec![plain("isle", 3.5, 9.0), plain("moor", 11.0, 2.0), swapped]].concat();
    let problem = problem(&[plain("v", 0.0, 0.5)], &tasks);
    let Outcome { json, messages, .. } = measured(&problem, &["--osrm", &osrm.url()]);
    assert_eq!(unassigned(&json), ["isle unreachable", "moor unreachable", "swapped unreachable"]);
    assert!(messages.contains(r#"task "moor" is 890 m from the nearest road"#), "{messages}");
    let lenient = measured(&problem, &["--osrm", &osrm.url(), "--osrm-max-snap", "1000"]).json;
    assert_eq!(unassigned(&lenient), ["isle unreachable", "swapped unreachable"]);
}

#[test]
fn each_profile_travels_its_own_way() {
    let (cars, walkers) = (Osrm::for_cars(), Osrm::start("foot", &[]));
    let (agents, tasks): (Vec<_>, Vec<_>) = ["lorry", "foot", "drone"]
        .map(|id| {
            (
                placed(id, 3.0, 2.5, json!({"profile": id})),
                placed(id, 4.0, 2.5, json!({"agent": id})),
            )
        })
        .into_iter()
        .unzip();
    let foot = format!("foot={}", walkers.url());
    let flags =
        ["--osrm", &cars.url(), "--osrm-profile", &foot, "--osrm-profile", "drone=straight"];
    let Outcome { json, messages, .. } = measured(&problem(&agents, &tasks), &flags);
    assert_eq!([0, 1, 2].map(|route| blocks(&json["routes"][route])), [6.0, 2.0, 1.0]);
    assert!(messages.contains(r#"no server is set for the profile "lorry""#), "{messages}");
}

#[test]
fn coverage_in_passing_follows_the_road() {
    let osrm = Osrm::for_cars();
    let sign = |id, east, north| placed(id, east, north, json!({"kind": "cover", "service": 60}));
    let tasks = [plain("a", 4.0, 1.5), sign("bridge", 3.5, 0.1), sign("straight-on", 3.3, 1.5)];
    let agent = placed("v", 2.0, 1.5, json!({"passing_radius": 40}));
    let mut problem = problem(&[agent], &tasks);
    problem["settings"]["objective"] = json!("makespan");
    let plan = measured(&problem, &["--osrm", &osrm.url()]).json;
    let stops = plan["routes"][0]["stops"].as_array().unwrap();
    assert_eq!((&stops[0]["task"], &stops[1]["task"]), (&json!("straight-on"), &json!("a")));
    assert_eq!(stops[1]["passes"], json!(["bridge"]));
}

#[test]
fn the_other_features_hold_on_roads() {
    let osrm = Osrm::for_cars();
    let van = json!({
        "end": "start", "capacity": 4, "reload_at": [at(1.5, 4.0)], "passing_radius": 60,
        "breaks": [{"duration": 60, "not_before": 100, "not_after": 400}], "cost_per_load_distance": 0.1,
    });
    let agents = [
        placed("van", 0.0, 0.5, van),
        json!({"id": "scout", "location": "any", "max_distance": 900}),
        json!({"id": "team", "carrier": "van", "skills": ["rope"]}),
    ];
    let needs = [
        json!({"delivery": 3, "agent": "van"}),
        json!({"kind": "cover"}),
        json!({"pickup": 2, "dropoff": {"location": at(6.5, 1.0)}}),
        json!({"skills": ["rope"], "not_before": 300}),
    ];
    let mut tasks = errands(12);
    for (task, need) in tasks.iter_mut().zip(needs.iter().cycle()) {
        task.as_object_mut().unwrap().extend(need.as_object().unwrap().clone());
    }
    let plan = measured(&problem(&agents, &tasks), &["--osrm", &osrm.url()]).json;
    assert_eq!(plan["unassigned"], json!([]));
}

#[test]
fn a_large_problem_asks_for_few_of_its_pairs_and_still_finds_the_island() {
    let osrm = Osrm::for_cars();
    let tasks = [errands(400), vec![plain("isle", 3.5, 9.0)]].concat();
    let problem = problem(&[plain("v", 0.0, 0.5), plain("w", 7.0, 4.5)], &tasks);
    let Outcome { json, messages, .. } = solve(&problem, &["--osrm", &osrm.url()]);
    assert!(osrm.legs_asked() < 400 * 400 / 2, "{}", osrm.legs_asked());
    assert!(osrm.requests().iter().all(|request| request.len() < 8_000));
    assert!(!messages.contains("estimated"), "{messages}");
    assert_eq!(unassigned(&json), ["isle unreachable"]);
    let verdict = run("check", &[&problem, &json], &["--osrm", &osrm.url()]);
    assert_eq!(verdict.code, 0, "{}", verdict.messages);
}

#[test]
fn a_server_with_small_limits_gives_the_same_plan() {
    let strict = Osrm::start("car", &["--max-table-size", "4", "--max-viaroute-size", "3"]);
    let problem = problem(&[plain("v", 0.0, 0.5)], &errands(14));
    let [usual, piecemeal] =
        [Osrm::for_cars(), strict].map(|it| measured(&problem, &["--osrm", &it.url()]));
    assert_eq!(usual.json, piecemeal.json);
}

#[test]
fn a_published_method_plans_on_roads() {
    let osrm = Osrm::for_cars();
    let problem = problem(&[plain("v", 3.0, 1.5)], &[plain("a", 4.0, 1.5)]);
    let plan = solve(&problem, &["--osrm", &osrm.url(), "--method", "relative-distance"]).json;
    assert_eq!(blocks(&plan), 4.0);
}

/// A server that gives every request this answer.
fn impostor(status: &'static str, body: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            let _ = write!(stream, "HTTP/1.1 {status}\r\nConnection: close\r\n\r\n{body}");
        }
    });
    url
}

#[test]
fn a_dead_slow_or_wrong_server_gives_an_estimated_plan_and_says_why() {
    let frozen = Osrm::for_cars();
    frozen.freeze();
    let empty_table = r#"{"distances": [], "durations": [], "sources": [], "destinations": []}"#;
    let problem = problem(&[plain("v", 0.0, 0.5)], &errands(3));
    for (url, limit, cause) in [
        (format!("http://me:secret@127.0.0.1:{}/?key=secret", free_port()), "--time=50", "refused"),
        (frozen.url(), "--osrm-timeout=0.2", "does not answer in time"),
        (frozen.url(), "--time=1", "within --time"),
        (impostor("200 OK", "<html>"), "--time=50", "not OSRM's"),
        (impostor("200 OK", empty_table), "--time=50", "not of the size"),
        (impostor("414 URI Too Long", ""), "--time=50", "414"),
        (impostor("400 Bad Request", r#"{"code": "TooBig"}"#), "--time=50", "TooBig"),
    ] {
        let Outcome { json, messages, .. } = solve(&problem, &["--osrm", &url, limit]);
        assert_eq!(
            (&json["routes"][0]["estimated"], &json["unassigned"]),
            (&json!(true), &json!([]))
        );
        assert!(messages.contains(cause) && !messages.contains("secret"), "{messages}");
    }
}

#[test]
fn what_cannot_be_done_on_roads_is_refused_by_name() {
    let url = format!("http://127.0.0.1:{}", free_port());
    let on_globe = problem(&[plain("v", 0.0, 0.5)], &errands(1));
    let on_plane = problem(&[json!({"id": "v", "location": {"x": 0, "y": 0}})], &[]);
    let by_matrix = json!({"agents": [], "tasks": [], "matrix": {"distances": []}});
    for (problem, flags, cause) in [
        (&on_plane, &["--osrm", &url][..], "needs lat and lon"),
        (&by_matrix, &["--osrm", &url], "its own matrix"),
        (&on_globe, &["--osrm", "localhost:5000"], "starts with http://"),
        (&on_globe, &["--osrm", &url, "--osrm-profile", "foot"], "NAME=URL"),
        (&on_globe, &["--osrm", &url, "--osrm-timeout", "0"], "timeout is 0"),
    ] {
        let Outcome { code, messages, .. } = run("solve", &[problem], flags);
        assert!(code == 2 && messages.contains(cause), "{messages}");
    }
    let plan = solve(&on_globe, &[]).json;
    let unchecked = run("check", &[&on_globe, &plan], &["--osrm", &url]);
    assert!(
        unchecked.code == 2 && unchecked.messages.contains("OSRM at"),
        "{}",
        unchecked.messages
    );
}

#[test]
fn a_line_is_driven_along_its_street_the_way_that_it_runs() {
    let truck = placed("truck", 3.0, 2.0, json!({"passing_radius": 20}));
    let street =
        json!({"id": "ads", "kind": "cover", "shape": {"line": [at(3.0, 2.0), at(0.0, 2.0)]}});
    let osrm = Osrm::for_cars();
    let plan = measured(&problem(&[truck], &[street]), &["--osrm", &osrm.url()]).json;
    assert_eq!((unassigned(&plan).len(), blocks(&plan)), (0, 8.0));
}
