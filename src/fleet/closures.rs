//! Roads close and open.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::places::Roads;
use super::rows::ClosureRow;
use super::state::LiveAgent;
use super::{Fleet, Note, Status};
use crate::model::{Closure, Error, Id, Reason, Time, limits};

/// The closures that are in force.
#[derive(Clone, Default)]
pub struct Closures {
    by_id: BTreeMap<Id, ClosureRow>,
    next_end: Option<Time>,
    /// What the plan has yet to take in.
    change: Option<RoadChange>,
}

/// The later includes the earlier.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RoadChange {
    Closed,
    Opened,
}

impl Closures {
    pub fn len(&self) -> usize {
        self.by_id.len()
    }

    pub fn insert(&mut self, row: ClosureRow) {
        self.by_id.insert(row.definition.id.clone(), row);
        self.note(RoadChange::Closed);
    }

    fn remove(&mut self, id: &Id) -> Option<ClosureRow> {
        let row = self.by_id.remove(id)?;
        self.note(RoadChange::Opened);
        Some(row)
    }

    fn note(&mut self, change: RoadChange) {
        self.change = self.change.max(Some(change));
        self.next_end = self.by_id.values().filter_map(|row| row.definition.until).min();
    }
}

impl Fleet {
    /// Those in force, in the order of their ids.
    pub fn closures(&self) -> impl Iterator<Item = &Arc<Closure>> {
        self.closures.by_id.values().map(|row| &row.definition)
    }

    /// When a closure next ends by itself.
    pub fn next_opening(&self) -> Option<Time> {
        self.closures.next_end
    }

    /// How many closures the routes take no notice of, for lack of a map.
    pub(super) fn ignored_closures(&self) -> usize {
        if self.places.atlas().is_some() { 0 } else { self.closures.len() }
    }

    pub(super) fn close_road(&mut self, closure: Arc<Closure>) -> Result<Status, Error> {
        let id = closure.id.clone();
        closure.validate(self.now)?;
        let atlas = match self.places.roads() {
            Some(Roads::Map(atlas)) => atlas.clone(),
            roads => return Err(Closure::refusal(roads.is_some())),
        };
        if self.is_on_plane() {
            return Err(Error::new("the fleet has x and y, so it does not travel on the map"));
        }
        if let Some(until) = closure.until.filter(|_| closure.has_ended(self.now)) {
            return Err(Error::new(format!("closure {id:?}: its until, {until}, has passed")));
        }
        match self.closures.by_id.get(&id) {
            Some(known) if known.definition == closure => return Ok(Status::Duplicate),
            Some(_) => self.end_closure(&id, self.now),
            None if self.closures.len() >= limits::CLOSURES => {
                let most = limits::CLOSURES;
                return Err(Error::new(format!("a fleet has at most {most} closures")));
            }
            None => {}
        }
        if !atlas.touches_road(&closure) {
            self.warn(closure.needless());
        }
        let row = ClosureRow { definition: closure, closed_at: self.now, opened_at: None };
        self.pending.outcome.rows.closures.push(row.clone());
        self.closures.insert(row);
        Ok(Status::Accepted)
    }

    /// A mistyped id must not pass for a road that is open again.
    pub(super) fn open_road(&mut self, id: &Id) -> Result<Status, Error> {
        if !self.closures.by_id.contains_key(id) {
            return Err(Error::new(format!(
                "no closure {id:?} is in force in fleet {:?}",
                self.id
            )));
        }
        self.end_closure(id, self.now);
        Ok(Status::Accepted)
    }

    pub(super) fn open_all_roads(&mut self) {
        for id in self.closures.by_id.keys().cloned().collect::<Vec<_>>() {
            self.end_closure(&id, self.now);
        }
    }

    pub(super) fn end_due_closures(&mut self) {
        if self.closures.next_end.is_none_or(|end| end > self.now) {
            return;
        }
        let due = self.closures().filter(|closure| closure.has_ended(self.now));
        let due: Vec<_> = due.filter_map(|it| Some((it.id.clone(), it.until?))).collect();
        for (closure, until) in due {
            self.end_closure(&closure, until);
            self.note(Note::ClosureEnded { closure });
        }
    }

    fn end_closure(&mut self, id: &Id, at: Time) {
        let ended = self.closures.remove(id).map(|row| ClosureRow { opened_at: Some(at), ..row });
        self.pending.outcome.rows.closures.extend(ended);
    }

    /// Plans on the roads as they now are: once, however many closures have come and gone.
    pub(super) fn follow_closures(&mut self) {
        let Some(change) = self.closures.change.take() else { return };
        let closures: Vec<_> = self.closures().map(|closure| Closure::clone(closure)).collect();
        let drives: Vec<_> = self.agents.values().map(|it| self.committed_drive(it)).collect();
        if !self.places.close_roads(&closures) {
            return;
        }
        // The commitment was to a drive that is no longer to be had. Another crew may now be nearer.
        let detoured = self.agents.values().zip(drives).filter(|(agent, before)| {
            let longer = self.committed_drive(agent).zip(*before).map(|(now, before)| now - before);
            longer.is_some_and(|longer| longer > self.settings.eta_margin)
        });
        for id in ids(detoured.map(|(agent, _)| agent)) {
            self.change_agent(&id, |it| {
                (it.state.next, it.state.progress.committed) = (None, None)
            });
            self.pending.write_agents.insert(id);
        }
        // First, or the planner would empty their routes to get them where no way leads.
        for id in ids(self.agents.values().filter(|agent| !self.survey(agent).is_clear())) {
            self.tell_planner(&id);
        }
        self.planner.change_roads(self.places.travel().clone());
        for id in ids(self.agents.values().filter(|agent| !agent.hindrances.is_clear())) {
            self.tell_planner(&id);
        }
        self.review_every_route();

        let unreachable = self.unassigned.values().filter(|it| it.reason == Reason::Unreachable);
        self.pending.loose.extend(unreachable.map(|left| left.task.clone()));
        if change == RoadChange::Opened {
            // As a new task, one that was cut off may turn an agent round or displace a lesser one.
            let cut_off = self.unassigned.values().filter(|left| !left.closures.is_empty());
            for id in cut_off.map(|left| left.task.clone()).collect::<Vec<_>>() {
                self.change_task(&id, |_| {});
            }
        }
        self.pending.roads_changed = true;
    }

    /// The seconds to the stop that the agent is committed to.
    fn committed_drive(&self, agent: &LiveAgent) -> Option<f64> {
        agent.state.progress.committed.as_ref()?;
        Some(self.places.journey(&agent.definition, &agent.position()?, &self.next_place(agent)?).1)
    }
}

fn ids<'a>(agents: impl Iterator<Item = &'a LiveAgent>) -> Vec<Id> {
    agents.map(|agent| agent.definition.id.clone()).collect()
}
