//! The control room: the HTTP interface, its pages, metrics, and phones that speak OwnTracks.

mod config;
mod metrics;
pub(crate) mod owntracks;
mod tokens;

pub(crate) use config::{Config, Site};
pub(crate) use metrics::Metrics;
pub(crate) use tokens::{Grant, Role, TokenConfig, Tokens};
