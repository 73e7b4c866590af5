//! Routes in, better routes out. One engine serves files and live fleets, every objective and every rule.

mod api;
mod departure;
mod edit;
mod exposures;
mod index;
mod instance;
mod laps;
mod live;
mod multi_start;
mod multilevel;
mod objective;
mod params;
mod reasons;
mod render;
mod score;
mod search;
mod segment;
mod solution;
#[cfg(test)]
mod tests;
mod turning_points;

use std::sync::Arc;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

pub use api::*;
pub use instance::penalised;
pub use live::{Proposal, Search};

use crate::model::{Agent, Problem, Settings, Task, Time};
use crate::travel::Travel;
use instance::Instance;
use live::Changes;
use objective::{Phase, Weights};
use params::reserve::{RESERVE_PER_REASON, RESERVE_PER_TASK, WRITING_SHARE};
use search::{Annealing, Worker, anneal, suits_savings};
use solution::Solution;

/// One fleet's tasks, agents and routes. Inputs are already validated. An unknown id is ignored.
#[derive(Clone)]
pub struct Planner {
    instance: Instance,
    solution: Solution,
    settings: Settings,
    changes: Changes,
}

impl Planner {
    /// The problem's tasks and agents, with every route empty.
    pub fn new(problem: &Problem, travel: Travel) -> Self {
        let mut planner =
            Self::empty(problem.settings(), Instance::new(travel, problem.now(), false));
        planner.instance.reserve(problem.tasks().len(), problem.agents().len());
        for agent in problem.agents() {
            planner.add_agent(agent.clone(), &AgentProgress::default());
        }
        let awaited: FxHashSet<_> = problem.tasks().iter().flat_map(|task| &task.after).collect();
        for task in problem.tasks() {
            let links = Links { is_awaited: awaited.contains(&task.id), ..Links::default() };
            planner.add_task(task.clone(), &TaskProgress { links, ..TaskProgress::default() });
        }
        planner.solution.retune(&planner.instance, Phase::Explore(1.0));
        planner
    }

    /// An empty live fleet.
    pub fn live(settings: &Settings, travel: Travel, now: Time) -> Self {
        Self::empty(settings, Instance::new(travel, now, true))
    }

    /// Places every task that is in no route, then improves the routes for as long as the budget lasts.
    pub fn optimise(&mut self, budget: &Budget) -> Progress {
        self.instance.link(budget.threads);
        let repeated = self.repeated_parts();
        if !repeated.is_empty() {
            return self.search_in_rounds(&repeated, budget);
        }
        let Some(spent) = self.multi_start(budget) else { return self.search(budget) };
        let overall = |progress: Progress| Progress {
            share: params::multi_start::SHARE + (1.0 - params::multi_start::SHARE) * progress.share,
            ..progress
        };
        let report = |progress| (budget.report)(overall(progress));
        self.search(&Budget { report: &report, ..budget.less(spent) })
    }

    fn search(&mut self, budget: &Budget) -> Progress {
        let budget = &budget.less(self.start_multilevel(budget));
        let (instance, solution) = (&self.instance, &mut self.solution);
        if solution.stop_count() == 0 && suits_savings(instance, solution) {
            Worker::new(instance, solution, budget.seed).build_by_savings();
        }
        Worker::new(instance, solution, budget.seed).construct();
        let reserve = if instance.uses.coverage() { 2.0 } else { 1.0 }
            * RESERVE_PER_TASK
            * instance.task_by_id.len() as f64
            + RESERVE_PER_REASON * solution.unserved.len() as f64;
        let before = |share: f64| {
            budget
                .deadline
                .map(|end| end.checked_sub(Duration::from_secs_f64(share * reserve)).unwrap_or(end))
        };
        let mut iterations = 0;
        if budget.iterations != Some(0) && !has_passed(before(1.0)) {
            solution.retune(instance, Phase::Explore(1.0));
            Worker::new(instance, solution, budget.seed)
                .descend(false, &|| has_passed(before(1.0)));
            let budget = Budget { deadline: before(1.0), ..*budget };
            iterations = anneal(
                instance,
                solution,
                Annealing { budget: &budget, should_stop: &|| false, heat: 1.0 },
            );
            solution.retune(instance, Phase::Polish);
            let mut worker = Worker::new(instance, solution, budget.seed);
            worker.descend(true, &|| has_passed(before(WRITING_SHARE)));
            worker.fit_stragglers(&|| has_passed(before(WRITING_SHARE)));
        }
        self.progress(iterations)
    }

    fn progress(&self, iterations: u64) -> Progress {
        let (cost, unassigned) = (self.solution.costs.cost, self.solution.unserved.len());
        Progress { share: 1.0, iterations, cost, unassigned }
    }

    /// Another problem on the same ground, with empty routes.
    fn with_only(
        &self,
        agents: impl Iterator<Item = Arc<Agent>>,
        tasks: impl Iterator<Item = (Arc<Task>, TaskProgress)>,
    ) -> Self {
        let instance = Instance::new(self.instance.travel.clone(), self.instance.epoch, false);
        let mut planner = Self::empty(&self.settings, instance);
        for agent in agents {
            planner.add_agent(agent, &AgentProgress::default());
        }
        for (task, progress) in tasks {
            planner.add_task(task, &progress);
        }
        planner
    }

    /// Only local search, with no randomness: reverses, moves and exchanges segments of stops within
    /// and between routes until none gains or the deadline comes.
    pub fn descend(&mut self, deadline: Option<Instant>) {
        self.instance.link(1);
        self.solution.retune(&self.instance, Phase::Explore(1.0));
        self.worker().descend(false, &|| has_passed(deadline));
    }

    fn empty(settings: &Settings, mut instance: Instance) -> Self {
        instance.configure(settings);
        Self {
            instance,
            solution: Solution::new(Weights::new(settings)),
            settings: settings.clone(),
            changes: Changes::default(),
        }
    }

    /// A worker with a seed of its own, which depends only on how many came before it.
    fn worker(&mut self) -> Worker<'_> {
        Worker::new(&self.instance, &mut self.solution, self.changes.next_seed())
    }
}

impl Budget<'_> {
    /// For a first stage, which reports nothing. Iterations, if given, are what is shared out, so
    /// that the plan does not depend on the clock.
    fn part(&self, share: f64) -> Self {
        let (iterations, now) =
            (self.iterations.map(|all| (all as f64 * share) as u64), Instant::now());
        let sooner = |end: Instant| now + end.saturating_duration_since(now).mul_f64(share);
        let deadline = if iterations.is_some() { self.deadline } else { self.deadline.map(sooner) };
        Self { deadline, iterations, report: &|_| {}, ..*self }
    }

    fn less(&self, spent: u64) -> Self {
        Self { iterations: self.iterations.map(|all| all.saturating_sub(spent)), ..*self }
    }
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

/// Works on the first item on this thread, and on each other on a thread of its own.
fn in_parallel<T: Send, R: Send>(items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    std::thread::scope(|scope| {
        let (mut items, work) = (items.into_iter(), &work);
        let first = items.next();
        let others: Vec<_> = items.map(|item| scope.spawn(move || work(item))).collect();
        let others = others
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        first.map(work).into_iter().chain(others).collect()
    })
}
