//! Distances, times and geometry from OSRM servers, for a file and for a live fleet.

mod atlas;
mod cache;
mod client;
mod config;
mod files;
mod http;
mod live;
mod questions;
mod survey;

pub use config::{Config, Flags, Servers};
pub use files::{measure_plan, solve};
pub use http::http_client;
pub use live::Service;
