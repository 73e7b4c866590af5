//! Cuts an extract's ways into edges at their junctions.

use rustc_hash::FxHashMap;

use super::graph::{Course, Edge, Graph, Junction, Setting};
use super::hierarchy;
use super::profile::{Hindrance, Passage, Profile, is_ferry, is_street};
use super::restrictions::{self, Ways};
use crate::map::error::Fault;
use crate::map::lists::Lists;
use crate::map::pbf::{Extract, NodeIndex, Tags, Way};
use crate::map::position::Position;
use crate::map::progress::{Progress, Step};

const MOST_EDGES: usize = 30_000_000;

/// An edge, while its ends are still nodes of the extract.
struct Piece<'a> {
    way: i64,
    /// Its number in the order of the ways and their nodes.
    number: u32,
    nodes: &'a [Option<NodeIndex>],
    edge: Edge,
}

impl Graph {
    pub fn new(extract: &Extract, progress: &Progress) -> Result<Self, Fault> {
        let hindrances = hindrances(extract);
        let mut pieces = pieces(extract, &hindrances);
        match pieces.len() {
            0 => return Err(Fault::NoRoads),
            count if count > MOST_EDGES => return Err(Fault::TooMuch),
            _ => progress.begin(Step::Shortcuts),
        }
        pieces.sort_by_cached_key(|piece| z_order(extract.position(piece.edge.ends[0])));
        let junctions = number_junctions(extract, &mut pieces)?;

        let (mut corners, mut leaving) = (Lists::default(), Vec::new());
        for (at, Piece { nodes, edge, .. }) in pieces.iter().enumerate() {
            corners.push(nodes.iter().flatten().map(|&node| extract.position(node)));
            leaving.extend(edge.ends.into_iter().zip(Course::both(at)));
        }
        let hindrances = Profile::ALL.map(|profile| {
            let own = hindrances
                .iter()
                .filter_map(|(node, all)| Some((*junctions.get(node)?, all[profile as usize])));
            let mut own: Vec<_> = own.filter(|it| it.1 != Hindrance::default()).collect();
            own.sort_unstable_by_key(|it| it.0);
            own
        });
        let ways = Ways::new(pieces.iter().map(|piece| (piece.way, piece.number)));
        let mut graph = Self {
            edges: pieces.into_iter().map(|piece| piece.edge).collect(),
            corners,
            leaving: Lists::grouped(junctions.len(), leaving.iter().copied()),
            hindrances,
            forbidden: Default::default(),
        };
        graph.edges.shrink_to_fit();
        let junction = |id| junctions.get(&extract.node_index(id)?).copied();
        graph.forbidden = restrictions::forbidden(extract, &graph, &ways, junction);
        Ok(graph)
    }
}

fn hindrances(extract: &Extract) -> FxHashMap<NodeIndex, [Hindrance; 3]> {
    let all = extract.nodes().map(|node| (node.id, Profile::ALL.map(|it| it.hindrance(node.tags))));
    let real = all.filter(|(_, all)| *all != [Hindrance::default(); 3]);
    real.filter_map(|(id, all)| Some((extract.node_index(id)?, all))).collect()
}

fn pieces<'a>(
    extract: &'a Extract,
    hindrances: &FxHashMap<NodeIndex, [Hindrance; 3]>,
) -> Vec<Piece<'a>> {
    let roads = extract.ways().filter_map(|way| {
        let metres = || way.is_whole().then(|| length(way));
        let passages = Profile::ALL.map(|profile| profile.passage(way.tags, metres));
        passages.iter().any(Passage::is_usable).then_some((way, passages))
    });
    let roads: Vec<_> = roads.collect();

    // A node is a junction if roads use it twice, or if anything happens there.
    let mut uses = vec![0u8; extract.node_count()];
    let on_roads = roads.iter().flat_map(|(way, _)| way.nodes.iter().flatten());
    for &node in on_roads.chain(hindrances.keys()) {
        uses[node as usize] = uses[node as usize].saturating_add(1);
    }

    let mut pieces = Vec::new();
    for (way, passages) in roads {
        let setting = setting(way.tags);
        let is_street = setting == Setting::Street && is_street(way.tags);
        for stretch in way.stretches() {
            let mut start = None;
            for (at, &node) in stretch.nodes.iter().flatten().enumerate() {
                let is_junction =
                    uses[node as usize] > 1 || at == 0 || at + 1 == stretch.nodes.len();
                if is_junction && let Some((first, tail)) = start.replace((at, node)) {
                    let nodes = &stretch.nodes[first..=at];
                    // Two nodes may share a position, and shares of no length mean nothing.
                    let metres = length(Way { nodes, ..way }).max(0.01) as f32;
                    let edge = Edge { ends: [tail, node], metres, setting, is_street, passages };
                    pieces.push(Piece { way: way.id, number: pieces.len() as u32, nodes, edge });
                }
            }
        }
    }
    pieces
}

fn length(way: Way) -> f64 {
    way.positions().zip(way.positions().skip(1)).map(|(a, b)| a.metres_to(b)).sum()
}

fn setting(tags: Tags) -> Setting {
    let is_motorway = tags.get("highway").is_some_and(|class| class.starts_with("motorway"));
    match tags.get("tunnel") {
        _ if is_ferry(tags) => Setting::Ferry,
        Some("yes") => Setting::Apart,
        _ if is_motorway => Setting::Apart,
        _ => Setting::Street,
    }
}

/// Gives the pieces' ends their numbers as junctions.
fn number_junctions(
    extract: &Extract,
    pieces: &mut [Piece],
) -> Result<FxHashMap<NodeIndex, Junction>, Fault> {
    let (mut numbers, mut positions) = (FxHashMap::default(), Vec::new());
    for end in pieces.iter_mut().flat_map(|piece| &mut piece.edge.ends) {
        *end = *numbers.entry(*end).or_insert_with(|| {
            positions.push(extract.position(*end));
            positions.len() as Junction - 1
        });
    }
    let links: Vec<_> = pieces.iter().map(|piece| piece.edge.ends).collect();
    let ranks = hierarchy::ranks(&positions, &links).ok_or(Fault::TooMuch)?;
    let ends = pieces.iter_mut().flat_map(|piece| &mut piece.edge.ends);
    ends.chain(numbers.values_mut()).for_each(|junction| *junction = ranks[*junction as usize]);
    Ok(numbers)
}

/// The bits of both angles, interleaved. Near numbers are mostly near places.
fn z_order(Position { lat, lon }: Position) -> u64 {
    let spread = |angle: i32| {
        (0..32).map(|bit| u64::from(angle as u32 >> bit & 1) << (2 * bit)).sum::<u64>()
    };
    spread(lat) << 1 | spread(lon)
}
