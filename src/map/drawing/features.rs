//! What OpenStreetMap's tags and relations mean to someone who reads the map.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Point, is_ring, join};
use crate::map::pbf::{Extract, MemberKind, Relation, Tags, Way};

const LONGEST_NAME: usize = 255;

/// What a shape or a name on the map stands for.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "MapKind")]
pub enum Kind {
    // The order is that of a search's results.
    City,
    Town,
    Village,
    District,
    Motorway,
    Primary,
    Secondary,
    Tertiary,
    Street,
    Hospital,
    Hamlet,
    Lane,
    Tunnel,
    Path,
    Landmark,
    Green,
    Water,
    House,
    Building,
    River,
    Stream,
    Rail,
    Ferry,
    Shore,
    Sea,
    Island,
}

impl Kind {
    /// Of a road, a river or a railway.
    pub fn of_line(tags: Tags<'_>) -> Option<Self> {
        let is_underground = || matches!(tags.get("tunnel"), Some("yes" | "culvert"));
        if let Some(highway) = tags.get("highway") {
            let kind = match highway.trim_end_matches("_link") {
                "motorway" | "trunk" => Self::Motorway,
                "primary" => Self::Primary,
                "secondary" => Self::Secondary,
                "tertiary" => Self::Tertiary,
                "residential" | "unclassified" | "living_street" | "road" => Self::Street,
                "service" | "track" | "pedestrian" | "busway" => Self::Lane,
                "footway" | "path" | "cycleway" | "steps" | "bridleway" => Self::Path,
                _ => return None,
            };
            return Some(match kind {
                _ if !is_underground() => kind,
                Self::Lane | Self::Path => Self::Path,
                _ => Self::Tunnel,
            });
        }
        let kind = match (tags.get("waterway"), tags.get("railway"), tags.get("route")) {
            (Some("river" | "canal"), ..) => Self::River,
            (Some("stream"), ..) => Self::Stream,
            (_, Some("rail" | "light_rail" | "narrow_gauge"), _) => Self::Rail,
            (.., Some("ferry")) => Self::Ferry,
            _ => return None,
        };
        (!is_underground()).then_some(kind)
    }

    pub fn of_area(tags: Tags<'_>) -> Option<Self> {
        tags.iter().find_map(|tag| match tag {
            ("natural", "water") | ("waterway", "riverbank" | "dock") => Some(Self::Water),
            ("landuse", "reservoir" | "basin") => Some(Self::Water),
            ("leisure", "park" | "pitch" | "golf_course") | ("natural", "wood") => {
                Some(Self::Green)
            }
            ("landuse", "forest" | "cemetery" | "recreation_ground") => Some(Self::Green),
            ("building", value) if value != "no" => Some(Self::Building),
            _ => None,
        })
    }

    /// Of a place whose name is written on the map.
    pub fn of_place(tags: Tags<'_>) -> Option<Self> {
        tags.iter().find_map(|tag| match tag {
            ("place", "city") => Some(Self::City),
            ("place", "town") => Some(Self::Town),
            ("place", "village") => Some(Self::Village),
            ("place", "suburb" | "quarter" | "neighbourhood") => Some(Self::District),
            ("place", "hamlet") => Some(Self::Hamlet),
            ("amenity", "hospital") => Some(Self::Hospital),
            ("amenity", "fire_station" | "police" | "townhall" | "school" | "place_of_worship")
            | ("railway", "station")
            | ("aeroway", "aerodrome")
            | ("leisure", "stadium") => Some(Self::Landmark),
            _ => None,
        })
    }

    pub fn is_road(self) -> bool {
        (Self::Motorway..=Self::Street).contains(&self) || (Self::Lane..=Self::Path).contains(&self)
    }

    pub fn is_area(self) -> bool {
        matches!(self, Self::Green | Self::Water | Self::Building | Self::Sea | Self::Island)
    }
}

/// `None` for text that is not fit to be shown as a name.
pub fn tidy(text: &str) -> Option<&str> {
    let text = text.trim();
    let is_fit = text.chars().count() <= LONGEST_NAME && !text.contains(char::is_control);
    (is_fit && !text.is_empty()).then_some(text)
}

pub fn name_of(tags: Tags<'_>) -> Option<&str> {
    tags.get("name").and_then(tidy)
}

/// A road between towns often has only its number.
pub fn road_name(tags: Tags<'_>) -> Option<&str> {
    name_of(tags).or_else(|| tags.get("ref").and_then(tidy))
}

pub fn trace(way: Way<'_>) -> Vec<Point> {
    way.positions().map(Point::of).collect()
}

/// The edge of an area. Where the extract has cut it off, some of the lines are not rings.
#[derive(Default)]
pub struct Outline {
    pub outer: Vec<Vec<Point>>,
    pub inner: Vec<Vec<Point>>,
}

/// The ways and multipolygons whose tags are `wanted`.
pub fn areas(
    extract: &Extract,
    wanted: impl Fn(Tags<'_>) -> bool + Copy,
) -> impl Iterator<Item = (Tags<'_>, Outline)> {
    let ways = extract.ways().filter(move |way| wanted(way.tags)).map(|way| {
        let mut ring = trace(way);
        // The extract may lack the very node at which the way closes.
        if !is_ring(&ring) && way.nodes.first() == way.nodes.last() {
            ring.extend(ring.first().copied());
        }
        (way.tags, Outline { outer: vec![ring], inner: Vec::new() })
    });
    let relations = extract
        .relations()
        .filter(move |it| it.tags.get("type") == Some("multipolygon") && wanted(it.tags))
        .map(|relation| (relation.tags, outline(extract, relation)));
    ways.chain(relations)
}

fn outline(extract: &Extract, relation: Relation<'_>) -> Outline {
    let ways = relation.members().filter(|member| member.kind == MemberKind::Way);
    let mut ways: Vec<_> = ways.map(|member| (member.role == "inner", member.id)).collect();
    ways.sort_unstable();
    ways.dedup();
    let [outer, inner] = [false, true].map(|is_inner| {
        let ways = ways.iter().filter(|way| way.0 == is_inner).filter_map(|way| extract.way(way.1));
        join(ways.map(trace).collect(), false)
    });
    Outline { outer, inner }
}
