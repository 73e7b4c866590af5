//! What shows at which zoom. A tile is made to be 512 pixels wide, so the page's zoom is one more.

use std::ops::RangeInclusive;

use crate::map::drawing::{Kind, WORLD_BITS};

pub const DEEPEST: u8 = 18;
/// A shape is kept once for each band, simplified, so that a far view unpacks no fine detail.
pub const BANDS: [RangeInclusive<u8>; 3] = [0..=6, 7..=10, 11..=DEEPEST];

/// The length of a pixel, in the units of points.
pub fn pixel(zoom: u8) -> f64 {
    f64::from(1 << (WORLD_BITS - 9 - zoom))
}

/// How far a simplified line may stray.
pub fn tolerance(zoom: u8) -> f64 {
    pixel(zoom) / 4.0
}

/// The first zoom at which something of this size spans so many pixels.
pub fn spanning(size: i32, pixels: f64) -> u8 {
    (0..DEEPEST).find(|&zoom| f64::from(size) >= pixels * pixel(zoom)).unwrap_or(DEEPEST)
}

/// The first zoom at which a kind is drawn, and the first at which it is named.
pub fn first(kind: Kind) -> (u8, Option<u8>) {
    match kind {
        Kind::City => (4, Some(4)),
        Kind::Town => (8, Some(8)),
        Kind::Village => (10, Some(10)),
        Kind::District | Kind::Hamlet => (12, Some(12)),
        Kind::Hospital => (14, Some(14)),
        Kind::Landmark => (15, Some(15)),
        Kind::House => (17, Some(17)),
        Kind::Motorway => (4, Some(10)),
        Kind::Primary => (7, Some(11)),
        Kind::Secondary => (8, Some(12)),
        Kind::Tertiary => (10, Some(13)),
        Kind::Street => (12, Some(14)),
        Kind::Tunnel => (9, None),
        Kind::Lane => (13, Some(15)),
        Kind::Path => (14, Some(16)),
        Kind::Rail | Kind::Ferry => (10, None),
        Kind::River => (8, Some(12)),
        Kind::Stream => (12, Some(14)),
        Kind::Water => (4, Some(8)),
        Kind::Green => (10, Some(13)),
        Kind::Building => (14, None),
        // From farther away, the page draws the whole world's coast.
        Kind::Sea | Kind::Island | Kind::Shore => (7, None),
    }
}
