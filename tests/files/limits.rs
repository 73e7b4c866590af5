//! Files past a limit are refused, and no damage to a file makes the command panic.

use std::fs::File;
use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::desk::{Desk, solve};

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let desk = Desk::with("big.csv", "");
    File::create(desk.path("big.csv")).unwrap().set_len(600 << 20).unwrap();
    desk.solve("big.csv").is_refused(&["over 512 MiB"]);
}

#[test]
fn deep_nesting_is_refused_in_every_format() {
    let deep = "[".repeat(50_000) + &"]".repeat(50_000);
    let collections =
        r#"{"type": "GeometryCollection", "geometries": ["#.repeat(5_000) + &"]}".repeat(5_000);
    for (file, cause) in [
        (format!(r#"{{"agents": [], "tasks": [{{"id": 1, "meta": {deep}}}]}}"#), "32 deep"),
        (format!(r#"{{"jobs": [], "options": {deep}}}"#), "recursion limit"),
        (format!(r#"[{{"x": 1, "y": 1, "note": {deep}}}]"#), "32 deep"),
        (collections, "recursion limit"),
        (format!("<gpx>{}", "<a>".repeat(50_000)), "64 levels"),
    ] {
        solve("p", file, "").is_refused(&[cause]);
    }
}

#[test]
fn counts_that_a_file_only_claims_take_no_memory() {
    let header = "DIMENSION: 1000000\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1 2\n";
    solve("p.tsp", header, "").is_refused(&["has 2 numbers"]);
    solve("p.tsp", header.replace("1000000", "1e18"), "").is_refused(&["DIMENSION"]);
    solve("p.csv", format!("x,y{}\n1,2\n", ",".repeat(20_000)), "").is_refused(&["columns"]);
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let options = SimpleFileOptions::default().compression_level(Some(1));
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    archive.start_file("0", options).unwrap();
    archive.write_all(&vec![b' '; 1 << 20]).unwrap();
    (1..300).for_each(|part| archive.deep_copy_file("0", &part.to_string()).unwrap());
    solve("p.xlsx", archive.finish().unwrap().into_inner(), "")
        .is_refused(&["256 MiB once unpacked"]);
}

#[test]
fn damaged_files_give_a_plan_or_a_refusal() {
    let sound = [
        "sep=;\nid;lat;lon;service (min);deadline;skills\n\"é\";48°30'N;11,5;1h 30m;14 Mar 2030 2:30 PM +01:00;[\"a\"]\n",
        r#"{"features": [{"id": 1, "geometry": {"type": "Polygon", "coordinates": [[[1, 2], [3, 4]]]}, "properties": {"pickup": 2}}]}"#,
        include_str!("../../fuzz/seeds/files/survey.kml"),
        include_str!("../../fuzz/seeds/files/survey.csv"),
        include_str!("../../fuzz/seeds/files/hemispheres.csv"),
        include_str!("../../fuzz/seeds/files/li-and-lim.txt"),
        include_str!("../../fuzz/seeds/files/cordeau.txt"),
        r#"<gpx><wpt lat="1" lon="2"><name>é&#233;</name></wpt></gpx>"#,
        "DIMENSION: 2\nCAPACITY: 5\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 1 1\n2 2 2\nDEMAND_SECTION\n1 0\n2 3\nDEPOT_SECTION\n1\n",
        r#"{"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": 1}], "matrix": [[0, 1], [1, 0]]}"#,
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for file in sound.iter().cycle().take(250) {
        let mut bytes = file.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let (at, from) = (random.usize(..bytes.len()), random.usize(..bytes.len()));
            match random.u8(..3) {
                0 => bytes[at] = bytes[from],
                1 => bytes.insert(at, random.choice(*b"-09e\"\n\xff").unwrap()),
                _ => drop(bytes.remove(at)),
            }
        }
        let run = solve("p", &bytes, "");
        assert!(
            matches!(run.code, Some(0 | 2)),
            "{}\n{}",
            String::from_utf8_lossy(&bytes),
            run.stderr
        );
    }
}
