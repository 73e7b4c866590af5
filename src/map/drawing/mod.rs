//! What the scenery and the gazetteer share: the map's features as lines on a flat sheet.

mod features;
mod geometry;
mod mercator;
mod shelf;

pub use features::{Kind, Outline, areas, name_of, road_name, tidy, trace};
pub use geometry::{area, clip_line, clip_ring, contains, gap, is_ring, join, middle, simplify};
pub use mercator::{Point, Rect, WORLD_BITS};
pub use shelf::{Line, Shelf};
