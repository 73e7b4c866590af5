//! Tries several first plans, since a search seldom leaves the layout that it starts from.

use fastrand::Rng;

use super::params::multi_start::{FEW_AGENTS, LEAST_TASKS, MOST_STARTS, MOST_TASKS, SHARE};
use super::{Budget, Planner, Progress, has_passed, in_parallel};

impl Planner {
    /// Fills empty routes from the best of some short searches, where that pays. Returns the
    /// iterations that each thread spent.
    pub(super) fn multi_start(&mut self, budget: &Budget) -> Option<u64> {
        let tasks = self.instance.tasks.len();
        let least = usize::from(self.instance.agents.len() <= FEW_AGENTS);
        let starts = (MOST_TASKS / tasks.max(1)).clamp(least, MOST_STARTS);
        if tasks < LEAST_TASKS || starts * budget.threads < 2 || !self.awaits_a_layout() {
            return None;
        }
        let (all, mut rng) = (budget.part(SHARE), Rng::with_seed(budget.seed));
        let threads = (0..budget.threads).map(|thread| (thread, rng.fork()));
        let found = in_parallel(threads.collect(), |(thread, mut rng)| {
            let (mut left, mut found) = (all, Vec::new());
            while found.is_empty() || (found.len() < starts && !has_passed(all.deadline)) {
                let done = found.len();
                let report = |progress: Progress| {
                    let share = SHARE * (done as f64 + progress.share) / starts as f64;
                    if thread == 0 {
                        (budget.report)(Progress { share, ..progress });
                    }
                };
                let (part, mut rival) = (left.part(1.0 / (starts - done) as f64), self.clone());
                rival.search(&Budget { threads: 1, seed: rng.u64(..), report: &report, ..part });
                left = left.less(part.iterations.unwrap_or(0));
                found.push((rival.solution.score(&rival.instance), rival.solution));
            }
            found
        });
        (_, self.solution) = (found.into_iter().flatten())
            .reduce(|best, rival| if rival.0.gain_over(&best.0) > 0.0 { rival } else { best })?;
        Some(all.iterations.unwrap_or(0))
    }
}
