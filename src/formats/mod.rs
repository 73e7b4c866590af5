//! The files that people have, read into the model, and plans written for their tools.

pub mod figures;
mod limits;
mod members;
mod read;
mod size;
mod text;
mod write;

#[cfg(any(fuzzing, test))]
pub use read::read_problem;
pub use read::{Import, has_made_up_id};
pub use read::{ProblemFile, Read, ReadOptions, read_agents, read_tasks, zone_named};
pub use text::{decode_text, read_file, read_text};
pub use write::{Chart, Mission, Output, write_json};
pub use write::{View, as_text, cut_at_antimeridian, east_north, finish_sheet, ring, xml_text};
