//! What agents report of their work. A report says what happened, so it outweighs the plan.

use super::alerts::Subject;
use super::rows::Proof;
use super::state::{How, LiveTask, Remark};
use super::tasks::Completion;
use super::{AlertKind, Fleet, Note, Status, limits};
use crate::model::{Action, Amount, Error, Id, Location, Stop, Task, Time};
use crate::planner::Step;

#[derive(Clone, Copy)]
pub struct Report<'a> {
    pub agent: &'a Id,
    pub at: Time,
    /// Whether `at` is the sender's own, and not just the arrival.
    pub dated: bool,
}

/// What a stop's id names.
pub enum StopId {
    Visit(Id),
    Dropoff(Id),
    Reload(usize),
    Break(usize),
    Transfer(Id),
    /// A stop of one part of a task, in one of its rounds.
    Part {
        task: Id,
        number: usize,
        round: u32,
        is_start: bool,
    },
    Standby,
    End,
}

impl StopId {
    pub fn parse(id: &str) -> Option<Self> {
        let number = |text: &str| text.parse().ok().filter(|&number| number > 0);
        match id.split_once(':') {
            Some(("visit", task)) => task.parse().ok().map(Self::Visit),
            Some(("dropoff", task)) => task.parse().ok().map(Self::Dropoff),
            Some(("reload", count)) => number(count).map(Self::Reload),
            Some(("break", count)) => number(count).map(Self::Break),
            Some(("transfer", agent)) => agent.parse().ok().map(Self::Transfer),
            Some(("part", rest)) => {
                let (number, rest) = rest.split_once('.')?;
                let (round, rest) = rest.split_once(':')?;
                let (turn, task) =
                    rest.split_once(':').filter(|it| ["start", "end"].contains(&it.0))?;
                let (number, round) = number.parse().ok().zip(round.parse().ok())?;
                Some(Self::Part {
                    task: task.parse().ok()?,
                    number,
                    round,
                    is_start: turn == "start",
                })
            }
            Some(("standby", post)) => number(post).map(|_| Self::Standby),
            _ => (id == "end").then_some(Self::End),
        }
    }

    pub fn is_start_of_sweep(id: &str) -> bool {
        id.starts_with("part:")
            && matches!(Self::parse(id), Some(Self::Part { is_start: true, .. }))
    }
}

impl Fleet {
    pub(super) fn start_task(&mut self, id: &Id, report: Report) -> Result<Status, Error> {
        let open = self.open_task(id)?;
        if open.started_by() == Some(report.agent) {
            return Ok(Status::Duplicate);
        }
        self.check_claim(id, report.agent, false)?;
        let task = open.planned();
        if task.has_parts() {
            // Others may have parts of it too, so it does not become this agent's.
            return Ok(Status::Accepted);
        }
        if self.predates(open, report) {
            // It may be about an earlier task of the same id. Else the work began before it was entered.
            if open.state.reopened_at.is_some() {
                self.warn_of_date(id, report, "so the task is not started");
                return Ok(Status::Accepted);
            }
            self.warn_of_date(id, report, "and the service counts from then");
        }
        self.clear(AlertKind::BadClock, &Subject::Task(id.clone()));
        self.warn_if_out_of_turn(id);
        let stop = self.published_stop(report.agent, &format!("visit:{id}"));
        let seconds = self.time_for(&task, report.agent);
        // A pickup is reported once it is made.
        let picked_up_at = task.dropoff.as_ref().map(|_| report.at);
        let began = picked_up_at.map_or(report.at, |at| at.plus(-seconds));
        self.arrive_at(task.location, began, report);
        self.take_over(&task, report.agent);
        self.change_task(id, |task| {
            task.state.started_at = Some(report.at);
            let progress = &mut task.state.progress;
            (progress.started_by, progress.picked_up_at) =
                (Some(report.agent.clone()), picked_up_at);
        });
        let service_error = self.service_times.error(seconds);
        self.change_agent(report.agent, |agent| {
            agent.started.insert(id.clone());
            if task.dropoff.is_none() {
                agent.state.progress.serving_since = Some(report.at);
                agent.state.progress.service_error = service_error;
            }
        });
        if task.dropoff.is_some() {
            self.count_work(report.agent, 0, 1, report.at);
            self.leave_first_stop(&task, stop.as_ref(), began, report);
        } else {
            self.settle_passes(stop.as_ref(), report);
        }
        Ok(Status::Accepted)
    }

    pub(super) fn finish_task(
        &mut self,
        id: &Id,
        note: Option<&str>,
        report: Report,
    ) -> Result<Status, Error> {
        let closed = self.pending.history.closed.get(id).filter(|_| !self.tasks.contains_key(id));
        if let Some(closed) = closed.filter(|closed| closed.done_by.is_some()) {
            // A track may have completed it a moment before its driver said so.
            let by_proof = closed.definition.can_be_served_from_afar();
            return Ok(if by_proof { Status::Accepted } else { Status::Duplicate });
        }
        let open = self.open_task(id)?;
        self.check_claim(id, report.agent, true)?;
        if self.has_parts(id) {
            self.keep_remark(id, false, None, note, report);
            return Ok(self.finish_next_turn(id, report));
        }
        let (task, own) = (open.planned(), open.started_by() == Some(report.agent));
        if !own && self.predates(open, report) {
            let detail = self.warn_of_date(id, report, "so the task stays open");
            self.raise(AlertKind::BadClock, Subject::Task(id.clone()), Some(report.agent), detail);
            return Ok(Status::Accepted);
        }
        let placed = open.placement.as_ref().filter(|placed| placed.agent == *report.agent);
        let how = placed.filter(|_| !own).map_or(How::Visit, |placed| placed.how);
        let picked_up = own && open.is_picked_up();

        let stop = self.published_stop(report.agent, &format!("visit:{id}"));
        let stops_here = how == How::Visit && !picked_up;
        let (began, seconds) =
            (self.service_began(&task, report), self.time_for(&task, report.agent));
        self.warn_if_out_of_turn(id);
        if stops_here {
            self.arrive_at(task.location, began, report);
        }
        self.take_over(&task, report.agent);
        let proof = Proof { source: "report", distance: (how == How::Visit).then_some(0.0) };
        if let Some(open) = self.tasks.get_mut(id).filter(|_| own && !picked_up) {
            open.state.took = Some(report.at.since(began));
            open.state.was_to_take = Some(seconds).filter(|&seconds| seconds != task.service);
        }
        self.keep_remark(id, false, None, note, report);
        self.close_task(id, Some(Completion { agent: report.agent, how, at: report.at, proof }));
        if stops_here {
            self.leave_first_stop(&task, stop.as_ref(), began, report);
        }
        if let Some(dropoff) = &task.dropoff {
            self.call_at(dropoff.location, &format!("dropoff:{id}"), report);
        }
        Ok(Status::Accepted)
    }

    pub(super) fn fail_task(
        &mut self,
        id: &Id,
        reason: Option<&str>,
        note: Option<&str>,
        report: Report,
    ) -> Result<Status, Error> {
        let task = self.open_task(id)?;
        let own = task.started_by() == Some(report.agent);
        let known = task.state.progress.failed_by.contains(report.agent);
        if known && !own {
            return Ok(Status::Duplicate);
        }
        if own {
            self.give_up(id, report.agent);
        } else if self.predates(task, report) {
            self.warn_of_date(id, report, "so the task stays as it is");
            return Ok(Status::Accepted);
        }
        self.keep_remark(id, true, reason, note, report);
        if self.fail_next_turn(id, report.agent) {
            return Ok(Status::Accepted);
        }
        let agent = (!known).then(|| report.agent.clone());
        self.change_task(id, |task| task.state.progress.failed_by.extend(agent));
        Ok(Status::Accepted)
    }

    /// Keeps the crew's words with the task, if there are any. Too many are cut, and never refused.
    fn keep_remark(
        &mut self,
        id: &Id,
        failed: bool,
        reason: Option<&str>,
        note: Option<&str>,
        report: Report,
    ) {
        if [reason, note].iter().flatten().any(|words| words.chars().count() > limits::REMARK_CHARS)
        {
            self.warn(format!(
                "the task keeps only the first {} characters of a note or reason",
                limits::REMARK_CHARS
            ));
        }
        let [reason, note] = [reason, note].map(|words| {
            words
                .filter(|words| !words.trim().is_empty())
                .map(|words| words.chars().take(limits::REMARK_CHARS).collect())
        });
        let Some(task) = self.tasks.get_mut(id).filter(|_| reason.is_some() || note.is_some())
        else {
            return;
        };
        let remark = Remark { agent: report.agent.clone(), at: report.at, failed, reason, note };
        let remarks = &mut task.state.remarks;
        remarks.push(remark.clone());
        remarks.drain(..remarks.len().saturating_sub(limits::REMARKS));
        self.pending.write_tasks.insert(id.clone());
        self.note(Note::Remarked { task: id.clone(), remark });
    }

    pub(super) fn finish_stop(&mut self, id: &str, report: Report) -> Result<Status, Error> {
        let agent = self.known_agent(report.agent)?;
        let (progress, breaks) = (&agent.state.progress, agent.definition.breaks.len());
        let has_end = agent.definition.end.is_some() || agent.definition.carrier.is_some();
        let location = self.published_stop(report.agent, id).map(|stop| stop.location);
        let has_dropoff = |task| self.tasks.get(task).map(|task| task.definition.dropoff.is_some());
        match (&StopId::parse(id), location) {
            (Some(StopId::Visit(task)), _) if has_dropoff(task) == Some(true) => {
                self.start_task(task, report)
            }
            (Some(StopId::Visit(task)), _) => self.finish_task(task, None, report),
            (Some(StopId::Dropoff(task)), _) if has_dropoff(task) != Some(false) => {
                self.finish_task(task, None, report)
            }
            (&Some(StopId::Reload(count)), _) if count <= progress.reloads_done => {
                Ok(Status::Duplicate)
            }
            (&Some(StopId::Reload(count)), Some(location)) => {
                Ok(self.finish_reload(count, location, report))
            }
            (&Some(StopId::Break(count)), _) if count <= progress.breaks_taken => {
                Ok(Status::Duplicate)
            }
            (&Some(StopId::Break(count)), _) if count <= breaks => {
                self.change_progress(report.agent, |progress| progress.breaks_taken = count);
                Ok(Status::Accepted)
            }
            (Some(StopId::Transfer(rider)), _) if self.carries(report.agent, rider) => {
                Ok(self.finish_transfer(rider, location, report))
            }
            (Some(StopId::Part { .. }), _) => Ok(self.finish_turn(id, report)),
            (Some(StopId::Standby), Some(post)) => {
                self.arrive_at_post(post, report);
                Ok(Status::Accepted)
            }
            (Some(StopId::End), Some(location)) => Ok(self.finish_end(location, report)),
            (Some(StopId::End), None) if has_end && !progress.left => Ok(Status::Duplicate),
            _ => Err(Error::new(format!(
                "the route of agent {:?} has no stop {:?}",
                report.agent,
                &id[..id.floor_char_boundary(200)]
            ))),
        }
    }

    /// The agent lets go of a task that it has started. A load stays where the agent stands.
    pub(super) fn give_up(&mut self, id: &Id, agent: &Id) {
        let position = self.agents.get(agent).and_then(|agent| agent.whereabouts());
        let Some(held) = self.tasks.get(id).cloned() else { return };
        self.change_task(id, |task| {
            if task.is_picked_up() {
                task.state.stranded_at = position.or(task.state.stranded_at);
            }
            (task.state.progress.started_by, task.state.progress.picked_up_at) = (None, None);
            task.state.started_at = None;
        });
        self.release(agent, id);
        self.count_stops(&held, None);
    }

    /// The agent no longer has this task in hand.
    pub(super) fn release(&mut self, id: &Id, task: &Id) {
        let Some(agent) = self.agents.get_mut(id) else { return };
        agent.started.remove(task);
        let mut others = agent.started.iter().filter_map(|other| self.tasks.get(other));
        if others.all(|other| other.is_picked_up()) {
            self.change_progress(id, |progress| progress.serving_since = None);
        }
    }

    /// The deliveries among these steps that come before the first reload.
    pub(super) fn deliveries(&self, steps: &[Step]) -> Amount {
        let mut sum = Amount::default();
        for step in steps.iter().take_while(|step| !matches!(step, Step::Reload(_))) {
            if let Step::Visit(id) | Step::Photo(id) = step
                && let Some(task) = self.tasks.get(id)
            {
                sum.add(&task.planned().delivery);
            }
        }
        sum
    }

    pub(super) fn published_stop(&self, agent: &Id, id: &str) -> Option<Stop> {
        self.agents.get(agent)?.stops().iter().find(|stop| stop.id == id).cloned()
    }

    /// The agent has been to this stop and is leaving it.
    pub(super) fn call_at(&mut self, location: Location, stop: &str, report: Report) {
        let stop = self.published_stop(report.agent, stop);
        self.arrive(location, report);
        self.cover_from(location, None, report.at, report);
        self.settle_passes(stop.as_ref(), report);
    }

    /// An agent may take on any task but one that is another's by a start or a pin.
    fn check_claim(&self, id: &Id, agent: &Id, finishing: bool) -> Result<(), Error> {
        let task = self.open_task(id)?;
        let had_it = finishing && task.state.taken_from.contains(agent);
        match (task.started_by(), &task.planned().agent) {
            _ if had_it => Ok(()),
            (Some(other), _) if other != agent => {
                Err(Error::new(format!("task {id:?} was started by agent {other:?}")))
            }
            (None, Some(other)) if other != agent => {
                Err(Error::new(format!("task {id:?} is pinned to agent {other:?}")))
            }
            _ => Ok(()),
        }
    }

    /// An agent that reports a task it was never given must have had that delivery on board as well.
    fn take_over(&mut self, task: &Task, agent: &Id) {
        let given = |open: &LiveTask| {
            open.holder.as_ref() == Some(agent) || open.state.taken_from.contains(agent)
        };
        if !task.delivery.is_zero() && !self.tasks.get(&task.id).is_some_and(given) {
            self.change_progress(agent, |progress| {
                progress.stock.iter_mut().for_each(|stock| stock.add(&task.delivery));
            });
        }
        self.record_assignment(&task.id, agent, "reported", Vec::new());
    }

    fn leave_first_stop(&mut self, task: &Task, stop: Option<&Stop>, began: Time, report: Report) {
        self.hand_over(task, report.agent);
        let photo_planned = stop.is_some_and(|stop| stop.action == Action::Photo);
        self.cover_from(
            task.location,
            task.photo.as_ref().filter(|_| photo_planned),
            began,
            report,
        );
        self.settle_passes(stop, report);
    }

    fn service_began(&self, task: &Task, report: Report) -> Time {
        let agent = self.agents.get(report.agent).filter(|agent| agent.started.contains(&task.id));
        let since = agent.and_then(|agent| agent.state.progress.serving_since);
        since.unwrap_or(report.at.plus(-self.time_for(task, report.agent))).min(report.at)
    }

    fn time_for(&self, task: &Task, agent: &Id) -> f64 {
        self.agents.get(agent).map_or(task.service, |agent| agent.time_for(task))
    }

    fn hand_over(&mut self, task: &Task, agent: &Id) {
        if task.delivery.is_zero() && task.pickup.is_zero() {
            return;
        }
        self.change_progress(agent, |progress| {
            if let Some(stock) = &mut progress.stock {
                stock.subtract(&task.delivery);
            }
            if task.dropoff.is_none() {
                progress.collected.add(&task.pickup);
            }
        });
    }

    /// The task was not done after all, so its load is as before, unless the agent has loaded since.
    pub(super) fn take_back(&mut self, task: &Task, agent: &Id, closed_at: Option<Time>) {
        if self.agents.get(agent).is_none_or(|agent| agent.state.loaded_at > closed_at) {
            return;
        }
        self.change_progress(agent, |progress| {
            progress.stock.iter_mut().for_each(|stock| stock.add(&task.delivery));
            if task.dropoff.is_none() {
                progress.collected.subtract(&task.pickup);
            }
        });
    }

    /// It has taken on the deliveries that its route has before the next reload.
    fn finish_reload(&mut self, count: usize, location: Location, report: Report) -> Status {
        let id = report.agent;
        let done = self.agents.get(id).map_or(0, |agent| agent.state.progress.reloads_done);
        let mut steps = self.planner.steps(id);
        let mut resume_at = 0;
        for _ in done..count {
            if let Some(at) = steps.iter().position(|step| matches!(step, Step::Reload(_))) {
                steps.remove(at);
                resume_at = at;
            }
        }
        let stock = self.deliveries(&steps[resume_at..]);
        self.call_at(location, &format!("reload:{count}"), report);
        let now = self.now;
        // The report may come after positions from further on.
        let since =
            self.agents.get(id).filter(|agent| agent.definition.recharge).and_then(|agent| {
                Some(self.places.journey(&agent.definition, &location, &agent.odometer()?).0)
            });
        self.change_agent(id, |agent| {
            agent.state.loaded_at = Some(now);
            let progress = &mut agent.state.progress;
            progress.driven = since.unwrap_or(progress.driven);
            (progress.stock, progress.collected) = (Some(stock), Amount::default());
            (progress.reloads_done, progress.committed) = (count, None);
            agent.state.next = None;
        });
        self.planner.set_routes(&[(id.clone(), steps)]);
        Status::Accepted
    }

    /// It is unloaded, and has no end stop until it sets out again. At its base it can load again.
    fn finish_end(&mut self, location: Location, report: Report) -> Status {
        self.call_at(location, "end", report);
        if self.board_if_finished(report.agent) {
            return Status::Accepted;
        }
        let now = self.now;
        self.change_agent(report.agent, |agent| {
            agent.state.loaded_at = Some(now);
            let progress = &mut agent.state.progress;
            if agent.definition.carrier.is_some() {
                progress.left = false;
                return;
            }
            (progress.left, progress.collected) = (false, Amount::default());
            if progress.base.or(agent.definition.start().copied()) == Some(location) {
                progress.stock = None;
            }
        });
        Status::Accepted
    }
}
