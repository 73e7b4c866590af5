//! Shapes and repeated exposures, cut into parts that are planned and proven one by one.

mod chart;
mod part;
mod record;

pub use part::{Part, Probes};
pub use record::{Exposure, Patch, Record};
