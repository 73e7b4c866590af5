//! A plan under change: routes that are edited in place, evaluated as needed, and rolled back.

mod breaks;
mod coverage;
mod evaluate;
mod journal;
mod loads;
mod route;
mod schedule;

use std::ops::Range;

pub use coverage::sources;
pub use journal::Checkpoint;
pub use loads::{Room, excess};
pub use route::{Faults, Route, Stop, Sums, Tally};

use super::instance::{Instance, JobIx, NodeIx, RANKS, Role, RouteIx};
use super::objective::{Missing, Phase, Score, Weights};
use super::set::IndexSet;
use coverage::Coverage;
use journal::Journal;

/// Rounding must not break a limit that is met exactly.
pub const TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub struct Solution {
    pub routes: Vec<Route>,
    pub weights: Weights,
    /// The sum of the routes' tallies.
    pub totals: Tally,
    pub unserved: IndexSet,
    pub missing: Missing,
    /// Jobs that have become unserved since somebody last emptied this.
    pub freed: Vec<JobIx>,
    pub coverage: Coverage,
    /// Routes that have been edited since somebody last emptied this.
    pub edited: IndexSet,
    places: Vec<Place>,
    /// Routes whose evaluation is out of date.
    stale: IndexSet,
    journal: Journal,
}

/// Where a node stands. Reloads have no one place, and ends none that is kept.
#[derive(Debug, Clone, Copy)]
struct Place {
    route: u32,
    position: u32,
}

const UNPLACED: Place = Place { route: u32::MAX, position: 0 };

impl Solution {
    pub fn new(weights: Weights) -> Self {
        Self {
            routes: Vec::new(),
            weights,
            totals: Tally::default(),
            unserved: IndexSet::default(),
            missing: Missing([0; RANKS]),
            freed: Vec::new(),
            coverage: Coverage::default(),
            edited: IndexSet::default(),
            places: Vec::new(),
            stale: IndexSet::default(),
            journal: Journal::default(),
        }
    }

    /// Takes in a job that has just been added to the instance.
    pub fn admit_job(&mut self, instance: &Instance, job: JobIx) {
        self.places.resize(instance.nodes.len(), UNPLACED);
        self.coverage.admit(instance, job);
        self.reckon(instance, job);
    }

    /// Lets go of a job that is in no route and is about to leave the instance.
    pub fn dismiss_job(&mut self, instance: &Instance, job: JobIx) {
        self.coverage.dismiss(job);
        if self.unserved.remove(job) {
            self.missing.0[instance.jobs[job].rank()] -= 1;
        }
    }

    /// Gives an empty route to a crew that has just been added, replaced or removed.
    pub fn admit_crew(&mut self, instance: &Instance, route: RouteIx) {
        self.places.resize(instance.nodes.len(), UNPLACED);
        self.routes.resize_with(instance.crews.len(), Route::default);
        let crew = &instance.crews[route];
        self.routes[route].stops =
            [crew.start, crew.end].map(|node| Stop { node, leg: 0.0 }).to_vec();
        self.routes[route].first_free = 1;
        self.remeasure(instance, route);
    }

    #[inline(always)]
    pub fn place(&self, node: NodeIx) -> Option<(RouteIx, usize)> {
        let Place { route, position } = self.places[node];
        (route != UNPLACED.route).then_some((route as RouteIx, position as usize))
    }

    /// The same without a branch: a node in no route is in one past the last.
    #[inline(always)]
    pub fn place_or_beyond(&self, node: NodeIx) -> (RouteIx, usize) {
        let Place { route, position } = self.places[node];
        ((route as RouteIx).min(self.routes.len()), position as usize)
    }

    /// The node by which a route stops at this job.
    #[inline(always)]
    pub fn stop_of(&self, instance: &Instance, job: JobIx) -> Option<NodeIx> {
        let job = &instance.jobs[job];
        if self.place(job.stop).is_some() {
            Some(job.stop)
        } else {
            job.photo.filter(|&photo| self.place(photo).is_some())
        }
    }

    /// The route that serves this job, by a stop or from a distance.
    pub fn server(&self, instance: &Instance, job: JobIx) -> Option<RouteIx> {
        match self.stop_of(instance, job) {
            Some(node) => self.place(node).map(|(route, _)| route),
            None => self.coverage.holder(instance, job),
        }
    }

    /// What the search minimises, among plans that miss the same tasks.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        let charge = &self.coverage.charge;
        self.totals.value + charge.waits + self.weights.lateness * charge.lateness
    }

    pub fn score(&self, instance: &Instance) -> Score {
        self.weights.score(instance, self)
    }

    pub fn makespan(&self) -> f64 {
        self.routes.iter().fold(0.0, |latest, route| route.tally.duration.max(latest))
    }

    pub fn working_routes(&self) -> usize {
        self.routes.iter().filter(|route| !route.is_empty()).count()
    }

    pub fn stop_count(&self) -> usize {
        self.routes.iter().map(|route| route.stops.len() - 2).sum()
    }

    /// Sets the weights for the plan as it stands, and evaluates every route under them.
    pub fn retune(&mut self, instance: &Instance, phase: Phase) {
        self.refresh(instance);
        // The weights read the tallies, whose waits are weighted: a change of those takes two rounds.
        for _ in 0..2 {
            let weighed_waits = self.weights.weighs_waits();
            self.weights = self.weights.tuned(instance, self, phase);
            self.reevaluate(instance);
            if weighed_waits == self.weights.weighs_waits() {
                break;
            }
        }
    }

    /// Evaluates every route afresh, which also clears the rounding that totals gather.
    pub fn reevaluate(&mut self, instance: &Instance) {
        self.touch_all(instance);
        self.refresh(instance);
        self.totals = Tally::default();
        self.routes.iter().for_each(|route| self.totals.add(&route.tally, 1.0));
        self.sync_coverage(instance);
    }

    pub fn touch_all(&mut self, instance: &Instance) {
        (0..self.routes.len()).for_each(|route| self.touch(instance, route));
    }

    /// Measures a route's legs and sums again, after its crew or its jobs' homes have changed.
    pub fn remeasure(&mut self, instance: &Instance, route: RouteIx) {
        let (crew, stops) = (&instance.crews[route], &mut self.routes[route].stops);
        let travels = stops.len() > 2 || crew.is_under_way();
        for position in 1..stops.len() {
            stops[position].leg = if travels {
                instance.distance(crew, stops[position - 1].node, stops[position].node)
            } else {
                0.0
            };
        }
        self.routes[route].sums = sums_of(instance, route, &self.routes[route].stops[1..]);
        self.touch(instance, route);
    }

    /// Puts `nodes` in place of the stops at `range`. Call `refresh` before reading any figure.
    pub fn splice(
        &mut self,
        instance: &Instance,
        route: RouteIx,
        range: Range<usize>,
        nodes: &[NodeIx],
    ) {
        let (crew, old) = (&instance.crews[route], &self.routes[route]);
        let mut stops = std::mem::take(&mut self.journal.spare);
        let mut previous = old.node(range.start - 1);
        for &node in nodes.iter().chain([&old.node(range.end)]) {
            stops.push(Stop { node, leg: instance.distance(crew, previous, node) });
            previous = node;
        }
        if nodes.is_empty() && range.len() + 2 == old.stops.len() && !crew.is_under_way() {
            stops[0].leg = 0.0;
        }
        let mut sums = old.sums;
        sums.add(&sums_of(instance, route, &old.stops[range.start..=range.end]), -1.0);
        sums += sums_of(instance, route, &stops);
        self.replace(instance, route, range.start..range.end + 1, &stops, sums, true);
        stops.clear();
        self.journal.spare = stops;
    }

    /// Puts `stops` in place of those at `range`, as part of a move that keeps every node in some route.
    /// The last stop of both is the same node, with a new leg.
    pub fn rearrange(
        &mut self,
        instance: &Instance,
        route: RouteIx,
        range: Range<usize>,
        stops: &[Stop],
        same_nodes: bool,
    ) {
        let (old, mut sums) = (&self.routes[route].stops[range.clone()], self.routes[route].sums);
        if same_nodes {
            let length = |stops: &[Stop]| stops.iter().map(|stop| stop.leg).sum::<f64>();
            sums.distance += length(stops) - length(old);
        } else {
            sums.add(&sums_of(instance, route, old), -1.0);
            sums += sums_of(instance, route, stops);
        }
        self.replace(instance, route, range, stops, sums, false);
    }

    /// Takes out the stop at this node, if it is in a route.
    pub fn remove_node(&mut self, instance: &Instance, node: NodeIx) {
        if let Some((route, position)) = self.place(node) {
            self.remove_at(instance, route, position);
        }
    }

    pub fn remove_at(&mut self, instance: &Instance, route: RouteIx, position: usize) {
        self.splice(instance, route, position..position + 1, &[]);
        let first_free = &mut self.routes[route].first_free;
        *first_free -= usize::from(position < *first_free);
    }

    /// Gives these routes these nodes, but for jobs that some route stops at by then.
    pub fn overwrite_routes<'n>(
        &mut self,
        instance: &Instance,
        routes: impl Iterator<Item = (RouteIx, &'n [NodeIx])>,
    ) {
        let changed: Vec<_> = routes
            .filter(|(route, nodes)| !self.routes[*route].nodes().eq(nodes.iter().copied()))
            .collect();
        for &(route, _) in &changed {
            self.splice(instance, route, 1..self.routes[route].last(), &[]);
        }
        for (route, nodes) in changed {
            let is_taken = |node: NodeIx| match instance.nodes[node].role {
                Role::Transfer => self.place(node).is_some(),
                _ => instance.job_at(node).is_some_and(|job| self.stop_of(instance, job).is_some()),
            };
            let nodes: Vec<_> = nodes.iter().copied().filter(|&node| !is_taken(node)).collect();
            self.splice(instance, route, 1..1, &nodes);
            let route = &mut self.routes[route];
            route.first_free = route.first_free.min(route.last());
        }
        self.refresh(instance);
        self.sync_coverage(instance);
    }

    pub fn remove_job(&mut self, instance: &Instance, job: JobIx) {
        let job = &instance.jobs[job];
        [job.dropoff, Some(job.stop), job.photo]
            .into_iter()
            .flatten()
            .for_each(|node| self.remove_node(instance, node));
    }

    /// Whether this route, or one that shares its times, breaks a rule.
    pub fn family_faults(&self, instance: &Instance, route: RouteIx) -> Faults {
        let mut faults = self.routes[route].faults;
        if instance.uses.carriers {
            instance
                .family(route)
                .into_iter()
                .for_each(|member| faults |= self.routes[member].faults);
        }
        faults
    }

    #[inline(always)]
    pub fn touch(&mut self, instance: &Instance, route: RouteIx) {
        self.stale.insert(if instance.uses.carriers { instance.root(route) } else { route });
    }

    /// Brings a job's standing up to date with its stop and its coverage.
    #[inline(always)]
    fn reckon(&mut self, instance: &Instance, job: JobIx) {
        let stopped_at = self.stop_of(instance, job).is_some();
        let covered = instance.jobs[job].target && self.coverage.settle(job, stopped_at);
        if stopped_at || covered {
            if self.unserved.remove(job) {
                self.missing.0[instance.jobs[job].rank()] -= 1;
            }
        } else if self.unserved.insert(job) {
            self.missing.0[instance.jobs[job].rank()] += 1;
            self.freed.push(job);
        }
    }
}

/// What this route adds to its `moved` and its `unheard` by serving this job.
#[inline(always)]
pub fn upheaval(instance: &Instance, route: RouteIx, job: JobIx) -> [f64; 2] {
    if !instance.live {
        return [0.0; 2];
    }
    let is_moved = instance.jobs[job].home.is_some_and(|home| home != route);
    [is_moved, instance.is_last_resort(route, job)].map(f64::from)
}

/// The sums of these stops; of the last one, which stays in the route, only its leg.
#[inline(always)]
fn sums_of(instance: &Instance, route: RouteIx, stops: &[Stop]) -> Sums {
    let mut sums = Sums { distance: stops.iter().map(|stop| stop.leg).sum(), ..Sums::default() };
    for stop in &stops[..stops.len() - 1] {
        let node = &instance.nodes[stop.node];
        sums.service += node.service;
        sums.photo_cost += node.photo_cost;
        sums.delivery += node.weight.delivery;
        sums.pickup += node.weight.pickup;
        let allowed = match node.role {
            Role::Visit | Role::Photo | Role::Dropoff => instance.may_serve(route, node.owner),
            Role::Reload => node.owner == route,
            _ => true,
        };
        sums.intruders += f64::from(u8::from(!allowed));
        if matches!(node.role, Role::Visit | Role::Photo) {
            let [moved, unheard] = upheaval(instance, route, node.owner);
            (sums.moved, sums.unheard) = (sums.moved + moved, sums.unheard + unheard);
        }
    }
    sums
}
