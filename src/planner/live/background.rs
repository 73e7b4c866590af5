//! The search behind a live fleet. It works on copies of the regions that have changed, and what it
//! finds is carried forward onto the fleet as it is by then.

use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::LastMove;
use crate::model::{Agent, Id, Objective, Settings, Task, Time};
use crate::planner::index::{ByRoute, RouteIx, TaskIx};
use crate::planner::instance::Instance;
use crate::planner::objective::{Spread, Surroundings};
use crate::planner::params::background::*;
use crate::planner::search::{Annealing, anneal};
use crate::planner::solution::sources;
use crate::planner::{Adoption, AgentProgress, Budget, Cause, Planner, Step, TaskProgress};
use crate::travel::Travel;

/// A copy of a few neighbouring routes, to be improved on another thread.
pub struct Search {
    settings: Settings,
    travel: Travel,
    now: Time,
    surroundings: Surroundings,
    agents: Vec<(Arc<Agent>, AgentProgress)>,
    routes: Vec<(Id, Vec<Step>)>,
    tasks: Vec<CopiedTask>,
    effort: &'static Effort,
    seed: u64,
}

struct CopiedTask {
    definition: Arc<Task>,
    progress: TaskProgress,
    /// The number of its agent among those of the copy.
    home: Option<RouteIx>,
    last_move: Option<LastMove>,
    urgency: f32,
}

/// The routes that a [`Search`] changed, in groups that can be adopted apart from each other.
#[derive(Default)]
pub struct Proposal {
    groups: Vec<Vec<(Id, Vec<Step>)>>,
}

impl Search {
    /// Runs a fixed number of iterations, so it is repeatable. It asks `should_stop` before each,
    /// and then returns the best so far.
    pub fn run(self, should_stop: &(dyn Fn() -> bool + Sync)) -> Proposal {
        let mut planner =
            Planner::empty(&self.settings, Instance::new(self.travel, self.now, true));
        planner.solution.weights.surroundings = Some(self.surroundings);
        planner.solution.weights.escalation = self.surroundings.escalation;
        for (agent, progress) in self.agents {
            planner.add_agent(agent, &progress);
        }
        let iterations = (self.effort.iterations_per_task * (self.tasks.len() as u64 + 2))
            .min(self.effort.most_iterations);
        for CopiedTask { definition, progress, home, last_move, urgency } in self.tasks {
            let task = planner.add_task(definition, &progress);
            let data = &mut planner.instance.tasks[task];
            (data.home, data.last_move) = (home, last_move);
            planner.instance.set_urgency(task, urgency);
        }
        planner.instance.link(1);
        planner.set_routes(&self.routes);
        let budget = Budget {
            deadline: None,
            iterations: Some(iterations),
            threads: 1,
            seed: self.seed,
            report: &|_| {},
        };
        anneal(
            &planner.instance,
            &mut planner.solution,
            Annealing { budget: &budget, should_stop, heat: self.effort.heat },
        );
        planner.proposal(&self.routes)
    }
}

impl Planner {
    /// Whether a search is out, or owed.
    pub fn is_searching(&self) -> bool {
        self.changes.searching > 0 || self.changes.deep.iter().any(|&owed| owed > 0)
    }

    /// The next region worth improving, or `None` when the search should sleep until a change.
    /// Several may be out at once; each must come back through `adopt`.
    pub fn next_search(&mut self) -> Option<Search> {
        loop {
            let (changes, routes) = (&self.changes, self.solution.routes.len());
            if changes.quick.is_empty() && changes.deep.iter().all(|&owed| owed == 0) {
                return None;
            }
            let mut rng = Rng::with_seed(self.changes.next_seed());
            let (changes, offset) = (&self.changes, rng.usize(..routes));
            let owed = changes.deep.keys().filter(|&route| changes.deep[route] > 0);
            let owed = owed
                .max_by_key(|&route| (changes.deep[route], (usize::from(route) + offset) % routes));
            let deep = owed.filter(|_| changes.quick.is_empty() || rng.usize(..DEEP_EVERY) == 0);
            let (centre, effort) = match deep {
                Some(route) => (route, &DEEP),
                None => (*rng.choice(changes.quick.iter())?, &QUICK),
            };
            let region = if self.instance.agents[centre].alive {
                self.region(centre, effort, &mut rng)
            } else {
                vec![centre]
            };
            for &route in &region {
                self.changes.quick.remove(route);
                if let Some(owed) = self.changes.deep.get_mut(route).filter(|_| deep.is_some()) {
                    *owed = owed.saturating_sub(1);
                }
            }
            let search =
                self.instance.agents[centre].alive.then(|| self.copy(&region, effort, rng));
            if let Some(search) = search.filter(|search| !search.tasks.is_empty()) {
                self.changes.searching += 1;
                return Some(search);
            }
        }
    }

    /// Carries the proposal forward onto the present state, and keeps the parts that gain enough.
    pub fn adopt(&mut self, proposal: Proposal) -> Adoption {
        self.changes.searching = self.changes.searching.saturating_sub(1);
        let (cost, mut adoption) = (self.solution.costs.cost, Adoption::default());
        for group in &proposal.groups {
            let (checkpoint, before, infeasible) = (
                self.solution.checkpoint(),
                self.solution.score(&self.instance),
                self.solution.costs.infeasible,
            );
            let routes = self.numbered(group);
            let baseline = self.baseline(routes.iter().map(|&(route, _)| route));
            let changed = self.fill(&routes);
            let mut worker = self.worker();
            changed.iter().for_each(|&route| worker.repair(route));
            worker.solution.sync_coverage(worker.instance);
            worker.serve_freed();
            let gain = self.solution.score(&self.instance).gain_over(&before);
            if gain > self.least_gain() * group.len() as f64
                && self.solution.costs.infeasible <= infeasible
            {
                adoption.gain += if gain.is_finite() { gain } else { self.least_gain() };
                adoption.routes += group.len();
                self.count_gain_from(baseline);
            } else {
                self.solution.rollback(&self.instance, &checkpoint);
                self.solution.sync_coverage(&self.instance);
            }
            self.solution.commit();
            self.solution.freed.clear();
        }
        if adoption.routes > 0 {
            self.conclude(Cause::Search, &mut adoption.assignments);
            adoption.cost_saved = cost - self.solution.costs.cost;
        }
        adoption
    }

    /// The routes nearest to some stop of `centre`, with their families, up to the effort's size.
    fn region(&self, centre: RouteIx, effort: &Effort, rng: &mut Rng) -> Vec<RouteIx> {
        let (instance, solution) = (&self.instance, &self.solution);
        let focus =
            rng.choice(solution.routes[centre].nodes()).unwrap_or(instance.agents[centre].start);
        let mut apart = ByRoute::from(vec![f64::INFINITY; solution.routes.len()]);
        for route in instance.live_agents() {
            let stops = &solution.routes[route];
            let samples =
                [0, rng.usize(..stops.last()), rng.usize(..stops.last()), stops.last() - 1];
            apart[route] = samples
                .map(|at| instance.chord(focus, stops.node(at)))
                .into_iter()
                .fold(f64::INFINITY, f64::min);
        }
        for (route, _) in instance.neighbours.of(focus).filter_map(|node| solution.place(node)) {
            apart[route] = 0.0;
        }
        apart[centre] = -1.0;
        let mut nearest: Vec<_> = instance.live_agents().collect();
        nearest.sort_by(|&a, &b| apart[a].total_cmp(&apart[b]));
        let (mut region, mut stops) = (Vec::new(), 0);
        for route in nearest {
            if region.len() >= effort.agents
                || (stops >= effort.stops && region.len() >= LEAST_AGENTS)
            {
                break;
            }
            if !region.contains(&route) {
                let family = instance.family(route);
                stops += family
                    .iter()
                    .map(|&member| solution.routes[member].nodes().len())
                    .sum::<usize>();
                region.extend(family);
            }
        }
        region
    }

    fn copy(&mut self, region: &[RouteIx], effort: &'static Effort, mut rng: Rng) -> Search {
        let mut tasks: Vec<(TaskIx, Option<RouteIx>)> = Vec::new();
        for (number, &route) in region.iter().enumerate() {
            let (covered, instance) = (self.covered_by(route), &self.instance);
            let stops = self.solution.routes[route].nodes().filter_map(|node| {
                instance.task_at(node).filter(|&task| instance.tasks[task].dropoff != Some(node))
            });
            tasks.extend(stops.chain(covered).map(|task| (task, Some(number.into()))));
        }
        let (instance, solution) = (&self.instance, &self.solution);
        let mut unserved = rng.choose_multiple(
            solution.unserved.iter().copied(),
            solution.unserved.len().min(DRAWN_UNASSIGNED),
        );
        unserved.retain(|&task| region.iter().any(|&route| instance.may_serve(route, task)));
        unserved.sort_by_key(|&task| std::cmp::Reverse(instance.tasks[task].precedence()));
        tasks.extend(unserved.into_iter().take(MOST_UNASSIGNED).map(|task| (task, None)));
        let whole = solution.weights.spread(instance, solution);
        let inside: f64 =
            region.iter().map(|&route| solution.routes[route].costs.squared_durations).sum();
        let outside = Spread {
            agents: whole.agents - region.len(),
            tasks: whole.tasks - tasks.len(),
            squared_durations: (whole.squared_durations - inside).max(0.0),
        };
        let agents = || region.iter().map(|&route| &instance.agents[route]);
        Search {
            settings: self.settings.clone(),
            travel: instance.travel.clone(),
            now: instance.time(instance.now),
            surroundings: Surroundings {
                outside,
                rate: solution.weights.rate,
                thrift: solution.weights.thrift,
                reassign: solution.weights.reassign,
                escalation: solution.weights.escalation,
                puts_work_off: instance.uses.puts_work_off(),
            },
            agents: agents()
                .map(|agent| (agent.definition.clone(), agent.progress.clone()))
                .collect(),
            routes: agents()
                .zip(region)
                .map(|(agent, &route)| (agent.definition.id.clone(), self.steps_of(route)))
                .collect(),
            tasks: tasks
                .into_iter()
                .map(|(task, home)| {
                    let task = &instance.tasks[task];
                    CopiedTask {
                        definition: task.definition.clone(),
                        progress: task.progress.clone(),
                        home,
                        last_move: task.last_move.clone(),
                        urgency: instance.nodes[task.stop].urgency,
                    }
                })
                .collect(),
            effort,
            seed: rng.u64(..),
        }
    }

    /// The tasks that this route serves from a distance.
    fn covered_by(&mut self, route: RouteIx) -> Vec<TaskIx> {
        let (instance, solution, mut tasks) = (&self.instance, &mut self.solution, Vec::new());
        if instance.uses.coverage() {
            for (_, source) in sources(instance, route, &solution.routes[route]) {
                tasks.extend(solution.coverage.reach(instance, route, source));
            }
        }
        tasks.sort_unstable();
        tasks.dedup();
        tasks.retain(|&task| {
            solution.stop_of(instance, task).is_none()
                && solution.server(instance, task) == Some(route)
        });
        tasks
    }

    /// The routes that differ from `before`, grouped by the tasks that they have exchanged.
    fn proposal(&self, before: &[(Id, Vec<Step>)]) -> Proposal {
        let instance = &self.instance;
        let had_unassigned = instance.live_tasks().any(|task| instance.tasks[task].home.is_none());
        let entangled = had_unassigned
            || instance.uses.coverage()
            || self.settings.objective == Objective::Makespan;
        let mut group: ByRoute<RouteIx> = instance
            .agents
            .keys()
            .map(|route| if entangled { RouteIx::default() } else { instance.root(route) })
            .collect();
        for task in instance.live_tasks() {
            if let Some((from, to)) =
                instance.tasks[task].home.zip(self.solution.server(instance, task))
            {
                let (from, to) = (group[from], group[to]);
                group
                    .iter_mut()
                    .filter(|group| from != to && **group == from)
                    .for_each(|group| *group = to);
            }
        }
        let mut groups: FxHashMap<RouteIx, Vec<_>> = FxHashMap::default();
        for (route, (agent, old)) in instance.agents.keys().zip(before) {
            let steps = self.steps_of(route);
            if steps != *old {
                groups.entry(group[route]).or_default().push((agent.clone(), steps));
            }
        }
        Proposal { groups: groups.into_values().collect() }
    }
}
