//! The commands on a map file, and against a real `osrm-routed`, which `scripts/test.d/osrm.sh` installs.

#[path = "../common/mod.rs"]
mod common;
mod files;
mod live;
mod map_files;
mod map_helsinki;
mod map_live;
mod riverton;
mod server;
mod town;
