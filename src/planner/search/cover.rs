//! Chooses the stops and photos that serve cover tasks, and drops those that are not needed.

use smallvec::SmallVec;

use super::Worker;
use super::insertion::Shortlist;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Role, Source};
use crate::planner::params::cover::*;

/// A stop that could be added, or a photo that could be taken at a stop that is made already.
struct Candidate {
    node: NodeIx,
    insertions: Option<Shortlist>,
    worth: f64,
}

impl Worker<'_> {
    /// Serves a cover task by the stop that costs least for all that it covers.
    pub(super) fn cover(&mut self, task: TaskIx) -> bool {
        let instance = self.instance;
        if instance.agents.is_empty() {
            return false;
        }
        let photo = instance.tasks[task].twin.filter(|&it| instance.nodes[it].role == Role::Photo);
        let own = [Some(instance.tasks[task].stop), photo];
        let mut others = self.stand_ins(task);
        self.rng.shuffle(&mut others);
        if self.rng.f64() < RANKED_SHARE {
            let shortlisted = others.len().min(RANKED);
            others[..shortlisted].sort_by_cached_key(|&node| self.price_per_cover(node).to_bits());
        }
        let greed = GREEDS[self.rng.usize(..GREEDS.len())];
        // A piece of a street is seldom served better by way of another, and roads are slow to price.
        let most = if instance.sweep(instance.tasks[task].stop).is_some() { 0 } else { STAND_INS };
        let weighed = self.rng.usize(..=most).min(others.len());
        let nodes = own.into_iter().flatten().chain(others.drain(..weighed));
        let mut candidates: SmallVec<[Candidate; 6]> =
            nodes.filter_map(|node| self.candidate(task, node, greed)).collect();
        candidates.sort_by(|a, b| a.worth.total_cmp(&b.worth));
        candidates.into_iter().any(|candidate| self.take_if_it_covers(task, candidate))
            || self.place(task, instance.tasks[task].stop)
            // It may be out of every agent's range or hours, and still be in reach.
            || others.into_iter().any(|node| self.candidate(task, node, greed).is_some_and(|other| self.take_if_it_covers(task, other)))
    }

    /// Drops the active stops and photos that nothing depends on.
    pub(super) fn prune(&mut self, stop: &dyn Fn() -> bool) {
        let instance = self.instance;
        let nearby =
            |&node: &NodeIx| [node].into_iter().chain(instance.neighbours.of(node).take(SUSPECTS));
        let mut suspects: Vec<NodeIx> = self
            .active
            .iter()
            .flat_map(nearby)
            .flat_map(|node| instance.directions(node))
            .filter(|&node| self.solution.place(node).is_some())
            .collect();
        suspects.sort_unstable();
        suspects.dedup();
        self.rng.shuffle(&mut suspects);
        for node in suspects.into_iter().take_while(|_| !stop()) {
            let Some(((route, at), slot)) = self.solution.place(node).zip(instance.task_at(node))
            else {
                continue;
            };
            if !self.may_change(route) || at < self.solution.routes[route].first_free {
                continue;
            }
            let task = &instance.tasks[slot];
            let may_go = task.target
                && at >= self.first_open(route)
                && self.could_be_covered(route, at, slot);
            if !(may_go
                && self.keep_if_within(route, 0.0, |worker| {
                    worker.solution.remove_node(instance, node)
                }))
                && instance.nodes[node].role == Role::Photo
            {
                self.keep_if_within(route, 0.0, |worker| {
                    worker.solution.splice(instance, route, at..at + 1, &[task.stop])
                });
            }
        }
    }

    /// Whether anything but its own stop and legs would cover the task at this position.
    fn could_be_covered(&self, index: RouteIx, at: usize, task: TaskIx) -> bool {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let reaches = |from: usize, to: usize| {
            instance.reaches(index, Source::Leg(route.node(from), route.node(to)), task)
        };
        let own = u32::from(reaches(at - 1, at)) + u32::from(reaches(at, at + 1));
        self.solution.coverage.count(task) > own || reaches(at - 1, at + 1)
    }

    /// The stops not yet made that may bring this task within reach.
    fn stand_ins(&self, task: TaskIx) -> Vec<NodeIx> {
        let (instance, stop) = (self.instance, self.instance.tasks[task].stop);
        let (point, radius) = (&instance.points[stop], instance.widest_radius());
        let is_near = |node: &NodeIx| instance.chord(*node, stop) <= radius;
        let mut nodes: Vec<_> = instance.neighbours.of(stop).take_while(is_near).collect();
        if nodes.len() == instance.neighbours.of(stop).count() {
            nodes.extend(
                point
                    .iter()
                    .flat_map(|point| instance.neighbours.around(point))
                    .skip(nodes.len())
                    .take(LOOKED_AT)
                    .take_while(is_near),
            );
        } else if instance.uses.passing {
            // A leg to a stop further on may pass it.
            nodes.extend(instance.neighbours.of(stop).skip(nodes.len()).take(STAND_INS));
        }
        nodes.extend(instance.photos_of(task));
        nodes.retain(|&node| {
            let Some(owner) = instance.task_at(node) else { return false };
            let role = instance.nodes[node].role;
            let useful = role == Role::Photo
                || (role == Role::Visit
                    && instance.tasks[owner].target
                    && self.solution.stop_of(instance, owner).is_none());
            let (own, other) = (&instance.nodes[stop], &instance.nodes[node]);
            let is_in_time = !instance.uses.exposures
                || (other.opens <= own.closes && own.opens <= other.closes);
            useful && is_in_time && owner != task && self.solution.place(node).is_none()
        });
        nodes
    }

    /// A rough guess at what a stop costs for each task that it would newly cover.
    fn price_per_cover(&mut self, node: NodeIx) -> f64 {
        let (solution, route) =
            (&mut *self.solution, self.vicinity.first().copied().unwrap_or_default());
        let reach = solution.coverage.reach(self.instance, route, Source::Stop(node));
        let covered = reach.iter().filter(|&&task| solution.unserved.contains(task)).count();
        (solution.weights.cost * self.instance.nodes[node].photo_cost
            + ROUGH_STOP * solution.weights.unit)
            / (1 + covered) as f64
    }

    fn candidate(&mut self, task: TaskIx, node: NodeIx, greed: f64) -> Option<Candidate> {
        let (instance, owner) = (self.instance, self.instance.nodes[node].task());
        let (route, price, insertions, legs) = match self
            .solution
            .stop_of(instance, owner)
            .and_then(|stop| self.solution.place(stop))
        {
            Some((route, _)) => {
                (route, self.solution.weights.cost * instance.nodes[node].photo_cost, None, None)
            }
            None => {
                let insertions = self.insertions_near(owner, node);
                let best = *insertions.insertions.first()?;
                let route = &self.solution.routes[best.route];
                let legs = [
                    Source::Leg(route.node(best.at - 1), best.node),
                    Source::Leg(best.node, route.node(best.at)),
                ];
                (best.route, best.price, Some(insertions), instance.uses.passing.then_some(legs))
            }
        };
        let counts_legs = self.rng.f64() < self.boldness();
        let solution = &mut *self.solution;
        let (mut newly_covered, mut covers_task) =
            (usize::from(solution.unserved.contains(owner)), owner == task);
        let mut most = 0;
        for source in [Source::Stop(node)].into_iter().chain(legs.into_iter().flatten()) {
            if covers_task && !counts_legs && source != Source::Stop(node) {
                break;
            }
            let reach = solution.coverage.reach(instance, route, source);
            covers_task |= reach.contains(&task);
            // A stop and its legs overlap, so the largest of them stands for all.
            most = most.max(
                reach
                    .iter()
                    .filter(|&&other| other != owner && solution.unserved.contains(other))
                    .count(),
            );
        }
        newly_covered += most;
        let worth = price.max(0.0) / (newly_covered.max(1) as f64).powf(greed)
            * (1.0 + NOISE * self.rng.f64());
        (covers_task && self.may_change(route)).then_some(Candidate { node, insertions, worth })
    }

    fn take_if_it_covers(
        &mut self,
        task: TaskIx,
        Candidate { node, insertions, .. }: Candidate,
    ) -> bool {
        let (instance, checkpoint) = (self.instance, self.solution.checkpoint());
        let visit = instance.tasks[instance.nodes[node].task()].stop;
        let taken = match (insertions, self.solution.place(visit)) {
            (Some(insertions), _) => self.take_best(&insertions.insertions),
            (None, Some((route, at))) => {
                self.active.insert(node);
                self.attempt(route, |worker| {
                    worker.solution.splice(instance, route, at..at + 1, &[node])
                })
                .1
                .is_some()
            }
            (None, None) => false,
        };
        self.solution.sync_coverage(instance);
        let covered = taken && !self.solution.unserved.contains(task);
        if !covered {
            self.solution.rollback(instance, &checkpoint);
            self.solution.sync_coverage(instance);
        }
        covered
    }
}
