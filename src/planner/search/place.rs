//! Finds a job its place, and puts it there.

use std::ops::Range;
use std::slice::from_ref;

use smallvec::SmallVec;

use super::Worker;
use super::quote::{Extra, Offer, Quote, Shortlist};
use crate::planner::instance::{JobIx, NodeIx, RouteIx};

/// A route of up to this many stops is scanned whole; a longer one only beside the node's neighbours.
const SHORT_ROUTE: usize = 30;
const BESIDE: usize = 6;
/// How many offers are tried in full, where prices are only estimates.
const TRIALS: usize = 5;

impl<'a> Worker<'a> {
    /// Adds the job's stop at the best position near it, or failing that anywhere.
    pub(super) fn place(&mut self, job: JobIx, node: NodeIx) -> bool {
        let offers = self.offers_near(job, node);
        self.take_best(&offers.offers) || self.place_in(job, node, 0..self.solution.routes.len())
    }

    /// Tries each of these routes, the cheapest first.
    pub fn place_in(
        &mut self,
        job: JobIx,
        node: NodeIx,
        routes: impl Iterator<Item = RouteIx>,
    ) -> bool {
        let mut lists: Vec<_> = routes
            .map(|route| self.offers_in(route, job, node).offers)
            .filter(|offers| !offers.is_empty())
            .collect();
        lists.sort_unstable_by(|a, b| a[0].price.total_cmp(&b[0].price));
        lists.iter().any(|offers| self.take_best(offers))
    }

    pub fn offers_in(&self, route: RouteIx, job: JobIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), 0.0, 0);
        self.scan_route(route, job, node, &mut shortlist);
        shortlist
    }

    pub fn offers_at_ends(&self, route: RouteIx, job: JobIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), 0.0, 0);
        self.scan_ends(route, job, node, &mut shortlist);
        shortlist
    }

    /// Whether any of these offers breaks no rule.
    pub fn can_take(&mut self, offers: &[Offer]) -> bool {
        offers.iter().any(|offer| {
            let (checkpoint, added) = self.attempt(offer.route, |worker| worker.apply(offer));
            self.solution.rollback(self.instance, &checkpoint);
            added.is_some()
        })
    }

    pub(super) fn offers_near(&mut self, job: JobIx, node: NodeIx) -> Shortlist {
        let mut shortlist = Shortlist::new(self.trials(), self.blink, self.rng.u64(..));
        let routes = self.solution.routes.len();
        self.nearby.gather(self.instance, self.solution, node, &self.vicinity);
        if self.nearby.stops().len() < super::nearby::ENOUGH {
            (0..routes).for_each(|route| self.scan_route(route, job, node, &mut shortlist));
            return shortlist;
        }
        for &route in self.nearby.routes() {
            let Some(quote) = self.quote(route, job, node, shortlist.cutoff) else { continue };
            let (first, last) = (self.first_open(route), self.solution.routes[route].last());
            if last <= SHORT_ROUTE {
                quote.scan(from_ref(&(first..last + 1)), &mut shortlist);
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
            quote.scan(&stretches, &mut shortlist);
        }
        shortlist
    }

    /// Takes the offer that is really the best. They must be in order of price.
    pub fn take_best(&mut self, offers: &[Offer]) -> bool {
        self.take_best_by(offers, Self::apply)
    }

    pub(super) fn take_best_by(
        &mut self,
        offers: &[Offer],
        apply: impl Fn(&mut Self, &Offer),
    ) -> bool {
        let mut best: Option<(f64, &Offer)> = None;
        for (rank, offer) in offers.iter().enumerate() {
            if best.is_some_and(|(added, _)| added <= offer.price) {
                break;
            }
            let (checkpoint, added) = self.attempt(offer.route, |worker| apply(worker, offer));
            if let Some(added) = added.filter(|&added| best.is_none_or(|best| added < best.0)) {
                if offers
                    .get(rank + 1)
                    .is_none_or(|next| added <= next.price + 1e-9 * next.price.abs())
                {
                    self.note_placed(offer);
                    return true;
                }
                best = Some((added, offer));
            }
            self.solution.rollback(self.instance, &checkpoint);
        }
        let Some((_, offer)) = best else { return false };
        let (checkpoint, added) = self.attempt(offer.route, |worker| apply(worker, offer));
        match added {
            Some(_) => self.note_placed(offer),
            None => self.solution.rollback(self.instance, &checkpoint),
        }
        added.is_some()
    }

    /// Makes the edit that an offer stands for, whether or not the route can bear it.
    pub fn apply(&mut self, &Offer { route, at, node, extra, .. }: &Offer) {
        let instance = self.instance;
        let dropoff = || instance.job_at(node).and_then(|job| instance.jobs[job].dropoff);
        let mut insert =
            |at: usize, nodes: &[NodeIx]| self.solution.splice(instance, route, at..at, nodes);
        match extra {
            Extra::Nothing => insert(at, &[node]),
            Extra::Dropoff(later) => {
                insert(later, dropoff().as_slice());
                insert(at, &[node]);
            }
            Extra::ReloadBefore(site) => match dropoff() {
                Some(dropoff) => insert(at, &[site, node, dropoff]),
                None => insert(at, &[site, node]),
            },
            Extra::ReloadAfter(site) => insert(at, &[node, site]),
        }
        if instance.crews[route].rides && at == 1 {
            self.link(route, Some(1));
        }
    }

    pub(super) fn trials(&self) -> usize {
        let uses = &self.instance.uses;
        let waits_move = uses.windows && self.solution.weights.weighs_waits();
        if uses.deadlines
            || uses.breaks
            || uses.carriers
            || uses.reloads
            || uses.dropoffs
            || waits_move
        {
            TRIALS
        } else {
            1
        }
    }

    fn note_placed(&mut self, offer: &Offer) {
        self.restless.insert(offer.node);
        self.vicinity.insert(offer.route);
    }

    #[inline(always)]
    fn scan_route(&self, route: RouteIx, job: JobIx, node: NodeIx, shortlist: &mut Shortlist) {
        if let Some(quote) = self.quote(route, job, node, shortlist.cutoff) {
            quote.scan(
                from_ref(&(self.first_open(route)..self.solution.routes[route].stops.len())),
                shortlist,
            );
        }
    }

    #[inline(always)]
    fn quote(&self, route: RouteIx, job: JobIx, node: NodeIx, cutoff: f64) -> Option<Quote<'_>> {
        let mut quote = Quote::for_job(self.instance, self.solution, route, job, node, cutoff)
            .filter(|_| self.may_change(route))?;
        if self.instance.crews[route].rides && self.solution.routes[route].is_empty() {
            quote.entry += self.transfer_offers(route, job, 1).offers.first()?.price;
        }
        Some(quote)
    }

    /// The first and last open legs of a route, which no neighbour stands for.
    fn scan_ends(&self, route: RouteIx, job: JobIx, node: NodeIx, shortlist: &mut Shortlist) {
        let (first, last) = (self.first_open(route), self.solution.routes[route].last());
        if let Some(quote) = self.quote(route, job, node, shortlist.cutoff) {
            quote
                .scan(&[first..first + 1, last..last + 1][usize::from(first == last)..], shortlist);
        }
    }
}
