//! Shapes and repeated exposures, cut into parts that are planned and proven one by one.
//! docs/search.md says how.

mod area;
mod basis;
mod chart;
mod cutter;
mod lanes;
mod lines;
mod outline;
mod part;
mod problem;
mod record;
mod shortfall;

pub use area::Area;
pub use basis::{Basis, Pattern, street_mode};
pub use cutter::{Cutter, Grain, Hindrance, piece_id};
pub use part::{Part, Probes};
pub use problem::{Divided, too_large, too_many};
#[cfg(test)]
pub use record::Exposure;
pub use record::{Begun, Patch, Record};
pub use shortfall::Shortfall;

/// Of one task, counting each exposure.
const MOST_PARTS: usize = 50_000;
/// Of one problem or fleet.
pub const MOST_PIECES: usize = 200_000;
