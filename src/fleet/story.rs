//! One step of a fleet, told in sentences for the log.

use std::collections::{BTreeMap, HashMap};

use super::rows::TaskRow;
use super::state::{How, LiveTask};
use super::words::{Label, counted};
use super::{Alert, AlertKind, Answer, Fleet, Move, Note, Outcome, Status, Trigger, Why};
use crate::formats::figures::span;
use crate::model::{Action, Id, Reason, Time};

/// A sentence names this many tasks, and counts the rest.
const NAMED: usize = 3;

/// A sentence. It holds no control character, so nobody's text can forge another line.
#[derive(Debug)]
pub struct Line {
    pub text: String,
    pub is_warning: bool,
}

struct Story<'a> {
    fleet: &'a Fleet,
    outcome: &'a Outcome,
    /// The tasks that the step wrote. The fleet no longer has those that it closed.
    written: HashMap<&'a Id, &'a TaskRow>,
}

impl Fleet {
    /// Tells the step that has just ended: its events, then who goes where, then the rest.
    /// Of each of those it has at most `most` lines, and sums up what is left.
    pub fn story(&self, outcome: &Outcome, most: usize) -> Vec<Line> {
        let written = outcome.rows.tasks.iter().map(|row| (&row.definition.id, row)).collect();
        let story = Story { fleet: self, outcome, written };
        let mut lines = story.events(most);
        lines.extend(at_most(most, story.late_assignments()));
        lines.extend(at_most(most, story.moves().into_iter()));
        lines.extend(at_most(most, story.coverage()));
        lines.extend(at_most(most, outcome.notes.iter().filter_map(|note| story.note(note))));
        lines
    }
}

impl Story<'_> {
    fn events(&self, most: usize) -> Vec<Line> {
        // What is wrong with a stream of positions is told once, as its alert.
        let answers = self.outcome.answers.iter().filter(|answer| {
            answer.kind != Some("agent.position") || answer.receipt.status == Status::Rejected
        });
        let count = |status| answers.clone().filter(|it| it.receipt.status == status).count();
        let [accepted, duplicate, rejected] =
            [Status::Accepted, Status::Duplicate, Status::Rejected].map(count);
        if accepted + rejected <= most {
            let lines = answers.flat_map(|answer| [self.event(answer), self.complaint(answer)]);
            return lines.flatten().collect();
        }
        let counts = self.fleet.counts();
        let sum = info(format!(
            "a batch of events: {accepted} accepted, {duplicate} duplicate, {rejected} rejected; \
             the fleet has {} and {}, {} of them unassigned",
            counted(counts.agents, "agent"),
            counted(counts.tasks, "open task"),
            counts.unassigned
        ));
        let complaints = at_most(most, answers.filter_map(|answer| self.complaint(answer)));
        [sum].into_iter().chain(complaints).collect()
    }

    fn event(&self, answer: &Answer) -> Option<Line> {
        let kind = answer.kind.filter(|_| answer.receipt.status == Status::Accepted)?;
        let task = || answer.task.as_ref().map(|id| self.task(id));
        let agent = || answer.agent.as_ref().map(|id| self.agent(id));
        let closure = || {
            let id = answer.closure.as_ref()?;
            let in_force = self.fleet.closures().find(|closure| closure.id == *id);
            Some(match in_force.and_then(|closure| closure.name.as_ref()) {
                Some(name) => format!("{name:?} ({id:?})"),
                None => format!("{id:?}"),
            })
        };
        let text = match kind {
            "task.add" => format!("new task {:#}{}", task()?, self.outlook(task()?.id)),
            "task.update" => format!("task {:#} is changed{}", task()?, self.outlook(task()?.id)),
            "task.reopen" => format!("task {:#} is reopened{}", task()?, self.outlook(task()?.id)),
            "task.cancel" => format!("task {:#} is cancelled", task()?),
            "task.start" | "task.done" | "stop.done" => self.work(agent()?, task()?)?,
            "task.fail" => format!("{} cannot do {:#}", agent()?, task()?),
            "agent.add" => format!("agent {:#} joins the fleet", agent()?),
            "agent.update" => {
                let live = self.fleet.agents.get(agent()?.id);
                let is_off = live.is_some_and(|agent| agent.definition.off_duty);
                format!(
                    "agent {:#} is changed{}",
                    agent()?,
                    if is_off { ", and off duty" } else { "" }
                )
            }
            "agent.remove" => format!("agent {:#} leaves the fleet", agent()?),
            "agent.offline" => format!("{} is offline", agent()?),
            "agent.online" => format!("{} is online", agent()?),
            "road.close" => format!("closure {} begins", closure()?),
            "road.open" => format!("closure {} is lifted", closure()?),
            "fleet.configure" => "the settings are changed".to_owned(),
            "fleet.remove" => "the fleet is removed".to_owned(),
            _ => return None,
        };
        Some(info(text + &sender(answer.origin.name.as_deref())))
    }

    fn complaint(&self, answer: &Answer) -> Option<Line> {
        let (receipt, kind) = (&answer.receipt, answer.kind.unwrap_or("event"));
        let what = match (&receipt.error, &receipt.warning) {
            (Some(error), _) => format!("rejected: {error}"),
            (None, warning) => format!("has a warning: {}", warning.as_ref()?),
        };
        let subject = answer.task.as_ref().map(|id| self.task(id));
        let subject = subject.or_else(|| answer.agent.as_ref().map(|id| self.agent(id)));
        let subject = subject.map(|label| format!("{label:#}: ")).unwrap_or_default();
        Some(warning(format!("{subject}{kind} {what}{}", sender(answer.origin.name.as_deref()))))
    }

    /// The priority of an open task, who goes there and when.
    fn outlook(&self, id: &Id) -> String {
        let Some(task) = self.fleet.tasks.get(id) else { return String::new() };
        let priority = match task.definition.priority {
            0 => String::new(),
            priority => format!(", priority {priority}"),
        };
        priority + &self.arrival(task).map(|arrival| format!(": {arrival}")).unwrap_or_default()
    }

    fn arrival(&self, task: &LiveTask) -> Option<String> {
        let placement = task.placement.as_ref().filter(|_| task.started_by().is_none())?;
        let eta = self.fleet.eta(task.id()).unwrap_or(self.fleet.now);
        let verb = if placement.how == How::Visit { "be there" } else { "cover it" };
        let (agent, wait) = (self.agent(&placement.agent), span(eta.since(self.fleet.now)));
        Some(format!("{agent} will {verb} in {wait}{}", lateness(task.definition.deadline, eta)))
    }

    /// The start or the end of a task, as far as the agent's message has brought it.
    fn work(&self, agent: Label, task: Label) -> Option<String> {
        let row = self.written.get(task.id)?;
        let arrived = |at: Time| {
            let waited = span(at.since(row.state.called_at.unwrap_or(row.state.added_at)));
            format!(", {waited} after the call{}", lateness(row.definition.deadline, at))
        };
        let done_at = row.closed_at.filter(|_| row.status == "done");
        let how_long = match (row.state.started_at, done_at) {
            (Some(start), None) => {
                return Some(format!("{agent} starts {task:#}{}", arrived(start)));
            }
            (Some(start), Some(end)) => format!(" in {}", span(end.since(start))),
            (None, done_at) => arrived(done_at?),
        };
        let stops = self.fleet.agents.get(agent.id).map_or(&[][..], |agent| agent.stops());
        let next = stops.iter().find_map(|stop| {
            let (task, wait) =
                (self.task(stop.task.as_ref()?), span(stop.eta.since(self.fleet.now)));
            let part = if stop.action == Action::Dropoff { "the dropoff of " } else { "" };
            Some(format!("; next is {part}{task}, in {wait}"))
        });
        Some(format!("{agent} has done {task:#}{how_long}{}", next.unwrap_or_default()))
    }

    /// Tasks that were unassigned, and have found an agent.
    fn late_assignments(&self) -> impl Iterator<Item = Line> {
        self.outcome.notes.iter().filter_map(|note| {
            let Note::Cleared(Alert { kind: AlertKind::Unassigned, task: Some(id), .. }) = note
            else {
                return None;
            };
            let arrival = self.arrival(self.fleet.tasks.get(id)?)?;
            Some(info(format!("task {:#} has an agent now: {arrival}", self.task(id))))
        })
    }

    /// One line for all the tasks that moved for one reason. One that lost its agent has its note,
    /// and one that is covered from afar changes nobody's stops.
    fn moves(&self) -> Vec<Line> {
        let mut groups: BTreeMap<&str, Vec<&Move>> = BTreeMap::new();
        for moved in self.outcome.moves.iter().filter(|it| it.agent.is_some()) {
            groups
                .entry(&moved.detail)
                .or_default()
                .extend((moved.why != Why::Covered).then_some(moved));
        }
        let line = |(detail, mut moves): (&str, Vec<&Move>)| {
            let priority =
                |it: &Move| self.fleet.tasks.get(&it.task).map(|it| it.definition.priority);
            moves.sort_by_key(|moved| std::cmp::Reverse(priority(moved)));
            let after = moves.first()?.trigger.as_ref().map(|event| self.after(event));
            let verb = if moves.len() == 1 { "moves" } else { "move" };
            Some(info(format!(
                "{} {verb}{}: {}. Why: {detail}",
                counted(moves.len(), "task"),
                after.unwrap_or_default(),
                listed(&moves, |moved| self.one_move(moved))
            )))
        };
        groups.into_iter().filter_map(line).collect()
    }

    fn one_move(&self, moved: &Move) -> String {
        let change = match moved.sooner {
            Some(sooner @ 1.0..) => format!(" ({} sooner)", span(sooner)),
            Some(sooner @ ..=-1.0) => format!(" ({} later)", span(-sooner)),
            _ => String::new(),
        };
        let to = moved.agent.as_ref().map(|agent| format!(" to {}", self.agent(agent)));
        let (task, from) = (self.task(&moved.task), self.agent(&moved.previous));
        format!("{task} from {from}{}{change}", to.unwrap_or_default())
    }

    fn after(&self, Trigger { kind, task, task_name, agent, .. }: &Trigger) -> String {
        let task = task.as_ref().map(|id| Label { id, name: task_name.as_deref() });
        let Some(subject) = task.or_else(|| agent.as_ref().map(|id| self.agent(id))) else {
            return if kind.starts_with("road.") {
                String::new()
            } else {
                format!(" after {kind}")
            };
        };
        match *kind {
            "task.add" => format!(" after {subject} came in"),
            "task.start" => format!(" after {subject} was started"),
            "task.done" => format!(" after {subject} was done"),
            "task.cancel" => format!(" after {subject} was cancelled"),
            "task.update" | "agent.update" => format!(" after {subject} was changed"),
            "stop.done" if task.is_some() => format!(" after the stop at {subject}"),
            "agent.add" => format!(" after {subject} joined"),
            "agent.remove" | "task.fail" => String::new(),
            _ => format!(" after {kind} for {subject}"),
        }
    }

    /// One line for all that an agent has covered, and one for all that it has missed.
    fn coverage(&self) -> impl Iterator<Item = Line> {
        let mut groups: BTreeMap<_, Vec<&Id>> = BTreeMap::new();
        for note in &self.outcome.notes {
            let (key, task) = match note {
                Note::Covered { task, agent } => ((agent, "has covered"), task),
                Note::Missed { task, agent } => ((agent, "has missed"), task),
                _ => continue,
            };
            groups.entry(key).or_default().push(task);
        }
        groups.into_iter().map(|((agent, verb), tasks)| {
            let tasks = listed(&tasks, |task| self.task(task).to_string());
            info(format!("{} {verb} {tasks}", self.agent(agent)))
        })
    }

    fn note(&self, note: &Note) -> Option<Line> {
        Some(match note {
            Note::Unassigned(left) => {
                let text =
                    format!("task {:#} is unassigned: {}", self.task(&left.task), left.detail);
                if left.reason == Reason::NotWorthwhile { info(text) } else { warning(text) }
            }
            Note::Away { agent } => warning(format!(
                "{:#} has been offline for {}, so its unstarted tasks go to others",
                self.agent(agent),
                span(self.fleet.settings.offline_grace)
            )),
            Note::ClosureEnded { closure } => {
                info(format!("closure {:?} has ended", closure.as_str()))
            }
            Note::Raised(alert) => warning(self.alert(alert)?),
            Note::Cleared(alert) => info(self.relief(alert)?),
            Note::Remarked { task, remark } => {
                let words = [&remark.reason, &remark.note].into_iter().flatten();
                let words: Vec<_> = words.map(|words| format!("{words:?}")).collect();
                let (agent, task) = (self.agent(&remark.agent), self.task(task));
                info(format!("{agent} says of {task:#}: {}", words.join(", ")))
            }
            Note::Posted { agent, post } => {
                info(format!("{} goes to stand by at post {post}", self.agent(agent)))
            }
            Note::Improved { .. } | Note::Covered { .. } | Note::Missed { .. } => return None,
        })
    }

    fn alert(&self, alert: &Alert) -> Option<String> {
        let (subject, detail) = (self.subject(alert)?, &alert.detail);
        let arrival = || self.arrival(self.fleet.tasks.get(alert.task.as_ref()?)?);
        let arrival = || arrival().map(|arrival| format!("; {arrival}")).unwrap_or_default();
        Some(match alert.kind {
            AlertKind::Unassigned => return None,
            AlertKind::Late => format!("{subject:#} is late: {detail}{}", arrival()),
            AlertKind::Waiting => format!("{subject:#} waits too long: {detail}{}", arrival()),
            AlertKind::Overrun => {
                format!("{subject:#} overruns at {}: {detail}", self.task(alert.task.as_ref()?))
            }
            _ => format!("{subject:#} needs attention: {detail}"),
        })
    }

    /// An alert that ends because its task is started, closed or unassigned needs no line of its own.
    fn relief(&self, alert: &Alert) -> Option<String> {
        let subject = self.subject(alert)?;
        let arrival = || self.arrival(self.fleet.tasks.get(alert.task.as_ref()?)?);
        Some(match alert.kind {
            AlertKind::Unassigned | AlertKind::Overrun => return None,
            AlertKind::Late => format!("{subject:#} is no longer late: {}", arrival()?),
            AlertKind::Waiting => format!("{subject:#} no longer waits too long: {}", arrival()?),
            kind => format!("the {} alert for {subject:#} is cleared", kind.as_str()),
        })
    }

    fn subject<'s>(&'s self, alert: &'s Alert) -> Option<Label<'s>> {
        match alert.kind {
            AlertKind::Late | AlertKind::Waiting => Some(self.task(alert.task.as_ref()?)),
            _ => Some(self.agent(alert.agent.as_ref()?)),
        }
    }

    fn task<'s>(&'s self, id: &'s Id) -> Label<'s> {
        let closed = || self.written.get(id)?.definition.name.as_deref();
        Label { id, name: self.fleet.task_label(id).name.or_else(closed) }
    }

    fn agent<'s>(&'s self, id: &'s Id) -> Label<'s> {
        let open = self.fleet.agents.get(id).map(|agent| &agent.definition);
        let removed =
            || self.outcome.rows.agents.iter().map(|row| &row.definition).find(|it| it.id == *id);
        Label { id, name: open.or_else(removed).and_then(|agent| agent.name.as_deref()) }
    }
}

fn info(text: String) -> Line {
    let escape = |c: char| if c.is_control() { c.escape_debug().collect() } else { c.to_string() };
    let text =
        if text.contains(char::is_control) { text.chars().map(escape).collect() } else { text };
    Line { text, is_warning: false }
}

fn warning(text: String) -> Line {
    Line { is_warning: true, ..info(text) }
}

fn at_most(most: usize, mut lines: impl Iterator<Item = Line>) -> Vec<Line> {
    let mut told: Vec<_> = lines.by_ref().take(most).collect();
    if let left @ 1.. = lines.count() {
        told.push(info(format!("{} left out; the SQL views have it all", counted(left, "line"))));
    }
    told
}

fn listed<T>(all: &[T], name: impl Fn(&T) -> String) -> String {
    let named = all.iter().take(NAMED).map(name).collect::<Vec<_>>().join(", ");
    match all.len().saturating_sub(NAMED) {
        0 => named,
        more => format!("{named} and {more} more"),
    }
}

fn lateness(deadline: Option<Time>, at: Time) -> String {
    let late_by = deadline.map(|deadline| at.since(deadline)).filter(|&late_by| late_by >= 1.0);
    late_by.map(|late_by| format!(", {} late", span(late_by))).unwrap_or_default()
}

fn sender(name: Option<&str>) -> String {
    name.map(|name| format!(" (sent by {name:?})")).unwrap_or_default()
}
