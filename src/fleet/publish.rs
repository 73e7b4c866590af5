//! Sends a route when it has changed enough, and writes only the stops and tasks that differ.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::mem::take;
use std::sync::Arc;

use super::alerts::Subject;
use super::coverage::is_within;
use super::rows::{Rows, StopRow};
use super::state::{How, LiveAgent, Placement};
use super::{AlertKind, Fleet, NextStops, PublishedRoute, RouteMessage, StopId};
use crate::model::{Action, Id, Route, Stop, Time};
use crate::planner::Step;

/// After so many passes over one batch no agent is diverted, so that two diversions cannot undo
/// each other for ever.
const FREE_PASSES: u32 = 8;

impl Fleet {
    /// Settles the plan, and sends the routes that have changed.
    pub(super) fn publish_routes(&mut self) {
        let mut drafts = BTreeMap::new();
        self.pending.review.extend(self.pending.republish.iter().cloned());
        // Making or ending a commitment is a change for the planner, which must be settled in its turn.
        for pass in 0.. {
            if pass >= FREE_PASSES {
                self.planner.hold_still();
            }
            self.settle();
            let mut changed = take(&mut self.pending.review);
            changed.extend(self.planner.take_changed());
            for id in changed {
                let Some(route) = self.planner.route(&id) else { continue };
                let steps = self.planner.steps(&id);
                self.follow_next_step(&route);
                drafts.insert(id, (route, steps));
            }
            if self.pending.review.is_empty() {
                break;
            }
        }
        for id in self.arrange_standby(drafts.values().map(|(route, _)| route)) {
            if let Some(route) = self.planner.route(&id) {
                drafts.entry(id).or_insert((route, Vec::new()));
            }
        }
        // With the clock as its floor, a revision still grows after an older backup is restored.
        let revision = (self.revision + 1).max((self.now.unix() * 1e3) as u64);
        for (route, steps) in drafts.into_values() {
            self.review(self.or_standby(route), &steps, revision);
        }
    }

    fn review(&mut self, mut route: Route, steps: &[Step], revision: u64) {
        let (id, margin) = (route.agent.clone(), self.settings.eta_margin);
        let slack = self.watch_route(&route);
        let Some(agent) = self.agents.get_mut(&id) else { return };
        sort_covered(&mut route);
        agent.distance_left = route.distance;
        route.cut_off = agent.hindrances.words();
        let drift = agent.published.as_ref().and_then(|old| drift(&old.route, &route, self.now));
        let drift = drift.filter(|&drift| {
            drift <= margin
                && !self.pending.republish.contains(&id)
                && agent.has_stored(&route, steps)
                && !(self.pending.roads_changed && goes_another_way(agent.stops(), &route.stops))
        });
        let published = match drift {
            Some(_) => Arc::new(PublishedRoute { route, revision, issued_at: self.now }),
            None => self.publish(route, steps, revision),
        };
        self.watch_contact(&id);
        self.watch_service(&id);
        self.watch_way(&id);
        self.set_timer(&published.route, slack.min(margin - drift.unwrap_or(0.0)));
    }

    /// Adds what the planner does not know: the streets, and what the agent is cut off from.
    pub(super) fn for_crew(&self, mut route: Route) -> Route {
        for stop in route.stops.iter_mut().filter(|_| self.places.is_on_map()) {
            let Some(task) = stop.task.as_ref().and_then(|id| self.tasks.get(id)) else { continue };
            let [own, dropoff] = &task.streets;
            let street = if stop.action == Action::Dropoff { dropoff } else { own };
            stop.street = match task.definition.shape {
                Some(_) => self.places.atlas().and_then(|atlas| atlas.street(&stop.location)),
                None => street.as_deref().map(str::to_owned),
            };
        }
        route.cut_off = self.agents.get(&route.agent).and_then(|agent| agent.hindrances.words());
        route
    }

    fn publish(&mut self, route: Route, steps: &[Step], revision: u64) -> Arc<PublishedRoute> {
        let route = self.for_crew(route);
        let published = Arc::new(PublishedRoute { route, revision, issued_at: self.now });
        let (route, id) = (&published.route, &published.route.agent);
        let Some(agent) = self.agents.get_mut(id) else { return published };
        let slots = agent.store_stops(route, steps, &mut self.pending.outcome.rows);
        let old = agent.published.replace(published.clone());
        agent.route_origin = agent.position();
        let next = Arc::new(NextStops::of(&published));
        let is_news = agent.announced.as_ref().is_none_or(|old| {
            let drift =
                drift_of(&old.stops, &next.stops, [old.departure, next.departure], self.now);
            drift.is_none_or(|drift| drift > self.settings.eta_margin)
                || (old.more == 0) != (next.more == 0)
                || old.cut_off != next.cut_off
                || (self.pending.roads_changed && goes_another_way(&old.stops, &next.stops))
        });
        let next = is_news.then(|| agent.announced.insert(next).clone());
        self.ask_for_acknowledgement(route, revision);
        self.place_tasks(route, &slots);
        match old {
            Some(old) => self.note_losses(&old.route, route),
            // After a restart, only the tasks say which of them stood under it.
            None => self.pass_on_shapes_missing_from(route, self.parts.tasks().cloned().collect()),
        }
        self.revision = revision;
        let message = RouteMessage { agent: id.clone(), route: Some(published.clone()), next };
        self.pending.outcome.routes.push(message);
        self.pending.write_agents.insert(id.clone());
        published
    }

    fn place_tasks(&mut self, route: &Route, slots: &[u32]) {
        let mut listed = Vec::from_iter(route.covers.iter().map(|task| (task, How::Stop, None)));
        for (stop, &slot) in route.stops.iter().zip(slots) {
            // A picked-up task has only its dropoff left.
            if let Some(task) =
                stop.task.as_ref().filter(|_| stop.action != Action::Dropoff || stop.started)
            {
                listed.push((task, How::Visit, Some(slot)));
            }
            for task in &stop.passes {
                listed.push((task, How::Passing, Some(slot)));
            }
            for task in &stop.covers {
                let how = if self.is_in_photo(task, stop) { How::Photo } else { How::Stop };
                listed.push((task, how, Some(slot)));
            }
        }
        let mut shared = BTreeMap::new();
        for (task, how, slot) in listed {
            match self.has_parts(task) {
                true => drop(shared.insert(task, slot)),
                false => self.place(task, &route.agent, how, slot),
            }
        }
        // A task with parts stands under one of its agents, at the last stop that lists it.
        for (task, slot) in shared {
            let holder = self.tasks.get(task).and_then(|task| task.holder.as_ref());
            if holder.is_none_or(|holder| *holder == route.agent) {
                self.place(task, &route.agent, How::Passing, slot);
            }
        }
    }

    /// The agent no longer has any part of these tasks. Those that stood under it go to another that has.
    pub(super) fn pass_on_shapes<'t>(&mut self, agent: &Id, tasks: impl Iterator<Item = &'t Id>) {
        for id in tasks.filter(|id| self.has_parts(id)).collect::<BTreeSet<_>>() {
            let Some(task) = self.tasks.get_mut(id).filter(|it| it.holder.as_ref() == Some(agent))
            else {
                continue;
            };
            (task.placement, task.holder) = (None, None);
            self.pending.write_tasks.insert(id.clone());
            let lists = |stop: &&Stop| {
                stop.task.iter().chain(&stop.passes).chain(&stop.covers).any(|it| it == id)
            };
            let heir = self.agents.iter().find_map(|(heir, other)| {
                Some((heir.clone(), other.stored.get(&other.stops().iter().rfind(lists)?.id)?.slot))
            });
            heir.inspect(|(heir, slot)| self.place(id, heir, How::Passing, Some(*slot)));
        }
    }

    fn pass_on_shapes_missing_from(&mut self, route: &Route, tasks: Vec<Id>) {
        if !tasks.is_empty() {
            let kept: HashSet<&Id> = route.tasks().collect();
            self.pass_on_shapes(&route.agent, tasks.iter().filter(|task| !kept.contains(task)));
        }
    }

    fn is_in_photo(&self, target: &Id, stop: &Stop) -> bool {
        let shows = || {
            let photo = self.tasks.get(stop.task.as_ref()?)?.definition.photo.as_ref()?;
            let distance =
                self.places.apart(&stop.location, &self.tasks.get(target)?.definition.location);
            Some(is_within(distance, photo.radius) || photo.covers.contains(target))
        };
        stop.action == Action::Photo && shows() == Some(true)
    }

    fn place(&mut self, id: &Id, agent: &Id, how: How, slot: Option<u32>) {
        let Some(task) = self.tasks.get(id) else { return };
        let same = |old: &Placement| (&old.agent, old.how, old.slot) == (agent, how, slot);
        if task.placement.as_ref().is_some_and(same) && task.holder.as_ref() == Some(agent) {
            return;
        }
        let cause = if how == How::Visit { "repair" } else { "covered" };
        self.record_assignment(id, agent, cause, Vec::new());
        let Some(task) = self.tasks.get_mut(id) else { return };
        task.placement = Some(Placement { agent: agent.clone(), how, slot });
        if !task.definition.has_parts() && self.unassigned.remove(id).is_some() {
            self.clear(AlertKind::Unassigned, &Subject::Task(id.clone()));
            self.timers.wake(Subject::Task(id.clone()), None);
        }
        self.pending.write_tasks.insert(id.clone());
    }

    /// Finds the tasks that fell out of every route, and those that the agent has driven away from.
    fn note_losses(&mut self, old: &Route, new: &Route) {
        let dropped = old.tasks().filter(|task| self.planner.agent_of(task).is_none());
        let (shared, dropped): (Vec<_>, Vec<_>) =
            dropped.cloned().partition(|task| self.has_parts(task));
        self.pending.loose.extend(dropped);
        self.pass_on_shapes_missing_from(new, shared);
        if self.pending.tracked.contains(&old.agent) {
            let (planned, ahead) = (first_leg(old), first_leg(new));
            let still_ahead: HashSet<&Id> = ahead.iter().flat_map(|stop| &stop.passes).collect();
            // Once that stop is gone, what was on the way to it is planned afresh through nobody's fault.
            let stands = |stop: &&Stop| new.stops.iter().any(|kept| kept.id == stop.id);
            let passes = planned.filter(stands).into_iter().flat_map(|stop| &stop.passes);
            let missed = passes.filter(|task| !still_ahead.contains(task) && !self.has_parts(task));
            missed.collect::<Vec<_>>().into_iter().for_each(|task| self.miss(task, &old.agent));
        }
    }
}

impl LiveAgent {
    fn has_stored(&self, route: &Route, steps: &[Step]) -> bool {
        let stored = |stop: &Stop| self.stored.get(&stop.id).map(|row| row.step.as_ref());
        // Only a transfer's or a reload's step says more than its stop does.
        with_steps(route, steps)
            .filter(|(stop, _)| stop.task.is_none())
            .all(|(stop, step)| stored(stop) == Some(step))
    }

    /// Brings the stored stops in line with the route, and gives each stop's slot.
    fn store_stops(&mut self, route: &Route, steps: &[Step], rows: &mut Rows) -> Vec<u32> {
        let mut gone = take(&mut self.stored);
        let kept: Vec<_> = route.stops.iter().map(|stop| gone.remove_entry(&stop.id)).collect();
        rows.freed_slots.extend(gone.into_values().map(|row| (row.agent, row.slot)));

        let mut taken = vec![false; kept.len()];
        for (_, row) in kept.iter().flatten() {
            if let Some(taken) = taken.get_mut(row.slot as usize) {
                *taken = true;
            }
        }
        let mut free = (0..).zip(taken).filter(|(_, taken)| !taken).map(|(slot, _)| slot);

        self.stored = HashMap::with_capacity(kept.len());
        let mut timetable = Vec::with_capacity(kept.len());
        for ((stop, step), kept) in with_steps(route, steps).zip(kept) {
            let (id, row) = match kept {
                Some((id, row)) if (row.action, row.step.as_ref()) == (stop.action, step) => {
                    (id, row)
                }
                kept => {
                    let row = StopRow {
                        agent: route.agent.clone(),
                        slot: kept
                            .map(|(_, row)| row.slot)
                            .or_else(|| free.next())
                            .unwrap_or_default(),
                        stop: stop.id.clone(),
                        action: stop.action,
                        task: stop.task.clone(),
                        step: step.cloned(),
                    };
                    rows.stops.push(row.clone());
                    (stop.id.clone(), row)
                }
            };
            timetable.push((row.slot, stop.eta));
            self.stored.insert(id, row);
        }
        let slots = timetable.iter().map(|(slot, _)| *slot).collect();
        rows.timetables.insert(route.agent.clone(), timetable);
        slots
    }
}

fn with_steps<'a>(
    route: &'a Route,
    steps: &'a [Step],
) -> impl Iterator<Item = (&'a Stop, Option<&'a Step>)> {
    let mut steps = steps.iter();
    route.stops.iter().map(move |stop| match stop.action {
        Action::Break | Action::End | Action::Standby => (stop, None),
        // A sweep's step goes with its end, which it always has.
        _ if StopId::is_start_of_sweep(&stop.id) => (stop, None),
        _ => (stop, steps.next()),
    })
}

/// Their order means nothing, so it must not make a route look new.
fn sort_covered(route: &mut Route) {
    let lists = route.stops.iter_mut().flat_map(|stop| [&mut stop.covers, &mut stop.passes]);
    lists.chain([&mut route.covers]).for_each(|tasks| tasks.sort_unstable());
}

fn first_leg(route: &Route) -> Option<&Stop> {
    route.stops.iter().find(|stop| stop.action != Action::Break)
}

/// The most that any time has moved, or `None` if more than the times differ.
fn drift(old: &Route, new: &Route, now: Time) -> Option<f64> {
    let now_measured = old.estimated && !new.estimated;
    let is_same = (&old.covers, &old.name, &old.meta) == (&new.covers, &new.name, &new.meta);
    if !is_same || old.cut_off != new.cut_off || now_measured {
        return None;
    }
    drift_of(&old.stops, &new.stops, [old.departure, new.departure], now)
}

fn drift_of(old: &[Stop], new: &[Stop], departures: [Option<Time>; 2], now: Time) -> Option<f64> {
    // A departure that has passed says "now", however long ago it was.
    let [was, is] =
        departures.map(|departure| departure.map_or(now, |departure| departure.max(now)));
    let departure = (old.len() == new.len()).then(|| is.since(was).abs())?;
    old.iter().zip(new).try_fold(departure, |most, (old, new)| {
        is_same_stop(old, new).then(|| most.max(new.eta.since(old.eta).abs()))
    })
}

/// Whether any of these stops is reached by other roads than the crew was told. Since then the agent
/// may have come some way along the first leg, which then begins between two of its old corners.
fn goes_another_way(old: &[Stop], new: &[Stop]) -> bool {
    let mut legs = old.iter().zip(new).filter(|(_, stop)| stop.action != Action::Break);
    let first = legs.next().is_some_and(|(old, new)| {
        !old.geometry.ends_with(new.geometry.get(1..).unwrap_or_default())
    });
    first || legs.any(|(old, new)| old.geometry != new.geometry)
}

fn is_same_stop(old: &Stop, new: &Stop) -> bool {
    // A break before the first stop is wherever the agent is, or will have got to.
    let same_place = old.location == new.location || new.action == Action::Break;
    let road_is_news = old.geometry.is_empty() && !new.geometry.is_empty();
    (&old.id, old.action, old.priority, old.started, old.late_by > 0.0)
        == (&new.id, new.action, new.priority, new.started, new.late_by > 0.0)
        && (&old.covers, &old.passes, &old.meta) == (&new.covers, &new.passes, &new.meta)
        && old.name == new.name
        && same_place
        && !road_is_news
}
