//! Forces a task into a route, to see which rules break.

use crate::model::Reason;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::params::reasons::POSITIONS;
use crate::planner::search::{Extra, Insertion, Worker};
use crate::planner::solution::Violations;

/// Each violation with its reason and its words, the most telling first.
const VIOLATIONS: [(Violations, Reason, &str); 12] = [
    (Violations::UNREACHABLE, Reason::Unreachable, "have no way to it or on from it"),
    (Violations::CAPACITY, Reason::Capacity, "exceed its capacity"),
    (Violations::WINDOW, Reason::Window, "miss the task's window"),
    (Violations::SHIFT, Reason::Shift, "work past its shift_end"),
    (Violations::RANGE, Reason::Range, "exceed its max_distance"),
    (Violations::BREAK, Reason::Break, "miss a break"),
    (Violations::DURATION, Reason::MaxDuration, "exceed its max_duration"),
    (Violations::TRAVEL_TIME, Reason::MaxTravelTime, "exceed its max_travel_time"),
    (Violations::TASKS, Reason::MaxTasks, "exceed its max_tasks or max_stops"),
    (Violations::RIDE, Reason::MaxRide, "exceed a max_ride"),
    (Violations::INCIDENT, Reason::Incident, "have two tasks of the same incident"),
    (Violations::UNLOADING, Reason::Capacity, "end with pickups on board"),
];

/// What goes wrong if an insertion is taken regardless.
pub(super) struct Attempt {
    pub insertion: Insertion,
    pub violations: Violations,
    /// The task is on time itself, and makes another miss its window.
    delays_another: bool,
    /// The route's optional tasks were taken out for it.
    pub displaces: bool,
}

impl Attempt {
    /// The least that would have to be lifted comes first.
    pub fn rank(&self) -> impl Ord + use<> {
        (
            self.violations.has(Violations::UNREACHABLE),
            self.violations.has(Violations::MISPLACED | Violations::AFTER | Violations::UNLOADING),
            self.violations.count(),
            self.delays_another,
            self.violations,
            self.displaces,
        )
    }

    fn broken(&self) -> impl Iterator<Item = (Reason, &'static str)> + use<'_> {
        let broken = VIOLATIONS.into_iter().filter(|violation| self.violations.has(violation.0));
        // A leg that cannot be travelled breaks every other limit too.
        broken
            .take(if self.violations.has(Violations::UNREACHABLE) { 1 } else { VIOLATIONS.len() })
            .map(|(_, reason, words)| match reason {
                Reason::Window if self.delays_another => (reason, "miss another task's window"),
                _ => (reason, words),
            })
    }

    pub fn reason(&self) -> Reason {
        self.broken().next().map_or(Reason::Pending, |(reason, _)| reason)
    }
}

impl Worker<'_> {
    /// The rules that an attempt breaks, as words that follow its agent's name.
    pub(super) fn words(&self, attempt: &Attempt, task: TaskIx) -> String {
        let (agent, task) =
            (&self.instance.agents[attempt.insertion.route], &self.instance.tasks[task]);
        let loads = || task.cargo.iter().zip(&agent.limits);
        let is_not_aboard = agent.reloads.is_empty()
            && loads().all(|(cargo, limit)| cargo.delivery <= limit.capacity)
            && loads().any(|(cargo, limit)| cargo.delivery > 0.0 && limit.stock.is_some());
        let words = attempt.broken().map(|(reason, words)| match reason {
            Reason::Capacity if is_not_aboard => {
                "lack the delivery, having left its base without it"
            }
            _ => words,
        });
        format!("would {}", words.collect::<Vec<_>>().join(" and "))
    }

    /// If one of them fits, it is the last.
    pub(super) fn attempts_in(
        &mut self,
        task: TaskIx,
        index: RouteIx,
        most: usize,
    ) -> Vec<Attempt> {
        let mut attempts = self.plain_attempts(task, index, most);
        let is_optional = self.instance.tasks[task].forfeit.is_some();
        if is_optional && attempts.iter().all(|attempt| !attempt.violations.is_empty()) {
            attempts.extend(self.attempts_in_place_of_optional_tasks(task, index));
        }
        attempts
    }

    /// Forces the task into the route at its end, at its head and where that adds least distance, until it fits.
    fn plain_attempts(&mut self, task: TaskIx, index: RouteIx, most: usize) -> Vec<Attempt> {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let (agent, node, first) =
            (&instance.agents[index], instance.tasks[task].stop, self.first_open(index));
        let mut positions: Vec<_> = (first..=route.last()).collect();
        let detour = |at: usize| {
            instance.distance(agent, route.node(at - 1), node)
                + instance.distance(agent, node, route.node(at))
                - route.stops[at].leg
        };
        positions.sort_by_cached_key(|&at| {
            (at != route.last(), at != first, detour(at).max(0.0).to_bits())
        });
        let insertion = |at: usize, extra: Extra| Insertion::unpriced(index, at, node, extra);
        let plain = positions.into_iter().take(most).map(|at| {
            insertion(
                at,
                instance.tasks[task].dropoff.map_or(Extra::Nothing, |_| Extra::Dropoff(at)),
            )
        });
        let rules = &agent.definition;
        let needs_reload = rules.recharge || !instance.tasks[task].cargo.is_empty();
        let site = instance.reload_between(agent, node, node).filter(|_| needs_reload);
        let after = site.filter(|_| rules.recharge || agent.ends_empty());
        let reloads = [
            site.map(|_| (site, None)),
            after.map(|_| (None, after)),
            after.map(|_| (site, after)),
        ];
        let reloaded = reloads
            .into_iter()
            .flatten()
            .map(|(before, after)| insertion(route.last(), Extra::Reloads(before, after)));
        let insertions: Vec<_> = plain.chain(reloaded).collect();
        let mut attempts: Vec<Attempt> = Vec::new();
        for insertion in insertions {
            if attempts.last().is_none_or(|last| !last.violations.is_empty()) {
                attempts.push(self.force(insertion));
            }
        }
        attempts
    }

    /// An optional task that has lost its place only to other optional ones is not worthwhile.
    fn attempts_in_place_of_optional_tasks(
        &mut self,
        task: TaskIx,
        index: RouteIx,
    ) -> Vec<Attempt> {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let is_optional = |&at: &usize| {
            instance
                .task_at(route.node(at))
                .map(|other| &instance.tasks[other])
                .is_some_and(|other| other.forfeit.is_some() && !other.progress.links.is_awaited)
        };
        let optional: Vec<_> = (self.first_open(index)..route.last()).filter(is_optional).collect();
        if optional.is_empty() {
            return Vec::new();
        }
        let (checkpoint, freed) = (self.solution.checkpoint(), self.solution.freed.len());
        self.remove(index, optional.into_iter());
        self.repair(index);
        let attempts = self
            .plain_attempts(task, index, POSITIONS)
            .into_iter()
            .map(|it| Attempt { displaces: true, ..it })
            .collect();
        self.solution.rollback(instance, &checkpoint);
        self.solution.sync_coverage(instance);
        self.solution.freed.truncate(freed);
        attempts
    }

    fn force(&mut self, insertion: Insertion) -> Attempt {
        let (instance, checkpoint, freed) =
            (self.instance, self.solution.checkpoint(), self.solution.freed.len());
        let (agent, task) = (
            &instance.agents[insertion.route],
            &instance.tasks[instance.nodes[insertion.node].task()],
        );
        self.apply(&insertion);
        if let Some((carrier, transfer)) = agent
            .carrier
            .zip(task.transfer)
            .filter(|_| agent.rides && !self.solution.is_linked(instance, insertion.route))
        {
            let end = self.solution.routes[carrier].last();
            self.solution.splice(instance, carrier, end..end, &[transfer]);
        }
        self.solution.refresh(instance);
        let (solution, violations) =
            (&*self.solution, self.solution.family_violations(instance, insertion.route));
        let is_late = |node: NodeIx| {
            solution
                .place(node)
                .and_then(|(route, at)| solution.routes[route].timings.get(at))
                .is_some_and(|timing| timing.start > instance.nodes[node].closes)
        };
        let delays_another = violations.has(Violations::WINDOW)
            && !is_late(insertion.node)
            && !task.dropoff.is_some_and(is_late);
        self.solution.rollback(instance, &checkpoint);
        self.solution.freed.truncate(freed);
        Attempt { insertion, violations, delays_another, displaces: false }
    }
}
