//! The stops of a task with parts. Nobody can tap at every corner, so a track finishes them too.

use super::exposures::Presence;
use super::parts::PartId;
use super::reports::Report;
use super::state::Fix;
use super::{Fleet, Status, StopId};
use crate::model::{Action, Id, Location, Stop, Way};
use crate::parts::{Begun, piece_id};
use crate::planner::Step;
use crate::travel::course::{apart, nearest_on};

/// Between two fixes an agent may have come this many times the straight line, or gone this many times its speed.
const WINDING: f64 = 2.0;
const HASTE: f64 = 1.5;
/// Off the roads, it is on its course within this share of its reach.
const DRIFT: f64 = 0.25;

/// A stop of a part that its agent has yet to finish.
#[derive(Clone)]
struct Turn {
    part: PartId,
    is_start: bool,
    stop: Stop,
}

impl Fleet {
    /// Credits the way between two fixes, and finishes the stops on it.
    pub(super) fn follow_track(&mut self, earlier: Fix, later: Fix, report: Report) {
        if self.parts.is_empty() {
            return;
        }
        let (way, passed) = self.match_course(earlier, later, report);
        let presence = Presence { way: &way, since: earlier.at, by_track: true, only: None };
        self.expose(presence, report);
        for turn in &passed {
            self.pass(turn, true, report);
        }
        // It may turn as soon as it has covered the part.
        let next = self.turns(report.agent).next();
        if let Some(turn) = next.filter(|turn| {
            self.record(&turn.part).is_some_and(|record| record.is_through())
                && apart(&later.location, &turn.stop.location)
                    > apart(&earlier.location, &turn.stop.location)
        }) {
            self.finish_round(&turn.part);
        }
    }

    /// `id` is that of a stop of this part in this round.
    pub(super) fn finish_turn(&mut self, id: &str, report: Report) -> Status {
        let Some(turn) = self.turns(report.agent).find(|turn| turn.stop.id == id) else {
            // A track may have finished it a moment before its driver said so.
            return Status::Accepted;
        };
        self.arrive(turn.stop.location, report);
        self.settle_passes(Some(&turn.stop), report);
        self.pass(&turn, false, report);
        Status::Accepted
    }

    /// `task.done` stands for the agent's next stop of the task, since others may have parts of it too.
    pub(super) fn finish_next_turn(&mut self, task: &Id, report: Report) -> Status {
        let next = self.turns(report.agent).find(|turn| turn.part.0 == *task);
        match next {
            Some(turn) => return self.finish_turn(&turn.stop.id, report),
            None if self.tasks.get(task).is_some_and(|open| open.definition.shape.is_none()) => {
                self.credit_place(&(task.clone(), 0), false, report);
            }
            None => self.warn(format!(
                "task {task:?} is done once all of its shape is covered, and agent {:?} has no stop for it",
                report.agent
            )),
        }
        Status::Accepted
    }

    /// A blocked street must not cost a truck the whole campaign. False if it has no stop for the task.
    pub(super) fn fail_next_turn(&mut self, task: &Id, agent: &Id) -> bool {
        let Some(turn) = self.turns(agent).find(|turn| turn.part.0 == *task) else { return false };
        self.change_record(&turn.part, |record| record.fail(agent));
        self.finish_round(&turn.part);
        true
    }

    /// The part's stops are over. What is left of it gets new ones.
    pub(super) fn finish_round(&mut self, part: &PartId) {
        self.change_record(part, |record| record.next_round());
        self.withdraw_part(part);
        self.plan_part(part);
    }

    /// Plans afresh each sweep whose agent has been taken off it. Tells whether there was any.
    pub(super) fn abandon_sweeps(&mut self) -> bool {
        let begun = self.parts.begun.iter();
        let left = begun.filter(|&(agent, part)| self.next_part(agent).as_ref() != Some(part));
        let left: Vec<_> = left.map(|(_, part)| part.clone()).collect();
        left.iter().for_each(|part| self.finish_round(part));
        !left.is_empty()
    }

    /// The part that the agent's next step is for.
    pub(super) fn next_part(&self, agent: &Id) -> Option<PartId> {
        let piece = self.parts.piece(self.planner.next_step(agent)?.visited()?)?;
        Some((piece.whole.clone(), piece.part))
    }

    fn pass(&mut self, turn: &Turn, by_track: bool, report: Report) {
        let onward = self.turns(report.agent).skip_while(|it| it.stop.id != turn.stop.id).nth(1);
        let way = self.way_of(&turn.part).cloned();
        if matches!(way, Some(Way::Place | Way::Stop { .. })) {
            let way = &[turn.stop.location];
            self.expose(Presence { way, since: report.at, by_track, only: None }, report);
            self.cover_from(turn.stop.location, None, report.at, report);
        }
        if way == Some(Way::Place) {
            self.credit_place(&turn.part, by_track, report);
        }
        let is_pending = self.turns(report.agent).any(|it| it.stop.id == turn.stop.id);
        if is_pending && !turn.is_start {
            if self.record(&turn.part).is_some_and(|record| !record.is_through()) {
                self.change_record(&turn.part, |record| record.miss(report.agent));
                self.miss(&turn.part.0, report.agent);
            }
            self.finish_round(&turn.part);
        }
        // Where one sweep leads straight into the next, that has no stop for its start.
        let follows =
            |next: &Turn| next.part == turn.part || self.starts_at(&next.part, &turn.stop.location);
        if let Some(next) = onward.filter(|next| !next.is_start && follows(next)) {
            self.begin_sweep(&next.part, next.stop.location, report.agent);
        }
    }

    fn credit_place(&mut self, part: &PartId, by_track: bool, report: Report) {
        if self.tasks.get(&part.0).is_some_and(|open| self.may_cover(open, report.at, report)) {
            self.credit(part, |_| true, by_track, report);
        }
    }

    /// From now on only its end is a stop, to which the agent is committed.
    fn begin_sweep(&mut self, part: &PartId, end: Location, agent: &Id) {
        let piece = piece_id(&part.0, part.1, 0);
        if self.planner.stopping_at(&piece) != Some(agent) {
            return;
        }
        if let Some(earlier) = self.parts.begun.get(agent).filter(|it| *it != part).cloned() {
            self.finish_round(&earlier);
        }
        self.change_record(part, |record| record.begun = Some(Begun { agent: agent.clone(), end }));
        self.plan_part(part);
        let (step, mut steps) = (Step::Visit(piece), self.planner.steps(agent));
        if steps.first() != Some(&step) {
            steps.sort_by_key(|other| *other != step);
            self.planner.set_routes(&[(agent.clone(), steps)]);
        }
        let next = Some((step.clone(), self.now));
        self.change_agent(agent, |agent| {
            (agent.state.next, agent.state.progress.committed) = (next, Some(step))
        });
    }

    /// The way that the agent took between two fixes, and the stops that it passed. Fixes are too
    /// far apart to show each corner, so it followed its course if it is where that leads.
    fn match_course(&self, earlier: Fix, later: Fix, report: Report) -> (Vec<Location>, Vec<Turn>) {
        let (from, to) = (earlier.location, later.location);
        let Some(agent) = self.agents.get(report.agent) else {
            return (vec![from, to], Vec::new());
        };
        let (travel, mode) = (self.places.travel(), self.places.travel().mode(&agent.definition));
        let by_road = travel.is_by_road(mode);
        let drift = if by_road {
            self.wander()
        } else {
            (DRIFT * agent.definition.passing_radius).max(self.fix_error())
        };
        let furthest = (WINDING * apart(&from, &to))
            .max(HASTE * later.at.since(earlier.at) / mode.pace)
            + drift;

        let (mut course, mut turns, mut length) = (Vec::new(), Vec::new(), 0.0);
        let mut here = from;
        for stop in agent.stops().iter().filter(|stop| self.is_ahead(stop)) {
            let road = travel.road(mode, &travel.point(&here), &travel.point(&stop.location));
            for corner in road.as_deref().unwrap_or(&[here, stop.location]) {
                length += course.last().map_or(0.0, |last| apart(last, corner));
                course.push(*corner);
            }
            let turn = self.turn(stop).filter(|turn| self.is_open(&turn.part, report));
            let Some(turn) = turn.filter(|_| length <= furthest) else { break };
            turns.push((length, turn));
            here = stop.location;
        }
        let passed = |reached: f64| {
            turns.iter().take_while(move |it| it.0 <= reached).map(|it| it.1.clone())
        };
        match nearest_on(&course, furthest, &to).filter(|nearest| nearest.off <= drift) {
            Some(nearest) => {
                // A fix on a road is off by its error; one in the air is where the drone was.
                let (mut way, reached) = (nearest.way_there, nearest.along + self.fix_error());
                if let (Some(end), false) = (way.last_mut(), by_road) {
                    *end = to;
                }
                (way, passed(reached).collect())
            }
            None => {
                let is_behind = |turn: &Turn| {
                    nearest_on(&[from, to], f64::INFINITY, &turn.stop.location)
                        .is_some_and(|it| it.off <= drift && it.along < apart(&from, &to))
                };
                let first = self.turns(report.agent).take(1);
                (
                    vec![from, to],
                    first
                        .filter(|turn| self.is_open(&turn.part, report) && is_behind(turn))
                        .collect(),
                )
            }
        }
    }

    /// Those of the route that the agent was last sent, in order.
    fn turns(&self, agent: &Id) -> impl Iterator<Item = Turn> + use<'_> {
        let stops = self.agents.get(agent).map_or(&[][..], |agent| agent.stops());
        stops.iter().filter_map(|stop| self.turn(stop))
    }

    fn turn(&self, stop: &Stop) -> Option<Turn> {
        let StopId::Part { task, number, round, is_start } = StopId::parse(&stop.id)? else {
            return None;
        };
        let (record, part) = (self.record(&(task.clone(), number))?, (task, number));
        let is_pending = record.round == round && !(is_start && record.begun.is_some());
        is_pending.then(|| Turn { part, is_start, stop: stop.clone() })
    }

    /// A batch may have finished some stops of the route since it was sent.
    fn is_ahead(&self, stop: &Stop) -> bool {
        match stop.task.as_ref().map(|task| self.tasks.get(task)) {
            Some(Some(open)) => !open.definition.has_parts() || self.turn(stop).is_some(),
            Some(None) => false,
            None => stop.action != Action::Break,
        }
    }

    /// An agent that comes too early is to wait, or to come again.
    fn is_open(&self, part: &PartId, report: Report) -> bool {
        let piece = self.parts.planned(part);
        piece.is_some_and(|piece| {
            piece.hours().is_open_between(report.at.plus(-self.settings.window_grace), report.at)
        })
    }

    fn way_of(&self, part: &PartId) -> Option<&Way> {
        Some(&self.parts.planned(part)?.piece.as_ref()?.way)
    }

    fn starts_at(&self, part: &PartId, place: &Location) -> bool {
        let piece = self.parts.planned(part);
        piece.is_some_and(|piece| {
            piece.piece.as_ref().is_some_and(|it| it.is_sweep())
                && piece.locations().any(|end| end == place)
        })
    }
}
