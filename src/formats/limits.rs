//! Bounds on files. Past one, the refusal is quick; below them, reading is linear in the file.

/// A file, and a workbook once it is unpacked.
pub const FILE_BYTES: u64 = 512 << 20;
