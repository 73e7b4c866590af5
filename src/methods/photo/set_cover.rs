//! The cheapest visits and photos that cover every task, whatever the tour between them.

use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};

use crate::methods::deadline::Deadline;
use crate::methods::index::least;

/// A stop at a task, with or without its photo.
pub struct Choice {
    pub stop: usize,
    pub is_photo: bool,
    pub price: f64,
    /// Its own task too.
    pub covers: Vec<usize>,
}

pub struct SetCover {
    pub choices: Vec<Choice>,
    /// The choices that cover each task.
    ways: Vec<Vec<usize>>,
}

impl SetCover {
    pub fn new(tasks: usize, choices: Vec<Choice>) -> Self {
        let mut ways = vec![Vec::new(); tasks];
        for (number, choice) in choices.iter().enumerate() {
            choice.covers.iter().for_each(|&task| ways[task].push(number));
        }
        Self { choices, ways }
    }

    /// The optimal choices or, at a limit, the best found.
    pub fn solve(
        &self,
        banned: Option<usize>,
        deadline: Deadline,
        nodes: Option<u64>,
    ) -> Vec<usize> {
        let mut model = Problem::new(OptimizationDirection::Minimize);
        let taken = self.choices.iter().enumerate().map(|(number, choice)| {
            model.add_integer_var(choice.price, (0, i32::from(banned != Some(number))))
        });
        let taken: Vec<_> = taken.collect();
        for ways in &self.ways {
            model.add_constraint(ways.iter().map(|&way| (taken[way], 1.0)), ComparisonOp::Ge, 1.0);
        }
        let greedy = self.greedy(banned);
        let mut start: Vec<_> = taken.iter().map(|&variable| (variable, 0.0)).collect();
        greedy.iter().for_each(|&choice| start[choice].1 = 1.0);

        let mut options = SolveOptions::default();
        options.time_limit = deadline.left();
        options.node_limit = nodes;
        options.warm_start = Some(start);
        match model.solve_with(options).ok().and_then(|outcome| outcome.into_solution().ok()) {
            Some(solution) => {
                (0..taken.len()).filter(|&at| solution.var_value(taken[at]) > 0.5).collect()
            }
            None => greedy,
        }
    }

    /// Takes the choice with the least price for each new task until all are covered.
    pub fn greedy(&self, banned: Option<usize>) -> Vec<usize> {
        let mut news: Vec<usize> = self.choices.iter().map(|choice| choice.covers.len()).collect();
        let mut covered = vec![false; self.ways.len()];
        std::iter::from_fn(|| {
            let useful = (0..news.len()).filter(|&at| news[at] > 0 && banned != Some(at));
            let best = least(useful, |at| self.choices[at].price / news[at] as f64)?;
            for &task in &self.choices[best].covers {
                if !std::mem::replace(&mut covered[task], true) {
                    self.ways[task].iter().for_each(|&way| news[way] -= 1);
                }
            }
            Some(best)
        })
        .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cover_is_the_cheapest_of_all_subsets_without_the_banned_choice() {
        let mut greedy_lost = false;
        for seed in 0..20 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let choices = (0..12).map(|number| {
                let (stop, is_photo) = (number / 2, number % 2 == 1);
                let covers =
                    (0..6).filter(|&task| task == stop || is_photo && rng.bool()).collect();
                Choice { stop, is_photo, price: f64::from(rng.u8(10..40)), covers }
            });
            let cover = SetCover::new(6, choices.collect());
            let price = |set: &[usize]| set.iter().map(|&at| cover.choices[at].price).sum::<f64>();
            let valid = |set: &[usize]| {
                !set.contains(&1)
                    && cover.ways.iter().all(|ways| ways.iter().any(|way| set.contains(way)))
            };
            let subsets =
                (0..1 << 12).map(|bits| Vec::from_iter((0..12).filter(|at| bits >> at & 1 == 1)));
            let best =
                subsets.filter(|set| valid(set)).map(|set| price(&set)).fold(f64::MAX, f64::min);
            let (exact, greedy) =
                (cover.solve(Some(1), Deadline::default(), None), cover.greedy(Some(1)));
            assert!(valid(&exact) && valid(&greedy));
            assert_eq!(price(&exact), best);
            greedy_lost |= price(&greedy) > best;
        }
        assert!(greedy_lost);
    }
}
