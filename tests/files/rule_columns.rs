//! The columns for optional work, opening hours, orders of tasks and an agent's limits.

use serde_json::{Value, json};

use crate::desk::{Desk, Run, list, solve};

const FLAGS: &str = "--now 2030-03-14T06:00:00Z --timezone UTC";

fn with_agents(tasks: &str, agents: &str) -> Run {
    Desk::with("t.csv", tasks).and("a.csv", agents).solve(&format!("t.csv --agents a.csv {FLAGS}"))
}

fn clock(stop: &Value) -> &str {
    &stop["eta"].as_str().unwrap()[11..19]
}

fn reasons(run: &Run) -> Vec<Value> {
    list(&run.json()["unassigned"]).iter().map(|left| left["reason"].clone()).collect()
}

#[test]
fn a_name_is_the_name_and_still_the_id_and_in_meta() {
    let run = with_agents("Name,x,y\nOld mill,0,0\n", "name,type,x,y\nRed van,van,0,0\n");
    let (stop, route) = (run.stop("Old mill"), &run.json()["routes"][0]);
    assert_eq!([&stop["name"], &stop["meta"]], [&json!("Old mill"), &json!({"Name": "Old mill"})]);
    assert_eq!([&route["agent"], &route["name"]], ["Red-van", "Red van"]);
    assert_eq!(route["meta"], json!({"name": "Red van", "type": "van"}));
}

#[test]
fn a_value_makes_a_task_optional_and_the_notes_say_so() {
    let table = "id,x,y,value\nhome,0,0,\nnear,10,0,25\nfar,900,0,40\n";
    let run = solve("t.csv", table, "--objective cost");
    run.says(&["a task is left out", "--column value=", "value 25.0 served, 40.0 forgone"]);
    assert_eq!(reasons(&run), ["not_worthwhile"]);
    assert_eq!(run.stop("near")["meta"], json!({"value": "25"}));
    assert_eq!(solve("t.csv", table, "--column value=").visited().len(), 3);
}

#[test]
fn a_column_of_another_meaning_stays_in_meta_alone() {
    let long = "x".repeat(300);
    for (column, first, second) in [
        ("value", "1", "high"),
        ("value", "1", "-4"),
        ("after", "", "10:00"),
        ("windows", "", "12"),
        ("opening_hours", "08:00-09:00", "Mo-Fr 08:00-12:00"),
        ("setup", "", "ladder"),
        ("incident", "a", &long),
        ("name", "a", &long),
    ] {
        let run = solve("t.csv", format!("x,y,{column}\n0,0,{first}\n90,0,{second}\n"), FLAGS);
        run.says(&[&format!("{column:?} was not taken for"), "row 3"]);
        assert_eq!(run.stop("2")["meta"], json!({column: second}));
        assert_eq!(clock(&run.stop("2")), "06:01:30", "{column}");
    }
    let stated = solve("t.csv", "x,y,value\n0,0,high\n", "--column value=value");
    stated.is_refused(&["row 2", "not a number"]);
    assert_eq!(solve("t.csv", "x,y,name,Name\n0,0,a,b\n", "").visited(), ["a"]);
}

#[test]
fn a_cell_holds_several_windows() {
    let table = "x,y,Opening hours\n0,0,\n7200,0,06:30-07:30; 14:00-18:00\n";
    assert_eq!(clock(&solve("t.csv", table, FLAGS).stop("2")), "14:00:00");
    solve("t.csv", table, "").is_refused(&["row 3", "--timezone", "--column windows="]);
    let ride = "x,y,dropoff_x,dropoff_y,dropoff_window,max ride (min)\n0,0,60,0,9am-10am,5\n";
    let run = solve("t.csv", ride, FLAGS);
    assert!(("08:55:00"..="08:59:00").contains(&clock(&run.stop("1"))), "{}", run.stdout);
}

#[test]
fn properties_order_tasks_and_share_out_an_incident() {
    let point = |x: f64, properties| json!({"type": "Feature", "geometry": {"type": "Point", "coordinates": [x, 0]}, "properties": properties});
    let features = [
        point(0.0, json!({"id": "rescue", "after": ["search"], "incident": 7})),
        point(0.1, json!({"id": "search"})),
        point(0.0, json!({"id": "medic", "incident": 7})),
    ];
    let file = json!({"type": "FeatureCollection", "features": features}).to_string();
    let plan = solve("t.geojson", file, "--agents 2").json();
    let tasks = |route: &Value| list(&route["stops"]).iter().map(|it| it["task"].clone()).collect();
    let routes: Vec<Value> = list(&plan["routes"]).iter().map(tasks).collect();
    assert!(routes.contains(&json!(["search", "rescue"])), "{routes:?}");
    assert!(routes.contains(&json!(["medic"])), "{routes:?}");
}

#[test]
fn an_agents_type_speed_and_rates_set_its_times_and_cost() {
    let agents =
        "x,y,Vehicle type,speed factor,cost per hour,cost_per_distance\n0,0,trainee,2,36,0\n";
    for (columns, cells) in [
        ("setup (min),service_by_type", "2,trainee: 10 min; senior: 60"),
        ("setup_by_type.trainee,service_by_type.trainee", "120,00:10:00"),
    ] {
        let plan = with_agents(&format!("x,y,{columns}\n360,0,{cells}\n"), agents).json();
        assert_eq!([&plan["makespan"], &plan["cost"]], [900.0, 9.0], "{columns}");
    }
}

#[test]
fn an_agents_limits_and_breaks_are_columns() {
    let tasks = "x,y\n600,0\n1200,0\n";
    for (column, cell, reason) in [
        ("max_tasks", "1", "max_tasks"),
        ("Max stops", "1", "max_tasks"),
        ("max duration", "15 min", "max_duration"),
        ("Max driving time (h)", "0.25", "max_travel_time"),
    ] {
        assert_eq!(reasons(&with_agents(tasks, &format!("x,y,{column}\n0,0,{cell}\n"))), [reason]);
    }
    let agents =
        "x,y,break,break_window,break_on_the_way,break_required\n0,0,60,06:05-06:05,yes,yes\n";
    let stops = with_agents(tasks, agents).stops();
    assert_eq!(stops[0]["location"], json!({"x": 300.0, "y": 0.0}));
    assert_eq!(clock(&stops[1]), "06:11:00");
}

#[test]
fn an_agents_time_window_is_its_shift() {
    for agents in ["x,y,tw_start,tw_end\n0,0,08:00,08:01\n", "x,y,Working hours\n0,0,08:00-08:01\n"]
    {
        let run = with_agents("id,x,y\nnear,10,0\nfar,900,0\n", agents);
        assert_eq!((clock(&run.stop("near")), reasons(&run)), ("08:00:10", vec![json!("shift")]));
    }
}

#[test]
fn an_end_before_its_start_is_on_the_next_day() {
    let tasks = "id,x,y,not_before,not_after,deadline\nlate,14400,0,22:00,03:00,02:30\n";
    let agents = "x,y,shift_start,shift_end,break,break_not_before,break_not_after,break_required\n0,0,22:00,06:00,600,04:00,05:00,yes\n";
    let stops = with_agents(tasks, agents).stops();
    assert_eq!(
        [&stops[0]["eta"], &stops[1]["eta"]],
        ["2030-03-15T02:00:00Z", "2030-03-15T04:00:00Z"]
    );
    assert_eq!(stops[0].get("late_by"), None);
    let dated = "x,y,not_before,not_after\n0,0,2030-04-01 22:00,02:00\n";
    assert_eq!(solve("t.csv", dated, FLAGS).stop("1")["eta"], "2030-04-01T22:00:00Z");
}
