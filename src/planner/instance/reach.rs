//! Which cover tasks a stop, a photo or a leg serves from a distance.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::spatial::SpatialIndex;
use super::{AgentData, Instance, Role, TaskData};
use crate::model::{EARTH_RADIUS, Id, Photo};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::travel::{Point, Travel};

/// A radius includes its boundary, also after rounding.
const BOUNDARY: f64 = 1.0 + 1e-12;

/// A part of a route that may cover tasks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Stop(NodeIx),
    Leg(NodeIx, NodeIx),
}

#[derive(Clone, Default)]
pub(super) struct Targets {
    index: SpatialIndex<TaskIx>,
    /// Added and not indexed yet, since many at once are indexed much faster.
    waiting: Vec<(TaskIx, Point)>,
    /// For each task, the photos that name it.
    listed_by: FxHashMap<Id, Vec<NodeIx>>,
    /// The largest radius of any agent or photo.
    widest: f64,
}

impl Targets {
    pub(super) fn add(&mut self, slot: TaskIx, task: &TaskData, point: &Point) {
        if task.target {
            self.waiting.push((slot, *point));
        }
        if let Some((node, photo)) = task.twin.zip(task.definition.photo.as_ref()) {
            self.widen(photo.radius);
            photo
                .covers
                .iter()
                .for_each(|id| self.listed_by.entry(id.clone()).or_default().push(node));
        }
    }

    pub(super) fn remove(&mut self, slot: TaskIx, task: &TaskData, point: &Point) {
        if task.target {
            self.pack();
            self.index.remove(slot, point);
        }
        for id in task.definition.photo.iter().flat_map(|photo| &photo.covers) {
            let photos = self.listed_by.entry(id.clone()).or_default();
            photos.retain(|&node| Some(node) != task.twin);
            if photos.is_empty() {
                self.listed_by.remove(id);
            }
        }
    }

    pub(super) fn widen(&mut self, radius: f64) {
        self.widest = self.widest.max(radius);
    }

    pub(super) fn pack(&mut self) {
        if self.index.len() == 0 {
            self.index = SpatialIndex::new(self.waiting.iter().map(|(task, point)| (*task, point)));
            self.waiting.clear();
        }
        self.waiting.drain(..).for_each(|(task, point)| self.index.insert(task, &point));
    }

    fn along(&self, from: &Point, to: &Point, radius: f64, mut visit: impl FnMut(TaskIx)) {
        self.index.along(from, to, radius, &mut visit);
        self.waiting.iter().for_each(|&(task, _)| visit(task));
    }
}

/// The corners of a way, or one place twice, and how far from it an agent covers.
struct Corridor {
    corners: SmallVec<[Point; 2]>,
    radius: f64,
}

impl Instance {
    /// Appends the tasks that `source` covers for this agent, each once, whatever the time.
    pub fn reach(&self, route: RouteIx, source: Source, covered: &mut Vec<TaskIx>) {
        let (mut found, corridor) = (SmallVec::<[TaskIx; 32]>::new(), self.corridor(route, source));
        for ends in corridor.corners.windows(2) {
            let (from, to, radius) = (&ends[0], &ends[1], corridor.radius);
            // A great circle bulges out from its chord.
            let half = from.chord(to).min(2.0 * EARTH_RADIUS) / 2.0;
            let bulge = if self.travel.is_on_globe() {
                EARTH_RADIUS - (EARTH_RADIUS.powi(2) - half * half).sqrt()
            } else {
                0.0
            };
            self.targets.along(from, to, radius + bulge, |task| {
                if self.line_of(task).is_some() || self.is_within(task, from, to, radius) {
                    found.push(task);
                }
            });
        }
        found.extend(self.listed(source).iter().filter_map(|id| self.task_by_id.get(id).copied()));
        found.sort_unstable();
        found.dedup();
        covered.extend(found.into_iter().filter(|&task| {
            self.may_cover(route, source, task)
                && (self.line_of(task).is_none() || self.holds(&corridor, task))
        }));
    }

    /// Whether `reach` would give this task.
    pub fn reaches(&self, route: RouteIx, source: Source, task: TaskIx) -> bool {
        self.may_cover(route, source, task)
            && (self.listed(source).contains(&self.tasks[task].definition.id)
                || self.holds(&self.corridor(route, source), task))
    }

    /// Whether the sweep from this node, without the way on from it, has the task in reach.
    pub fn sweep_reaches(&self, route: RouteIx, node: NodeIx, task: TaskIx) -> bool {
        let agent = &self.agents[route];
        let mut corridor =
            Corridor { corners: SmallVec::new(), radius: agent.definition.passing_radius };
        self.trace(agent, node, self.reversed(node), &mut corridor.corners);
        self.holds(&corridor, task)
    }

    /// The photos that name this task.
    pub fn photos_of(&self, task: TaskIx) -> &[NodeIx] {
        self.targets.listed_by.get(&self.tasks[task].definition.id).map_or(&[], Vec::as_slice)
    }

    /// Whether a leg goes the same way backwards as forwards.
    pub fn has_reversible_legs(&self) -> bool {
        !matches!(self.travel, Travel::Roads(_)) && !self.uses.sweeps
    }

    /// No radius reaches further.
    pub fn widest_radius(&self) -> f64 {
        self.targets.widest
    }

    fn may_cover(&self, route: RouteIx, source: Source, task: TaskIx) -> bool {
        let own_stop = match source {
            Source::Stop(node) => self.task_at(node) == Some(task),
            Source::Leg(from, _) => self.sweep(from).is_some() && self.task_at(from) == Some(task),
        };
        self.tasks[task].target
            && !own_stop
            && self.may_serve(route, task)
            && !self.must_give_up(route, task)
    }

    fn is_within(&self, task: TaskIx, from: &Point, to: &Point, radius: f64) -> bool {
        let point = self.points[self.tasks[task].stop].as_ref();
        point.is_some_and(|point| self.travel.off_segment(point, from, to) <= radius * BOUNDARY)
    }

    fn listed(&self, source: Source) -> &[Id] {
        match source {
            Source::Stop(node) => self.photo_at(node).map_or(&[], |photo| &photo.covers),
            Source::Leg(..) => &[],
        }
    }

    fn photo_at(&self, node: NodeIx) -> Option<&Photo> {
        let task = self.task_at(node).filter(|_| self.nodes[node].role == Role::Photo)?;
        self.tasks[task].definition.photo.as_ref()
    }

    fn line_of(&self, task: TaskIx) -> Option<&[Point]> {
        self.sweep(self.tasks[task].stop).map(|sweep| &*sweep.line)
    }

    fn holds(&self, Corridor { corners, radius }: &Corridor, task: TaskIx) -> bool {
        match self.line_of(task) {
            Some(line) => self.travel.has_in_reach(corners, line, radius * BOUNDARY),
            None => {
                corners.windows(2).any(|ends| self.is_within(task, &ends[0], &ends[1], *radius))
            }
        }
    }

    /// It has no corners if the agent covers nothing from there.
    fn corridor(&self, route: RouteIx, source: Source) -> Corridor {
        let (agent, mut corners) = (&self.agents[route], SmallVec::new());
        match source {
            Source::Stop(node) => {
                let (role, photo) = (self.nodes[node].role, self.photo_at(node));
                let radius =
                    agent.definition.stop_radius.max(photo.map_or(0.0, |photo| photo.radius));
                let point = match role {
                    Role::Start => {
                        let base = agent.definition.start().filter(|_| !agent.progress.off_base);
                        base.map(|base| self.travel.point(base))
                    }
                    // Nobody stands at a turning point.
                    _ if role == Role::End || self.sweep(node).is_some() => None,
                    _ => self.points[node],
                };
                corners.extend(point.filter(|_| radius > 0.0).into_iter().flat_map(|it| [it; 2]));
                Corridor { corners, radius }
            }
            Source::Leg(from, to) => {
                // A straight leg is always measured one way round, so that reversing it changes nothing.
                let (from, to) = if self.ends(from, to).is_some() && self.has_reversible_legs() {
                    (from.min(to), from.max(to))
                } else {
                    (from, to)
                };
                let (radius, turn) = (agent.definition.passing_radius, self.reversed(from));
                if radius > 0.0 {
                    if turn != from {
                        self.trace(agent, from, turn, &mut corners);
                    }
                    self.trace(agent, turn, to, &mut corners);
                }
                Corridor { corners, radius }
            }
        }
    }

    /// Appends the corners of the way between the places of two nodes.
    fn trace(
        &self,
        agent: &AgentData,
        from: NodeIx,
        to: NodeIx,
        corners: &mut SmallVec<[Point; 2]>,
    ) {
        let Some(to) = self.points[to] else { return };
        // An agent that begins at its first stop has a leg of no length to it.
        let from = self.points[from].unwrap_or(to);
        match self.travel.road(agent.mode, &from, &to) {
            Some(road) => corners.extend(road.iter().map(|corner| self.travel.point(corner))),
            None => corners.extend([from, to]),
        }
    }
}
