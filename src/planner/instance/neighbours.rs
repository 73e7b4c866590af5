//! For each node, the stops nearest to it.

use super::spatial::SpatialIndex;
use super::{Node, NodeIx, Role};
use crate::travel::{Mode, Point, Profile, Travel};

const NONE: u32 = u32::MAX;
const WIDTH: usize = 40;
/// Past this many nodes, shorter lists save more time than they lose.
const MANY_NODES: usize = 20_000;
const NARROW_WIDTH: usize = 16;

#[derive(Clone, Default)]
pub struct Neighbours {
    width: usize,
    /// `width` entries for each node, the nearest first. An entry may have been removed since.
    lists: Vec<u32>,
    index: SpatialIndex,
    /// Nodes whose lists are out of date.
    marked: Vec<NodeIx>,
    states: Vec<State>,
}

#[derive(Clone, Copy, Default)]
struct State {
    marked: bool,
    indexed: bool,
}

impl Neighbours {
    #[inline(always)]
    pub fn of(&self, node: NodeIx) -> impl Iterator<Item = NodeIx> + use<'_> {
        let list = self.lists.get(node * self.width..(node + 1) * self.width).unwrap_or_default();
        list.iter().take_while(|&&other| other != NONE).map(|&other| other as NodeIx)
    }

    /// Every stop, the nearest first; none where travel is by matrix.
    pub fn around(&self, point: &Point) -> impl Iterator<Item = NodeIx> {
        self.index.nearest(point)
    }

    pub(super) fn mark(&mut self, node: NodeIx) {
        if self.states.len() <= node {
            self.states.resize(node + 1, State::default());
        }
        if !std::mem::replace(&mut self.states[node].marked, true) {
            self.marked.push(node);
        }
    }

    pub(super) fn remove(&mut self, node: NodeIx, point: &Point) {
        if !std::mem::take(&mut self.states[node].indexed) {
            return;
        }
        self.index.remove(node, point);
        for other in self.of(node).collect::<Vec<_>>() {
            let width = self.width;
            let list = self.list_mut(other);
            if let Some(at) = list.iter().position(|&entry| entry as NodeIx == node) {
                list[at..].rotate_left(1);
                list[width - 1] = NONE;
                if list[width / 2] == NONE {
                    self.mark(other);
                }
            }
        }
    }

    pub(super) fn update(
        &mut self,
        travel: &Travel,
        points: &[Point],
        nodes: &[Node],
        threads: usize,
    ) {
        if self.marked.is_empty() {
            return;
        }
        let marked = std::mem::take(&mut self.marked);
        marked.iter().for_each(|&node| self.states[node].marked = false);
        if marked.len() > self.index.len() {
            return self.rebuild(travel, points, nodes, threads);
        }
        self.lists.resize(nodes.len() * self.width, NONE);
        for node in marked {
            let mut list = [NONE; WIDTH];
            fill(&mut list[..self.width], node, &self.index, travel, points, nodes);
            let width = self.width;
            self.list_mut(node).copy_from_slice(&list[..width]);
            if nodes[node].role.is_neighbour()
                && !std::mem::replace(&mut self.states[node].indexed, true)
            {
                self.index.insert(node, &points[node]);
                for other in list.into_iter().take_while(|&other| other != NONE) {
                    self.introduce(node, other as NodeIx, points);
                }
            }
        }
    }

    fn rebuild(&mut self, travel: &Travel, points: &[Point], nodes: &[Node], threads: usize) {
        let spatial = !matches!(travel, Travel::Matrix(_));
        for (state, node) in self.states.iter_mut().zip(nodes) {
            state.indexed = spatial && node.role.is_neighbour();
        }
        self.index = SpatialIndex::new(
            points.iter().enumerate().filter(|&(node, _)| self.states[node].indexed),
        );
        self.width = if nodes.len() > MANY_NODES { NARROW_WIDTH } else { WIDTH };
        self.lists = vec![NONE; nodes.len() * self.width];
        let (width, index, share) =
            (self.width, &self.index, nodes.len().div_ceil(threads).max(500));
        let fill_share = |(part, lists): (usize, &mut [u32])| {
            for (offset, list) in lists.chunks_mut(width).enumerate() {
                fill(list, part * share + offset, index, travel, points, nodes);
            }
        };
        crate::planner::in_parallel(
            self.lists.chunks_mut(share * width).enumerate().collect(),
            fill_share,
        );
    }

    /// Puts `node` in the list of `other`, if it is near enough.
    fn introduce(&mut self, node: NodeIx, other: NodeIx, points: &[Point]) {
        let apart = |entry: NodeIx| points[other].chord(&points[entry]);
        let list = self.list_mut(other);
        let distance = apart(node);
        let at = list.partition_point(|&entry| entry != NONE && apart(entry as NodeIx) <= distance);
        if at < list.len() && !list.contains(&(node as u32)) {
            list[at..].rotate_right(1);
            list[at] = node as u32;
        }
    }

    fn list_mut(&mut self, node: NodeIx) -> &mut [u32] {
        &mut self.lists[node * self.width..(node + 1) * self.width]
    }
}

fn fill(
    list: &mut [u32],
    node: NodeIx,
    index: &SpatialIndex,
    travel: &Travel,
    points: &[Point],
    nodes: &[Node],
) {
    let point = &points[node];
    if point.is_nowhere() || nodes[node].role == Role::Unused {
        return;
    }
    if !matches!(travel, Travel::Matrix(_)) {
        let nearest = index.nearest(point).filter(|&other| other != node);
        return list.iter_mut().zip(nearest).for_each(|(entry, other)| *entry = other as u32);
    }
    let mode = Mode { pace: 1.0, profile: Profile::default() };
    let apart = |other: &Point| {
        travel.distance(mode, point, other).min(travel.distance(mode, other, point))
    };
    let others =
        (0..nodes.len()).filter(|&other| other != node && nodes[other].role.is_neighbour());
    let mut others: Vec<_> = others.map(|other| (apart(&points[other]), other as u32)).collect();
    let nearer = |a: &(f64, u32), b: &(f64, u32)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if others.len() > list.len() {
        others.select_nth_unstable_by(list.len(), nearer);
        others.truncate(list.len());
    }
    others.sort_unstable_by(nearer);
    list.iter_mut().zip(others).for_each(|(entry, (_, other))| *entry = other);
}
