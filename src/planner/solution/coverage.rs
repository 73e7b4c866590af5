//! Keeps count of which routes cover which tasks. It follows the routes, so it needs no undo of its own.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::passage::Passage;
use super::{Route, Solution, Stop};
use crate::planner::index::{ByNode, ByRoute, ByTask, IndexSet, NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Instance, Role, Source};
use crate::planner::params::coverage::MEMORY;

#[derive(Clone, Default)]
pub struct Coverage {
    /// What the tasks that are served from a distance add to the objective.
    pub charge: Charge,
    /// By task.
    targets: ByTask<Target>,
    /// By route: its nodes when it was last counted.
    counted: ByRoute<Vec<NodeIx>>,
    /// By route: how many of those, at its head and at its tail, no edit has touched.
    untouched: ByRoute<(usize, usize)>,
    /// By route: the timed tasks that it has a claim on.
    timed: ByRoute<Vec<TaskIx>>,
    stale: IndexSet<RouteIx>,
    reclaimed: IndexSet<TaskIx>,
    memory: Memory,
    /// By node: a scratch mark for comparing two versions of a route.
    successors: ByNode<Option<NodeIx>>,
    /// By task: scratch for the charge of a claim, once a route's sources have come to it.
    charges: ByTask<Option<Option<Charge>>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Charge {
    pub waits: f64,
    pub lateness: f64,
}

#[derive(Clone, Default)]
struct Target {
    claims: SmallVec<[Claim; 1]>,
    /// What it adds to `charge` now.
    charged: Charge,
}

#[derive(Clone, Copy)]
struct Claim {
    route: RouteIx,
    /// How many of the route's stops and legs reach it.
    count: u32,
    /// For the first of them that is in its window; `None` if none is.
    charge: Option<Charge>,
}

#[derive(Default)]
struct Memory {
    spans: FxHashMap<(RouteIx, Source), Range<usize>>,
    tasks: Vec<TaskIx>,
}

/// A copy starts with none, since copying costs more than finding out again.
impl Clone for Memory {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Memory {
    fn reach(&mut self, instance: &Instance, route: RouteIx, source: Source) -> Range<usize> {
        let tasks = &mut self.tasks;
        let find = || {
            let start = tasks.len();
            instance.reach(route, source, tasks);
            start..tasks.len()
        };
        self.spans.entry((route, source)).or_insert_with(find).clone()
    }
}

impl Coverage {
    /// The route that covers this task soonest; of equals, the one that has held it.
    pub fn holder(&self, instance: &Instance, task: TaskIx) -> Option<RouteIx> {
        let claims = self.targets.get(task)?.claims.iter();
        let ranked = claims.filter_map(|claim| {
            let (route, charge) = (claim.route, claim.charge?);
            Some((charge.lateness, charge.waits, instance.tasks[task].home != Some(route), route))
        });
        ranked.reduce(|best, other| if other < best { other } else { best }).map(|best| best.3)
    }

    /// The tasks that this source covers, whatever the time.
    pub fn reach(&mut self, instance: &Instance, route: RouteIx, source: Source) -> &[TaskIx] {
        let span = self.memory.reach(instance, route, source);
        &self.memory.tasks[span]
    }

    /// Appends the same tasks, without remembering them.
    pub fn recall(
        &self,
        instance: &Instance,
        route: RouteIx,
        source: Source,
        tasks: &mut Vec<TaskIx>,
    ) {
        match self.memory.spans.get(&(route, source)) {
            Some(span) => tasks.extend(&self.memory.tasks[span.clone()]),
            None => instance.reach(route, source, tasks),
        }
    }

    /// The tasks whose claims have changed since the last call.
    pub fn take_reclaimed(&mut self) -> Vec<TaskIx> {
        self.reclaimed.take()
    }

    /// How many stops and legs reach this task.
    pub fn count(&self, task: TaskIx) -> u32 {
        self.targets[task].claims.iter().map(|claim| claim.count).sum()
    }

    /// Call this whenever nodes or agents change.
    pub fn forget(&mut self) {
        self.memory = Memory::default();
    }

    #[inline(always)]
    pub(super) fn touch(&mut self, instance: &Instance, route: RouteIx) {
        if instance.uses.coverage() {
            self.stale.insert(route);
        }
    }

    /// Notes an edit that spares this many stops at the route's head and at its tail.
    #[inline(always)]
    pub(super) fn note_edit(&mut self, route: RouteIx, head: usize, tail: usize) {
        if let Some(untouched) = self.untouched.get_mut(route) {
            *untouched = (untouched.0.min(head), untouched.1.min(tail));
        }
    }

    pub(super) fn admit(&mut self, instance: &Instance, task: TaskIx) {
        self.forget();
        if !instance.tasks[task].target {
            return;
        }
        self.targets.resize_with(instance.tasks.len(), Target::default);
        for (route, nodes) in self.counted.iter_enumerated() {
            let count = counted_sources(nodes)
                .filter(|&source| instance.reaches(route, source, task))
                .count() as u32;
            if count > 0 {
                self.targets[task].claims.push(Claim {
                    route,
                    count,
                    charge: Some(Charge::default()),
                });
                self.stale.insert(route);
            }
        }
    }

    pub(super) fn dismiss(&mut self, task: TaskIx) {
        self.forget();
        if self.targets.get(task).is_some() {
            self.targets[task].claims.clear();
            self.settle(task, true);
        }
    }

    /// Charges for the task's best claim unless a route stops at it, and says whether it has one.
    pub(super) fn settle(&mut self, task: TaskIx, stopped_at: bool) -> bool {
        self.reclaimed.insert(task);
        let target = &mut self.targets[task];
        let charges = target.claims.iter().filter_map(|claim| claim.charge);
        let best = charges.reduce(|best, other| {
            if (other.lateness, other.waits) < (best.lateness, best.waits) { other } else { best }
        });
        let charged = best.filter(|_| !stopped_at).unwrap_or_default();
        if charged != target.charged {
            self.charge.waits += charged.waits - target.charged.waits;
            self.charge.lateness += charged.lateness - target.charged.lateness;
            target.charged = charged;
        }
        best.is_some()
    }

    fn claim(&mut self, task: TaskIx, route: RouteIx) -> Option<&mut Claim> {
        self.targets[task].claims.iter_mut().find(|claim| claim.route == route)
    }
}

impl Solution {
    /// Brings coverage up to date with the routes, which must be refreshed.
    #[inline]
    pub fn sync_coverage(&mut self, instance: &Instance) {
        while let Some(route) = self.coverage.stale.pop() {
            self.recount(instance, route, true);
            if instance.uses.timed_targets
                || self.weights.weighs_covered_waits()
                || !self.coverage.timed[route].is_empty()
            {
                self.retime(instance, route);
            }
        }
    }

    /// Withdraws a route's claims. Call it before changing anything that they were counted from.
    pub fn release_coverage(&mut self, instance: &Instance, route: RouteIx) {
        if instance.uses.coverage() {
            self.recount(instance, route, false);
            self.coverage.stale.insert(route);
        }
    }

    /// The same for its first leg alone, before its agent moves.
    pub fn release_first_leg(&mut self, instance: &Instance, route: RouteIx) {
        if let Some(&[start, first, ..]) = self.coverage.counted.get(route).map(Vec::as_slice) {
            self.count_difference(instance, route, &[start], &[], false);
            self.count(instance, route, Source::Leg(start, first), false);
            self.coverage.counted[route].remove(0);
            self.coverage.stale.insert(route);
        }
        let start = instance.agents[route].start;
        self.coverage
            .memory
            .spans
            .retain(|&(_, source), _| !matches!(source, Source::Leg(from, _) if from == start));
    }

    /// Counts the stops and legs that the route has gained or lost.
    fn recount(&mut self, instance: &Instance, route: RouteIx, in_use: bool) {
        let coverage = &mut self.coverage;
        coverage.counted.resize_with(instance.agents.len(), Vec::new);
        coverage.untouched.resize(instance.agents.len(), (0, 0));
        coverage.timed.resize_with(instance.agents.len(), Vec::new);
        coverage.successors.resize(instance.nodes.len(), None);
        if coverage.memory.tasks.len() + coverage.memory.spans.len() > MEMORY {
            coverage.forget();
        }
        let mut old = std::mem::take(&mut coverage.counted[route]);
        let stops = &self.routes[route].stops
            [..if in_use { travelled(instance, route, &self.routes[route]) } else { 0 }];
        let untouched =
            std::mem::replace(&mut coverage.untouched[route], (stops.len(), stops.len()));
        // A loop's end follows its first stop unnoticed, and a short list may not be the whole route.
        let is_whole = !instance.agents[route].loops
            && old.len().min(stops.len()) > 2
            && old[0] == stops[0].node;
        let (head, tail) = if is_whole { untouched } else { (0, 0) };
        let same = |(old, new): &(&NodeIx, &Stop)| **old == new.node;
        let head = head.min(old.len()).min(stops.len());
        let head = head + old[head..].iter().zip(&stops[head..]).take_while(same).count();
        if head < old.len().max(stops.len()) {
            let tail = tail.min(old.len() - head).min(stops.len() - head);
            let (old_rest, new_rest) =
                (&old[head..old.len() - tail], &stops[head..stops.len() - tail]);
            let tail =
                tail + old_rest.iter().rev().zip(new_rest.iter().rev()).take_while(same).count();
            // One unchanged node on each side is taken along, for the legs to and from it.
            let (from, spared) = (head.saturating_sub(1), tail.saturating_sub(1));
            let new: SmallVec<[NodeIx; 32]> =
                stops[from..stops.len() - spared].iter().map(|stop| stop.node).collect();
            let changed = from..old.len() - spared;
            self.count_difference(instance, route, &new, &old[changed.clone()], true);
            self.count_difference(instance, route, &old[changed.clone()], &new, false);
            old.splice(changed, new);
        }
        self.coverage.counted[route] = old;
    }

    /// Counts up or down the sources that are in `nodes` and not in `others`.
    fn count_difference(
        &mut self,
        instance: &Instance,
        route: RouteIx,
        nodes: &[NodeIx],
        others: &[NodeIx],
        up: bool,
    ) {
        // Nodes that can stand twice in a route are always counted afresh.
        let repeats = if instance.agents[route].loops {
            [nodes.last().copied(), others.last().copied()]
        } else {
            [None; 2]
        };
        let is_single = |node: NodeIx| {
            instance.nodes[node].role != Role::Reload && !repeats.contains(&Some(node))
        };
        for (at, &node) in others.iter().enumerate() {
            self.coverage.successors[node] = Some(others.get(at + 1).copied().unwrap_or(node));
        }
        for source in counted_sources(nodes) {
            let follows = |from: NodeIx, to: NodeIx| self.coverage.successors[from] == Some(to);
            let shared = match source {
                Source::Stop(node) => is_single(node) && self.coverage.successors[node].is_some(),
                Source::Leg(from, to) => {
                    is_single(from)
                        && is_single(to)
                        && (follows(from, to)
                            || (instance.has_reversible_legs() && follows(to, from)))
                }
            };
            if !shared {
                self.count(instance, route, source, up);
            }
        }
        others.iter().for_each(|&node| self.coverage.successors[node] = None);
    }

    fn count(&mut self, instance: &Instance, route: RouteIx, source: Source, up: bool) {
        for at in self.coverage.memory.reach(instance, route, source) {
            let task = self.coverage.memory.tasks[at];
            match self.coverage.claim(task, route) {
                Some(claim) if up => claim.count += 1,
                Some(claim) if claim.count > 1 => claim.count -= 1,
                _ => {
                    let claims = &mut self.coverage.targets[task].claims;
                    claims.retain(|claim| claim.route != route);
                    claims.extend(up.then_some(Claim {
                        route,
                        count: 1,
                        charge: Some(Charge::default()),
                    }));
                    self.reckon(instance, task);
                }
            }
        }
    }

    /// Judges the route's claims on tasks for which the time matters.
    fn retime(&mut self, instance: &Instance, route: RouteIx) {
        let mut timed = std::mem::take(&mut self.coverage.timed[route]);
        let mut charges = std::mem::take(&mut self.coverage.charges);
        timed.clear();
        charges.resize(instance.tasks.len(), None);
        let stops = &self.routes[route];
        for at @ (_, source) in sources(instance, route, stops) {
            let passage = Passage::of(instance, route, stops, &stops.timings, at);
            for &task in self.coverage.reach(instance, route, source) {
                let charge = charges[task].get_or_insert_with(|| {
                    timed.push(task);
                    None
                });
                *charge = charge.or_else(|| passage.charge(instance, &self.weights, task));
            }
        }
        timed.retain(|&task| {
            let charge = charges[task].take().flatten();
            if let Some(claim) = self.coverage.claim(task, route).filter(|it| it.charge != charge) {
                claim.charge = charge;
                self.reckon(instance, task);
            }
            charge != Some(Charge::default())
        });
        (self.coverage.timed[route], self.coverage.charges) = (timed, charges);
    }

    /// When the route serves this task from a distance, if its wait is weighed.
    pub fn covered_at(&self, instance: &Instance, route: RouteIx, task: TaskIx) -> Option<f64> {
        let claims = &self.coverage.targets.get(task)?.claims;
        let charge = claims.iter().find(|claim| claim.route == route)?.charge?;
        let node = &instance.nodes[instance.tasks[task].stop];
        let weight = Some(self.weights.wait(node)).filter(|&weight| weight > 0.0)?;
        Some(self.weights.wait_begins(instance, node) + charge.waits / weight)
    }
}

/// How many of the route's stops the agent is ever at: an idle one stays at its start.
fn travelled(instance: &Instance, index: RouteIx, route: &Route) -> usize {
    match &instance.agents[index] {
        agent if !agent.alive => 0,
        agent if route.is_empty() && !agent.is_under_way() => 1,
        _ => route.stops.len(),
    }
}

/// Every part of a route that may cover tasks, in order, with the position of the stop that lists it.
pub fn sources<'a>(
    instance: &Instance,
    index: RouteIx,
    route: &'a Route,
) -> impl Iterator<Item = (usize, Source)> + use<'a> {
    (0..travelled(instance, index, route)).flat_map(|position| {
        let node = route.node(position);
        let leg = position.checked_sub(1).map(|before| Source::Leg(route.node(before), node));
        let stop = (position < route.last()).then_some(Source::Stop(node));
        stop.into_iter().chain(leg).map(move |source| (position, source))
    })
}

fn counted_sources(nodes: &[NodeIx]) -> impl Iterator<Item = Source> {
    let legs = nodes.windows(2).map(|pair| Source::Leg(pair[0], pair[1]));
    nodes.iter().map(|&node| Source::Stop(node)).chain(legs)
}
