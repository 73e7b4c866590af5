//! A plan under change: routes that are edited in place, evaluated as needed, and rolled back.

mod breaks;
mod coverage;
mod duty;
mod evaluate;
mod holds;
mod journal;
mod loads;
mod order;
mod passage;
mod price;
mod route;
mod schedule;
mod timetable;

use std::num::NonZeroU32;
use std::ops::{Add, Range};

pub use breaks::Rest;
pub use coverage::sources;
pub use journal::Checkpoint;
pub use loads::{LoadSlack, excess};
pub use passage::Span;
pub use price::{Pricer, Segment};
pub use route::{Costs, Route, Stop, Violations};
pub use timetable::{Purpose, Timetable};

use super::instance::{Forfeit, Instance, RANKS, Role};
use super::objective::{Phase, Weights};
use super::score::{Missing, Score};
use super::segment::Totals;
use crate::planner::index::{ByNode, ByRoute, IndexSet, NodeIx, RouteIx, TaskIx};
use coverage::Coverage;
use journal::Journal;

#[derive(Clone)]
pub struct Solution {
    pub routes: ByRoute<Route>,
    pub weights: Weights,
    /// The sum of the routes' costs.
    pub costs: Costs,
    pub unserved: IndexSet<TaskIx>,
    /// Of the unserved tasks, those that must be served, and the price of the others.
    pub missing: Missing,
    pub forgone: Forfeit,
    /// Tasks that have become unserved since somebody last emptied this.
    pub freed: Vec<TaskIx>,
    pub coverage: Coverage,
    /// Routes that have been edited since somebody last emptied this.
    pub edited: IndexSet<RouteIx>,
    /// How many stops have been timed so far, which measures work without a clock.
    pub timed: usize,
    places: ByNode<Option<Place>>,
    /// Routes whose evaluation is out of date.
    stale: IndexSet<RouteIx>,
    journal: Journal,
}

/// Where a node stands. Reloads have no one place, and starts and ends none that is kept.
#[derive(Debug, Clone, Copy)]
struct Place {
    route: RouteIx,
    position: NonZeroU32,
}

impl Place {
    #[inline(always)]
    fn new(route: RouteIx, position: usize) -> Option<Self> {
        Some(Self { route, position: NonZeroU32::new(position as u32)? })
    }
}

impl Solution {
    pub fn new(weights: Weights) -> Self {
        Self {
            routes: ByRoute::new(),
            weights,
            costs: Costs::default(),
            unserved: IndexSet::default(),
            missing: Missing([0; RANKS]),
            forgone: Forfeit::default(),
            freed: Vec::new(),
            coverage: Coverage::default(),
            edited: IndexSet::default(),
            timed: 0,
            places: ByNode::new(),
            stale: IndexSet::default(),
            journal: Journal::default(),
        }
    }

    /// Takes in a task that has just been added to the instance.
    pub fn admit_task(&mut self, instance: &Instance, task: TaskIx) {
        self.places.resize(instance.nodes.len(), None);
        self.coverage.admit(instance, task);
        self.reckon(instance, task);
    }

    /// Lets go of a task that is in no route and is about to leave the instance.
    pub fn dismiss_task(&mut self, instance: &Instance, task: TaskIx) {
        self.coverage.dismiss(task);
        self.note_served(instance, task, true);
    }

    /// Gives an empty route to an agent that has just been added, replaced or removed.
    pub fn admit_agent(&mut self, instance: &Instance, route: RouteIx) {
        self.places.resize(instance.nodes.len(), None);
        self.routes.resize_with(instance.agents.len(), Route::default);
        let agent = &instance.agents[route];
        self.routes[route].stops =
            [agent.start, agent.end].map(|node| Stop { node, leg: 0.0 }).to_vec();
        self.routes[route].first_free = 1;
        self.remeasure(instance, route);
    }

    #[inline(always)]
    pub fn place(&self, node: NodeIx) -> Option<(RouteIx, usize)> {
        self.places[node].map(|place| (place.route, place.position.get() as usize))
    }

    /// The same for a neighbour, which may be either end of a sweep.
    #[inline(always)]
    pub fn place_near(&self, instance: &Instance, node: NodeIx) -> Option<(RouteIx, usize)> {
        match instance.uses.sweeps {
            true => instance.directions(node).find_map(|node| self.place(node)),
            false => self.place(node),
        }
    }

    /// The node by which a route stops at this task.
    #[inline(always)]
    pub fn stop_of(&self, instance: &Instance, task: TaskIx) -> Option<NodeIx> {
        let task = &instance.tasks[task];
        if self.place(task.stop).is_some() {
            Some(task.stop)
        } else {
            task.twin.filter(|&twin| self.place(twin).is_some())
        }
    }

    pub fn route_stopping_at(&self, instance: &Instance, task: TaskIx) -> Option<RouteIx> {
        Some(self.place(self.stop_of(instance, task)?)?.0)
    }

    /// The route that serves this task, by a stop or from a distance.
    pub fn server(&self, instance: &Instance, task: TaskIx) -> Option<RouteIx> {
        match self.stop_of(instance, task) {
            Some(node) => self.place(node).map(|(route, _)| route),
            None => self.coverage.holder(instance, task),
        }
    }

    /// What the search minimises, among plans that miss the same tasks.
    #[inline(always)]
    pub fn value(&self) -> f64 {
        let charge = &self.coverage.charge;
        let covered = charge.waits + self.weights.lateness * charge.lateness;
        self.costs.value + covered + self.weights.forfeit(self.forgone)
    }

    /// What it adds to the value to leave this task out, unless it must be served.
    #[inline(always)]
    pub fn forfeit(&self, instance: &Instance, task: TaskIx) -> Option<f64> {
        instance.tasks[task].forfeit.map(|forfeit| self.weights.forfeit(forfeit))
    }

    pub fn score(&self, instance: &Instance) -> Score {
        Score::of(instance, self)
    }

    pub fn makespan(&self) -> f64 {
        self.routes.iter().fold(0.0, |latest, route| route.costs.duration.max(latest))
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
        // The weights read the costs, whose waits are weighted: a change of those takes two rounds.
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
        self.costs = self.routes.iter().fold(Costs::default(), |sum, route| sum + route.costs);
        let forfeits = self.unserved.iter().filter_map(|&task| instance.tasks[task].forfeit);
        self.forgone = forfeits.fold(Forfeit::default(), Add::add);
        self.sync_coverage(instance);
    }

    pub fn touch_all(&mut self, instance: &Instance) {
        self.routes.keys().for_each(|route| self.touch(instance, route));
    }

    /// Measures a route's legs and totals again, after its agent or its tasks' homes have changed.
    pub fn remeasure(&mut self, instance: &Instance, route: RouteIx) {
        let (agent, stops) = (&instance.agents[route], &mut self.routes[route].stops);
        let travels = stops.len() > 2 || agent.is_under_way();
        for position in 1..stops.len() {
            stops[position].leg = if travels {
                instance.distance(agent, stops[position - 1].node, stops[position].node)
            } else {
                0.0
            };
        }
        self.routes[route].totals = totals_up_to(instance, route, &self.routes[route].stops[1..]);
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
        let (agent, old) = (&instance.agents[route], &self.routes[route]);
        let mut stops = std::mem::take(&mut self.journal.spare);
        let mut previous = old.node(range.start - 1);
        for &node in nodes.iter().chain([&old.node(range.end)]) {
            stops.push(Stop { node, leg: instance.distance(agent, previous, node) });
            previous = node;
        }
        if nodes.is_empty() && range.len() + 2 == old.stops.len() && !agent.is_under_way() {
            stops[0].leg = 0.0;
        }
        let removed = totals_up_to(instance, route, &old.stops[range.start..=range.end]);
        let totals = old.totals - removed + totals_up_to(instance, route, &stops);
        self.replace(instance, route, range.start..range.end + 1, &stops, totals, true);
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
        let (old, mut totals) =
            (&self.routes[route].stops[range.clone()], self.routes[route].totals);
        if same_nodes {
            let length = |stops: &[Stop]| stops.iter().map(|stop| stop.leg).sum::<f64>();
            totals.distance += length(stops) - length(old);
        } else {
            totals =
                totals - totals_up_to(instance, route, old) + totals_up_to(instance, route, stops);
        }
        self.replace(instance, route, range, stops, totals, false);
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

    /// Gives these routes these nodes, but for tasks that some route stops at by then.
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
                _ => instance
                    .task_at(node)
                    .is_some_and(|task| self.stop_of(instance, task).is_some()),
            };
            let nodes: Vec<_> = nodes.iter().copied().filter(|&node| !is_taken(node)).collect();
            self.splice(instance, route, 1..1, &nodes);
            let route = &mut self.routes[route];
            route.first_free = route.first_free.min(route.last());
        }
        self.refresh(instance);
        self.sync_coverage(instance);
    }

    pub fn remove_task(&mut self, instance: &Instance, task: TaskIx) {
        let task = &instance.tasks[task];
        [task.dropoff, Some(task.stop), task.twin]
            .into_iter()
            .flatten()
            .for_each(|node| self.remove_node(instance, node));
    }

    /// Whether this route, or one that shares its times, breaks a rule.
    pub fn family_violations(&self, instance: &Instance, route: RouteIx) -> Violations {
        let mut violations = self.routes[route].violations;
        if instance.uses.carriers {
            instance
                .family(route)
                .into_iter()
                .for_each(|member| violations = violations | self.routes[member].violations);
        }
        violations
    }

    /// Has the route evaluated afresh.
    pub fn touch(&mut self, instance: &Instance, route: RouteIx) {
        self.touch_from(instance, route, 0);
    }

    #[inline(always)]
    fn touch_from(&mut self, instance: &Instance, route: RouteIx, position: usize) {
        let still_timed = &mut self.routes[route].still_timed;
        *still_timed = position.min(*still_timed);
        self.stale.insert(if instance.uses.carriers { instance.root(route) } else { route });
    }

    /// Brings a task's standing up to date with its stop and its coverage.
    #[inline(always)]
    fn reckon(&mut self, instance: &Instance, task: TaskIx) {
        let stopped_at = self.stop_of(instance, task).is_some();
        let covered = instance.tasks[task].target && self.coverage.settle(task, stopped_at);
        self.note_served(instance, task, stopped_at || covered);
    }

    #[inline(always)]
    fn note_served(&mut self, instance: &Instance, slot: TaskIx, is_served: bool) {
        if !(if is_served { self.unserved.remove(slot) } else { self.unserved.insert(slot) }) {
            return;
        }
        if !is_served {
            self.freed.push(slot);
        }
        let task = &instance.tasks[slot];
        match task.forfeit {
            Some(forfeit) if is_served => self.forgone = self.forgone - forfeit,
            Some(forfeit) => self.forgone = self.forgone + forfeit,
            None => self.missing.count(instance, task, if is_served { -1 } else { 1 }),
        }
    }
}

/// The totals of these stops, with the legs to them.
#[inline(always)]
fn totals_of(instance: &Instance, route: RouteIx, stops: &[Stop]) -> Totals {
    let mut totals = Totals::default();
    for stop in stops {
        totals =
            totals + Totals { distance: stop.leg, ..Totals::of_stop(instance, route, stop.node) };
    }
    totals
}

/// The same, but of the last stop, which stays in the route, only its leg.
#[inline(always)]
fn totals_up_to(instance: &Instance, route: RouteIx, stops: &[Stop]) -> Totals {
    let (totals, last) = (totals_of(instance, route, &stops[..stops.len() - 1]), stops.len() - 1);
    Totals { distance: totals.distance + stops[last].leg, ..totals }
}
