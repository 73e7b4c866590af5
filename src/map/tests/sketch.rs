//! A map drawn in code, and written as an `.osm.pbf`. It uses nothing of the crate, so that the
//! tests of the binary can include it too.
//!
//! Places are given in blocks east and north. Tags are written as `"highway=primary|name=High Street"`.

#![allow(dead_code, reason = "each test program uses a part")]

use std::path::Path;

/// Metres.
pub const BLOCK: f64 = 222.4;

pub type Spot = (f64, f64);

/// Latitude and longitude.
pub fn degrees((east, north): Spot) -> (f64, f64) {
    (1.0 + north * 0.002, 30.0 + east * 0.002)
}

#[derive(Clone, Copy)]
pub enum Member {
    Node(i64),
    Way(i64),
}

/// Each element's id is its place in its list, from 1.
#[derive(Clone, Default)]
pub struct Sketch {
    /// Latitude and longitude, in ten-millionths of a degree.
    nodes: Vec<([i64; 2], String)>,
    ways: Vec<(Vec<i64>, String)>,
    relations: Vec<(Vec<(String, Member)>, String)>,
}

impl Sketch {
    /// The node at this spot, which is added if there is none. It gains these tags.
    pub fn node(&mut self, spot: Spot, tags: &str) -> i64 {
        self.node_at(degrees(spot), tags)
    }

    /// The same, by latitude and longitude.
    pub fn node_at(&mut self, (lat, lon): (f64, f64), tags: &str) -> i64 {
        let position = [lat, lon].map(|angle| (angle * 1e7).round() as i64);
        let at = self.nodes.iter().position(|node| node.0 == position).unwrap_or_else(|| {
            self.nodes.push((position, String::new()));
            self.nodes.len() - 1
        });
        self.nodes[at].1 += &format!("|{tags}");
        at as i64 + 1
    }

    /// Ways are joined where they share a spot, and nowhere else.
    pub fn way(&mut self, spots: &[Spot], tags: &str) -> i64 {
        let nodes: Vec<_> = spots.iter().map(|&spot| self.node(spot, "")).collect();
        self.way_through(&nodes, tags)
    }

    /// The nodes need not exist, as at the edge of an extract.
    pub fn way_through(&mut self, nodes: &[i64], tags: &str) -> i64 {
        self.ways.push((nodes.to_vec(), tags.into()));
        self.ways.len() as i64
    }

    pub fn relation(&mut self, members: &[(&str, Member)], tags: &str) {
        let members = members.iter().map(|&(role, member)| (role.into(), member));
        self.relations.push((members.collect(), tags.into()));
    }

    pub fn write(&self, path: &Path) {
        std::fs::write(path, self.blocks().concat()).unwrap();
    }

    /// The file's header, nodes, ways and relations. They are not compressed.
    pub fn blocks(&self) -> [Vec<u8>; 4] {
        let header = Message::default().bytes(4, b"OsmSchema-V0.6");
        let nodes = data(1, &self.nodes, |node, [lat, lon], _| {
            node.number(8, zigzag(*lat)).number(9, zigzag(*lon))
        });
        let ways =
            data(3, &self.ways, |way, nodes, _| way.packed(8, deltas(nodes.iter().copied())));
        let relations = data(4, &self.relations, |relation, members, strings| {
            let parts = members.iter().map(|(_, member)| match *member {
                Member::Node(id) => (id, 0),
                Member::Way(id) => (id, 1),
            });
            relation
                .packed(8, members.iter().map(|(role, _)| strings.number(role)))
                .packed(9, deltas(parts.clone().map(|part| part.0)))
                .packed(10, parts.map(|part| part.1))
        });
        [block("OSMHeader", &header), nodes, ways, relations]
    }
}

/// A block of one kind of element. `rest` adds what follows an element's id and tags.
fn data<T>(
    kind: u64,
    elements: &[(T, String)],
    rest: impl Fn(Message, &T, &mut Strings) -> Message,
) -> Vec<u8> {
    let (mut strings, mut group) = (Strings(vec![String::new()]), Message::default());
    for (id, (parts, tags)) in (1..).zip(elements) {
        let tags = tags.split('|').filter_map(|tag| tag.split_once('='));
        let element = Message::default()
            .number(1, if kind == 1 { zigzag(id) } else { id as u64 })
            .packed(2, tags.clone().map(|tag| strings.number(tag.0)))
            .packed(3, tags.map(|tag| strings.number(tag.1)));
        group = group.bytes(kind, &rest(element, parts, &mut strings).0);
    }
    let table = strings.0.iter().fold(Message::default(), |all, it| all.bytes(1, it.as_bytes()));
    block("OSMData", &Message::default().bytes(1, &table.0).bytes(2, &group.0))
}

fn block(kind: &str, content: &Message) -> Vec<u8> {
    let blob = Message::default().bytes(1, &content.0).0;
    let header = Message::default().bytes(1, kind.as_bytes()).number(3, blob.len() as u64).0;
    [&(header.len() as u32).to_be_bytes()[..], &header, &blob].concat()
}

struct Strings(Vec<String>);

impl Strings {
    fn number(&mut self, text: &str) -> u64 {
        self.0.iter().position(|known| known == text).unwrap_or_else(|| {
            self.0.push(text.into());
            self.0.len() - 1
        }) as u64
    }
}

/// A protocol buffer.
#[derive(Default)]
struct Message(Vec<u8>);

impl Message {
    fn varint(mut self, mut value: u64) -> Self {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
        self
    }

    fn number(self, field: u64, value: u64) -> Self {
        self.varint(field << 3).varint(value)
    }

    fn bytes(self, field: u64, bytes: &[u8]) -> Self {
        let mut message = self.varint(field << 3 | 2).varint(bytes.len() as u64);
        message.0.extend(bytes);
        message
    }

    fn packed(self, field: u64, values: impl Iterator<Item = u64>) -> Self {
        self.bytes(field, &values.fold(Self::default(), Self::varint).0)
    }
}

fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

fn deltas(values: impl Iterator<Item = i64>) -> impl Iterator<Item = u64> {
    values.scan(0, |last, value| Some(zigzag(value - std::mem::replace(last, value))))
}
