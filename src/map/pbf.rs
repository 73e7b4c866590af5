//! An OpenStreetMap extract, read into memory: nodes, ways and relations with their tags.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

pub use osmpbf::RelMemberType as MemberKind;
use osmpbf::{BlobReader, BlobType, Element, PrimitiveBlock};

use super::error::Fault;
use super::lists::Lists;
use super::position::Position;
use super::progress::Progress;

/// Of nodes, of ways' nodes, of tags, of members and of strings. It stops a file that unpacks to
/// far more than any real one of its size.
const MOST_OF_A_KIND: usize = 300_000_000;
const MOST_TEXT: usize = 2_000_000_000;
/// What a file may require of its reader.
const FEATURES: [&str; 2] = ["OsmSchema-V0.6", "DenseNodes"];
/// Writers close a block when it holds this many elements, so a full one is seldom the last.
const FULL_BLOCK: usize = 8000;

/// A node's place in the order of ids.
pub type NodeIndex = u32;

#[derive(Default)]
pub struct Extract {
    /// The south-west and north-east corners that the file claims. Ways may run beyond them.
    pub bounds: Option<[Position; 2]>,
    /// Every block's table of strings, one after another.
    text: String,
    strings: Vec<Range<u32>>,
    /// Keys and values, as numbers of strings.
    tags: Lists<[u32; 2]>,
    /// In the order of ids, as are the ways.
    positions: Vec<(i64, Position)>,
    tagged_nodes: Vec<(Entry, Position)>,
    ways: Vec<Entry>,
    /// An extract may lack the nodes that lie beyond its edge.
    way_nodes: Lists<Option<NodeIndex>>,
    relations: Vec<Entry>,
    members: Lists<(MemberKind, i64, u32)>,
}

/// An element's id, with the numbers of its list of tags and of its list of nodes or members.
#[derive(Clone, Copy)]
struct Entry {
    id: i64,
    tags: u32,
    parts: u32,
}

#[derive(Clone, Copy)]
pub struct Tags<'a> {
    extract: &'a Extract,
    pairs: &'a [[u32; 2]],
}

#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub id: i64,
    pub position: Position,
    pub tags: Tags<'a>,
}

#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub id: i64,
    pub tags: Tags<'a>,
    pub nodes: &'a [Option<NodeIndex>],
}

#[derive(Clone, Copy)]
pub struct Relation<'a> {
    pub tags: Tags<'a>,
    members: &'a [(MemberKind, i64, u32)],
}

pub struct Member<'a> {
    pub kind: MemberKind,
    pub id: i64,
    pub role: &'a str,
}

impl<'a> Tags<'a> {
    pub fn get(self, key: &str) -> Option<&'a str> {
        self.get_joined(key, "")
    }

    /// The value of the key that is these two, one after the other.
    pub fn get_joined(self, start: &str, end: &str) -> Option<&'a str> {
        let is_key = |key: u32| {
            self.extract.strings[key as usize].len() == start.len() + end.len()
                && self.extract.string(key).strip_prefix(start) == Some(end)
        };
        self.pairs.iter().find(|pair| is_key(pair[0])).map(|pair| self.extract.string(pair[1]))
    }

    pub fn iter(self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.pairs.iter().map(move |pair| pair.map(|it| self.extract.string(it)).into())
    }
}

impl<'a> Way<'a> {
    /// Of the nodes that the extract has.
    pub fn positions(self) -> impl Iterator<Item = Position> + 'a {
        self.nodes.iter().flatten().map(move |&node| self.tags.extract.position(node))
    }

    pub fn is_whole(self) -> bool {
        self.nodes.iter().all(Option::is_some)
    }

    /// Each run of two or more nodes with none missing, as a way of its own.
    pub fn stretches(self) -> impl Iterator<Item = Way<'a>> {
        let runs = self.nodes.split(Option::is_none).filter(|nodes| nodes.len() >= 2);
        runs.map(move |nodes| Way { nodes, ..self })
    }
}

impl<'a> Relation<'a> {
    pub fn members(self) -> impl Iterator<Item = Member<'a>> {
        self.members.iter().map(move |(kind, id, role)| Member {
            kind: kind.clone(),
            id: *id,
            role: self.tags.extract.string(*role),
        })
    }
}

impl Extract {
    /// Those that have tags.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let nodes = self.tagged_nodes.iter();
        nodes.map(|&(entry, position)| Node { id: entry.id, position, tags: self.tags_of(entry) })
    }

    pub fn ways(&self) -> impl Iterator<Item = Way<'_>> {
        self.ways.iter().map(|&entry| self.way_of(entry))
    }

    pub fn way(&self, id: i64) -> Option<Way<'_>> {
        let found = self.ways.binary_search_by_key(&id, |way| way.id).ok()?;
        Some(self.way_of(self.ways[found]))
    }

    pub fn relations(&self) -> impl Iterator<Item = Relation<'_>> {
        self.relations.iter().map(|&entry| Relation {
            tags: self.tags_of(entry),
            members: &self.members[entry.parts as usize],
        })
    }

    pub fn node_count(&self) -> usize {
        self.positions.len()
    }

    pub fn node_index(&self, id: i64) -> Option<NodeIndex> {
        self.positions.binary_search_by_key(&id, |node| node.0).ok().map(|found| found as NodeIndex)
    }

    pub fn position(&self, node: NodeIndex) -> Position {
        self.positions[node as usize].1
    }

    /// Whether any node has no tags and is on no way, as when its way was lost.
    fn has_idle_nodes(&self) -> bool {
        let mut is_idle = vec![true; self.node_count()];
        let tagged = self.nodes().filter_map(|node| self.node_index(node.id));
        let on_ways = self.way_nodes.items().iter().flatten().copied();
        tagged.chain(on_ways).for_each(|node| is_idle[node as usize] = false);
        is_idle.contains(&true)
    }

    fn way_of(&self, entry: Entry) -> Way<'_> {
        Way {
            id: entry.id,
            tags: self.tags_of(entry),
            nodes: &self.way_nodes[entry.parts as usize],
        }
    }

    fn tags_of(&self, entry: Entry) -> Tags<'_> {
        Tags { extract: self, pairs: &self.tags[entry.tags as usize] }
    }

    fn string(&self, number: u32) -> &str {
        let span = &self.strings[number as usize];
        &self.text[span.start as usize..span.end as usize]
    }

    pub fn read(file: &File, progress: &Progress) -> Result<Self, Fault> {
        check_frame(file)?;
        let (mut reader, size) = (Reader::default(), file.metadata()?.len());
        let mut blobs = BlobReader::new_seekable(BufReader::new(file)).map_err(Fault::damaged)?;
        blobs.seek(osmpbf::ByteOffset(0)).map_err(Fault::damaged)?;
        for blob in blobs {
            let blob = blob.map_err(Fault::damaged)?;
            progress.advance(blob.offset().map_or(0.0, |at| at.0 as f64 / size as f64));
            match blob.get_type() {
                BlobType::OsmHeader => reader.begin(&blob.to_headerblock().map_err(unpacking)?)?,
                BlobType::OsmData => reader.add(&blob.to_primitiveblock().map_err(unpacking)?)?,
                BlobType::Unknown(_) => return Err(Fault::damaged("a block is of no known kind")),
            }
        }
        reader.finish()
    }
}

/// Steps from block to block without unpacking any, so that a wrong or short file is refused at once.
fn check_frame(mut file: &File) -> Result<(), Fault> {
    let mut start = Vec::new();
    file.rewind()?;
    file.take(64).read_to_end(&mut start)?;
    if !start.windows(9).any(|bytes| bytes == b"OSMHeader") {
        return Err(Fault::not_pbf(&start));
    }
    file.rewind()?;
    let (size, mut end) = (file.metadata()?.len(), 0);
    let mut blobs = BlobReader::new_seekable(file).map_err(Fault::damaged)?;
    while end < size {
        let header = blobs.next_header_skip_blob();
        let reached = file.stream_position()?;
        match header {
            Some(Ok((header, _))) if header.get_blob_size() > 0 && reached <= size => end = reached,
            _ if reached >= size => return Err(Fault::CutOff),
            _ => return Err(Fault::damaged(format!("there is no block at byte {end}"))),
        }
    }
    Ok(())
}

fn unpacking(error: osmpbf::Error) -> Fault {
    match error.kind() {
        osmpbf::ErrorKind::Blob(osmpbf::BlobError::Empty) => Fault::Compression,
        _ => Fault::damaged(error),
    }
}

#[derive(Default)]
struct Reader {
    extract: Extract,
    way_node_ids: Lists<i64>,
    /// The numbers of the strings of the block that is being read.
    table: Range<usize>,
    last_block_was_full: bool,
}

impl Reader {
    fn begin(&mut self, header: &osmpbf::HeaderBlock) -> Result<(), Fault> {
        self.extract.bounds = header.bbox().map(|it| {
            [Position::from_degrees(it.bottom, it.left), Position::from_degrees(it.top, it.right)]
        });
        let unknown = header.required_features().iter().find(|it| !FEATURES.contains(&it.as_str()));
        unknown.map_or(Ok(()), |feature| Err(Fault::Feature(feature.clone())))
    }

    fn add(&mut self, block: &PrimitiveBlock) -> Result<(), Fault> {
        let Extract { text, strings, .. } = &mut self.extract;
        self.table = strings.len()..strings.len() + block.raw_stringtable().len();
        for bytes in block.raw_stringtable() {
            let start = text.len() as u32;
            text.push_str(&String::from_utf8_lossy(bytes));
            strings.push(start..text.len() as u32);
        }
        let mut count = 0;
        for element in block.elements() {
            self.add_element(element)?;
            count += 1;
        }
        self.last_block_was_full = count == FULL_BLOCK;

        let Extract { text, strings, tags, positions, members, .. } = &self.extract;
        let items = [tags.items().len(), members.items().len(), self.way_node_ids.items().len()];
        let most = [strings.len(), positions.len(), tags.len()].into_iter().chain(items).max();
        match most > Some(MOST_OF_A_KIND) || text.len() > MOST_TEXT {
            true => Err(Fault::TooMuch),
            false => Ok(()),
        }
    }

    fn add_element(&mut self, element: Element<'_>) -> Result<(), Fault> {
        match element {
            Element::Node(node) => {
                self.add_node(node.id(), node.lat(), node.lon(), node.raw_tags())?;
            }
            Element::DenseNode(node) => {
                let tags = node.raw_tags().map(|(key, value)| (key as u32, value as u32));
                self.add_node(node.id(), node.lat(), node.lon(), tags)?;
            }
            Element::Way(way) => {
                let entry = self.entry(way.id(), way.raw_tags(), self.way_node_ids.len())?;
                self.extract.ways.push(entry);
                self.way_node_ids.push(way.refs());
            }
            Element::Relation(relation) => {
                // `osmpbf` panics on a member of no known kind, and offers no way to look first.
                let members = catch_unwind(AssertUnwindSafe(|| Vec::from_iter(relation.members())))
                    .map_err(|_| Fault::damaged("a relation has a member of no known kind"))?;
                let members = members
                    .into_iter()
                    .map(|it| Ok((it.member_type, it.member_id, self.string(it.role_sid as u32)?)));
                let members = members.collect::<Result<Vec<_>, Fault>>()?;
                let entry =
                    self.entry(relation.id(), relation.raw_tags(), self.extract.members.len())?;
                self.extract.relations.push(entry);
                self.extract.members.push(members);
            }
        }
        Ok(())
    }

    fn add_node(
        &mut self,
        id: i64,
        lat: f64,
        lon: f64,
        tags: impl Iterator<Item = (u32, u32)>,
    ) -> Result<(), Fault> {
        if lat.abs() > 90.000_001 || lon.abs() > 180.000_001 {
            return Err(Fault::damaged(format!("node {id} is not on the globe")));
        }
        let (position, mut tags) = (Position::from_degrees(lat, lon), tags.peekable());
        self.extract.positions.push((id, position));
        if tags.peek().is_some() {
            let entry = self.entry(id, tags, 0)?;
            self.extract.tagged_nodes.push((entry, position));
        }
        Ok(())
    }

    fn entry(
        &mut self,
        id: i64,
        tags: impl Iterator<Item = (u32, u32)>,
        parts: usize,
    ) -> Result<Entry, Fault> {
        let tags = tags.map(|(key, value)| Ok([self.string(key)?, self.string(value)?]));
        let tags = tags.collect::<Result<Vec<_>, Fault>>()?;
        let entry = Entry { id, tags: self.extract.tags.len() as u32, parts: parts as u32 };
        self.extract.tags.push(tags);
        Ok(entry)
    }

    fn string(&self, in_block: u32) -> Result<u32, Fault> {
        let number = self.table.clone().nth(in_block as usize);
        number.map(|it| it as u32).ok_or_else(|| Fault::damaged("a tag has no text"))
    }

    fn finish(self) -> Result<Extract, Fault> {
        let Self { mut extract, way_node_ids, last_block_was_full, .. } = self;
        // Nodes come first, then ways, then relations. Nothing marks the end of a file.
        if extract.ways.is_empty() {
            return Err(Fault::NoWays);
        }
        // Extracts that were merged may be out of order, and hold an element twice.
        extract.positions.sort_by_key(|node| node.0);
        extract.positions.dedup_by_key(|node| node.0);
        extract.ways.sort_by_key(|way| way.id);
        extract.ways.dedup_by_key(|way| way.id);
        extract.way_nodes = way_node_ids.map(|id| extract.node_index(id));
        if extract.relations.is_empty() {
            if last_block_was_full && extract.has_idle_nodes() {
                return Err(Fault::CutOff);
            }
            // Such a way serves only as a member of a relation. The roads are whole, so go on.
            if extract.ways().any(|way| way.tags.pairs.is_empty()) {
                tracing::warn!("the map has no relations, so no turn restrictions; is it cut off?");
            }
        }
        Ok(extract)
    }
}
