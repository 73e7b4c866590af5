//! Keeps each rider's first stop and its carrier's transfer at the same place, and chooses that place.

use super::Worker;
use super::insertion::{Inserter, Insertion, Shortlist};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::Role;
use crate::planner::params::carriers::ANCHORS;

impl Worker<'_> {
    /// Drops the family's transfers that set nobody down, and gives each rider one.
    pub(super) fn relink(&mut self, member: RouteIx) {
        let instance = self.instance;
        for route in instance.family(member) {
            if instance.agents[route].rides
                && !self.solution.routes[route].is_empty()
                && !self.solution.is_linked(instance, route)
            {
                self.drop_stale_transfers(route);
                let stops = self.solution.routes[route].stops.len() - 2;
                let at_random = (self.blink > 0.0 && stops > 0 && self.rng.bool())
                    .then(|| self.rng.usize(1..=stops));
                let linked =
                    (at_random.is_some() && self.link(route, at_random)) || self.link(route, None);
                if !linked {
                    self.solution.splice(
                        instance,
                        route,
                        1..self.solution.routes[route].last(),
                        &[],
                    );
                    self.solution.routes[route].first_free = 1;
                }
            }
            self.drop_stale_transfers(route);
        }
        self.solution.refresh(instance);
    }

    /// Moves a rider's transfer point, if another is better with both tours as they are.
    pub(super) fn choose_transfer(&mut self, rider: RouteIx) {
        let (instance, route) = (self.instance, &self.solution.routes[rider]);
        let transfer =
            instance.task_at(route.node(1)).and_then(|task| instance.tasks[task].transfer);
        if let Some(transfer) =
            transfer.filter(|_| route.first_free == 1 && self.solution.is_linked(instance, rider))
        {
            self.keep_if_within(rider, -self.noise(), |worker| {
                worker.solution.remove_node(instance, transfer);
                worker.link(rider, None);
            });
        }
    }

    /// Sets the rider down at the stop at this position, or at the best one, by turning its tour.
    pub(super) fn link(&mut self, rider: RouteIx, position: Option<usize>) -> bool {
        let instance = self.instance;
        self.solution.refresh(instance);
        let route = &self.solution.routes[rider];
        let mut positions: Vec<usize> = match position.or((route.first_free > 1).then_some(1)) {
            Some(position) => vec![position],
            None => (1..route.last()).collect(),
        };
        self.rng.shuffle(&mut positions);
        let own_tasks = positions
            .into_iter()
            .map(|at| &instance.nodes[route.node(at)])
            .filter(|node| matches!(node.role, Role::Visit | Role::Photo));
        let size = if position.is_some() { self.trials() } else { 2 };
        let mut insertions: Vec<Insertion> = own_tasks
            .take(ANCHORS)
            .flat_map(|node| self.transfer_insertions(rider, node.task(), size).insertions)
            .collect();
        insertions.sort_by(|a, b| a.price.total_cmp(&b.price));
        let anchor = instance.task_at(route.node(1));
        // The tour as it stands is always tried, since turning it may break its order or its windows.
        let mut rank = 0;
        insertions.retain(|insertion| {
            rank += 1;
            rank <= self.trials() || Some(instance.nodes[insertion.node].task()) == anchor
        });
        // The rider's own figures come in only with the link, so these prices bound nothing.
        let timed = self.solution.weights.weighs_waits()
            || self.solution.weights.weighs_finishes()
            || instance.uses.deadlines;
        let base = if timed {
            f64::NEG_INFINITY
        } else {
            instance.agents[rider].distance_cost * route.totals.distance
        };
        insertions.iter_mut().for_each(|insertion| {
            (insertion.price, insertion.route) = (insertion.price + base, rider)
        });
        self.take_best_by(&insertions, Self::set_down)
    }

    /// The places in the rider's carrier for a transfer at this task.
    pub(super) fn transfer_insertions(
        &self,
        rider: RouteIx,
        task: TaskIx,
        size: usize,
    ) -> Shortlist {
        let (instance, mut shortlist) = (self.instance, Shortlist::new(size, 0.0, 0));
        if let Some((carrier, transfer)) =
            instance.agents[rider].carrier.zip(instance.tasks[task].transfer)
        {
            let route = &self.solution.routes[carrier];
            let new = self.newcomer(transfer);
            let inserter = Inserter::new(instance, self.solution, carrier, &new, f64::INFINITY);
            if let Some(inserter) =
                inserter.filter(|_| !(instance.agents[carrier].rides && route.is_empty()))
            {
                let positions = self.first_open(carrier)..route.stops.len();
                inserter.scan(std::slice::from_ref(&positions), &mut shortlist);
            }
        }
        shortlist
    }

    /// Applies a transfer insertion, whose route is the rider's and whose position is in the carrier's.
    fn set_down(&mut self, insertion: &Insertion) {
        let (instance, rider) = (self.instance, insertion.route);
        let anchor = self
            .solution
            .stop_of(instance, instance.nodes[insertion.node].task())
            .and_then(|node| self.solution.place(node));
        let Some(((_, position), carrier)) = anchor.zip(instance.agents[rider].carrier) else {
            return;
        };
        if position > 1 {
            let mut nodes: Vec<_> = self.solution.routes[rider].nodes().collect();
            nodes.rotate_left(position - 1);
            self.solution.splice(instance, rider, 1..nodes.len() + 1, &nodes);
        }
        self.solution.splice(instance, carrier, insertion.at..insertion.at, &[insertion.node]);
    }

    fn drop_stale_transfers(&mut self, carrier: RouteIx) {
        let (instance, solution) = (self.instance, &mut *self.solution);
        let is_stale = |&node: &NodeIx| {
            instance.nodes[node].role == Role::Transfer
                && solution.rider_at(instance, carrier, node).is_none()
        };
        let stale: Vec<_> = solution.routes[carrier].nodes().filter(is_stale).collect();
        stale.into_iter().for_each(|node| solution.remove_node(instance, node));
    }
}
