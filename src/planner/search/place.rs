//! Finds a task its place, and puts it there.

use std::ops::Range;
use std::slice::from_ref;

use smallvec::SmallVec;

use super::Worker;
use super::insertion::{Extra, Inserter, Insertion, Newcomer, Shortlist};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::params::nearby::ENOUGH;
use crate::planner::params::place::{BESIDE, SHORT_ROUTE, TRIALS};

impl<'a> Worker<'a> {
    /// Adds the task's stop at the best position near it, or failing that anywhere. An iteration looks that far only if any price will do.
    pub(super) fn place(&mut self, task: TaskIx, node: NodeIx) -> bool {
        let insertions = self.insertions_near(task, node);
        self.take_best(&insertions.insertions)
            || ((self.allowance == f64::INFINITY || !self.is_iterating)
                && self.place_in(task, node, self.solution.routes.keys()))
    }

    /// Tries each of these routes, the cheapest first.
    pub fn place_in(
        &mut self,
        task: TaskIx,
        node: NodeIx,
        routes: impl Iterator<Item = RouteIx>,
    ) -> bool {
        let mut lists: Vec<_> = routes
            .map(|route| self.insertions_in(route, task, node).insertions)
            .filter(|insertions| insertions.first().is_some_and(|best| best.price < self.allowance))
            .collect();
        lists.sort_unstable_by(|a, b| a[0].price.total_cmp(&b[0].price));
        lists.iter().any(|insertions| self.take_best(insertions))
    }

    pub fn insertions_in(&self, route: RouteIx, task: TaskIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), 0.0, 0);
        for node in
            self.instance.directions(node).filter(|&it| !self.instance.is_cut_off(route, it))
        {
            self.scan_route(route, task, &self.newcomer(node), &mut shortlist);
        }
        shortlist
    }

    pub fn insertions_at_ends(&self, route: RouteIx, task: TaskIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), 0.0, 0);
        for node in self.instance.directions(node) {
            self.scan_ends(route, task, &self.newcomer(node), &mut shortlist);
        }
        shortlist
    }

    /// Whether any of these insertions breaks no rule, and adds less than `most`.
    pub fn can_take(&mut self, insertions: &[Insertion], most: f64) -> bool {
        insertions.iter().any(|insertion| {
            let (checkpoint, added) =
                self.attempt(insertion.route, |worker| worker.apply(insertion));
            self.solution.rollback(self.instance, &checkpoint);
            added.is_some_and(|added| added < most)
        })
    }

    pub(super) fn insertions_near(&mut self, task: TaskIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), self.blink, self.rng.u64(..));
        shortlist.cutoff = self.allowance;
        for node in self.instance.directions(node) {
            self.scan_near(task, node, &mut shortlist);
        }
        shortlist
    }

    #[inline(always)]
    fn scan_near(&mut self, task: TaskIx, node: NodeIx, shortlist: &mut Shortlist) {
        self.nearby.gather(self.instance, self.solution, node, &self.vicinity);
        let new = &self.newcomer(node);
        if self.nearby.stops().len() < ENOUGH {
            // An optional task seldom pays for a new route, and the spare ones stand for all.
            let is_optional = self.is_iterating && self.instance.tasks[task].forfeit.is_some();
            for (index, route) in self.solution.routes.iter_enumerated() {
                if !(is_optional && route.is_empty()) || self.vicinity.contains(index) {
                    self.scan_route(index, task, new, shortlist);
                }
            }
            return;
        }
        let mut floors = std::mem::take(&mut self.floors);
        for &route in self.nearby.routes() {
            let stops = &self.solution.routes[route];
            if floors.get(node, stops).is_some_and(|floor| floor >= shortlist.cutoff) {
                continue;
            }
            let Some(inserter) = self.inserter(route, task, new, shortlist.cutoff) else {
                continue;
            };
            let (first, last) = (self.first_open(route), stops.last());
            if last <= SHORT_ROUTE {
                shortlist.floor = f64::INFINITY;
                inserter.scan(from_ref(&(first..last + 1)), shortlist);
                floors.set(node, stops, shortlist.floor);
                continue;
            }
            let in_route = |&(other, position): &(RouteIx, usize)| {
                (other == route && position + 1 >= first).then_some(position)
            };
            let neighbours = self.nearby.stops().iter().filter_map(in_route).take(BESIDE);
            let gaps = self.gaps.iter().filter_map(|&gap| in_route(&self.solution.place(gap)?));
            let mut stretches: SmallVec<[Range<usize>; 16]> =
                neighbours.map(|at| at.max(first)..at + 2).collect();
            stretches
                .extend(gaps.map(|at| at + 1..at + 2).chain([first..first + 1, last..last + 1]));
            inserter.scan(&stretches, shortlist);
        }
        self.floors = floors;
    }

    /// Takes the insertion that is really the best. They must be in order of price.
    pub fn take_best(&mut self, insertions: &[Insertion]) -> bool {
        self.take_best_by(insertions, Self::apply)
    }

    pub(super) fn take_best_by(
        &mut self,
        insertions: &[Insertion],
        apply: impl Fn(&mut Self, &Insertion),
    ) -> bool {
        let mut best: Option<(f64, &Insertion)> = None;
        for (rank, insertion) in insertions.iter().enumerate() {
            if best.is_some_and(|(added, _)| added <= insertion.price) {
                break;
            }
            let (checkpoint, added) =
                self.attempt(insertion.route, |worker| apply(worker, insertion));
            if let Some(added) =
                added.filter(|&added| added < best.map_or(self.allowance, |best| best.0))
            {
                if insertions
                    .get(rank + 1)
                    .is_none_or(|next| added <= next.price + 1e-9 * next.price.abs())
                {
                    self.note_placed(insertion);
                    return true;
                }
                best = Some((added, insertion));
            }
            self.solution.rollback(self.instance, &checkpoint);
        }
        let Some((_, insertion)) = best else { return false };
        let (checkpoint, added) = self.attempt(insertion.route, |worker| apply(worker, insertion));
        match added {
            Some(_) => self.note_placed(insertion),
            None => self.solution.rollback(self.instance, &checkpoint),
        }
        added.is_some()
    }

    /// Makes the edit that an insertion stands for, whether or not the route can bear it.
    pub fn apply(&mut self, &Insertion { route, at, node, extra, .. }: &Insertion) {
        let instance = self.instance;
        let dropoff = || instance.task_at(node).and_then(|task| instance.tasks[task].dropoff);
        let mut insert =
            |at: usize, nodes: &[NodeIx]| self.solution.splice(instance, route, at..at, nodes);
        match extra {
            Extra::Nothing => insert(at, &[node]),
            Extra::Dropoff(later) => {
                insert(later, dropoff().as_slice());
                insert(at, &[node]);
            }
            Extra::Reloads(before, after) => {
                let nodes = [before, Some(node), dropoff(), after].into_iter().flatten();
                insert(at, &nodes.collect::<SmallVec<[_; 4]>>());
            }
        }
        if instance.agents[route].rides && at == 1 {
            self.link(route, Some(1));
        }
    }

    pub(super) fn trials(&self) -> usize {
        let uses = &self.instance.uses;
        let waits_move = uses.windows && self.solution.weights.weighs_waits();
        let starts_move = uses.varying_stops || uses.rides || uses.time_cost;
        if uses.deadlines
            || uses.breaks
            || uses.carriers
            || uses.reloads
            || waits_move
            || starts_move
        {
            TRIALS
        } else {
            1
        }
    }

    fn note_placed(&mut self, insertion: &Insertion) {
        self.active.insert(insertion.node);
        self.vicinity.insert(insertion.route);
        if self.instance.uses.after {
            self.call_followers(insertion.node);
        }
    }

    #[inline(always)]
    fn scan_route(&self, route: RouteIx, task: TaskIx, new: &Newcomer, shortlist: &mut Shortlist) {
        if let Some(inserter) = self.inserter(route, task, new, shortlist.cutoff) {
            inserter.scan(
                from_ref(&(self.first_open(route)..self.solution.routes[route].stops.len())),
                shortlist,
            );
        }
    }

    #[inline(always)]
    pub(super) fn newcomer(&self, node: NodeIx) -> Newcomer<'a> {
        Newcomer::new(self.instance, self.solution, node)
    }

    #[inline(always)]
    fn inserter<'s>(
        &'s self,
        route: RouteIx,
        task: TaskIx,
        new: &'s Newcomer,
        cutoff: f64,
    ) -> Option<Inserter<'s>> {
        let mut inserter = Inserter::new(self.instance, self.solution, route, new, cutoff)
            .filter(|_| self.may_change(route))?;
        if self.instance.agents[route].rides && self.solution.routes[route].is_empty() {
            inserter.surcharge +=
                self.transfer_insertions(route, task, 1).insertions.first()?.price;
        }
        Some(inserter)
    }

    /// The first and last open legs of a route, which no neighbour stands for.
    fn scan_ends(&self, route: RouteIx, task: TaskIx, new: &Newcomer, shortlist: &mut Shortlist) {
        let (first, last) = (self.first_open(route), self.solution.routes[route].last());
        if let Some(inserter) = self.inserter(route, task, new, shortlist.cutoff) {
            inserter
                .scan(&[first..first + 1, last..last + 1][usize::from(first == last)..], shortlist);
        }
    }
}
