//! Coordinates that could be misread: hemispheres, projections, and columns with unusual names.

use serde_json::json;

use crate::desk::solve;

#[test]
fn a_hemisphere_may_stand_in_a_header_a_cell_or_a_column_of_its_own() {
    for table in [
        "Latitud S,Longitud W\n12.5,77.25",
        "Latitude (°S),Longitude (West)\n12.5,77.25",
        "Latitud Sur;Longitud O\n12,5;77,25",
        "Breite S;Länge W\n12°30';77°15'",
        "lat (S),lon (W)\n-12.5,-77.25",
        "lat (north),lon (east)\n-12.5,-77.25",
        "latitud;longitud\n12º30' S;77º15' O",
        "lat,N/S,lon,E/W\n12.5,S,77.25,W",
        "stop_lat,lat_dir,stop_lon,lon_dir\n12.5,South,-77.25,West",
        "GPSLatitude,GPSLatitudeRef,GPSLongitude,GPSLongitudeRef\n12.5,S,77.25,W",
        "LAT,LONW\n12.5 South,77.25",
        "lat,lon,hemisphere\n12.5,77.25,SW",
        "where\n12.5° S 77.25° W",
        "nombre;sitio\nA;77°15'O, 12°30'S",
    ] {
        let location = &solve("p.csv", table, "").stops()[0]["location"];
        assert_eq!(*location, json!({"lat": -12.5, "lon": -77.25}), "{table}");
    }
}

#[test]
fn a_letter_that_means_something_else_moves_no_place() {
    for table in [
        "Breite;Länge\n12°30' N;77°15' O",
        "lat_s,lon_s\n12.5,77.25",
        "lat,lon (W negative)\n12.5,77.25",
        "size,id,lat,lon,active\nS,1,12.5,77.25,N",
    ] {
        assert_eq!(
            solve("p.csv", table, "").stop("1")["location"],
            json!({"lat": 12.5, "lon": 77.25})
        );
    }
}

#[test]
fn coordinates_in_one_column_are_found_by_their_content() {
    for table in [
        "n;geo_point_2d\n1;40.5, -73.25",
        "n,geometry\n1,POINT Z (-73.25 40.5 12)",
        "Shops\n\nn,spot,\n1,SRID=4326;POINT(-73.25 40.5),x",
        "the_geom,x,y\nPOINT (-73.25 40.5),997000.1,231000.6",
        "X,Y,where\n997000.1,231000.6,40.5N 73.25W",
    ] {
        let location = &solve("p.csv", table, "").stop("1")["location"];
        assert_eq!(*location, json!({"lat": 40.5, "lon": -73.25}), "{table}");
    }
    let beyond_a_pole = solve("p.csv", "spot\n\"[151.25, -33.5]\"", "");
    assert_eq!(beyond_a_pole.stop("1")["location"], json!({"lat": -33.5, "lon": 151.25}));
}

#[test]
fn a_doubt_stops_the_command_and_its_advice_works() {
    for (table, advice) in [
        ("X,Y\n-73.25,40.5\n-73.2512,40.5034", "--coordinates degrees"),
        ("spot\n\"(40.5, -73.25)\"", "--column latlon=\"spot\""),
        ("POINT_X,POINT_Y\n-73.25,40.5\n-75.1,39.9", "--coordinates degrees"),
        ("spot\n\"1 Mill Lane\nTown\n(40.5, -73.25)\"", "--column latlon=\"spot\""),
        ("lat,lon,note,side\n40.5,73.25,x,W", "--column lon_hemisphere=\"side\""),
        ("lat,longiude\n40.5,-73.25", "--column lat=\"lat\",lon=\"longiude\""),
        ("Shops\nn,up,across,\n1,40.5,-73.25,x", "--column lat=\"up\",lon=\"across\""),
        ("lat,lon,side\n40.5,73.25,W", "--column lon_hemisphere=\"side\""),
        ("a,b\nPOINT (-73.25 40.5),POINT (1 1)", "--column wkt=\"a\""),
        ("lat,lon\n40.5,-73.25\n40.6,", "--skip-unplaced"),
    ] {
        solve("p.csv", table, "").is_refused(&[advice]);
        let run = solve("p.csv", table, &advice.replace('"', ""));
        assert_eq!(run.stop("1")["location"], json!({"lat": 40.5, "lon": -73.25}), "{table}");
    }
    for (table, cause) in [
        ("lat;lon\n12°N;77°15' O", "ambiguous"),
        ("lat,lon W\n51.5,0.5\n51.5,-0.5", "only some"),
        ("lat,lon,ew\n51.5,-0.5,E", "says otherwise"),
        ("lat,lon\n6672000.5,385000.5", "projected"),
        ("lat,lon\n40.6,", "row 2 (\"lon\" is empty)"),
    ] {
        solve("p.csv", table, "").is_refused(&[cause]);
    }
    let wide: Vec<String> = (1..=40).map(|number| format!("c{number}")).collect();
    solve("p.csv", wide.join(","), "").is_refused(&["\"c40\""]);
}

#[test]
fn a_plane_is_named_as_one() {
    solve("p.csv", "x,y\n385000.5,6672000.5", "").says(&["projected", "plane"]).text();
    let run = solve("p.csv", "x,y\n1.125,2\n4.125,6", "--coordinates plane");
    assert_eq!(run.json()["distance"], 5.0);
    assert_eq!(solve("p.csv", "x,y,box\n1,2,\"120.5, 80.5\"", "").stop("1")["location"]["x"], 1.0);
}

#[test]
fn a_file_with_no_header_keeps_its_first_row() {
    let run = solve("p.csv", "Mill,40.5,3.5\nPier,40.6,3.5\n", "--column id=1,lat=2,lon=3");
    assert_eq!(run.says(&["no header"]).visited(), ["Mill", "Pier"]);
}
