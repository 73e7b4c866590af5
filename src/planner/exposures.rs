//! Keeps the exposures of one part apart, in a file.
//!
//! Each exposure is a task with a window of its own, and the gap lies between the windows. Between
//! rounds of search the windows are drawn again round the planned times, so that these can drift.

use fastrand::Rng;

use super::index::TaskIx;
use super::instance::Instance;
use super::objective::Phase;
use super::params::TOLERANCE;
use super::params::exposures::{FIRST_LAP_SHARE, ROUNDS, TIGHTENINGS};
use super::solution::Span;
use super::{Budget, Planner, Progress};

impl Planner {
    /// The exposures of each part that has several, in order.
    pub(super) fn repeated_parts(&self) -> Vec<Vec<TaskIx>> {
        let part = |task: &TaskIx| {
            let piece = self.instance.tasks[*task].definition.piece.as_ref()?;
            Some((&piece.whole, piece.part))
        };
        let pieces: Vec<_> =
            self.instance.live_tasks().filter(|task| part(task).is_some()).collect();
        let parts = pieces.chunk_by(|a, b| part(a) == part(b));
        parts.filter(|exposures| exposures.len() > 1).map(<[_]>::to_vec).collect()
    }

    pub(super) fn search_in_rounds(&mut self, parts: &[Vec<TaskIx>], budget: &Budget) -> Progress {
        let (mut left, mut rng, mut iterations) = (*budget, Rng::with_seed(budget.seed), 0);
        if !self.instance.uses.exposures {
            let lap = left.part(FIRST_LAP_SHARE);
            self.drive_laps(parts, &lap);
            left = left.less(lap.iterations.unwrap_or(0));
        }
        let mut best: Option<Self> = None;
        for round in 0..ROUNDS {
            let report = |progress: Progress| {
                let share = (f64::from(round) + progress.share) / f64::from(ROUNDS);
                (budget.report)(Progress {
                    share,
                    iterations: iterations + progress.iterations,
                    ..progress
                });
            };
            let part = left.part(1.0 / f64::from(ROUNDS - round));
            if round > 0 {
                self.redraw(parts, || rng.f64());
            }
            iterations +=
                self.search(&Budget { seed: rng.u64(..), report: &report, ..part }).iterations;
            left = left.less(part.iterations.unwrap_or(0));
            self.tighten(parts);
            match &best {
                Some(best) if !self.is_better_than(best) => self.clone_from(best),
                _ => best = Some(self.clone()),
            }
            if super::has_passed(budget.deadline) {
                break;
            }
        }
        self.progress(iterations)
    }

    /// Draws the windows round the plan as it stands. `split` says how much of the slack between
    /// two planned exposures goes to the earlier.
    fn redraw(&mut self, parts: &[Vec<TaskIx>], mut split: impl FnMut() -> f64) {
        let planned = self.solution.spans(&self.instance);
        for exposures in parts {
            let window = |task: &TaskIx| {
                let node = &self.instance.nodes[self.instance.tasks[*task].stop];
                (node.opens, node.closes)
            };
            let spans: Vec<_> = exposures
                .iter()
                .map(|task| planned.get(task).copied().unwrap_or(window(task)))
                .collect();
            // One that is left out keeps its window, and gains what its neighbours can spare.
            self.draw(exposures, &spans, |at| {
                match [at, at + 1].map(|at| planned.contains_key(&exposures[at])) {
                    [true, false] => 0.0,
                    [false, true] => 1.0,
                    _ => split(),
                }
            });
        }
        self.follow_windows();
    }

    /// Lets each exposure follow the one before as soon as it may, while that gains.
    fn tighten(&mut self, parts: &[Vec<TaskIx>]) {
        for _ in 0..TIGHTENINGS {
            let mut tighter = self.clone();
            tighter.redraw(parts, || 0.0);
            if !tighter.is_better_than(self) {
                break;
            }
            *self = tighter;
        }
    }

    pub(super) fn draw(
        &mut self,
        exposures: &[TaskIx],
        spans: &[Span],
        mut split: impl FnMut(usize) -> f64,
    ) {
        let (gap, mut opens) = (gap(&self.instance, exposures), f64::NEG_INFINITY);
        for (at, &task) in exposures.iter().enumerate() {
            let ends = spans[at].1;
            let closes = spans
                .get(at + 1)
                .map_or(f64::INFINITY, |next| ends + split(at) * (next.0 - gap - ends).max(0.0));
            self.instance.narrow_window(task, opens, closes);
            opens = opens.max(closes) + gap;
        }
    }

    pub(super) fn follow_windows(&mut self) {
        self.solution.retune(&self.instance, Phase::Explore(1.0));
        let routes: Vec<_> = self.instance.live_agents().collect();
        self.restore_rules(&routes);
    }

    fn is_better_than(&self, other: &Self) -> bool {
        // Some weights follow the plan, and both must be judged by the same.
        let mut rival = other.solution.clone();
        rival.weights = self.solution.weights;
        rival.reevaluate(&other.instance);
        let gain = self.solution.score(&self.instance).gain_over(&rival.score(&other.instance));
        let (noise, sooner) =
            (1e-6 * self.solution.weights.unit, rival.makespan() - self.solution.makespan());
        gain > noise || (gain >= -noise && sooner > TOLERANCE)
    }
}

pub(super) fn gap(instance: &Instance, exposures: &[TaskIx]) -> f64 {
    instance.tasks[exposures[0]].definition.piece.as_ref().map_or(0.0, |piece| piece.gap)
}
