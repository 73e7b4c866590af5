//! Maps drawn in code, for the tests of this module and of those that use it.

pub mod sketch;
pub mod town;

use std::path::Path;
use std::sync::LazyLock;

use super::{Map, Progress};
use sketch::Sketch;

pub fn open(sketch: &Sketch) -> Map {
    let file = tempfile::NamedTempFile::new().unwrap();
    sketch.write(file.path());
    Map::open(file.path(), None, &Progress::hidden()).unwrap()
}

/// The centre of the real city.
pub fn helsinki() -> &'static Map {
    static MAP: LazyLock<Map> = LazyLock::new(|| {
        let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/map/helsinki.osm.pbf");
        Map::open(&file, None, &Progress::hidden()).expect("scripts/test fetches this map")
    });
    &MAP
}

#[test]
fn the_town_is_read_back() {
    let file = tempfile::NamedTempFile::new().unwrap();
    town::sketch().write(file.path());
    let extract = super::Extract::read(file.as_file(), &Progress::hidden()).unwrap();
    let bridge = extract.ways().find(|way| way.tags.get("name") == Some("South Bridge")).unwrap();
    let ends: Vec<_> = bridge.positions().map(|it| it.degrees()).collect();
    assert_eq!(ends, [(1.0, 30.006), (1.0, 30.008)]);
    let roles: Vec<_> = extract.relations().next().unwrap().members().map(|it| it.role).collect();
    assert_eq!(roles, ["from", "via", "to"]);
    assert!(extract.nodes().any(|node| node.tags.get("barrier") == Some("bollard")));
}
