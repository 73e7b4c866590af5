//! Proof of coverage: which cover tasks a track or a finished stop has really served.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::exposures::Presence;
use super::fixes::JUMP_TIMES_SPEED;
use super::reports::Report;
use super::rows::{Miss, Proof};
use super::state::{Fix, How, LiveTask};
use super::tasks::Completion;
use super::{Fleet, Note};
use crate::model::{Action, EARTH_RADIUS, Id, Location, Photo, Stop, Task, Time};
use crate::travel::Point;

/// Two fixes further apart in time prove nothing about the way between them.
pub const GAP_SECONDS: f64 = 60.0;
/// Fixes that were sent in a bunch, with no times of their own, count as this far apart.
const LEAST_SECONDS: f64 = 1.0;
/// A radius includes its boundary, whatever the rounding.
const ROUNDING: f64 = 1e-9;

type Target = GeomWithData<[f64; 3], Id>;

/// The open tasks that can be served from a distance.
#[derive(Clone, Default)]
pub struct Targets(RTree<Target>);

impl Targets {
    pub fn insert(&mut self, task: &Task) {
        if let Some(target) = target(task) {
            self.0.insert(target);
        }
    }

    pub fn remove(&mut self, task: &Task) {
        if let Some(target) = target(task) {
            self.0.remove(&target);
        }
    }

    /// At least all that are within `reach` of the way between two points, in the order of their ids.
    fn near(&self, from: &Point, to: &Point, reach: f64) -> Vec<Id> {
        // A great circle bulges out of the box around its ends.
        let reach = reach * (1.0 + ROUNDING) + from.chord(to).powi(2) / (4.0 * EARTH_RADIUS);
        let (from, to) = (from.position, to.position);
        let low = [0, 1, 2].map(|axis| from[axis].min(to[axis]) - reach);
        let high = [0, 1, 2].map(|axis| from[axis].max(to[axis]) + reach);
        let found = self.0.locate_in_envelope(AABB::from_corners(low, high));
        let mut ids: Vec<Id> = found.map(|target| target.data.clone()).collect();
        ids.sort_unstable();
        ids
    }
}

fn target(task: &Task) -> Option<Target> {
    let position = (task.can_be_served_from_afar() && !task.has_parts())
        .then(|| task.location.cartesian())??;
    Some(Target::new(position, task.id.clone()))
}

pub fn is_within(distance: f64, radius: f64) -> bool {
    radius > 0.0 && distance <= radius * (1.0 + ROUNDING)
}

impl Fleet {
    /// Completes what the agent passed between two fixes.
    pub(super) fn cover_along(&mut self, earlier: Fix, later: Fix, report: Report) {
        let Some(agent) = self.agents.get(report.agent) else { return };
        let (travel, radius) = (self.places.travel().clone(), agent.definition.passing_radius);
        let (from, to) = (travel.point(&earlier.location), travel.point(&later.location));
        let seconds = later.at.since(earlier.at);
        let reach =
            JUMP_TIMES_SPEED * seconds.max(LEAST_SECONDS) / travel.mode(&agent.definition).pace;
        if !(0.0..=GAP_SECONDS).contains(&seconds) || travel.apart(&from, &to) > reach {
            return;
        }
        let published = agent.published.clone();
        self.follow_track(earlier, later, report);
        if radius == 0.0 {
            return;
        }
        let stops = published.as_ref().map_or(&[][..], |published| &published.route.stops);
        let own_stop = |id: &Id| stops.iter().position(|stop| stop.task.as_ref() == Some(id));

        let mut at_own_stops = Vec::new();
        for id in self.targets.near(&from, &to, radius) {
            let Some(location) = self.servable(&id, earlier.at, report) else { continue };
            let point = travel.point(&location);
            let distance = travel.off_segment(&point, &from, &to);
            let proof = Proof { source: "track", distance: Some(distance) };
            match own_stop(&id) {
                _ if !is_within(distance, radius) => {}
                None => self.complete(&id, How::Passing, proof, report),
                Some(at) => at_own_stops.push((id, at, proof, travel.apart(&point, &to))),
            }
        }
        // A stop that others depend on must not vanish while the agent is still driving up to it.
        for (id, at, proof, still_to_go) in at_own_stops {
            let nearest = proof.distance.unwrap_or_default();
            let (arrived, receding) = (nearest <= self.wander(), !is_within(still_to_go, nearest));
            let stop = &stops[at];
            let needed = self.is_needed_stop(&id, report.agent);
            if needed && (stop.action == Action::Photo || !(arrived || receding)) {
                continue;
            }
            self.complete(&id, if arrived { How::Visit } else { How::Passing }, proof, report);
            if arrived && !stop.covers.is_empty() {
                self.cover_from(stop.location, None, earlier.at, report);
            }
        }
    }

    /// Completes what a stop serves, at which the agent stood from `began` until its report.
    pub(super) fn cover_from(
        &mut self,
        location: Location,
        photo: Option<&Photo>,
        began: Time,
        report: Report,
    ) {
        self.expose(
            Presence { way: &[location], since: began, by_track: false, only: None },
            report,
        );
        let Some(agent) = self.agents.get(report.agent) else { return };
        let (stop_radius, photo_radius) =
            (agent.definition.stop_radius, photo.map_or(0.0, |photo| photo.radius));
        let (point, reach) = (self.places.travel().point(&location), stop_radius.max(photo_radius));
        let near = if reach > 0.0 { self.targets.near(&point, &point, reach) } else { Vec::new() };
        let listed = photo.map_or(&[][..], |photo| &photo.covers);
        let candidates =
            listed.iter().map(|id| (id, true)).chain(near.iter().map(|id| (id, false)));
        // The stops that others depend on come last, since those others may be served from here too.
        let mut candidates: Vec<_> = candidates.collect();
        candidates.sort_by_cached_key(|(id, _)| self.is_needed_stop(id, report.agent));
        for (id, is_listed) in candidates {
            let Some(target) = self.servable(id, began, report) else { continue };
            let distance = self.places.apart(&location, &target);
            let how = match () {
                () if self.is_needed_stop(id, report.agent) => continue,
                () if is_listed || is_within(distance, photo_radius) => How::Photo,
                () if is_within(distance, stop_radius) => How::Stop,
                () => continue,
            };
            self.complete(id, how, Proof { source: "report", distance: Some(distance) }, report);
        }
    }

    /// The starting point counts as a stop, and the first report from there finishes it.
    pub(super) fn cover_from_base(&mut self, report: Report) {
        let agent = self.agents.get(report.agent);
        let at_base = agent.filter(|agent| agent.is_at_base());
        if let Some(&base) = at_base.and_then(|agent| agent.definition.start()) {
            self.cover_from(base, None, report.at, report);
        }
    }

    /// The agent has reached this stop. What its track did not prove on the way was missed, unless
    /// it has never reported a position: then its word is all there is.
    pub(super) fn settle_passes(&mut self, stop: Option<&Stop>, report: Report) {
        let has_track =
            self.agents.get(report.agent).is_some_and(|agent| agent.state.fix.is_some());
        stop.inspect(|stop| self.take_word_for_leg(stop, report));
        for id in stop.iter().flat_map(|stop| &stop.passes) {
            if self.has_parts(id) {
                continue;
            }
            if has_track {
                self.miss(id, report.agent);
            } else if self.servable(id, Time::default(), report).is_some() {
                self.complete(id, How::Passing, Proof { source: "report", distance: None }, report);
            }
        }
    }

    pub(super) fn miss(&mut self, task: &Id, agent: &Id) {
        if self.tasks.contains_key(task) {
            let (task, agent) = (task.clone(), agent.clone());
            self.note(Note::Missed { task: task.clone(), agent: agent.clone() });
            self.pending.outcome.rows.misses.push(Miss { task, agent, at: self.now });
        }
    }

    /// Whether the task is a stop of this agent, at which or on whose legs open tasks are to be served.
    fn is_needed_stop(&self, id: &Id, agent: &Id) -> bool {
        let placement = self.tasks.get(id).and_then(|task| task.placement.as_ref());
        let is_stop = placement.is_some_and(|placed| placed.how == How::Visit);
        let stops =
            self.agents.get(agent).filter(|_| is_stop).map_or(&[][..], |agent| agent.stops());
        let mut onwards = stops.iter().skip_while(|stop| stop.task.as_ref() != Some(id));
        let Some(stop) = onwards.next() else { return false };
        let next_leg = onwards.take(1).flat_map(|next| &next.passes);
        stop.covers
            .iter()
            .chain(&stop.passes)
            .chain(next_leg)
            .any(|task| self.tasks.contains_key(task))
    }

    /// Where the task is, if the agent could serve it from a distance between `since` and its report.
    fn servable(&self, id: &Id, since: Time, report: Report) -> Option<Location> {
        let open = self.tasks.get(id)?;
        let task = open.planned();
        let servable = task.can_be_served_from_afar()
            && !task.has_parts()
            && !self.waiters.has(id)
            && self.may_cover(open, since, report);
        servable.then_some(task.location)
    }

    /// Whether it counts that the agent had the task in reach between `since` and its report.
    pub(super) fn may_cover(&self, open: &LiveTask, since: Time, report: Report) -> bool {
        let task = open.planned();
        self.agents.get(report.agent).is_some_and(|agent| agent.definition.may_serve(&task))
            && open.started_by().is_none()
            && !self.predates(open, report)
            && !open.state.progress.failed_by.contains(report.agent)
            && task.hours().is_open_between(since, report.at)
    }

    fn complete(&mut self, id: &Id, how: How, proof: Proof, report: Report) {
        if self.tasks.contains_key(id) {
            self.close_task(
                id,
                Some(Completion { agent: report.agent, how, at: report.at, proof }),
            );
            self.note(Note::Covered { task: id.clone(), agent: report.agent.clone() });
        }
    }
}
