//! What a fleet keeps on disk.

#[derive(Debug, Clone, Default)]
pub struct Rows {}
#[derive(Debug, Clone, Default)]
pub struct History {}
#[derive(Debug, Clone, Default)]
pub struct Saved {}
