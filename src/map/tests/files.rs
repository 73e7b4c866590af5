//! Files that are wrong, and the prepared result that is kept.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::sketch::Sketch;
use super::{helsinki_file, seeds, town};
use crate::map::{Map, Progress};
use crate::model::Location;
use crate::travel::Mode;
use crate::travel::roads::Atlas;

fn open_bytes(bytes: &[u8]) -> Result<Map, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    open(file.path(), None)
}

fn open(file: &Path, folder: Option<&Path>) -> Result<Map, String> {
    Map::open(file, folder, &Progress::hidden()).map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(outcome: Result<Map, String>, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.starts_with("the map /") && error.contains(words), "{error}");
}

/// Metres by car from the west end of the town to Hazel Avenue.
fn across_town(map: &Map) -> Option<f64> {
    let travel = map.roads(&[]);
    let point =
        |east| travel.point(&serde_json::from_value::<Location>(town::at(east, 0.0)).unwrap());
    travel.leg(Mode::PLAIN, &point(-10.0), &point(7.0)).map(|leg| leg.0.round())
}

#[test]
fn a_file_of_another_kind_is_named_for_what_it_is() {
    for (bytes, words) in [
        (&b""[..], "is empty"),
        (b"<?xml version='1.0'?><osm/>", "is XML"),
        (b"\xef\xbb\xbf\r\n<osm/>", "is XML"),
        (b"<!DOCTYPE html>", "a web page"),
        (b"BZh91AY", "a compressed archive"),
        (b"{\"type\": \"FeatureCollection\"}", "not an OpenStreetMap extract"),
    ] {
        assert_refused(open_bytes(bytes), words);
    }
    let folder = tempfile::tempdir().unwrap();
    assert_refused(open(folder.path(), None), "is not a file");
    assert_refused(open(&folder.path().join("none.osm.pbf"), None), "No such file");
}

#[test]
fn a_file_past_the_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1_000_000_001).unwrap();
    assert_refused(open(file.path(), None), "is 1001 MB, and the limit is 1000 MB");
}

#[test]
fn a_map_without_roads_is_refused() {
    let mut lake = Sketch::default();
    lake.way(&[(0.0, 0.0), (1.0, 0.0)], "natural=water");
    assert_refused(open_bytes(&lake.blocks().concat()), "has no roads");
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    let blocks = town::sketch().blocks();
    let (whole, before_relations) = (blocks.concat(), blocks[..3].concat().len());
    // A file that ends there is a whole map without relations.
    let ends = (1..whole.len())
        .filter(|end| end % 7 == 0 || *end < 60 || end.abs_diff(before_relations) < 30);
    for end in ends.filter(|&end| end != before_relations).chain([blocks[..2].concat().len()]) {
        assert_refused(open_bytes(&whole[..end]), "cut off");
    }
    let real = fs::read(helsinki_file()).unwrap();
    assert_refused(open_bytes(&real[..real.len() - 1]), "is cut off");
}

#[test]
fn a_file_that_ends_with_a_full_block_of_ways_and_has_nodes_left_over_is_cut_off() {
    let mut sketch = town::sketch();
    while sketch.way_through(&[1, 2], "") < 8000 {}
    assert!(open_bytes(&sketch.blocks()[..3].concat()).is_ok());
    sketch.node((20.0, 20.0), "");
    assert!(open_bytes(&sketch.blocks().concat()).is_ok());
    assert_refused(open_bytes(&sketch.blocks()[..3].concat()), "is cut off");
}

#[test]
fn damage_inside_a_packed_block_is_noticed() {
    let real = fs::read(helsinki_file()).unwrap();
    for seed in seeds(4) {
        let (mut bytes, at) =
            (real.clone(), fastrand::Rng::with_seed(seed).usize(1000..real.len() - 64));
        bytes[at..at + 64].fill(0x55);
        assert_refused(open_bytes(&bytes), "copy or download it again");
    }
}

#[test]
fn no_bytes_cause_a_panic() {
    let (whole, mut opened, mut refused) = (town::sketch().blocks().concat(), 0, 0);
    for seed in seeds(400) {
        println!("seed {seed}");
        let (mut bytes, mut rng) = (whole.clone(), fastrand::Rng::with_seed(seed));
        for _ in 0..rng.usize(1..4) {
            bytes[rng.usize(..whole.len())] ^=
                if rng.bool() { 1 << rng.u8(..7) } else { rng.u8(1..) };
        }
        match open_bytes(&bytes) {
            Ok(map) => opened += usize::from(across_town(&map).is_some()),
            Err(_) => refused += 1,
        }
    }
    assert!(opened > 50 && refused > 50, "{opened} opened, and {refused} were refused");
}

/// The town's file, and a folder for what is prepared.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        town::sketch().write(&site.path("town.osm.pbf"));
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn open(&self) -> Map {
        open(&self.path("town.osm.pbf"), Some(&self.path("kept"))).unwrap()
    }

    fn kept(&self) -> PathBuf {
        self.path("kept/town.osm.pbf.prepared")
    }
}

#[test]
fn a_map_is_prepared_once_and_again_when_its_file_changes() {
    let site = Site::new();
    let (first, written) = (site.open(), site.kept().metadata().unwrap().ino());
    assert_eq!((across_town(&first), across_town(&site.open())), (Some(3780.0), Some(3780.0)));
    assert_eq!(site.kept().metadata().unwrap().ino(), written);

    // Of the same size and date, without Long Lane.
    let (path, mut bytes) = (site.path("town.osm.pbf"), town::sketch().blocks().concat());
    let date = path.metadata().unwrap().modified().unwrap();
    let at = bytes.windows(8).position(|it| it == b"tertiary").unwrap();
    bytes[at..at + 8].copy_from_slice(b"proposed");
    fs::write(&path, bytes).unwrap();
    fs::File::open(&path).unwrap().set_modified(date).unwrap();
    assert_ne!(site.open().fingerprint(), first.fingerprint());
    assert_ne!(site.open().bounds(), first.bounds());
}

#[test]
fn a_prepared_file_that_is_damaged_or_older_is_made_again() {
    let site = Site::new();
    site.open();
    let good = fs::read(site.kept()).unwrap();
    let changed = |at: usize| [&good[..at], &[good[at] ^ 1], &good[at + 1..]].concat();
    for bad in [Vec::new(), good[..good.len() / 2].to_vec(), changed(13), changed(good.len() / 2)] {
        fs::write(site.kept(), bad).unwrap();
        assert_eq!(across_town(&site.open()), Some(3780.0));
        assert!(fs::read(site.kept()).unwrap() == good);
    }
    assert_eq!(fs::read_dir(site.path("kept")).unwrap().count(), 1);
}

#[test]
fn a_folder_that_cannot_be_written_does_not_stop_the_map() {
    let site = Site::new();
    fs::write(site.path("kept"), "a file, where the folder should be").unwrap();
    assert_eq!(across_town(&site.open()), Some(3780.0));
}

#[test]
fn a_folder_keeps_eight_maps_and_all_that_is_not_ours() {
    let site = Site::new();
    site.open();
    fs::write(site.path("kept/speech.prepared"), "Ladies and gentlemen").unwrap();
    for number in 0..10 {
        let file = site.path(&format!("{number}.osm.pbf"));
        town::sketch().write(&file);
        open(&file, Some(&site.path("kept"))).unwrap();
    }
    assert_eq!(fs::read_dir(site.path("kept")).unwrap().count(), 9);
    assert!(site.path("kept/speech.prepared").exists());
}
