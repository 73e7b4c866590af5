//! What each agent could do for one task, to explain why it is where it is.

use crate::model::{Id, Reason};
use crate::planner::instance::{JobIx, RouteIx};
use crate::planner::search::Offer;
use crate::planner::{Bid, Planner, Prospect};
use crate::travel::UNREACHABLE;

impl Planner {
    /// How every agent stands towards this task as if it were new: the bids, the best first, and
    /// then the others, the nearest first. It works on a copy of the plan.
    pub fn prospects(&self, task: &Id) -> Vec<Prospect> {
        let job = self.instance.job_by_id.get(task);
        job.map_or_else(Vec::new, |&job| self.clone().prospects_for(job))
    }

    fn prospects_for(mut self, job: JobIx) -> Vec<Prospect> {
        self.instance.link(1);
        self.note_closest(job);
        if let Some(home) = self.route_stopping_at(job) {
            self.solution.remove_job(&self.instance, job);
            // The other stops are in the order that suits this one, which would flatter its bid.
            self.worker().straighten(home);
        }
        // As a new task, it pays nothing for leaving its agent.
        self.instance.jobs[job].home = None;
        let mut bids: Vec<(RouteIx, Bid)> = Vec::new();
        for lot in self.auction(job, None, true).lots {
            if let Some(start) = self.start_if_taken(&lot.offers) {
                let eta = Some(self.instance.time(start + 0.5).floor());
                bids.push((lot.offers[0].route, Bid { eta, ..self.bid(&lot) }));
            }
        }
        let mut others: Vec<_> = self.instance.live_crews().collect();
        others.retain(|route| bids.iter().all(|bid| bid.0 != *route));
        others.sort_by(|&a, &b| self.soonest(a, job).total_cmp(&self.soonest(b, job)));
        let refused: Vec<_> =
            others.into_iter().map(|route| (route, Err(self.obstacle(job, route)))).collect();
        let verdicts = bids.into_iter().map(|(route, bid)| (route, Ok(bid))).chain(refused);
        let prospect = |(route, verdict)| {
            let soonest = Some(self.soonest(route, job)).filter(|&start| start < UNREACHABLE / 2.0);
            let soonest = soonest.map(|start| self.instance.time(start + 0.5).floor());
            Prospect { agent: self.instance.crews[route].agent.id.clone(), soonest, verdict }
        };
        verdicts.map(prospect).collect()
    }

    /// When the job's service would begin by the best of these offers, unless all break a rule.
    fn start_if_taken(&mut self, offers: &[Offer]) -> Option<f64> {
        let (checkpoint, &Offer { route, node, .. }) =
            (self.solution.checkpoint(), offers.first()?);
        let start = self.worker().take_best(offers).then(|| self.start_of(route, node));
        self.solution.rollback(&self.instance, &checkpoint);
        start
    }

    fn start_of(&self, index: RouteIx, node: usize) -> f64 {
        let (instance, route) = (&self.instance, &self.solution.routes[index]);
        let (crew, at) =
            (&instance.crews[index], self.solution.place(node).map_or(0, |place| place.1));
        if self.solution.is_scheduled(instance) {
            return route.timings[at].start;
        }
        let on_the_way = route.stops[..=at]
            .iter()
            .map(|stop| stop.leg * crew.mode.pace + instance.nodes[stop.node].service);
        crew.ready(instance.now) + on_the_way.sum::<f64>() - instance.nodes[node].service
    }

    fn obstacle(&mut self, job: JobIx, route: RouteIx) -> (Reason, String) {
        let (reason, words) = self.worker().refusal(job, route);
        let (instance, crew) = (&self.instance, &self.instance.crews[route]);
        let (node, soonest) = (&instance.nodes[instance.jobs[job].stop], self.soonest(route, job));
        let committed =
            crew.committed.and_then(|node| instance.job_at(node)).filter(|&other| other != job);
        let words = match (reason, committed) {
            (Reason::Window, _) if node.closes < instance.now => {
                "cannot help: the task's window has closed".to_owned()
            }
            (Reason::Window, _) if soonest > node.closes => {
                let first = match () {
                    () if crew.shift_start > instance.now => "is not on shift yet, and ",
                    () if crew.progress.serving_since.is_some() => {
                        "is at work on another task, and "
                    }
                    () => "is too far away: it ",
                };
                format!("{first}cannot be there before the window closes")
            }
            (Reason::Window, Some(other)) if !words.contains("another") => {
                format!(
                    "is committed to task {:?}, and would come too late after it",
                    instance.jobs[other].task.id
                )
            }
            _ => words,
        };
        (reason, words)
    }
}
