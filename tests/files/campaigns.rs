//! Plans with shapes and exposures, in each form that people read.

use serde_json::Value;

use crate::desk::{Run, list, solve};

const FIELD: &str = "id;wkt;overlap\nfield;POLYGON ((0 0, 0.01 0, 0.01 0.01, 0 0.01));0\n";

fn survey(flags: &str) -> Run {
    solve("p.csv", FIELD, &format!("--now 0 --agent-set reach=50 {flags}"))
}

fn count(run: &Run, text: &str) -> usize {
    run.text().matches(text).count()
}

#[test]
fn a_shape_is_one_task_however_many_turning_points_it_has() {
    let turns = survey("").says(&["100% of 1 area covered by 1 of 1 agents"]).stops().len();
    assert!(turns > 20);
    let sheet = survey("--format csv");
    assert_eq!(sheet.text().lines().count(), 2);
    assert_eq!(
        [",cover,field,", &format!("{turns} turning points")].map(|it| count(&sheet, it)),
        [1, 1]
    );
    let gpx = survey("--format gpx");
    assert_eq!(
        ["<wpt", "<rtept", "<name>cover field"].map(|it| count(&gpx, it)),
        [1, turns + 1, 2]
    );
    let map = survey("--format geojson").json();
    let kinds: Vec<&Value> =
        list(&map["features"]).iter().map(|it| &it["geometry"]["type"]).collect();
    assert_eq!(kinds, ["Polygon", "LineString", "Point", "Point"]);
    let svg = survey("--format svg");
    assert_eq!(["evenodd", "100% of 1 area covered"].map(|it| count(&svg, it)), [1, 1]);
}

#[test]
fn a_shape_that_is_planned_in_part_shows_its_share() {
    let short = |format| survey(&format!("--agent-set range=6km --format {format}"));
    let share = short("json").json()["unassigned"][0]["share"].as_f64().unwrap();
    assert!((0.2..0.6).contains(&share), "{share}");
    let per_cent = format!("{:.0}%", share * 100.0);
    short("json").says(&[&format!("{per_cent} of 1 area covered"), "1 partly covered"]);
    assert_eq!(short("geojson").json()["features"][0]["properties"]["share"], share);
    assert!(short("svg").text().contains(&format!("field: {per_cent} covered")));
    let left_out = format!("{:.0}% of it is left out", 100.0 - share * 100.0);
    assert_eq!(["csv", "gpx"].map(|format| count(&short(format), &left_out)), [1, 1]);
}

#[test]
fn an_overlap_is_a_share_or_per_cent() {
    let distance = |cell| {
        solve("p.csv", FIELD.replace(";0\n", cell), "--agent-set reach=50").json()["distance"]
            .clone()
    };
    let half = distance(";0,5\n");
    assert!(half.as_f64().unwrap() > 1.7 * distance(";\n").as_f64().unwrap());
    assert_eq!([distance(";50 %\n"), distance(";50\n")], [half.clone(), half]);
}

#[test]
fn exposures_of_a_place_count_once_and_keep_their_gap() {
    let table = "id,x,y,exposures,gap (min)\ndepot,0,0,,\nsquare,100,0,3,20\n";
    let run = solve("p.csv", table, "--now 0");
    run.says(&["1 of 1 tasks served, 100% of the exposures of 1 place covered"]);
    assert_eq!(run.visited(), ["depot", "square", "square", "square"]);
    assert!(run.json()["makespan"].as_f64().unwrap() >= 2400.0);
}

#[test]
fn agents_made_from_a_count_recharge_where_they_start() {
    let run = survey("--agents 2 --end start --agent-set range=5km,recharge=yes");
    assert!(run.says(&["100% of 1 area"]).stops().iter().any(|stop| stop["action"] == "reload"));
}
