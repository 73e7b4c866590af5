//! What becomes of work that no road leads to.
//!
//! The planner gives up any unstarted task that it cannot reach. What it may not give up, such as
//! an agent's end or a load on board, is kept from it here until there is a way again.

use std::collections::BTreeMap;

use super::alerts::Subject;
use super::state::{LiveAgent, LiveTask};
use super::{AlertKind, Fleet};
use crate::model::{Id, Location, Reason, Unassigned};
use crate::planner::{AgentProgress, CutOff, Step};
use crate::travel::roads::Obstacle;

/// What keeps one agent from the places that it is bound for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hindrances {
    /// By the task whose load it has on board.
    dropoffs: BTreeMap<Id, Obstacle>,
    end: Option<Obstacle>,
    /// From every site, while it is to end empty.
    unloading: Option<Obstacle>,
    /// It is at work here, although no road leads here from its position.
    scene: Option<Location>,
}

impl Hindrances {
    pub fn is_clear(&self) -> bool {
        *self == Self::default()
    }

    /// How many loads it has on board and cannot drop off.
    pub fn loads(&self) -> usize {
        self.dropoffs.len()
    }

    pub fn bar_its_end(&self) -> bool {
        self.end.is_some()
    }

    /// For its crew and its dispatcher.
    pub fn words(&self) -> Option<String> {
        let dropoffs = self.dropoffs.iter().map(|(task, obstacle)| {
            obstacle.words(format_args!("the dropoff of task {task:?}"))
                + ", so its load stays on board"
        });
        let unloading = self.unloading.iter().map(|it| it.words("every place to unload"));
        let end = self.end.iter().map(|obstacle| obstacle.words("the end of the route"));
        let all: Vec<_> = dropoffs.chain(unloading).chain(end).collect();
        (!all.is_empty()).then(|| all.join("; "))
    }
}

impl Fleet {
    /// Follows the agent through what it may not give up, in the order of its route.
    pub(super) fn survey(&self, agent: &LiveAgent) -> Hindrances {
        let mut found = Hindrances::default();
        let position = agent.position().filter(|_| self.places.is_on_map() && !agent.is_riding());
        let (Some(mut here), definition) = (position, &agent.definition) else { return found };
        let obstacle = |from: &Location, to: &Location| {
            self.places.travel().obstacle_for(definition, from, to)
        };
        let steps = self.planner.steps(&definition.id);
        let mut started: Vec<_> =
            agent.started.iter().filter_map(|id| self.tasks.get(id)).collect();
        started.sort_by_key(|task| {
            let is_its_dropoff = |step: &Step| matches!(step, Step::Dropoff(id) if id == task.id());
            steps.iter().position(is_its_dropoff).unwrap_or(steps.len())
        });

        let set_down = steps.iter().filter_map(|step| match step {
            Step::Await(rider) => self.agents.get(rider)?.state.progress.base,
            _ => None,
        });
        let served = started.iter().filter(|task| !task.is_picked_up());
        for scene in set_down.chain(served.map(|task| task.planned().location)) {
            found.scene = obstacle(&here, &scene).map(|_| scene).or(found.scene);
            here = scene;
        }
        for task in started {
            let Some(dropoff) = &task.definition.dropoff else { continue };
            match obstacle(&here, &dropoff.location) {
                Some(obstacle) => drop(found.dropoffs.insert(task.id().clone(), obstacle)),
                None => here = dropoff.location,
            }
        }
        found.unloading = self.places.travel().obstacle_to_unloading(definition, &here);
        found.end = agent.end().and_then(|end| obstacle(&here, &end));
        found
    }

    /// Tells the planner how the agent stands, without what it cannot get to.
    pub(super) fn tell_planner(&mut self, id: &Id) {
        let Some(new) = self.agents.get(id).map(|agent| self.survey(agent)) else { return };
        let Some(agent) = self.agents.get_mut(id) else { return };
        let old = std::mem::replace(&mut agent.hindrances, new.clone());
        let mut cut_off = CutOff {
            end: new.end.is_some(),
            reloads: new.unloading.is_some(),
            ..CutOff::default()
        };
        for task in new.dropoffs.keys().filter_map(|task| self.tasks.get(task)) {
            cut_off.load.add(&task.definition.pickup);
            self.planner.remove_task(task.id());
            self.pending.loose.insert(task.id().clone());
        }
        let progress = &agent.state.progress;
        let position = new.scene.or(progress.position);
        let progress = AgentProgress { cut_off, position, ..progress.clone() };
        self.planner.put_agent(agent.definition.clone(), &progress);
        let freed = old.dropoffs.keys().filter(|task| !new.dropoffs.contains_key(*task));
        for task in freed.filter_map(|task| self.tasks.get(task)) {
            self.planner.put_task(task.planned(), &task.progress());
        }
    }

    /// What keeps the agent that has this task on board from its dropoff.
    pub(super) fn holding_up(&self, task: &LiveTask) -> Option<&Obstacle> {
        self.agents.get(task.started_by()?)?.hindrances.dropoffs.get(task.id())
    }

    /// Why a load on board is in no route.
    pub(super) fn why_held(&self, id: &Id) -> Option<Unassigned> {
        let task = self.tasks.get(id)?;
        let (agent, obstacle) = (task.started_by()?, self.holding_up(task)?);
        let detail =
            format!("it stays on board agent {agent:?}: {}", obstacle.words("its dropoff"));
        let closures = obstacle.closure().into_iter().cloned().collect();
        Some(Unassigned { closures, ..Unassigned::new(id.clone(), Reason::Unreachable, detail) })
    }

    /// The planner's entry, with what stands in the way if the task is unreachable.
    pub(super) fn with_obstacle(&self, entry: Unassigned) -> Unassigned {
        let id = &entry.task;
        let task = self.tasks.get(id).filter(|task| self.holding_up(task).is_none());
        let Some(task) = task.filter(|_| entry.reason == Reason::Unreachable) else { return entry };
        let is_untouched = !self.pending.roads_changed && !self.pending.write_tasks.contains(id);
        match self.unassigned.get(id) {
            _ if !self.places.is_on_map() => entry,
            Some(known) if known.reason == entry.reason && is_untouched => known.clone(),
            _ => {
                let agents = self.agents.values().map(|it| (&*it.definition, it.position()));
                self.places.travel().with_obstacle(entry, &task.planned(), agents)
            }
        }
    }

    pub(super) fn watch_way(&mut self, id: &Id) {
        let words = self.agents.get(id).and_then(|agent| agent.hindrances.words());
        self.alert_if(AlertKind::CutOff, &Subject::Agent(id.clone()), None, words);
    }
}
