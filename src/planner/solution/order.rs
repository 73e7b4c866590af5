//! Rules on which stops share a route, and in what order.

use smallvec::SmallVec;

use super::{Solution, Violations};
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::{Instance, Role};

impl Solution {
    /// Makes those checks that the fleet's features need.
    #[inline(always)]
    pub(super) fn check_order(&mut self, instance: &Instance, index: RouteIx) {
        let uses = &instance.uses;
        if uses.dropoffs || uses.carriers {
            self.check_pairs(instance, index);
        }
        if uses.after {
            self.check_after(instance, index);
        }
        if uses.incidents {
            self.check_incidents(instance, index);
        }
    }

    /// The first position at which a new task may stand; `None` if its incident or its `after` rules the route out.
    pub fn first_allowed(
        &self,
        instance: &Instance,
        index: RouteIx,
        task: TaskIx,
    ) -> Option<usize> {
        let incidents = &self.routes[index].incidents;
        let is_there =
            instance.tasks[task].incident.is_some_and(|it| incidents.binary_search(&it).is_ok());
        self.behind_awaited(instance, index, task).filter(|_| !is_there)
    }

    /// The first position behind all that the task waits for; `None` unless they are all in this route.
    fn behind_awaited(&self, instance: &Instance, index: RouteIx, task: TaskIx) -> Option<usize> {
        instance.awaited(task).try_fold(1, |first, awaited| {
            let last_stop = instance.tasks[awaited?].dropoff.or(self.stop_of(instance, awaited?))?;
            let (route, position) = self.place(last_stop)?;
            (route == index).then_some(first.max(position + 1))
        })
    }

    /// Whether a rider's carrier stops at the rider's first task.
    pub fn is_linked(&self, instance: &Instance, rider: RouteIx) -> bool {
        let (agent, route) = (&instance.agents[rider], &self.routes[rider]);
        let first = &instance.nodes[route.node(1)];
        agent.rides
            && !route.is_empty()
            && matches!(first.role, Role::Visit | Role::Photo)
            && instance.tasks[first.task()]
                .transfer
                .and_then(|node| self.place(node))
                .is_some_and(|(at, _)| Some(at) == agent.carrier)
    }

    /// The rider that this transfer sets down, if it stands in the rider's carrier as it should.
    pub fn rider_at(
        &self,
        instance: &Instance,
        carrier: RouteIx,
        transfer: NodeIx,
    ) -> Option<RouteIx> {
        let (rider, position) =
            self.place(self.stop_of(instance, instance.nodes[transfer].task())?)?;
        let agent = &instance.agents[rider];
        (position == 1 && agent.rides && agent.carrier == Some(carrier)).then_some(rider)
    }

    /// Checks the stops that come in pairs: pickups and dropoffs, transfers and riders.
    fn check_pairs(&mut self, instance: &Instance, index: RouteIx) {
        let route = &self.routes[index];
        let stands = |node: Option<NodeIx>, wanted: &dyn Fn(usize) -> bool| {
            node.and_then(|node| self.place(node))
                .is_some_and(|(at, position)| at == index && wanted(position))
        };
        let is_paired = |position: usize| {
            let node = &instance.nodes[route.node(position)];
            match node.role {
                Role::Visit | Role::Photo => {
                    let dropoff = instance.tasks[node.task()].dropoff;
                    dropoff.is_none() || stands(dropoff, &|at| at > position)
                }
                Role::Dropoff => stands(self.stop_of(instance, node.task()), &|at| at <= position),
                Role::Transfer => self.rider_at(instance, index, route.node(position)).is_some(),
                _ => true,
            }
        };
        let stranded =
            instance.agents[index].rides && !route.is_empty() && !self.is_linked(instance, index);
        if let Some(position) =
            (1..route.last()).find(|&position| !is_paired(position)).or(stranded.then_some(1))
        {
            self.routes[index].note_violation(Violations::MISPLACED, position);
        }
    }

    fn check_after(&mut self, instance: &Instance, index: RouteIx) {
        let is_early = |&(position, task): &(usize, TaskIx)| {
            self.behind_awaited(instance, index, task).is_none_or(|first| position < first)
        };
        let early = self.first_stops(instance, index).find(is_early);
        early.inspect(|&(position, _)| {
            self.routes[index].note_violation(Violations::AFTER, position)
        });
    }

    /// Of two tasks of one incident, one that is started stays.
    fn check_incidents(&mut self, instance: &Instance, index: RouteIx) {
        let stops = self.first_stops(instance, index).filter_map(|(position, task)| {
            let task = &instance.tasks[task];
            Some((task.incident?, !task.is_started(), position))
        });
        let mut stops: SmallVec<[_; 16]> = stops.collect();
        stops.sort_unstable();
        let route = &mut self.routes[index];
        route.incidents.clear();
        for (incident, may_go, position) in stops {
            if may_go && route.incidents.last() == Some(&incident) {
                route.note_violation(Violations::INCIDENT, position);
            }
            route.incidents.push(incident);
        }
    }

    /// Each task in the route, with the position of its first stop.
    fn first_stops(
        &self,
        instance: &Instance,
        index: RouteIx,
    ) -> impl Iterator<Item = (usize, TaskIx)> {
        self.routes[index].nodes().zip(1..).filter_map(|(node, position)| {
            let task = instance.task_at(node)?;
            (instance.tasks[task].dropoff != Some(node)).then_some((position, task))
        })
    }
}
