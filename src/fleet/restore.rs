//! Builds a fleet from what is on disk.

use std::sync::Arc;

use super::rows::{FleetRow, Saved, SavedTask};
use super::state::{How, LiveAgent, LiveTask};
use super::{Fleet, Outcome, RouteMessage};
use crate::model::skills::Holder;
use crate::model::{Id, Time};
use crate::parts::Record;
use crate::planner::Step;

impl Fleet {
    /// Takes up where the store left off. The outcome publishes every route again, with the same stops
    /// and a new revision, so that devices accept it even if the database is an older backup.
    pub fn restore(mut saved: Saved, now: Time) -> (Self, Outcome) {
        let mut fleet = Self::new(saved.fleet, saved.roads, now);
        let Some(FleetRow { state, removed_at }) = saved.row else {
            return (fleet, Outcome::default());
        };
        fleet.revision = saved.revision;
        // A crash may have come between a removal and the clearing of its topics.
        let cleared = saved.departed.into_iter().map(RouteMessage::cleared).collect();
        if removed_at.is_some() {
            return (fleet, Outcome { routes: cleared, removed: true, ..Outcome::default() });
        }
        fleet.pending.outcome.routes = cleared;
        fleet.planner.configure(&state.settings);
        (fleet.settings, fleet.exists, fleet.saved_searching) =
            (state.settings, true, saved.searching);
        saved.alerts.into_iter().for_each(|(subject, alert)| fleet.alerts.restore(subject, alert));
        saved.closures.into_iter().for_each(|row| fleet.closures.insert(row));
        fleet.end_due_closures();
        fleet.follow_closures();
        // The store keeps an unassigned task's words, and not the closures behind them.
        fleet.pending.roads_changed = true;
        for task in &saved.past {
            fleet.standby.learn(&task.definition);
            fleet.service_times.learn(task);
        }
        saved.recent.into_iter().for_each(|task| fleet.recent.insert(task));

        for (definition, state) in saved.agents {
            let (id, mut agent) = (definition.id.clone(), LiveAgent::new(definition, state));
            agent.forget_the_future(now);
            let places = agent.definition.locations().copied().chain(agent.position());
            places.for_each(|location| fleet.remember_place(&location));
            fleet.skills.insert(Holder::Agent, &agent.definition.skills);
            fleet.agents.insert(id.clone(), agent);
            fleet.change_agent(&id, |_| {});
        }
        let covered = saved.tasks.iter().filter_map(|task| {
            let placement = task.placement.as_ref().filter(|placed| placed.how != How::Visit)?;
            Some((task.definition.id.clone(), placement.agent.clone()))
        });
        let covered: Vec<_> = covered.collect();
        for task in saved.tasks {
            let records = saved.parts.remove(&task.definition.id).unwrap_or_default();
            fleet.restore_task(task, records);
        }
        if fleet.places.is_on_map() {
            let agents: Vec<_> = fleet.agents.keys().cloned().collect();
            agents.iter().for_each(|agent| fleet.tell_planner(agent));
        }

        let mut routes: Vec<(Id, Vec<Step>)> = Vec::new();
        for stops in saved.stops.chunk_by(|a, b| a.agent == b.agent) {
            let Some(agent) = fleet.agents.get_mut(&stops[0].agent) else { continue };
            agent.stored = stops.iter().map(|row| (row.stop.clone(), row.clone())).collect();
            let steps = stops.iter().filter_map(|row| row.step.clone()).collect();
            routes.push((agent.definition.id.clone(), steps));
        }
        fleet.planner.restore(&routes, &covered, saved.searching);

        fleet.timers.summary.request();
        let outcome = fleet.finish();
        // What changed while the daemon was down is weighed at the first tick.
        fleet.agents.keys().for_each(|agent| fleet.planner.reconsider(agent));
        (fleet, outcome)
    }

    fn restore_task(&mut self, saved: SavedTask, records: Vec<Record>) {
        let SavedTask { definition, state, placement, unassigned } = saved;
        let id = definition.id.clone();
        self.remember_place(&definition.location);
        self.index(&definition);
        self.standby.learn(&definition);
        let mut task = LiveTask::new(definition, state, placement);
        task.streets = self.places.streets(&task.planned());
        if let Some(agent) = task.started_by().and_then(|agent| self.agents.get_mut(agent)) {
            agent.started.insert(id.clone());
        }
        task.records = Arc::new(records.into_iter().map(Arc::new).collect());
        self.parts.index.insert(&id, &task.records);
        self.unassigned.extend(unassigned.map(|entry| (id.clone(), entry)));
        self.pending.loose.insert(id.clone());
        let (planned, progress) = (task.planned(), task.progress());
        self.tasks.insert(id.clone(), task);
        match planned.has_parts() {
            true => self.plan_parts(&id),
            false => self.planner.put_task(planned, &progress),
        }
    }
}
