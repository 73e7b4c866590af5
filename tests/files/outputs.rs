//! The plan as GeoJSON, GPX, a run sheet, a picture and a drone's mission.

use quick_xml::events::Event;
use serde_json::{Value, json};

use crate::desk::{Desk, list, solve};

const MARKUP: &str = "<b>&\"\u{1}";

/// One drone crosses the antimeridian. It takes a photo, passes a task and cannot serve another.
fn survey() -> Desk {
    let at = |lat: f64, lon: f64| json!({"lat": lat, "lon": lon});
    let problem = json!({
        "agents": [{"id": "drone", "location": at(-17.0, 179.9), "speed": 20, "passing_radius": 300}],
        "tasks": [
            {"id": "=1+1", "location": at(-17.2, -179.9), "service": 30, "photo": {"cost": 1, "covers": ["shown"]}, "meta": {"name": "@Café", "floor": -2, "task": "x"}},
            {"id": "shown", "kind": "cover", "location": at(-17.4, -179.9)},
            {"id": "on-the-way", "kind": "cover", "location": at(-17.05, 179.95)},
            {"id": MARKUP, "location": at(-17.0, 180.0), "skills": ["diver"]},
        ],
        "settings": {"now": "2030-01-01T00:00:00Z", "objective": "cost"},
    });
    Desk::with("p.json", problem.to_string())
}

/// The names of a well-formed document's elements.
fn elements(xml: &str) -> Vec<String> {
    assert!(!xml.contains(|character: char| character.is_control() && character != '\n'));
    let mut reader = quick_xml::Reader::from_str(xml);
    let mut names = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(element) | Event::Empty(element) => {
                names.push(element.name().0.to_owned())
            }
            Event::Eof => return names,
            _ => {}
        }
    }
}

#[test]
fn the_extension_or_format_chooses_the_form() {
    let desk = survey();
    for format in ["json", "geojson", "gpx", "csv", "svg", "plan"] {
        let name = format!("out.{}", format.to_uppercase());
        assert_eq!(desk.solve(&format!("p.json --out {name}")).text(), "");
        assert_eq!(desk.text(&name), desk.solve(&format!("p.json --format {format}")).text());
    }
    desk.solve("p.json --out out.txt").says(&["--format"]);
    assert_eq!(desk.text("out.txt"), desk.text("out.JSON"));
}

#[test]
fn geojson_cuts_a_route_at_the_antimeridian_and_has_every_task() {
    let run = survey().solve("p.json --format geojson");
    run.text().parse::<geojson::FeatureCollection>().unwrap();
    let map = run.json();
    let [line, points @ ..] = list(&map["features"]) else { panic!("no features") };
    let parts = json!([[[179.9, -17.0], [180.0, -17.1]], [[-180.0, -17.1], [-179.9, -17.2]]]);
    assert_eq!(line["geometry"], json!({"type": "MultiLineString", "coordinates": parts}));
    let actions: Vec<_> = points.iter().map(|point| &point["properties"]["action"]).collect();
    assert_eq!(actions, ["start", "passed", "photo", "covered", "unassigned"]);
    assert_eq!(points[2]["properties"]["meta"]["name"], "@Café");
    assert_eq!(
        [&points[4]["properties"]["reason"], &points[4]["geometry"]["coordinates"]],
        [&json!("skills"), &json!([180.0, -17.0])]
    );
}

#[test]
fn gpx_has_a_route_from_the_start_and_can_be_read_back() {
    let desk = survey();
    desk.solve("p.json --out out.gpx").text();
    let gpx = desk.text("out.gpx");
    let count = |name: &str| elements(&gpx).iter().filter(|own| *own == name).count();
    assert_eq!(["wpt", "rte", "rtept", "b"].map(count), [4, 1, 2, 0]);
    assert!(gpx.contains(r#"lat="-17" lon="-180""#));
    assert_eq!(
        desk.solve("out.gpx").stop("photo =1+1")["location"],
        json!({"lat": -17.2, "lon": -179.9})
    );
}

#[test]
fn a_run_sheet_has_every_task_in_local_time_and_runs_no_formula() {
    let run = survey().solve("p.json --format csv --timezone Pacific/Fiji");
    let sheet = run.text().strip_prefix('\u{feff}').unwrap();
    let mut reader = csv::Reader::from_reader(sheet.as_bytes());
    assert_eq!(
        reader.headers().unwrap().iter().collect::<Vec<_>>().join(" "),
        "agent stop action task eta lat lon priority late_by detail floor name meta.task"
    );
    let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(
        rows.iter().map(|row| &row[3]).collect::<Vec<_>>(),
        ["on-the-way", "'=1+1", "shown", MARKUP]
    );
    assert_eq!(
        [0, 1, 2, 5, 6, 10, 11].map(|column| &rows[1][column]),
        ["drone", "1", "photo", "-17.2", "-179.9", "-2", "'@Café"]
    );
    assert!(
        rows[1][4].starts_with("2030-01-01T12:25:") && rows[1][4].ends_with("+12:00"),
        "{rows:?}"
    );
    assert!(rows[3][9].starts_with("skills: "));
}

#[test]
fn a_picture_keeps_north_up_and_the_antimeridian_whole() {
    let run = survey().solve("p.json --format svg");
    let svg = run.text();
    assert!(!elements(svg).contains(&"b".to_owned()));
    assert!(svg.contains("3 of 4 tasks served") && svg.contains(">unassigned<"));
    let points = svg.split("<path d=\"M").nth(1).unwrap().split('"').next().unwrap();
    let pixels: Vec<f64> =
        points.trim().split([' ', ',']).map(|number| number.parse().unwrap()).collect();
    let (east, south) = (pixels[2] - pixels[0], pixels[3] - pixels[1]);
    assert!(south > 100.0 && (east / south - 17.2_f64.to_radians().cos()).abs() < 0.01, "{points}");
}

#[test]
fn a_leg_round_the_back_of_the_globe_leaves_the_picture() {
    let run = solve("p.csv", "lat,lon\n0,0\n0,80\n0,170\n0,-100\n", "--format svg --end start");
    let line = run.text().split("<path d=\"").nth(1).unwrap().split('"').next().unwrap();
    assert_eq!(line.matches('M').count(), 2, "{line}");
}

#[test]
fn a_picture_of_one_place_or_none_has_only_real_numbers() {
    for table in ["x,y\n", "x,y\n3,4\n", "lat,lon\n90,0\n90,0\n"] {
        let run = solve("p.csv", table, "--format svg");
        assert!(
            elements(run.text()).len() > 3
                && !run.text().contains("NaN")
                && !run.text().contains("inf"),
            "{}",
            run.stdout
        );
    }
}

fn commands(mission: &Value) -> Vec<u64> {
    list(&mission["mission"]["items"])
        .iter()
        .map(|item| item["command"].as_u64().unwrap())
        .collect()
}

#[test]
fn a_mission_takes_off_photographs_and_comes_down() {
    let open = survey().solve("p.json --format plan --altitude 80").json();
    assert_eq!(
        [&open["fileType"], &open["mission"]["plannedHomePosition"]],
        [&json!("Plan"), &json!([-17.0, 179.9, 0])]
    );
    assert_eq!(commands(&open), [22, 178, 16, 2000, 20]);
    assert_eq!(
        open["mission"]["items"][2]["params"],
        json!([30.0, 0, 0, null, -17.2, -179.9, 80.0])
    );
    assert_eq!(
        commands(&survey().solve("p.json --format plan --end start").json()).last(),
        Some(&21)
    );
}

#[test]
fn a_mission_waits_on_the_ground_and_at_its_stops() {
    let at = |lat: f64| json!({"lat": lat, "lon": 0});
    let problem = json!({
        "agents": [{"id": "d", "type": "slow", "location": at(0.0), "shift_start": 500, "speed_factor": 2}],
        "tasks": [
            {"id": "a", "location": at(0.0), "not_after": 500, "setup": 7, "service": 20},
            {"id": "b", "location": at(0.018), "not_before": 2000, "setup": 7, "service_by_type": {"slow": 30}},
        ],
        "settings": {"now": 0},
    });
    let mission = solve("p.json", problem.to_string(), "--format plan").json();
    assert_eq!(commands(&mission), [93, 22, 178, 16, 16, 20]);
    let first = |item: usize| mission["mission"]["items"][item]["params"][0].as_f64().unwrap();
    // It comes to the second stop at 620 s.
    assert_eq!([0, 3, 4].map(|item| first(item).round()), [500.0, 20.0, 1380.0 + 37.0]);
    assert_eq!(mission["mission"]["cruiseSpeed"], 20.0);
}

#[test]
fn people_read_names_and_a_name_is_only_text() {
    let at = json!({"lat": 1, "lon": 1});
    let problem = json!({
        "agents": [{"id": "v", "name": "Van <b>", "location": at}],
        "tasks": [{"id": "t", "name": "=Mill <b>", "location": at}, {"id": "u", "name": "Pier", "location": at, "skills": ["boat"]}],
    });
    let written = |format| solve("p.json", problem.to_string(), &format!("--format {format}"));
    for run in ["gpx", "svg"].map(written) {
        assert!(!elements(run.text()).contains(&"b".to_owned()));
        for name in ["Van &lt;b&gt;", "=Mill &lt;b&gt;", "unassigned Pier"] {
            assert!(run.text().contains(name), "{name}: {}", run.stdout);
        }
    }
    let map = written("geojson").json();
    let names: Vec<_> = list(&map["features"]).iter().map(|it| &it["properties"]["name"]).collect();
    assert_eq!(names, ["Van <b>", "Van <b>", "=Mill <b>", "Pier"]);
    let sheet = written("csv").stdout;
    assert!(
        sheet.contains("detail,task_name,agent_name\n") && sheet.contains(",'=Mill <b>,Van <b>\n"),
        "{sheet}"
    );
    let from_table = solve("p.csv", "name,x,y\nMill,0,0\n", "--format csv");
    assert!(from_table.text().contains("detail,name\n"), "{}", from_table.stdout);
}

#[test]
fn each_drone_gets_its_own_mission() {
    let desk = Desk::with("p.csv", "lat,lon,agent\n1,1,agent-1\n1,1.01,agent-2\n1,1.02,agent-2\n");
    desk.solve("p.csv --agents 3 --format plan").is_refused(&["--out"]);
    desk.solve("p.csv --agents 3 --out day.plan").says(&["day-agent-1.plan"]);
    assert_eq!(
        commands(&serde_json::from_str(&desk.text("day-agent-2.plan")).unwrap()),
        [22, 178, 16, 16, 20]
    );
    assert!(!desk.path("day-agent-3.plan").exists());
}

#[test]
fn a_format_that_cannot_show_the_places_is_refused() {
    for format in ["gpx", "plan"] {
        solve("p.csv", "x,y\n1,2\n", &format!("--format {format}"))
            .is_refused(&["needs lat and lon"]);
    }
    let rows = r#"{"agents": [], "tasks": [{"id": 1, "location": {"index": 0}}], "matrix": {"distances": [[0]]}}"#;
    solve("p.json", rows, "--format svg").is_refused(&["needs coordinates"]);
    assert!(solve("p.json", rows, "--format csv").text().contains("eta,index,"));
}
