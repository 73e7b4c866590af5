//! For each node, the stops nearest to it: its granular neighbourhood.

use super::spatial::SpatialIndex;
use super::{Node, Role};
use crate::planner::in_parallel;
use crate::planner::index::{ByNode, NodeIx};
use crate::planner::params::NO_WAY;
use crate::planner::params::neighbours::*;
use crate::travel::{Mode, Point, Travel};

#[derive(Clone, Default)]
pub struct Neighbours {
    width: usize,
    /// Room for `width` entries for each node, the nearest first. An entry may have been removed since.
    lists: Vec<NodeIx>,
    index: SpatialIndex<NodeIx>,
    /// Nodes whose lists are out of date.
    marked: Vec<NodeIx>,
    states: ByNode<State>,
}

#[derive(Clone, Copy, Default)]
struct State {
    /// Of its list.
    length: u8,
    marked: bool,
    indexed: bool,
}

/// What the lists are made from.
#[derive(Clone, Copy)]
pub(super) struct Map<'a> {
    pub travel: &'a Travel,
    pub points: &'a ByNode<Option<Point>>,
    pub nodes: &'a ByNode<Node>,
    /// How a usual agent travels, if stops must also be near in time.
    pub timed: Option<Mode>,
}

impl Neighbours {
    #[inline(always)]
    pub fn of(&self, node: NodeIx) -> impl Iterator<Item = NodeIx> + use<'_> {
        self.list(node).iter().copied()
    }

    /// The neighbours of the node's outer neighbours, some more than once: a wider ring, for little work.
    pub fn beyond(&self, node: NodeIx) -> impl Iterator<Item = NodeIx> + use<'_> {
        let outer = self.list(node).iter().rev().take(OUTER);
        outer.flat_map(|&other| self.of(other)).filter(move |&other| other != node)
    }

    /// Every stop, the nearest first; none where travel is by matrix.
    pub fn around(&self, point: &Point) -> impl Iterator<Item = NodeIx> {
        self.index.nearest(point)
    }

    pub(super) fn mark(&mut self, node: NodeIx) {
        if self.states.get(node).is_none() {
            self.states.resize(usize::from(node) + 1, State::default());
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
        for other in self.list(node).to_vec() {
            if let Some(at) = self.list(other).iter().position(|&entry| entry == node) {
                self.room(other)[at..].rotate_left(1);
                self.states[other].length -= 1;
                if self.list(other).len() <= self.width / 2 {
                    self.mark(other);
                }
            }
        }
    }

    pub(super) fn update(&mut self, map: Map, threads: usize) {
        if self.marked.is_empty() {
            return;
        }
        let marked = std::mem::take(&mut self.marked);
        marked.iter().for_each(|&node| self.states[node].marked = false);
        if marked.len() > self.index.len() {
            return self.rebuild(map, threads);
        }
        self.lists.resize(map.nodes.len() * self.width, NodeIx::default());
        for node in marked {
            let list = &mut self.lists[usize::from(node) * self.width..][..self.width];
            self.states[node].length = map.fill(list, node, &self.index);
            if let Some(point) = map.points[node].filter(|_| map.nodes[node].role.is_neighbour())
                && !std::mem::replace(&mut self.states[node].indexed, true)
            {
                self.index.insert(node, &point);
                self.list(node)
                    .to_vec()
                    .into_iter()
                    .for_each(|other| self.introduce(node, other, map));
            }
        }
    }

    fn rebuild(&mut self, map: Map, threads: usize) {
        let (spatial, count) = (!matches!(map.travel, Travel::Matrix(_)), map.nodes.len());
        for (state, node) in self.states.iter_mut().zip(map.nodes) {
            state.indexed = spatial && node.role.is_neighbour();
        }
        let indexed = map.points.iter_enumerated().filter(|&(node, _)| self.states[node].indexed);
        self.index =
            SpatialIndex::new(indexed.filter_map(|(node, point)| Some((node, point.as_ref()?))));
        self.width = if count > MANY_NODES { NARROW_WIDTH } else { WIDTH };
        self.lists = vec![NodeIx::default(); count * self.width];
        let mut lists: Vec<_> =
            self.states.iter_mut_enumerated().zip(self.lists.chunks_mut(self.width)).collect();
        let shares = lists.chunks_mut(count.div_ceil(threads).max(NODES_PER_THREAD));
        in_parallel(shares.collect(), |share| {
            share.iter_mut().for_each(|((node, state), list)| {
                state.length = map.fill(list, *node, &self.index)
            });
        });
    }

    /// Puts `node` in the list of `other`, if it is near enough.
    fn introduce(&mut self, node: NodeIx, other: NodeIx, map: Map) {
        let apart = |entry: NodeIx| map.proximity(other, entry);
        let (list, distance) = (self.list(other), apart(node));
        let (at, length) = (list.partition_point(|&entry| apart(entry) <= distance), list.len());
        if at < self.width && !list.contains(&node) {
            self.room(other)[at..].rotate_right(1);
            self.room(other)[at] = node;
            self.states[other].length = self.width.min(length + 1) as u8;
        }
    }

    #[inline(always)]
    fn list(&self, node: NodeIx) -> &[NodeIx] {
        let (first, length) =
            (usize::from(node) * self.width, usize::from(self.states[node].length));
        self.lists.get(first..first + length).unwrap_or_default()
    }

    fn room(&mut self, node: NodeIx) -> &mut [NodeIx] {
        &mut self.lists[usize::from(node) * self.width..][..self.width]
    }
}

impl Map<'_> {
    /// Writes the node's nearest stops into `list`, and returns how many there are.
    fn fill(&self, list: &mut [NodeIx], node: NodeIx, index: &SpatialIndex<NodeIx>) -> u8 {
        let point = self.points[node].as_ref().filter(|_| self.nodes[node].role != Role::Unused);
        let (Some(point), width) = (point, list.len()) else { return 0 };
        let mut write = |nearest: &mut dyn Iterator<Item = NodeIx>| {
            list.iter_mut()
                .zip(nearest)
                .map(|(entry, other)| *entry = other)
                .fold(0, |count, ()| count + 1)
        };
        let is_spatial = !matches!(self.travel, Travel::Matrix(_));
        let mut nearest = index.nearest(point).filter(|&other| other != node);
        let others: Vec<_> = match self.timed {
            None if is_spatial => return write(&mut nearest),
            Some(_) if is_spatial => nearest.take(TIMED_POOL * width).collect(),
            _ => (self.nodes.keys())
                .filter(|&other| other != node && self.nodes[other].role.is_neighbour())
                .collect(),
        };
        let apart = |other| self.proximity(node, other).min(self.proximity(other, node));
        let mut others: Vec<_> = others.into_iter().map(|other| (apart(other), other)).collect();
        let nearer = |a: &(f64, NodeIx), b: &(f64, NodeIx)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        if others.len() > width {
            others.select_nth_unstable_by(width, nearer);
            others.truncate(width);
        }
        others.sort_unstable_by(nearer);
        write(&mut others.into_iter().map(|(_, other)| other))
    }

    /// How far one stop is from being a good one to follow another, after Vidal et al. (2013): the
    /// distance, with a price on the least wait and the least time warp that their windows force.
    fn proximity(&self, from: NodeIx, to: NodeIx) -> f64 {
        let (Some(a), Some(b)) = (&self.points[from], &self.points[to]) else { return 0.0 };
        let mode = self.timed.unwrap_or(Mode::PLAIN);
        let (distance, seconds) = match self.travel {
            Travel::Matrix(_) => self.travel.leg(mode, a, b).unwrap_or((NO_WAY, NO_WAY)),
            _ => (a.chord(b), a.chord(b) * mode.pace),
        };
        if self.timed.is_none() {
            return distance;
        }
        let (from, to) = (&self.nodes[from], &self.nodes[to]);
        let wait = (to.opens - (from.closes + from.service + seconds)).max(0.0);
        let time_warp = (from.opens + from.service + seconds - to.closes).max(0.0);
        distance + (WAIT * wait + TIME_WARP * time_warp) / mode.pace
    }
}
