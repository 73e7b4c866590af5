//! GeoJSON and GPX as files of places.

use serde_json::{Value, json};

use crate::desk::solve;

fn collection(features: &[(&str, Value, Value)]) -> String {
    let feature = |(id, geometry, properties): &(&str, Value, Value)| json!({"type": "Feature", "id": id, "geometry": geometry, "properties": properties});
    json!({"type": "FeatureCollection", "features": features.iter().map(feature).collect::<Value>()}).to_string()
}

fn shape(kind: &str, coordinates: Value) -> Value {
    json!({"type": kind, "coordinates": coordinates})
}

#[test]
fn a_features_properties_are_its_columns() {
    let properties =
        json!({"priority": 40, "service": 1.125, "tags": {"roof": [1, true]}, "felt": null});
    let run = solve(
        "p.json",
        collection(&[("q1", shape("Point", json!([179.5, -17.25, 26.4])), properties)]),
        "",
    );
    let stop = run.stop("q1");
    assert_eq!(stop["location"], json!({"lat": -17.25, "lon": 179.5}));
    assert_eq!(
        [&stop["priority"], &stop["meta"]],
        [&json!(40), &json!({"tags": {"roof": [1, true]}})]
    );
    assert_eq!(run.json()["makespan"], 1.125);
}

#[test]
fn no_geometry_is_dropped() {
    let file = collection(&[
        ("many", shape("MultiPoint", json!([[1, 1], [2, 2]])), json!(null)),
        ("road", shape("LineString", json!([[0, 0], [1, 3], [0, 5]])), json!({})),
        ("park", shape("Polygon", json!([[[0, 0], [4, 0], [4, 2], [0, 0]]])), json!({})),
    ]);
    let run = solve("p.geojson", file, "--set kind=visit");
    assert_eq!(run.says(&["at the middle: 2"]).visited(), ["many-1", "many-2", "park", "road"]);
    solve("p.geojson", collection(&[("lost", json!(null), json!({}))]), "")
        .is_refused(&["no coordinates in feature 1"]);
}

#[test]
fn a_projected_file_is_refused() {
    let file = json!({"type": "FeatureCollection", "crs": {"properties": {"name": "EPSG:3857"}}, "features": []});
    solve("p.geojson", file.to_string(), "").is_refused(&["EPSG:3857", "WGS84"]);
}

#[test]
fn a_list_of_flat_records_is_a_table() {
    let run = solve("p.json", r#"[{"name": "Mill", "lat": 1, "lng": "2,5"}]"#, "");
    assert_eq!(run.stop("Mill")["location"], json!({"lat": 1.0, "lon": 2.5}));
}

const TRACK: &str = r#"<trk><name>Drive</name><trkseg><trkpt lat="45" lon="13"/><trkpt lat="45.1" lon="13"><ele>9</ele></trkpt></trkseg></trk>"#;

#[test]
fn waypoints_and_route_points_are_places_and_a_track_only_without_them() {
    let file = format!(
        r#"<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1" xmlns:r="r">
        <wpt lat="45.5" lon="13.5"><name>Fish &amp; Caf&#233;</name><desc><![CDATA[<b>back</b>]]></desc>
          <extensions><r:priority>7</r:priority></extensions></wpt>
        <rte><rtept lat="45.5" lon="13.5"><name>Fish &amp; Café</name></rtept><rtept lat="45.6" lon="13.6"><name>Pier</name></rtept></rte>
        {TRACK}</gpx>"#
    );
    let run = solve("p.gpx", file, "");
    assert_eq!(run.says(&["2 track points are not"]).visited(), ["Fish & Café", "Pier"]);
    let stop = run.stop("Fish & Café");
    assert_eq!([&stop["priority"], &stop["meta"]["desc"]], [&json!(7), &json!("<b>back</b>")]);
    assert_eq!(solve("p.gpx", format!("<gpx>{TRACK}</gpx>"), "").visited(), ["1", "2"]);
}

#[test]
fn gpx_is_read_in_the_encoding_that_it_declares() {
    let file = r#"<?xml version="1.0" encoding="ISO-8859-9"?><gpx><wpt lat="39" lon="44"><name>Iğdır</name></wpt></gpx>"#;
    assert_eq!(solve("p.gpx", encoding_rs::WINDOWS_1254.encode(file).0, "").visited(), ["Iğdır"]);
}

#[test]
fn damaged_gpx_is_refused() {
    for (file, cause) in [
        (r#"<gpx><wpt lat="1" lon="2"/>"#, "cut short"),
        (r#"<gpx><wpt lat="1"/></gpx>"#, "no lon"),
        (r#"<gpx><wpt lat="1" lon="2"></gpx>"#, "not valid XML"),
        (
            r#"<!DOCTYPE gpx [<!ENTITY a "aaaa">]><gpx><wpt lat="1" lon="2"><name>&a;</name></wpt></gpx>"#,
            "entity",
        ),
        ("<osm></osm>", "not GPX or KML"),
    ] {
        solve("p.gpx", file, "").is_refused(&["line 1", cause]);
    }
}
