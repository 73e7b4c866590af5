//! Proof for tasks with parts: what a track, a stop or a driver's word has covered.

use super::Fleet;
use super::coverage::GAP_SECONDS;
use super::parts::PartId;
use super::reports::Report;
use crate::model::{Action, Id, Location, Stop, Time};
use crate::parts::{Pattern, Record, piece_id};

/// Metres by which a fix may be off a line that it covers.
const FIX_ERROR: f64 = 5.0;
/// Over an area that is at most this share of the reach, or one lane would count for part of the next.
const LANE_ERROR: f64 = 0.125;
/// A stop is moved once no more than this share of its part is left. Else every agent that
/// crossed the end of a street would change somebody's route.
const WORTH_MOVING: f64 = 0.75;
/// A radius includes its boundary, whatever the rounding.
const ROUNDING: f64 = 1e-6;

/// Where an agent has been, from `since` until its report.
#[derive(Clone, Copy)]
pub struct Presence<'a> {
    /// One place if it stood there.
    pub way: &'a [Location],
    pub since: Time,
    pub by_track: bool,
    /// It counts only for these tasks, if any are given.
    pub only: Option<&'a [Id]>,
}

impl Fleet {
    /// Credits each part with what the agent had in reach.
    pub(super) fn expose(&mut self, presence: Presence, report: Report) {
        let Some(agent) = self.agents.get(report.agent).filter(|_| !self.parts.is_empty()) else {
            return;
        };
        let (travel, agent) = (self.places.travel().clone(), agent.definition.clone());
        let is_stop = presence.way.len() == 1;
        let radius = if is_stop { agent.stop_radius } else { agent.passing_radius };
        let along = if is_stop { radius } else { travel.reach(travel.mode(&agent), radius) };
        let way: Vec<_> =
            presence.way.iter().chain(presence.way.last()).map(|it| travel.point(it)).collect();
        for part in self.parts.index.near(presence.way, along + self.fix_error() + ROUNDING) {
            let Some(open) = self.tasks.get(&part.0) else { continue };
            let (task, is_own) =
                (&open.definition, self.parts.begun.get(report.agent) == Some(&part));
            let reach = match open.state.basis.map(|basis| basis.pattern) {
                _ if presence.only.is_some_and(|only| !only.contains(&part.0)) => continue,
                _ if !self.may_cover(open, presence.since, report) => continue,
                Some(Pattern::Line | Pattern::Streets) if along > 0.0 || !is_stop => {
                    along + self.fix_error()
                }
                _ if radius == 0.0 => continue,
                // What a lane shares with its neighbours is theirs to fly too.
                Some(Pattern::Lanes | Pattern::Stops) => {
                    let own = if is_own { radius } else { radius * (1.0 - task.overlap) };
                    own + self.fix_error().min(LANE_ERROR * own)
                }
                _ => radius,
            };
            let is_reached = |place: &Location| {
                let place = travel.point(place);
                way.windows(2)
                    .any(|ends| travel.off_segment(&place, &ends[0], &ends[1]) <= reach + ROUNDING)
            };
            self.credit(&part, is_reached, presence.by_track, report);
        }
    }

    /// The agent has finished this stop. If no track says where it went, the leg to it counts as planned.
    pub(super) fn take_word_for_leg(&mut self, stop: &Stop, report: Report) {
        let Some(agent) = self.agents.get(report.agent).filter(|_| !self.is_tracked(report)) else {
            return;
        };
        let earlier = agent.stops().iter().take_while(|earlier| earlier.id != stop.id);
        let from = earlier
            .filter(|it| it.action != Action::Break)
            .last()
            .map(|it| it.location)
            .or(agent.route_origin);
        let straight = [from.unwrap_or(stop.location), stop.location];
        let way = if stop.geometry.is_empty() { &straight[..] } else { &stop.geometry };
        self.expose(
            Presence { way, since: report.at, by_track: false, only: Some(&stop.passes) },
            report,
        );
    }

    /// Counts an exposure for the probes that are due one and are reached.
    pub(super) fn credit(
        &mut self,
        part: &PartId,
        is_reached: impl Fn(&Location) -> bool,
        by_track: bool,
        report: Report,
    ) {
        let Some((open, record)) = self.tasks.get(&part.0).zip(self.record(part)) else { return };
        let wanted = open.definition.exposures();
        let (before, probes) = (
            record.times_covered(),
            record.part.reached(record.due(wanted, report.at), is_reached),
        );
        if probes == 0 {
            return;
        }
        self.change_record(part, |record| record.expose(report.agent, report.at, by_track, probes));
        let Some(record) = self.record(part) else { return };
        let is_through = record.times_covered() > before;
        let is_next = self.next_part(report.agent).as_ref() == Some(part);
        let is_stop = self.planner.stopping_at(&piece_id(&part.0, part.1, 0)).is_some();
        match record.is_through() {
            // The agent is about to turn there, and what it covers on the way depends on that.
            true if is_next => {}
            true => self.finish_round(part),
            false
                if record.begun.is_some() || (is_stop && record.still_wanted() > WORTH_MOVING) => {}
            false => {
                self.change_record(part, Record::narrow);
                self.plan_part(part);
            }
        }
        if is_through {
            self.close_if_covered(&part.0);
        }
    }

    /// Whether the agent's positions are coming in, so that they and not its word say where it went.
    pub(super) fn is_tracked(&self, report: Report) -> bool {
        let fix = self.agents.get(report.agent).and_then(|agent| agent.state.fix);
        fix.is_some_and(|fix| report.at.since(fix.at) <= GAP_SECONDS)
    }

    pub(super) fn fix_error(&self) -> f64 {
        if self.places.travel().is_on_globe() { FIX_ERROR } else { ROUNDING }
    }
}
