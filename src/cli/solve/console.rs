//! What `rallyd solve` says on standard error: notes, progress and the summary.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::formats::figures::{hours, length};
use crate::model::{Plan, Problem, Reason, Shape, Space, Task};
use crate::planner::Progress;

const BAR_STEPS: u64 = 1000;
const WARNINGS_SHOWN: usize = 10;

pub fn say(line: impl Display) {
    // A closed standard error must not cost the user the plan.
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn note(note: impl Display) {
    say(format_args!("note: {note}"));
}

pub fn warn(warnings: &[String]) {
    for warning in warnings.iter().take(WARNINGS_SHOWN) {
        say(format_args!("warning: {warning}"));
    }
    if warnings.len() > WARNINGS_SHOWN {
        say(format_args!("warning: and {} more", warnings.len() - WARNINGS_SHOWN));
    }
}

/// A bar that shows only on a terminal, and goes when it is dropped.
pub fn progress_bar() -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}% {wide_msg}");
    ProgressBar::new(BAR_STEPS)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

pub fn show(bar: &ProgressBar, Progress { share, iterations, cost, unassigned }: Progress) {
    bar.set_position((share * BAR_STEPS as f64) as u64);
    bar.set_message(format!("cost {cost:.1}, {unassigned} unassigned, {iterations} iterations"));
}

pub fn summarise(problem: &Problem, plan: &Plan, tally: &str, iterations: u64, took: Duration) {
    let working = plan
        .routes
        .iter()
        .filter(|route| route.tasks().next().is_some() || !route.stops.is_empty());
    say(format_args!(
        "{tally} by {} of {} agents, in {:.2} s and {iterations} iterations",
        working.count(),
        problem.agents().len(),
        took.as_secs_f64(),
    ));
    let in_metres = problem.space() == Some(Space::Globe) && !problem.is_by_matrix();
    say(format_args!(
        "cost {:.1}, distance {}, done in {}",
        plan.cost,
        length(plan.distance, in_metres),
        hours(plan.makespan)
    ));
    if problem.tasks().iter().any(|task| task.value.is_some()) {
        say(format_args!("value {:.1} served, {:.1} forgone", plan.value, plan.forgone));
    }
    let late = plan.routes.iter().flat_map(|route| &route.stops).filter(|stop| stop.late_by > 0.0);
    // A shape is late once, however many of its turning points are.
    let late: HashSet<_> = late.map(|stop| (&stop.task, stop.action)).collect();
    if let late @ 1.. = late.len() {
        say(format_args!("{late} late"));
    }
    let is_area = |task: &&Arc<Task>| matches!(task.shape, Some(Shape::Area { .. }));
    let areas: HashSet<_> = problem.tasks().iter().filter(is_area).map(|task| &task.id).collect();
    if problem.agents().iter().all(|agent| agent.passing_radius == 0.0)
        && plan
            .unassigned
            .iter()
            .any(|it| it.reason == Reason::Unreachable && areas.contains(&it.task))
    {
        note(
            "an area's lanes are twice the agents' reach wide; give one, as in --agent-set reach=50",
        );
    }
    let mut by_reason = BTreeMap::new();
    for left in &plan.unassigned {
        let state = if left.share > 0.0 { "partly covered" } else { "unassigned" };
        by_reason.entry((state, left.reason.as_str())).or_insert((0, left)).0 += 1;
    }
    for ((state, reason), (count, first)) in by_reason {
        say(format_args!("{count} {state} ({reason}), such as {:?}: {}", first.task, first.detail));
    }
}
