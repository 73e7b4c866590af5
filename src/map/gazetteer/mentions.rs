//! Everything in an extract that bears a name, and which of those are the same thing.

use rustc_hash::FxHashMap;

use crate::map::drawing::{Kind, Point, areas, middle, name_of, road_name, tidy, trace};
use crate::map::pbf::{Extract, Tags};

/// With one of these keys, a named thing is a place that a caller may speak of.
const PLACES: [&str; 17] = [
    "aeroway",
    "amenity",
    "building",
    "craft",
    "emergency",
    "healthcare",
    "historic",
    "landuse",
    "leisure",
    "man_made",
    "mountain_pass",
    "natural",
    "office",
    "place",
    "public_transport",
    "shop",
    "tourism",
];
/// Mentions in the same or in touching squares of so many metres are one street, or one place.
const STREET_SQUARE: f64 = 250.0;
const PLACE_SQUARE: f64 = 50.0;
const MOST_SQUARES_OF_A_SEGMENT: f64 = 64.0;

/// A piece of a road, a place, or a house that gives the name as its street.
pub struct Mention<'a> {
    pub name: &'a str,
    pub kind: Kind,
    pub tags: Tags<'a>,
    /// At least one.
    pub points: Vec<Point>,
}

impl Mention<'_> {
    pub fn is_of_street(&self) -> bool {
        self.kind.is_road() || self.kind == Kind::House
    }
}

/// In the order of names, and then of kinds.
pub fn gather(extract: &Extract) -> Vec<Mention<'_>> {
    let mut mentions = Vec::new();
    for way in extract.ways() {
        let kind = Kind::of_line(way.tags).filter(|kind| kind.is_road());
        let Some((kind, name)) = kind.zip(road_name(way.tags)) else { continue };
        let stretches = way.stretches().map(trace);
        mentions.extend(stretches.map(|points| Mention { name, kind, tags: way.tags, points }));
    }
    let nodes = extract.nodes().map(|node| (node.tags, Point::of(node.position)));
    let areas = areas(extract, |tags| place(tags).or_else(|| house(tags)).is_some());
    let areas = areas.filter_map(|(tags, outline)| {
        Some((tags, middle(outline.outer.iter().max_by_key(|ring| ring.len())?)?))
    });
    for (tags, at) in nodes.chain(areas) {
        let named = [place(tags), house(tags)].into_iter().flatten();
        mentions.extend(named.map(|(kind, name)| Mention { name, kind, tags, points: vec![at] }));
    }
    mentions.sort_by_key(|mention| (mention.name, mention.kind));
    mentions
}

fn place(tags: Tags<'_>) -> Option<(Kind, &str)> {
    let name = name_of(tags)?;
    let is_place = |(key, value)| PLACES.contains(&key) || matches!(value, "bus_stop" | "halt");
    let kind = Kind::of_place(tags).or_else(|| tags.iter().any(is_place).then_some(Kind::Landmark));
    Some((kind?, name))
}

fn house(tags: Tags<'_>) -> Option<(Kind, &str)> {
    tags.get("addr:housenumber")?;
    Some((Kind::House, tidy(tags.get("addr:street").or_else(|| tags.get("addr:place"))?)?))
}

/// Parts the mentions of one name into those that lie together. Each group keeps their order.
pub fn group<'m, 'a>(namesakes: &'m [Mention<'a>]) -> Vec<Vec<&'m Mention<'a>>> {
    let is_street = namesakes.iter().any(Mention::is_of_street);
    let metres = if is_street { STREET_SQUARE } else { PLACE_SQUARE };
    let side = metres * namesakes[0].points[0].metre();
    let mut leaders: Vec<_> = (0..namesakes.len()).collect();
    let mut visitors = FxHashMap::default();
    for (number, mention) in namesakes.iter().enumerate() {
        for square in squares(&mention.points, side) {
            unite(&mut leaders, number, *visitors.entry(square).or_insert(number));
        }
    }
    for (&(x, y), &visitor) in &visitors {
        for neighbour in [(x + 1, y - 1), (x + 1, y), (x + 1, y + 1), (x, y + 1)] {
            if let Some(&other) = visitors.get(&neighbour) {
                unite(&mut leaders, visitor, other);
            }
        }
    }
    let mut groups = vec![Vec::new(); namesakes.len()];
    for (number, mention) in namesakes.iter().enumerate() {
        groups[leader(&mut leaders, number)].push(mention);
    }
    groups.retain(|group| !group.is_empty());
    groups
}

/// Those that a line passes through.
fn squares(line: &[Point], side: f64) -> impl Iterator<Item = (i32, i32)> {
    let along = line.windows(2).flat_map(move |pair| {
        let steps = (pair[0].distance(pair[1]) / side).ceil().min(MOST_SQUARES_OF_A_SEGMENT);
        (1..=steps as u32).map(move |step| pair[0].towards(pair[1], f64::from(step) / steps))
    });
    along.chain([line[0]]).map(move |Point { x, y }| (x / side as i32, y / side as i32))
}

fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}

fn unite(leaders: &mut [usize], a: usize, b: usize) {
    let (a, b) = (leader(leaders, a), leader(leaders, b));
    leaders[a.max(b)] = a.min(b);
}
