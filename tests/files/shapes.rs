//! Lines and areas, from GeoJSON, KML, KMZ, GPX and a table's cells.

use std::io::{Cursor, Write};

use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::desk::{Desk, Run, list, solve};

const AS_MAP: &str = "--format geojson --agent-set reach=200";

/// The lines and areas of a plan's map, each as its task's id and its coordinates.
fn shapes(run: &Run) -> Value {
    let map = run.json();
    let drawn = list(&map["features"])
        .iter()
        .filter(|it| it["properties"]["task"].is_string() && it["geometry"]["type"] != "Point");
    let entry = |it: &Value| {
        (
            it["properties"]["task"].as_str().unwrap().to_owned(),
            it["geometry"]["coordinates"].clone(),
        )
    };
    drawn.map(entry).collect()
}

fn property(run: &Run, task: &str, name: &str) -> Value {
    let map = run.json();
    let feature = list(&map["features"]).iter().find(|it| it["properties"]["task"] == task);
    feature.unwrap_or_else(|| panic!("no {task} in {map}"))["properties"][name].clone()
}

fn zipped(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(*name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

const KML: &str = include_str!("../../fuzz/seeds/files/survey.kml");
const WKT: &str = include_str!("../../fuzz/seeds/files/survey.csv");
const GEOJSON: &str = include_str!("../../fuzz/seeds/files/survey.geojson");

#[test]
fn every_format_gives_the_same_shapes() {
    let expected = json!({
        "Dyke": [[9.0, 53.0], [9.01, 53.0], [9.01, 53.005]],
        "Meadow": [
            [[9.02, 53.0], [9.03, 53.0], [9.03, 53.01], [9.02, 53.01], [9.02, 53.0]],
            [[9.024, 53.004], [9.024, 53.006], [9.026, 53.006], [9.024, 53.004]],
        ],
    });
    let kmz = zipped(&[("files/old.kml", "<kml/>"), ("doc.kml", KML), ("images/pin.png", "")]);
    for file in [GEOJSON.as_bytes(), KML.as_bytes(), &kmz, WKT.as_bytes()] {
        let run = solve("survey", file, AS_MAP);
        assert_eq!(
            shapes(run.says(&["3 tasks", "covered whole: 2", "--set kind=visit"])),
            expected
        );
        assert_eq!(property(&run, "Meadow", "value"), 90_000.0);
        assert_eq!(property(&run, "Gate", "action"), "visit");
    }
    assert_eq!(property(&solve("p.kml", KML, AS_MAP), "Meadow", "meta")["folder"], "Fields");
}

#[test]
fn a_visit_goes_halfway_along_a_line() {
    let line = "\"LINESTRING (0 0, 0 1, 0 9, 0 10, 30 10)\"";
    for (table, flags) in [
        (format!("wkt\n{line}\n"), "--set kind=visit"),
        (format!("wkt,kind\n{line},Visit\n"), ""),
        (format!("wkt,delivery\n{line},4\n"), ""),
    ] {
        let run = solve("p.csv", table, &format!("--coordinates plane {flags}"));
        assert_eq!(run.says(&["at the middle: 1"]).visited(), ["1"]);
        assert_eq!(run.stop("1")["location"], json!({"x": 10.0, "y": 10.0}));
    }
}

#[test]
fn the_parts_of_a_feature_share_its_value_by_their_size() {
    let table = "id;value;geometry
roads;80;MULTILINESTRING ((0 0, 300 0), (0 50, 100 50))
lawns;80;MULTIPOLYGON (((0 0, 20 0, 20 20, 0 20), (5 5, 15 5, 15 15, 5 15)), ((30 0, 40 0, 40 10, 30 10)))
signs;80;MULTIPOINT (0 0, 1 1)
";
    let run = solve("p.csv", table, &format!("--coordinates plane {AS_MAP}"));
    let ids = ["roads-1", "roads-2", "lawns-1", "lawns-2", "signs-1", "signs-2"];
    assert_eq!(ids.map(|id| property(&run, id, "value")), [60.0, 20.0, 60.0, 20.0, 40.0, 40.0]);
}

#[test]
fn a_task_waits_for_every_part_of_a_feature() {
    let table = "id;after;wkt\nlast;both;POINT (0 0)\nboth;;MULTIPOINT (5 0, 9 0)\n";
    assert_eq!(solve("p.csv", table, "--coordinates plane").stops()[2]["task"], "last");
}

#[test]
fn a_shape_outranks_the_columns_that_give_its_middle() {
    let table = "id;lat;lon;geom\nway;1;1.005;LINESTRING (1 1, 1.01 1)\nshop;1;1.02;\n";
    assert_eq!(shapes(&solve("p.csv", table, AS_MAP)), json!({"way": [[1.0, 1.0], [1.01, 1.0]]}));
    assert_eq!(solve("p.csv", table, "--column wkt=").stop("way")["location"]["lon"], 1.005);
    let cell = r#"{"type": "LineString", "coordinates": [[1, 1], [1.01, 1]]}"#;
    let export = format!("geo_point_2d;geo_shape\n1.0, 1.005;{cell}\n");
    assert_eq!(shapes(&solve("p.csv", export, AS_MAP)), json!({"1": [[1.0, 1.0], [1.01, 1.0]]}));
}

#[test]
fn gpx_routes_and_tracks_are_lines_for_cover_tasks() {
    let points =
        |tag: &str, lat| format!(r#"<{tag} lat="{lat}" lon="1"/><{tag} lat="{lat}" lon="1.01"/>"#);
    let gpx = format!(
        "<gpx><metadata><name>Day</name></metadata><rte><name>Path</name>{}</rte><trk><name>Ride</name><trkseg>{}</trkseg><trkseg>{}</trkseg></trk></gpx>",
        points("rtept", 1.0),
        points("trkpt", 1.01),
        points("trkpt", 1.02)
    );
    solve("p.gpx", &gpx, "").says(&["--set kind=cover"]);
    let line = |lat| json!([[1.0, lat], [1.01, lat]]);
    assert_eq!(
        shapes(&solve("p.gpx", &gpx, &format!("--set kind=cover {AS_MAP}"))),
        json!({"Path": line(1.0), "Ride-1": line(1.01), "Ride-2": line(1.02)})
    );
}

#[test]
fn what_cannot_be_read_or_is_too_large_is_refused_by_its_place() {
    let placemark = |inner: &str| format!("<kml>\n<Placemark>{inner}</Placemark></kml>");
    let corners: Vec<String> = (0..10_001).map(|at| format!("1.{at:05} 1")).collect();
    for (file, causes) in [
        (placemark("<address>Mill Lane</address>"), ["no coordinates", "placemark 1"]),
        (placemark("<Point><coordinates>9,5,53,1</coordinates></Point>"), ["line 2", "longitude"]),
        ("<kml><NetworkLink/></kml>".into(), ["links to other files", "Keep data up to date"]),
        (format!("wkt\n\"LINESTRING ({})\"", corners.join(",")), ["row 2", "limit is 10000"]),
        ("wkt\n\"LINESTRING (0 0, 40 0)\"".into(), ["row 2", "limit is 500 km"]),
        ("wkt\n\"POLYGON ((0 0, 1 0, 0 0))\"".into(), ["row 2", "3 different corners"]),
        ("wkt\n\"POLYGON ((0 0, 1 0\"".into(), ["row 2", "cut short"]),
        ("wkt,exposures\nPOINT (1 1),3".into(), ["row 2", "--set exposure_gap"]),
    ] {
        solve("p", file, "").is_refused(&causes);
    }
    solve("p.zip", zipped(&[("a.shp", "")]), "").is_refused(&["shapefile"]);
}

#[test]
fn flags_give_fields_to_the_tasks_and_agents_of_any_file() {
    let problem = json!({"agents": [{"id": "a", "location": {"x": 0, "y": 0}}], "tasks": [{"id": "t", "location": {"x": 100, "y": 0}}]});
    let desk = Desk::with("p.json", problem.to_string())
        .and("t.csv", "x,y,service\n100,0,5\n")
        .and("a.csv", "x,y,speed\n0,0,1\n");
    for files in ["p.json", "t.csv --agents a.csv", "t.csv --agents 2 --agent-set x=0,y=0"] {
        let run = desk.solve(&format!("{files} --set service=1min --agent-set speed=36km/h"));
        assert_eq!(run.json()["makespan"], 70.0, "{files}");
    }
    desk.solve("t.csv --agent-set raech=5").is_refused(&["--agent-set", "not a field"]);
    desk.solve("t.csv --set service=soon").is_refused(&["--set service", "not a number"]);
    let broker = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let send =
        format!("send --fleet f --timeout 1 --broker mqtt://{}", broker.local_addr().unwrap());
    desk.run(&format!("{send} p.json --set service=5")).is_refused(&["sent as they are"]);
    desk.run(&format!("{send} t.csv --agent-set speed=5")).is_refused(&["--agents FILE"]);
    solve("p.kml", KML, "").says(&["--agent-set reach=50"]);
}
