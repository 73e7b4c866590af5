//! The map's names: places by their words, and the street at a place.

mod entries;
mod mentions;
mod search;
mod texts;
mod towns;
mod words;

use mentions::Mention;
pub use search::{Found, Query};
use serde::{Deserialize, Serialize};
use texts::{Text, Texts};

use super::drawing::{Kind, Line, Point, Rect, Shelf, gap};
use super::lists::Lists;
use super::pbf::Extract;
use super::position::Position;
use crate::model::Location;

/// A place farther than this many metres from every named road and house is on no street.
const STREET_REACH: f64 = 100.0;
/// A path or a tunnel counts as this much farther, because a crew looks for the street beside or above it.
const HANDICAP: f64 = 25.0;
const SEGMENTS_IN_A_PIECE: usize = 16;

#[derive(Default, Serialize, Deserialize)]
pub struct Gazetteer {
    texts: Texts,
    entries: Vec<Entry>,
    /// For each entry: its own name, and then those in other languages.
    names: Lists<Spelling>,
    /// For each entry.
    houses: Lists<House>,
    /// Every word of an entry's names and surroundings, in order, and the entries that have it.
    words: Vec<Text>,
    entries_by_word: Lists<u32>,
    streets: Shelf,
}

/// A street or a named place.
#[derive(Serialize, Deserialize)]
struct Entry {
    kind: Kind,
    spot: Spot,
    /// The folded names of the towns and districts that someone may say it is in.
    surroundings: Text,
    /// It holds houses that stand far from their street, which has an entry of its own.
    only_houses: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Spot {
    at: Point,
    near: Option<Text>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Spelling {
    written: Text,
    folded: Text,
}

#[derive(Serialize, Deserialize)]
struct House {
    number: Spelling,
    spot: Spot,
}

impl Gazetteer {
    pub(super) fn new(extract: &Extract) -> Self {
        let mentions = mentions::gather(extract);
        let searchable = entries::build(&mentions);
        let streets = mentions.into_iter().filter(Mention::is_of_street).flat_map(|it| {
            Line { kind: it.kind, name: Some(it.name), points: it.points }
                .pieces(SEGMENTS_IN_A_PIECE)
        });
        Self { streets: Shelf::new(streets.collect()), ..searchable }
    }

    /// The nearest named road, or the street in the address of a house that is nearer still.
    pub fn street_at(&self, place: &Location) -> Option<&str> {
        let point = Point::of(Position::of(place)?);
        let metre = point.metre();
        let near = self.streets.within(Rect::at(point).grown((STREET_REACH * metre) as i32));
        let measured = near.filter_map(|Line { kind, name, points }| {
            let gaps = points.windows(2).map(|pair| gap(point, pair[0], pair[1]) / metre);
            let metres = gaps.fold(point.distance(points[0]) / metre, f64::min);
            let handicap = if matches!(kind, Kind::Path | Kind::Tunnel) { HANDICAP } else { 0.0 };
            (metres <= STREET_REACH).then_some((metres + handicap, name?))
        });
        measured.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
    }
}

#[cfg(test)]
mod tests;
