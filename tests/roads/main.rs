//! `solve`, `check` and the daemon against a real `osrm-routed`, which `scripts/test.d/osrm.sh` installs.

#[path = "../common/mod.rs"]
mod common;
mod files;
mod live;
mod server;
mod town;
