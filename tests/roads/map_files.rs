//! `solve`, `check` and `replay` with `--map`.

use std::path::Path;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::tasks_of;
use crate::riverton::*;

const SOLVE: [&str; 6] = ["solve", "problem.json", "--iterations", "50", "--map", MAP];
const CHECK: [&str; 5] = ["check", "problem.json", "plan.json", "--map", MAP];

fn desk() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_map(folder.path());
    folder
}

fn write(folder: &Path, name: &str, json: &Value) {
    std::fs::write(folder.join(name), json.to_string()).unwrap();
}

/// A van in the west, with a call on each side of the river.
fn problem(closures: Value) -> Value {
    json!({
        "agents": [{"id": "van", "location": at(0.0, 0.0), "end": at(7.0, 0.0)}],
        "tasks": [{"id": "west", "location": at(1.5, 0.0)}, {"id": "east", "location": at(5.0, 0.0)}],
        "settings": {"now": 100, "objective": "cost"},
        "closures": closures,
    })
}

/// The plan, which must pass `check`, and what `solve` said.
fn solved(folder: &Path, problem: &Value) -> (Value, String) {
    write(folder, "problem.json", problem);
    let output = run(folder, &SOLVE);
    write(folder, "plan.json", &printed(&output));
    assert_eq!(printed(&run(folder, &CHECK))["valid"], true);
    (printed(&output), stderr(&output))
}

#[test]
fn a_plan_goes_round_a_circle_a_line_and_an_area_and_check_holds_others_to_that() {
    let desk = desk();
    let square = |half: f64| {
        [(-half, -half), (half, -half), (half, half), (-half, half)].map(|(x, y)| at(3.5 + x, y))
    };
    let distance = |closure: Value| {
        solved(desk.path(), &problem(json!([closure]))).0["distance"].as_f64().unwrap()
    };
    let closures = [
        circle("c", 3.5, 0.0),
        json!({"id": "c", "shape": {"line": [at(3.5, -0.5), at(3.5, 0.5)]}}),
        json!({"id": "c", "shape": {"area": square(0.3)}}),
    ];
    let blocks = |metres: f64| (metres / 222.4).round();
    assert_eq!(closures.map(distance).map(blocks), [17.0; 3]);
    let harmless = [
        json!({"id": "c", "shape": {"area": square(30.0), "holes": [square(20.0)]}}),
        json!({"id": "c", "shape": {"area": square(0.3)}, "profiles": ["bike"]}),
        json!({"id": "c", "shape": {"area": square(0.3)}, "until": 100}),
    ];
    assert_eq!(harmless.map(distance).map(blocks), [7.0; 3]);

    write(desk.path(), "problem.json", &problem(json!([circle("slide", 5.0, 0.0)])));
    let output = run(desk.path(), &CHECK);
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains(r#"cut off by closure "slide""#), "{}", stderr(&output));
}

#[test]
fn what_no_way_leads_to_is_reported_alone() {
    let desk = desk();
    let mut problem = problem(json!([
        circle("south", 3.5, 0.0),
        circle("north", 3.5, 5.0),
        circle("field", -5.0, 5.0)
    ]));
    problem["agents"][0]["profile"] = "lorry".into();
    let tasks = problem["tasks"].as_array_mut().unwrap();
    tasks.push(json!({"id": "island", "location": at(3.0, 9.0)}));
    tasks.push(json!({"id": "swapped", "location": {"lat": 30.0, "lon": 1.0}}));
    let (plan, said) = solved(desk.path(), &problem);

    assert_eq!(tasks_of(&plan["routes"][0]), ["west"]);
    assert_eq!(plan["routes"][0]["stops"][0]["street"], "Mill Street");
    let left = plan["unassigned"].as_array().unwrap();
    assert_eq!(left[0]["closures"], json!(["south"]));
    for (left, why) in left.iter().zip(["cut off by closure", "no road on the map", "nearest road"])
    {
        assert!(
            left["reason"] == "unreachable" && left["detail"].to_string().contains(why),
            "{left}"
        );
    }
    for warning in ["touches no road", "goes by car", "ends at its last stop", "nearest road"] {
        assert!(said.contains(warning), "{said}");
    }
}

#[test]
fn what_a_map_does_not_go_with_is_refused_with_the_remedy() {
    let desk = desk();
    let refuses = |problem: &Value, flags: &[&str], cause: &str| {
        write(desk.path(), "problem.json", problem);
        assert_refused(&run(desk.path(), &[&SOLVE[..4], flags].concat()), cause);
    };
    let (closed, osrm) =
        (problem(json!([circle("c", 3.5, 0.0)])), ["--osrm", "http://127.0.0.1:1"]);
    refuses(&closed, &[], "give rallyd --map");
    refuses(&closed, &osrm, "osrm-customize");
    refuses(&closed, &[&osrm[..], &["--map", MAP]].concat(), "not both");
    refuses(&closed, &["--map", "missing.osm.pbf"], "missing.osm.pbf cannot be read");
    refuses(&problem(json!([circle("c", 0.0, 0.0), circle("c", 1.0, 0.0)])), &[], "two closures");
    let of_one = |location| json!({"agents": [{"id": "a", "location": location}], "tasks": []});
    refuses(&of_one(json!({"x": 0, "y": 0})), &["--map", MAP], "needs lat and lon");
    let mut by_matrix = of_one(json!({"index": 0}));
    by_matrix["matrix"] = json!({"distances": [[0]]});
    refuses(&by_matrix, &["--map", MAP], "its own matrix");

    let closed = rallyd::Problem::from_json(&closed.to_string()).unwrap();
    assert!(rallyd::solve(&closed, &Default::default()).is_err());
}

#[test]
fn replayed_drivers_follow_the_roads_and_wait_for_one_to_open() {
    let desk = desk();
    let mut slide = circle("slide", -5.0, 0.0);
    slide["until"] = 5000.into();
    let day = json!([
        {"at": 0, "type": "road.close", "closure": circle("south", 3.5, 0.0)},
        {"type": "road.close", "closure": slide},
        {"type": "agent.add", "agent": {"id": "van", "location": at(4.0, 0.0)}},
        {"type": "task.add", "task": {"id": "farm", "location": at(-9.0, 0.0)}},
    ]);
    write(desk.path(), "day.json", &day);
    let figures = printed(&run(desk.path(), &["replay", "day.json", "--json", "--map", MAP]));
    assert!(figures["served"] == 1 && figures["mean_wait"].as_f64() > Some(5000.0), "{figures}");
    assert_eq!((figures["distance"].as_f64().unwrap() / 222.4).round(), 23.0);
    assert_refused(&run(desk.path(), &["replay", "day.json"]), "give rallyd --map");

    let made_up =
        printed(&run(desk.path(), &["replay", "--generate", "20", "--json", "--map", MAP]));
    assert_eq!(made_up["served"], 20);
}

#[test]
fn a_break_on_the_way_is_taken_on_the_road_round_a_closure() {
    let mut problem = problem(json!([circle("bridge", 3.5, 0.0)]));
    problem["tasks"] = json!([{"id": "east", "location": at(7.0, 0.0)}]);
    let desk = desk();
    let halfway = 100.0 + solved(desk.path(), &problem).0["makespan"].as_f64().unwrap() / 2.0;
    problem["agents"][0]["breaks"] =
        json!([{"duration": 60, "not_before": halfway, "not_after": halfway, "on_the_way": true}]);
    let (plan, _) = solved(desk.path(), &problem);
    let rest = &plan["routes"][0]["stops"][0];
    assert_eq!(rest["action"], "break");
    // The straight line runs due east, and the open bridge is five blocks north of it.
    let latitude = |place: &Value| place["lat"].as_f64().unwrap();
    assert!(latitude(&rest["location"]) > latitude(&at(0.0, 4.0)), "{rest}");
}

#[test]
fn the_table_for_benchmarks_has_every_leg_and_null_where_there_is_no_way() {
    let desk = desk();
    write(desk.path(), "places.json", &json!([at(0.0, 0.0), at(-1.0, 0.0), at(3.5, 10.0)]));
    let table = printed(&run(desk.path(), &["table", "places.json", "--map", MAP]));
    assert_eq!(table["distances"][0], json!([0.0, 222.4, null]));
    assert_eq!(table["durations"][1][0], 20.0);
}

#[test]
fn a_published_method_leaves_out_only_the_task_that_no_road_leads_to() {
    let desk = desk();
    let mut problem = problem(json!([circle("flood", 5.0, 0.0)]));
    problem["agents"] = json!([{"id": "van", "location": at(0.0, 0.0)}]);
    write(desk.path(), "problem.json", &problem);
    let by_method = [&SOLVE[..], &["--method", "relative-distance"]].concat();
    let plan = printed(&run(desk.path(), &by_method));
    assert_eq!(plan["routes"][0]["stops"][0]["task"], "west");
    assert_eq!(plan["unassigned"][0]["closures"], json!(["flood"]));
}

fn campaign(shape: Value) -> Value {
    json!({
        "agents": [{"id": "truck", "location": at(0.0, 0.0), "passing_radius": 10, "max_speed": 2.8}],
        "tasks": [{"id": "ads", "kind": "cover", "shape": shape}],
        "settings": {"now": 0, "objective": "cost"},
    })
}

#[test]
fn an_area_stands_for_its_streets_and_a_truck_crawls_along_them_all() {
    let west = [(-0.2, -0.2), (3.2, -0.2), (3.2, 2.2), (-0.2, 2.2)].map(|(x, y)| at(x, y));
    let (plan, _) = solved(desk().path(), &campaign(json!({"area": west})));
    assert_eq!(plan["unassigned"], json!([]));
    let stops = plan["routes"][0]["stops"].as_array().unwrap();
    assert!(stops.iter().all(|stop| stop["task"] == "ads" && stop["street"].is_string()));
    // The streets are 18.2 blocks long, and some must be driven twice.
    let [distance, seconds] = ["distance", "makespan"].map(|key| plan[key].as_f64().unwrap());
    assert!((17.0..28.0).contains(&(distance / 222.4)), "{distance}");
    assert!(distance / seconds <= 2.81, "{distance} m in {seconds} s");
}

#[test]
fn a_line_is_covered_as_far_as_a_road_comes_within_reach() {
    let line = [at(0.0, 0.0), at(2.0, 0.0), at(2.0, -2.0)];
    let (plan, _) = solved(desk().path(), &campaign(json!({"line": line})));
    let left = &plan["unassigned"][0];
    assert_eq!(left["reason"], "unreachable");
    assert!((0.48..0.54).contains(&left["share"].as_f64().unwrap()), "{left}");
}
