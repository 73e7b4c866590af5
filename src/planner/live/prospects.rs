//! What each agent could do for one task, to explain why it is where it is.

use crate::model::{Id, Reason};
use crate::planner::index::{RouteIx, TaskIx};
use crate::planner::instance::has_no_way;
use crate::planner::search::Insertion;
use crate::planner::{Bid, Planner, Prospect};

impl Planner {
    /// How every agent stands towards this task as if it were new: the bids, the best first, and
    /// then the others, the nearest first. It works on a copy of the plan.
    pub fn prospects(&self, task: &Id) -> Vec<Prospect> {
        let task = self.instance.task_by_id.get(task);
        task.map_or_else(Vec::new, |&task| self.clone().prospects_for(task))
    }

    fn prospects_for(mut self, task: TaskIx) -> Vec<Prospect> {
        self.instance.link(1);
        self.note_closest(task);
        if let Some(home) = self.route_stopping_at(task) {
            self.solution.remove_task(&self.instance, task);
            // The other stops are in the order that suits this one, which would flatter its bid.
            self.worker().straighten(home);
        }
        // As a new task, it pays nothing for leaving its agent.
        self.instance.tasks[task].home = None;
        let mut bids: Vec<(RouteIx, Bid)> = Vec::new();
        for lot in self.auction(task, None, true).lots {
            if let Some(start) = self.start_if_taken(&lot.insertions) {
                let eta = Some(self.instance.time(start + 0.5).floor());
                bids.push((lot.insertions[0].route, Bid { eta, ..self.bid(&lot) }));
            }
        }
        let mut others: Vec<_> = self.instance.live_agents().collect();
        others.retain(|route| bids.iter().all(|bid| bid.0 != *route));
        others.sort_by(|&a, &b| self.soonest(a, task).total_cmp(&self.soonest(b, task)));
        let refused: Vec<_> =
            others.into_iter().map(|route| (route, Err(self.obstacle(task, route)))).collect();
        let verdicts = bids.into_iter().map(|(route, bid)| (route, Ok(bid))).chain(refused);
        let prospect = |(route, verdict)| {
            let soonest = Some(self.soonest(route, task)).filter(|&start| !has_no_way(start));
            let soonest = soonest.map(|start| self.instance.time(start + 0.5).floor());
            Prospect { agent: self.instance.agents[route].definition.id.clone(), soonest, verdict }
        };
        verdicts.map(prospect).collect()
    }

    /// When the task's service would begin by the best of these insertions, unless all break a rule.
    fn start_if_taken(&mut self, insertions: &[Insertion]) -> Option<f64> {
        let (checkpoint, &Insertion { route, node, .. }) =
            (self.solution.checkpoint(), insertions.first()?);
        let place =
            self.worker().take_best(insertions).then(|| self.solution.place(node)).flatten();
        let start =
            place.map(|(_, at)| self.solution.timetable(&self.instance, route).timings[at].start);
        self.solution.rollback(&self.instance, &checkpoint);
        start
    }

    fn obstacle(&mut self, task: TaskIx, route: RouteIx) -> (Reason, String) {
        let (reason, words) = self.worker().refusal(task, route);
        let (instance, agent) = (&self.instance, &self.instance.agents[route]);
        let (node, soonest) =
            (&instance.nodes[instance.tasks[task].stop], self.soonest(route, task));
        let committed =
            agent.committed.and_then(|node| instance.task_at(node)).filter(|&other| other != task);
        let words = match (reason, committed) {
            (Reason::Window, _) if node.closes < instance.now => {
                "cannot help: the task's window has closed".to_owned()
            }
            (Reason::Window, _) if soonest > node.closes => {
                let first = match () {
                    () if agent.shift_start > instance.now => "is not on shift yet, and ",
                    () if agent.progress.serving_since.is_some() => {
                        "is at work on another task, and "
                    }
                    () => "is too far away: it ",
                };
                format!("{first}cannot be there before the window closes")
            }
            (Reason::Window, Some(other)) if !words.contains("another") => {
                format!(
                    "is committed to task {:?}, and would come too late after it",
                    instance.tasks[other].definition.id
                )
            }
            _ => words,
        };
        (reason, words)
    }
}
