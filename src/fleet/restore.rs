//! Builds a fleet from what is on disk.

use super::rows::{FleetState, Saved, SavedTask};
use super::state::{How, LiveAgent, LiveTask};
use super::{Fleet, Outcome, RouteMessage};
use crate::model::{Id, Time};
use crate::planner::Step;

impl Fleet {
    /// Takes up where the store left off. The outcome issues every route again, with the same stops
    /// and a new revision, so that devices accept it even if the database is an older backup.
    pub fn restore(saved: Saved, now: Time) -> (Self, Outcome) {
        let mut fleet = Self::new(saved.fleet, now);
        if let Some(roads) = saved.roads {
            fleet.places.set_roads(roads);
        }
        let Some(FleetState { settings, searching }) = saved.state.clone() else {
            return (fleet, Outcome::default());
        };
        fleet.planner.configure(&settings);
        (fleet.settings, fleet.exists, fleet.written) = (settings, true, saved.state);
        fleet.revision = saved.revision;
        // A crash may have come between an agent's removal and the clearing of its route.
        let cleared = saved.departed.into_iter().map(|agent| RouteMessage { agent, route: None });
        fleet.pending.outcome.routes.extend(cleared);

        for (definition, state) in saved.agents {
            let (id, mut agent) = (definition.id.clone(), LiveAgent::new(definition, state));
            agent.forget_the_future(now);
            let places = agent.definition.locations().copied().chain(agent.position());
            places.for_each(|location| fleet.remember_place(&location));
            fleet.agents.insert(id.clone(), agent);
            fleet.change_agent(&id, |_| {});
        }
        let covered = saved.tasks.iter().filter_map(|task| {
            let placement = task.placement.as_ref().filter(|placed| placed.how != How::Visit)?;
            Some((task.definition.id.clone(), placement.agent.clone()))
        });
        let covered: Vec<_> = covered.collect();
        saved.tasks.into_iter().for_each(|task| fleet.restore_task(task));

        let mut routes: Vec<(Id, Vec<Step>)> = Vec::new();
        for stops in saved.stops.chunk_by(|a, b| a.agent == b.agent) {
            let Some(agent) = fleet.agents.get_mut(&stops[0].agent) else { continue };
            agent.stored = stops.iter().map(|row| (row.stop.clone(), row.clone())).collect();
            let steps = stops.iter().filter_map(|row| row.step.clone()).collect();
            routes.push((agent.definition.id.clone(), steps));
        }
        fleet.planner.restore(&routes, &covered, searching);

        fleet.timers.summary.request();
        let outcome = fleet.finish();
        (fleet, outcome)
    }

    fn restore_task(&mut self, saved: SavedTask) {
        let SavedTask { definition, state, placement, unassigned } = saved;
        let id = definition.id.clone();
        self.remember_place(&definition.location);
        self.targets.insert(&definition);
        let holder = placement.as_ref().map(|placement| placement.agent.clone());
        let task = LiveTask { definition, state, placement, holder };
        if let Some(agent) = task.started_by().and_then(|agent| self.agents.get_mut(agent)) {
            agent.started.insert(id.clone());
        }
        self.planner.put_task(task.planned(), &task.state.progress);
        self.unassigned.extend(unassigned.map(|entry| (id.clone(), entry)));
        self.pending.loose.insert(id.clone());
        self.tasks.insert(id, task);
    }
}
