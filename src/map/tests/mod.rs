//! Maps drawn in code, for the tests of this module and of those that use it.

mod files;
pub mod sketch;
pub mod town;

use std::ops::Range;
use std::path::{Path, PathBuf};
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
    static MAP: LazyLock<Map> =
        LazyLock::new(|| Map::open(&helsinki_file(), None, &Progress::hidden()).unwrap());
    &MAP
}

fn helsinki_file() -> PathBuf {
    let file = Path::new(env!("CARGO_MANIFEST_DIR")).join("target/map/helsinki.osm.pbf");
    assert!(file.exists(), "scripts/test fetches {}", file.display());
    file
}

/// `RALLYD_SEEDS` may ask for more.
pub fn seeds(usual: u64) -> Range<u64> {
    0..std::env::var("RALLYD_SEEDS").map_or(usual, |count| usual.max(count.parse().unwrap()))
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
