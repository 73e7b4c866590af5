//! Passes a task's priority on to those that it waits for, since whoever waits for it waits for them.

use crate::model::{Agent, Id, Task};
use crate::planner::{Links, Planner, TaskProgress};

impl Planner {
    pub(in crate::planner) fn links_of(&self, task: &Task, progress: &TaskProgress) -> Links {
        let instance = &self.instance;
        let followers = || instance.followers(&task.id).iter().map(|&it| &instance.tasks[it]);
        let mut agents = instance.live_agents().map(|route| &instance.agents[route].definition);
        let is_restricted =
            !task.after.is_empty() && (task.agent.is_some() || !task.skills.is_empty());
        Links {
            is_awaited: followers().next().is_some(),
            priority: followers().map(|follower| follower.priority).max().unwrap_or_default(),
            is_needed: followers()
                .any(|it| it.definition.value.is_none() || it.progress.links.is_needed),
            may_change_hands: is_restricted
                && agents.any(|agent| self.would_hand_over(agent, task, progress)),
        }
    }

    /// The tasks that this one waits for, and those that wait for it.
    pub(in crate::planner) fn linked_to(&self, task: &Id) -> Vec<Id> {
        let tasks = &self.instance.tasks;
        let followers = self.instance.followers(task).iter().map(|&it| &tasks[it].definition.id);
        let awaited =
            self.instance.task_by_id.get(task).into_iter().flat_map(|&it| tasks[it].awaited());
        followers.chain(awaited).cloned().collect()
    }

    /// Brings these tasks' links up to date, and then those of the tasks that they wait for.
    pub(in crate::planner) fn update_links(&mut self, mut tasks: Vec<Id>) {
        while let Some(id) = tasks.pop() {
            let Some(task) = self.instance.task_by_id.get(&id).map(|&it| &self.instance.tasks[it])
            else {
                continue;
            };
            let links = self.links_of(&task.definition, &task.progress);
            if links != task.progress.links {
                tasks.extend(task.awaited().cloned());
                self.replace_task(
                    task.definition.clone(),
                    &TaskProgress { links, ..task.progress.clone() },
                );
            }
        }
    }

    /// The same, after this agent has come or gone.
    pub(in crate::planner) fn update_links_for(&mut self, agent: &Agent) {
        let tasks = self.instance.live_tasks().take_while(|_| self.instance.uses.after);
        let tasks = tasks.map(|task| &self.instance.tasks[task]);
        let affected =
            tasks.filter(|task| self.would_hand_over(agent, &task.definition, &task.progress));
        self.update_links(affected.map(|task| task.definition.id.clone()).collect());
    }

    /// Whether the agent may not serve the task, and may serve an unstarted one that it waits for.
    fn would_hand_over(&self, agent: &Agent, task: &Task, progress: &TaskProgress) -> bool {
        let awaited = task.after.iter().filter(|id| !progress.released_by.contains(id));
        let mut awaited =
            awaited.filter_map(|id| Some(&self.instance.tasks[*self.instance.task_by_id.get(id)?]));
        awaited.any(|other| {
            !other.is_started() && agent.may_serve(&other.definition) && !agent.may_serve(task)
        })
    }
}
