//! The base map: roads, water, parks, buildings and names, cut into tiles as they are asked for.

mod sea;
mod shapes;
mod tile;
mod zooms;

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
pub use tile::{Tile, TileAddress};

use super::drawing::{Line, Rect, Shelf, simplify};
use super::pbf::Extract;
use crate::model::Location;

const SEGMENTS_IN_A_PIECE: usize = 64;

#[derive(Serialize, Deserialize)]
pub struct Scenery {
    /// `None` if there is nothing to draw.
    extent: Option<Rect>,
    /// Those that show from farthest away come first.
    layers: Vec<Layer>,
}

#[derive(Serialize, Deserialize)]
struct Layer {
    zooms: RangeInclusive<u8>,
    shapes: Shelf,
}

impl Scenery {
    pub(super) fn new(extract: &Extract) -> Self {
        let (shapes, extent) = shapes::gather(extract);
        let mut layers: BTreeMap<_, Vec<Line>> = BTreeMap::new();
        for (first_zoom, shape) in shapes {
            for band in zooms::BANDS.iter().filter(|band| first_zoom <= *band.end()) {
                let points = simplify(&shape.points, zooms::tolerance(*band.end()));
                let line = Line { points, ..shape };
                let layer = layers.entry((first_zoom, *band.start(), *band.end())).or_default();
                match line.kind.is_area() {
                    true => layer.push(line),
                    false => layer.extend(line.pieces(SEGMENTS_IN_A_PIECE)),
                }
            }
        }
        let layers = layers.into_iter().map(|((first_zoom, start, end), lines)| Layer {
            zooms: first_zoom.max(start)..=end,
            shapes: Shelf::new(lines),
        });
        Self { extent, layers: layers.collect() }
    }

    /// The south-west and north-east corners of what is drawn.
    pub fn extent(&self) -> Option<[Location; 2]> {
        let [_, north_east, _, south_west] = self.extent?.corners();
        Some([south_west.location(), north_east.location()])
    }

    pub fn tile(&self, address: TileAddress) -> Tile<'_> {
        let layers = self.layers.iter().filter(|layer| layer.zooms.contains(&address.zoom()));
        Tile::cut(address, layers.map(|layer| &layer.shapes))
    }
}

#[cfg(test)]
mod tests;
