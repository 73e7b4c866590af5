//! Which cover tasks a stop, a photo or a leg serves from a distance.

use rustc_hash::FxHashMap;

use super::spatial::SpatialIndex;
use super::{Instance, Job, JobIx, NodeIx, Role, RouteIx};
use crate::model::{EARTH_RADIUS, Id};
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
    index: SpatialIndex,
    /// Added and not indexed yet, since many at once are indexed much faster.
    waiting: Vec<(JobIx, Point)>,
    /// For each task, the photos that name it.
    listed_by: FxHashMap<Id, Vec<NodeIx>>,
    /// The largest radius of any agent or photo.
    widest: f64,
}

impl Targets {
    pub(super) fn add(&mut self, slot: JobIx, job: &Job, point: &Point) {
        if job.target {
            self.waiting.push((slot, *point));
        }
        if let Some((node, photo)) = job.photo.zip(job.task.photo.as_ref()) {
            self.widen(photo.radius);
            photo
                .covers
                .iter()
                .for_each(|id| self.listed_by.entry(id.clone()).or_default().push(node));
        }
    }

    pub(super) fn remove(&mut self, slot: JobIx, job: &Job, point: &Point) {
        if job.target {
            self.pack();
            self.index.remove(slot, point);
        }
        for id in job.task.photo.iter().flat_map(|photo| &photo.covers) {
            let photos = self.listed_by.entry(id.clone()).or_default();
            photos.retain(|&node| Some(node) != job.photo);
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
            self.index = SpatialIndex::new(self.waiting.iter().map(|(job, point)| (*job, point)));
            self.waiting.clear();
        }
        self.waiting.drain(..).for_each(|(job, point)| self.index.insert(job, &point));
    }

    fn along(&self, from: &Point, to: &Point, radius: f64) -> impl Iterator<Item = JobIx> {
        self.index.along(from, to, radius).chain(self.waiting.iter().map(|&(job, _)| job))
    }
}

impl Instance {
    /// Appends the jobs that `source` covers for this crew, each once, whatever the time.
    pub fn reach(&self, route: RouteIx, source: Source, covered: &mut Vec<JobIx>) {
        let mut found = Vec::new();
        self.for_each_stretch(route, source, |from, to, radius| {
            // A great circle bulges out from its chord.
            let half = from.chord(to).min(2.0 * EARTH_RADIUS) / 2.0;
            let bulge = if self.travel.is_on_globe() {
                EARTH_RADIUS - (EARTH_RADIUS.powi(2) - half * half).sqrt()
            } else {
                0.0
            };
            found.extend(
                self.targets
                    .along(from, to, radius + bulge)
                    .filter(|&job| self.is_within(job, from, to, radius)),
            );
        });
        found.extend(self.listed(source).iter().filter_map(|id| self.job_by_id.get(id)));
        found.sort_unstable();
        found.dedup();
        covered.extend(found.into_iter().filter(|&job| self.may_cover(route, source, job)));
    }

    /// Whether `reach` would give this job.
    pub fn reaches(&self, route: RouteIx, source: Source, job: JobIx) -> bool {
        let mut near = self.listed(source).contains(&self.jobs[job].task.id);
        self.for_each_stretch(route, source, |from, to, radius| {
            near = near || self.is_within(job, from, to, radius)
        });
        near && self.may_cover(route, source, job)
    }

    /// The photos that name this job.
    pub fn photos_of(&self, job: JobIx) -> &[NodeIx] {
        self.targets.listed_by.get(&self.jobs[job].task.id).map_or(&[], Vec::as_slice)
    }

    pub fn has_straight_legs(&self) -> bool {
        !matches!(self.travel, Travel::Roads(_))
    }

    /// No radius reaches further.
    pub fn widest_radius(&self) -> f64 {
        self.targets.widest
    }

    fn may_cover(&self, route: RouteIx, source: Source, job: JobIx) -> bool {
        let own_stop = matches!(source, Source::Stop(node) if self.job_at(node) == Some(job));
        self.jobs[job].target
            && !own_stop
            && self.may_serve(route, job)
            && !self.must_give_up(route, job)
    }

    fn is_within(&self, job: JobIx, from: &Point, to: &Point, radius: f64) -> bool {
        self.travel.off_segment(&self.points[self.jobs[job].stop], from, to) <= radius * BOUNDARY
    }

    fn listed(&self, source: Source) -> &[Id] {
        match source {
            Source::Stop(node) if self.nodes[node].role == Role::Photo => self.jobs
                [self.nodes[node].owner]
                .task
                .photo
                .as_ref()
                .map_or(&[], |photo| &photo.covers),
            _ => &[],
        }
    }

    /// Gives each straight stretch of the source with its radius. A stop is a stretch of no length.
    fn for_each_stretch(
        &self,
        route: RouteIx,
        source: Source,
        mut visit: impl FnMut(&Point, &Point, f64),
    ) {
        let crew = &self.crews[route];
        match source {
            Source::Stop(node) => {
                let (role, owner) = (self.nodes[node].role, self.nodes[node].owner);
                let photo =
                    (role == Role::Photo).then(|| self.jobs[owner].task.photo.as_ref()).flatten();
                let radius = crew.agent.stop_radius.max(photo.map_or(0.0, |photo| photo.radius));
                let point = match role {
                    Role::Start => {
                        let base = crew.agent.start().filter(|_| !crew.progress.off_base);
                        base.map_or(Point::NOWHERE, |base| self.travel.point(base))
                    }
                    Role::End => Point::NOWHERE,
                    _ => self.points[node],
                };
                if radius > 0.0 && !point.is_nowhere() {
                    visit(&point, &point, radius);
                }
            }
            Source::Leg(from, to) => {
                // A straight leg is always measured one way round, so that reversing it changes nothing.
                let real = !self.points[from].is_nowhere() && !self.points[to].is_nowhere();
                let (from, to) = if real && self.has_straight_legs() {
                    (from.min(to), from.max(to))
                } else {
                    (from, to)
                };
                let (mut from, to, radius) =
                    (self.points[from], &self.points[to], crew.agent.passing_radius);
                if radius == 0.0 || to.is_nowhere() {
                    return;
                }
                // An agent that begins at its first stop has a leg of no length to it.
                from = if from.is_nowhere() { *to } else { from };
                let Some([first, corners @ ..]) = self.travel.road(crew.mode, &from, to) else {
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
