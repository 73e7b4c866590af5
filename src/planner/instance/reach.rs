//! Which cover tasks a stop, a photo or a leg serves from a distance.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::spatial::SpatialIndex;
use super::{Instance, Role, TaskData};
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
        if let Some((node, photo)) = task.photo.zip(task.definition.photo.as_ref()) {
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
            photos.retain(|&node| Some(node) != task.photo);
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

impl Instance {
    /// Appends the tasks that `source` covers for this agent, each once, whatever the time.
    pub fn reach(&self, route: RouteIx, source: Source, covered: &mut Vec<TaskIx>) {
        let mut found = SmallVec::<[TaskIx; 32]>::new();
        self.for_each_stretch(route, source, |from, to, radius| {
            // A great circle bulges out from its chord.
            let half = from.chord(to).min(2.0 * EARTH_RADIUS) / 2.0;
            let bulge = if self.travel.is_on_globe() {
                EARTH_RADIUS - (EARTH_RADIUS.powi(2) - half * half).sqrt()
            } else {
                0.0
            };
            self.targets.along(from, to, radius + bulge, |task| {
                if self.is_within(task, from, to, radius) {
                    found.push(task);
                }
            });
        });
        found.extend(self.listed(source).iter().filter_map(|id| self.task_by_id.get(id).copied()));
        found.sort_unstable();
        found.dedup();
        covered.extend(found.into_iter().filter(|&task| self.may_cover(route, source, task)));
    }

    /// Whether `reach` would give this task.
    pub fn reaches(&self, route: RouteIx, source: Source, task: TaskIx) -> bool {
        let mut near = self.listed(source).contains(&self.tasks[task].definition.id);
        self.for_each_stretch(route, source, |from, to, radius| {
            near = near || self.is_within(task, from, to, radius)
        });
        near && self.may_cover(route, source, task)
    }

    /// The photos that name this task.
    pub fn photos_of(&self, task: TaskIx) -> &[NodeIx] {
        self.targets.listed_by.get(&self.tasks[task].definition.id).map_or(&[], Vec::as_slice)
    }

    pub fn has_straight_legs(&self) -> bool {
        !matches!(self.travel, Travel::Roads(_))
    }

    /// No radius reaches further.
    pub fn widest_radius(&self) -> f64 {
        self.targets.widest
    }

    fn may_cover(&self, route: RouteIx, source: Source, task: TaskIx) -> bool {
        let own_stop = matches!(source, Source::Stop(node) if self.task_at(node) == Some(task));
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

    /// Gives each straight stretch of the source with its radius. A stop is a stretch of no length.
    fn for_each_stretch(
        &self,
        route: RouteIx,
        source: Source,
        mut visit: impl FnMut(&Point, &Point, f64),
    ) {
        let agent = &self.agents[route];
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
                    Role::End => None,
                    _ => self.points[node],
                };
                if let Some(point) = point.filter(|_| radius > 0.0) {
                    visit(&point, &point, radius);
                }
            }
            Source::Leg(from, to) => {
                // A straight leg is always measured one way round, so that reversing it changes nothing.
                let real = self.ends(from, to).is_some();
                let (from, to) = if real && self.has_straight_legs() {
                    (from.min(to), from.max(to))
                } else {
                    (from, to)
                };
                let radius = agent.definition.passing_radius;
                let Some(to) = self.points[to].as_ref().filter(|_| radius > 0.0) else { return };
                // An agent that begins at its first stop has a leg of no length to it.
                let mut from = self.points[from].unwrap_or(*to);
                let road = self.travel.road(agent.mode, &from, to);
                let Some([first, corners @ ..]) = road.as_deref() else {
                    return visit(&from, to, radius);
                };
                from = self.travel.point(first);
                for corner in corners.iter().map(|corner| self.travel.point(corner)) {
                    visit(&std::mem::replace(&mut from, corner), &corner, radius);
                }
            }
        }
    }
}
