//! Places tasks that wait for others, and those that they wait for.

use super::Worker;
use crate::planner::index::{NodeIx, TaskIx};

impl Worker<'_> {
    /// Stops at a task behind those that it waits for or, if that can be, where its followers can join it.
    pub(super) fn place_in_order(&mut self, task: TaskIx) -> bool {
        let (instance, solution) = (self.instance, &*self.solution);
        let (data, node) = (&instance.tasks[task], instance.tasks[task].stop);
        let route_of_awaited = |task| {
            instance
                .awaited(task)
                .flatten()
                .find_map(|awaited| solution.route_stopping_at(instance, awaited))
        };
        if data.awaited().next().is_some() {
            let route = route_of_awaited(task);
            return self.place_in(task, node, route.into_iter());
        }
        let followers = instance.followers(&data.definition.id);
        let follower =
            self.rng.choice(followers).filter(|&&it| instance.tasks[it].forfeit.is_none());
        let routes: Vec<_> = match follower.map(|&follower| (follower, route_of_awaited(follower)))
        {
            Some((_, Some(route))) => vec![route],
            Some((follower, None)) if instance.tasks[follower].restricted => instance
                .live_agents()
                .filter(|&route| instance.may_serve(route, follower))
                .collect(),
            _ => Vec::new(),
        };
        self.place_in(task, node, routes.into_iter()) || self.place(task, node)
    }

    /// Queues the unserved tasks that this one waits for, and says whether there are any.
    /// It is freed again when one of them is placed.
    pub(super) fn queue_awaited(&mut self, task: TaskIx, called: &mut Vec<TaskIx>) -> bool {
        let unserved = &self.solution.unserved;
        let awaited = || self.instance.awaited(task).flatten().filter(|&it| unserved.contains(it));
        if awaited().next().is_none() {
            return false;
        }
        if !called.contains(&task) {
            called.push(task);
            self.queue.extend(awaited());
        }
        true
    }

    /// Frees the unserved tasks that wait for the task at this node.
    pub(super) fn call_followers(&mut self, node: NodeIx) {
        let (instance, solution) = (self.instance, &mut *self.solution);
        if let Some(task) = instance.task_at(node) {
            let followers = instance.followers(&instance.tasks[task].definition.id).iter();
            solution.freed.extend(followers.filter(|&&it| solution.unserved.contains(it)));
        }
    }
}
