//! How much of its work a plan does, in words.

use std::collections::HashSet;

use super::Chart;
use crate::formats::size::size;
use crate::model::{Route, Shape, Task};

impl Chart<'_> {
    /// As in `3 of 4 tasks served` and `87% of 12 lines covered`. Shapes count by their size.
    pub fn tally(&self) -> Vec<String> {
        let of = |is_wanted: fn(&Task) -> bool| -> Vec<&Task> {
            self.tasks.values().copied().filter(|task| is_wanted(task)).collect()
        };
        let groups = [
            ("", "area", of(|task| matches!(task.shape, Some(Shape::Area { .. })))),
            ("", "line", of(|task| matches!(task.shape, Some(Shape::Line(_))))),
            ("the exposures of ", "place", of(|task| task.shape.is_none() && task.has_parts())),
        ];
        let mut phrases = Vec::new();
        for (what, noun, tasks) in groups.iter().filter(|(.., tasks)| !tasks.is_empty()) {
            let (mut covered, mut whole) = (0.0, 0.0);
            for task in tasks {
                let weight = size(task).max(f64::MIN_POSITIVE);
                (covered, whole) = (covered + weight * self.share_of(task), whole + weight);
            }
            let plural = if tasks.len() == 1 { "" } else { "s" };
            let (share, count) = (per_cent(covered / whole), tasks.len());
            phrases.push(format!("{share} of {what}{count} {noun}{plural} covered"));
        }
        let is_plain = |id: &_| self.tasks.get(id).is_none_or(|task| !task.has_parts());
        let routed = self.plan.routes.iter().flat_map(Route::tasks);
        let served = routed.filter(is_plain).collect::<HashSet<_>>().len();
        let total = served + self.left_out.keys().copied().filter(is_plain).count();
        if total > 0 || phrases.is_empty() {
            phrases.insert(0, format!("{served} of {total} tasks served"));
        }
        phrases
    }

    pub(super) fn share_of(&self, task: &Task) -> f64 {
        self.left_out.get(&task.id).map_or(1.0, |left| left.share)
    }
}

/// Only the whole is 100%, and only nothing is 0%.
pub fn per_cent(share: f64) -> String {
    let rounded = (share * 100.0).round();
    let is_partial = share > 0.0 && share < 1.0;
    format!("{}%", if is_partial { rounded.clamp(1.0, 99.0) } else { rounded })
}
