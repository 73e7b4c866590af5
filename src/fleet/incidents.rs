//! Who has already been to an incident. The planner keeps its open tasks apart.

use std::collections::BTreeSet;

use super::Fleet;
use crate::model::{Id, Task};

impl Fleet {
    /// For a task that joins its incident. The open ones remember what the fleet has forgotten.
    pub(super) fn incident_agents(&self, task: &Task) -> Vec<Id> {
        let Some(incident) = &task.incident else { return Vec::new() };
        let other = self.incidents.of(incident).find_map(|id| self.tasks.get(id));
        let known = other.into_iter().flat_map(|other| &other.state.progress.incident_agents);
        let agents: BTreeSet<_> = known.chain(self.recent.agents_at(incident)).collect();
        agents.into_iter().cloned().collect()
    }

    /// The agent has done this task.
    pub(super) fn bar_from_incident(&mut self, task: &Task, agent: &Id) {
        task.incident.iter().for_each(|incident| self.tell_incident(incident, agent, true));
    }

    /// The agent has not done this task after all, though it may have done another.
    pub(super) fn readmit_to_incident(&mut self, task: &Task, agent: &Id) {
        if let Some(incident) = &task.incident
            && !self.recent.agents_at(incident).any(|other| other == agent)
        {
            self.tell_incident(incident, agent, false);
        }
    }

    fn tell_incident(&mut self, incident: &Id, agent: &Id, has_been: bool) {
        let is_news = |id: &&Id| {
            let agents = self.tasks.get(*id).map(|task| &task.state.progress.incident_agents);
            agents.is_some_and(|agents| agents.contains(agent) != has_been)
        };
        for id in self.incidents.of(incident).filter(is_news).cloned().collect::<Vec<_>>() {
            self.change_task(&id, |task| {
                let agents = &mut task.state.progress.incident_agents;
                agents.retain(|other| other != agent);
                agents.extend(has_been.then(|| agent.clone()));
            });
        }
    }
}
