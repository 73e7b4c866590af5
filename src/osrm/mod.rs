//! Distances, times and geometry from OSRM servers, for a file and for a live fleet.

mod client;
mod config;
mod disk_cache;
mod files;
mod http;
mod leg_cache;
mod live;
mod profile_caches;
mod questions;

pub use config::{Config, Flags, MAX_SNAP, Servers};
pub use files::{measure_plan, solve};
pub use http::http_client;
pub use live::Service;
