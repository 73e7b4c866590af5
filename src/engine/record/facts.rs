//! The log for programs: a line for each fact, with a fixed message and named fields.

use std::time::Duration;

use tracing::{debug, info, warn};

use super::{millis, name, rounded};
use crate::fleet::{Alert, AlertKind, Answer, Assigned, Move, Note, Outcome, Status};
use crate::model::{Id, Reason};

pub const TARGET: &str = module_path!();

/// `counts` are of the accepted, duplicate and rejected events. At most `lines` of each kind are written.
pub fn write(
    fleet: &Id,
    outcome: &Outcome,
    waited: Option<Duration>,
    counts: [usize; 3],
    lines: usize,
) {
    let [accepted, duplicate, rejected] = counts;
    let ms = waited.map(millis);
    let is_position = |answer: &&Answer| answer.kind == Some("agent.position");
    // What is wrong with a stream of positions is logged once, as its alert.
    let is_routine = |answer: &&Answer| {
        answer.receipt.status != Status::Rejected
            && (answer.receipt.warning.is_none() || is_position(answer))
    };
    let routine = || outcome.answers.iter().filter(is_routine);
    let is_bulk = routine().filter(|a| !is_position(a)).count().max(rejected) > lines;
    if is_bulk {
        let (assigned, routes) = (outcome.assigned.len(), outcome.routes.len());
        info!(%fleet, accepted, duplicate, rejected, assigned, routes, ms, "batch of events");
    } else {
        for answer in routine() {
            if is_position(&answer) {
                let warning = answer.receipt.warning.as_deref();
                debug!(%fleet, agent = text(&answer.agent), warning, "position");
            } else {
                event(fleet, answer, ms);
            }
        }
        outcome.assigned.iter().take(lines).for_each(|assigned| assignment(fleet, assigned));
    }
    outcome.moves.iter().take(lines).for_each(|moved| change_of_agent(fleet, moved));
    let notable = outcome.answers.iter().filter(|answer| !is_routine(answer));
    notable.take(lines).for_each(|answer| event(fleet, answer, ms));
    // A task's `unassigned` line and its `assigned` one say when that alert comes and goes.
    let notes = outcome.notes.iter().filter(|said| {
        !matches!(said, Note::Raised(alert) | Note::Cleared(alert) if alert.kind == AlertKind::Unassigned)
    });
    notes.clone().take(lines).for_each(|said| note(fleet, said));

    let unlisted = |count: usize| count.saturating_sub(lines);
    let left_out = unlisted(notes.count())
        + unlisted(outcome.moves.len())
        + if is_bulk { 0 } else { unlisted(outcome.assigned.len()) };
    if left_out > 0 {
        info!(%fleet, left_out, "more changes; v_tasks, v_assignments and v_alerts have them all");
    }
}

fn event(fleet: &Id, answer: &Answer, ms: Option<f64>) {
    let (receipt, kind) = (&answer.receipt, answer.kind.unwrap_or("event"));
    let (task, agent, event_id) =
        (text(&answer.task), text(&answer.agent), text(&receipt.event_id));
    let (error, warning, status) =
        (receipt.error.as_deref(), receipt.warning.as_deref(), name(receipt.status));
    let (closure, sent_by) = (text(&answer.closure), answer.origin.name.as_deref());
    if error.or(warning).is_some() {
        warn!(%fleet, task, agent, closure, event_id, sent_by, error, warning, "{kind} {status}");
    } else {
        info!(%fleet, task, agent, closure, event_id, sent_by, ms, "{kind} {status}");
    }
}

fn assignment(fleet: &Id, assigned: &Assigned) {
    let winner = assigned.bids.first();
    info!(
        %fleet,
        task = assigned.task.as_str(),
        agent = assigned.agent.as_str(),
        from = text(&assigned.from),
        cause = assigned.cause.as_str(),
        relative_distance = winner.map(|bid| rounded(bid.relative_distance)),
        added_distance = winner.map(|bid| rounded(bid.added_distance)),
        "assigned"
    );
}

fn change_of_agent(fleet: &Id, moved: &Move) {
    let gain = moved.gain.as_ref();
    info!(
        %fleet,
        task = moved.task.as_str(),
        agent = text(&moved.agent),
        from = moved.previous.as_str(),
        why = moved.why.as_str(),
        trigger = moved.trigger.as_ref().map_or("time", |event| event.kind),
        sooner = moved.sooner,
        wait_saved = gain.map(|gain| rounded(gain.waiting)),
        lateness_saved = gain.map(|gain| rounded(gain.lateness)),
        distance_saved = gain.map(|gain| rounded(gain.distance)),
        detail = moved.detail.as_str(),
        "moved"
    );
}

fn note(fleet: &Id, note: &Note) {
    match note {
        Note::Improved { gain, cost_saved, routes } => {
            info!(%fleet, gain = rounded(*gain), cost_saved = rounded(*cost_saved), routes, "plan improved");
        }
        Note::Unassigned(left) if left.reason == Reason::NotWorthwhile => {
            info!(%fleet, task = left.task.as_str(), reason = left.reason.as_str(), "unassigned");
        }
        Note::Unassigned(left) => {
            let (task, reason) = (left.task.as_str(), left.reason.as_str());
            warn!(%fleet, task, reason, detail = left.detail.as_str(), "unassigned");
        }
        Note::Away { agent } => warn!(%fleet, agent = agent.as_str(), "offline past its grace"),
        Note::ClosureEnded { closure } => {
            info!(%fleet, closure = closure.as_str(), "closure ended")
        }
        Note::Raised(Alert { kind, task, agent, detail, .. }) => {
            warn!(%fleet, kind = kind.as_str(), task = text(task), agent = text(agent), detail, "alert");
        }
        Note::Cleared(Alert { kind, task, agent, .. }) => {
            info!(%fleet, kind = kind.as_str(), task = text(task), agent = text(agent), "alert cleared");
        }
        Note::Remarked { task, remark } => {
            let (reason, note) = (remark.reason.as_deref(), remark.note.as_deref());
            info!(%fleet, task = task.as_str(), agent = remark.agent.as_str(), reason, note, "the crew says");
        }
        Note::Posted { agent, post } => {
            info!(%fleet, agent = agent.as_str(), post, "sent to stand by")
        }
        Note::Covered { task, agent } => {
            info!(%fleet, task = task.as_str(), agent = agent.as_str(), "covered");
        }
        Note::Missed { task, agent } => {
            info!(%fleet, task = task.as_str(), agent = agent.as_str(), "missed, and planned again");
        }
    }
}

/// As text a field is quoted and escaped, so that no id can forge a line.
fn text(id: &Option<Id>) -> Option<&str> {
    id.as_ref().map(Id::as_str)
}
