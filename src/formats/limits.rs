//! Bounds on files. Past one, the refusal is quick; below them, reading is linear in the file.

use crate::model::Error;

pub const FILE_BYTES: u64 = 512 << 20;
/// A workbook or a KMZ once it is unpacked, and a table's text once shared strings and column names repeat.
pub const EXPANDED_BYTES: usize = 256 << 20;
pub const ARCHIVE_PARTS: usize = 10_000;
pub const SHEETS: usize = 256;
pub const ROWS: usize = 1_000_000;
pub const COLUMNS: usize = 16_384;
/// Cells that are not empty.
pub const CELLS: usize = 10_000_000;
/// The header stands among this many rows that are not empty.
pub const HEADER_ROWS: usize = 50;
/// Pairs in `--column` or `--set`.
pub const STATED_COLUMNS: usize = 100;
/// Levels in XML and in WKT.
pub const NESTING: usize = 64;
/// Agents made from a count.
pub const AGENTS: usize = 100_000;
/// Rounded distances need a matrix, which takes 150 MB at this many nodes.
pub const ROUNDED_NODES: usize = 2_500;

pub fn check(what: &str, count: usize, most: usize) -> Result<(), Error> {
    if count <= most {
        return Ok(());
    }
    Err(Error::new(format!("it has more than {most} {what}, which is the limit")))
}
