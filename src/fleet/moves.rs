//! Who was given which task; and for a task that left its agent, why, after what, and with what gain.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::Serialize;

use super::state::{How, LiveTask};
use super::{Answer, Assigned, Fleet, PublishedRoute, Status};
use crate::model::{Action, Id, Time};
use crate::planner::{Assignment, Bid, Cause, Gain};

/// A better plan that is found within so many seconds of an event is put down to that event.
const AFTERMATH_SECONDS: f64 = 60.0;

/// A task left an agent that had been told of it.
#[derive(Debug, Clone, Serialize)]
pub struct Move {
    pub task: Id,
    pub at: Time,
    pub previous: Id,
    /// `None` if it is now unassigned.
    pub agent: Option<Id>,
    pub why: Why,
    /// The reason and the gain, in words for people.
    pub detail: String,
    pub eta: Option<Time>,
    /// Seconds by which that is before the time that the previous agent had for it.
    pub sooner: Option<f64>,
    /// `None` if only time has passed, and agents have driven on.
    pub trigger: Option<Trigger>,
    /// Of the whole change of plan that it is part of, if it moved for a gain.
    pub gain: Option<Gain>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Why {
    BetterPlan,
    Diverted,
    AgentLeft,
    OffDuty,
    NoContact,
    Failed,
    Pinned,
    Reported,
    Covered,
    Roads,
    NoLongerFits,
}

impl Why {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::BetterPlan => "better_plan",
            Self::Diverted => "diverted",
            Self::AgentLeft => "agent_left",
            Self::OffDuty => "off_duty",
            Self::NoContact => "no_contact",
            Self::Failed => "failed",
            Self::Pinned => "pinned",
            Self::Reported => "reported",
            Self::Covered => "covered",
            Self::Roads => "roads",
            Self::NoLongerFits => "no_longer_fits",
        }
    }
}

/// The event that set off a move.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Trigger {
    pub kind: &'static str,
    pub task: Option<Id>,
    /// Kept for the log, since the fleet forgets a task that is closed.
    #[serde(skip)]
    pub task_name: Option<String>,
    pub agent: Option<Id>,
    pub sent_by: Option<Arc<str>>,
    pub at: Time,
}

/// Who had a task when the step began.
#[derive(Clone)]
pub(super) struct Held {
    agent: Id,
    route: Option<Arc<PublishedRoute>>,
    /// That of its latest assignment since.
    cause: &'static str,
}

impl Fleet {
    pub(super) fn record_assignments(&mut self, assignments: Vec<Assignment>) {
        for Assignment { task, agent, cause, bids } in assignments {
            let cause = match cause {
                Cause::RelativeDistance => "relative_distance",
                Cause::Covered => "covered",
                Cause::Repair => "repair",
                Cause::Search => "search",
                Cause::Diverted => "diverted",
            };
            self.record_assignment(&task, &agent, cause, bids);
        }
    }

    /// Does nothing if the agent has the task already.
    pub(super) fn record_assignment(
        &mut self,
        id: &Id,
        agent: &Id,
        cause: &'static str,
        bids: Vec<Bid>,
    ) {
        if self.tasks.get(id).is_none_or(|task| task.holder.as_ref() == Some(agent)) {
            return;
        }
        let from = self.change_holder(id, Some(agent), cause);
        let (task, agent, cause) = (id.clone(), agent.clone(), cause.to_owned());
        let assigned = Assigned { task, agent, from, at: self.now, cause, bids };
        self.pending.outcome.assigned.push(assigned);
    }

    pub(super) fn take_from_holder(&mut self, id: &Id) {
        self.change_holder(id, None, "unassigned");
        if let Some(task) = self.tasks.get_mut(id) {
            task.placement = None;
        }
    }

    /// Returns who had the task. One with parts only stands under an agent, so it never counts as moved.
    fn change_holder(&mut self, id: &Id, agent: Option<&Id>, cause: &'static str) -> Option<Id> {
        let task = self.tasks.get_mut(id)?;
        let from = std::mem::replace(&mut task.holder, agent.cloned());
        let told = task.placement.as_ref().filter(|_| !task.definition.has_parts());
        if let Some(held) = self.pending.held.get_mut(id) {
            held.cause = cause;
        } else if let Some(agent) = told.map(|placement| placement.agent.clone()) {
            let route = self.agents.get(&agent).and_then(|agent| agent.published.clone());
            self.pending.held.insert(id.clone(), Held { agent, route, cause });
        }
        from
    }

    /// Ends a step. A task that went through several hands in it has moved once, or not at all.
    pub(super) fn record_moves(&mut self) {
        let (mut held, gain) = (std::mem::take(&mut self.pending.held), self.planner.take_gain());
        held.retain(|id, held| {
            self.tasks.get(id).is_some_and(|task| task.holder.as_ref() != Some(&held.agent))
        });
        let events = Events::of(&self.pending.outcome.answers);
        let behind_search = self.event_behind_search(&held);
        let (mut told, mut planned, mut moves) = (Etas::default(), Etas::default(), Vec::new());
        for (id, held) in &held {
            let task = &self.tasks[id];
            let why = self.why_moved(task, held);
            let event = events.about_task.get(id).or_else(|| events.about_agent.get(&held.agent));
            let event = event.copied().or(events.last.filter(|_| why != Why::NoContact));
            let gain = gain.clone().filter(|_| matches!(why, Why::BetterPlan | Why::Diverted));
            let agent = task.holder.as_ref().and_then(|agent| self.agents.get(agent));
            let eta = planned.of(id, agent.and_then(|agent| agent.published.as_deref()));
            let was = told.of(id, held.route.as_deref());
            moves.push(Move {
                task: id.clone(),
                at: self.now,
                previous: held.agent.clone(),
                agent: task.holder.clone(),
                why,
                detail: self.describe_move(id, why, gain.as_ref()),
                eta,
                sooner: was.zip(eta).map(|(was, is)| was.since(is)),
                trigger: match why {
                    Why::BetterPlan => behind_search.clone(),
                    _ => event.and_then(|event| self.trigger(event)),
                },
                gain,
            });
        }
        let changed_by = self.pending.outcome.routes.iter().filter_map(|message| {
            let event = events.by_agent.get(&message.agent).copied().or(events.last)?;
            Some((message.agent.clone(), self.trigger(event)))
        });
        for (id, trigger) in changed_by.collect::<Vec<_>>() {
            if let Some(agent) = self.agents.get_mut(&id) {
                agent.changed_by = trigger;
            }
        }
        self.pending.outcome.moves = moves;
    }

    /// The latest event that changed the route of an agent which gives or takes these tasks.
    fn event_behind_search(&self, held: &BTreeMap<Id, Held>) -> Option<Trigger> {
        let agents =
            held.iter().flat_map(|(id, held)| self.tasks[id].holder.iter().chain([&held.agent]));
        let events = agents.filter_map(|agent| self.agents.get(agent)?.changed_by.as_ref());
        let latest = events.max_by_key(|event| event.at)?;
        (self.now.since(latest.at) <= AFTERMATH_SECONDS).then(|| latest.clone())
    }

    fn trigger(&self, event: &Answer) -> Option<Trigger> {
        let definition = |id| match self.tasks.get(id) {
            Some(open) => Some(&open.definition),
            None => self.pending.history.closed.get(id).map(|closed| &closed.definition),
        };
        Some(Trigger {
            kind: event.kind?,
            task: event.task.clone(),
            task_name: event.task.as_ref().and_then(definition).and_then(|it| it.name.clone()),
            agent: event.agent.clone(),
            sent_by: event.origin.name.clone(),
            at: self.now,
        })
    }

    fn why_moved(&self, task: &LiveTask, held: &Held) -> Why {
        let Some(agent) = self.agents.get(&held.agent) else { return Why::AgentLeft };
        match held.cause {
            "reported" => Why::Reported,
            _ if agent.definition.off_duty => Why::OffDuty,
            _ if task.state.progress.failed_by.contains(&held.agent) => Why::Failed,
            _ if task.planned().agent.as_ref().is_some_and(|pin| *pin != held.agent) => Why::Pinned,
            _ if task.state.taken_from.contains(&held.agent)
                && !agent.state.progress.is_heard() =>
            {
                Why::NoContact
            }
            "diverted" => Why::Diverted,
            _ if task.placement.as_ref().is_some_and(|it| it.how != How::Visit) => Why::Covered,
            "search" => Why::BetterPlan,
            _ if self.pending.roads_changed && task.holder.is_some() => Why::Roads,
            _ => Why::NoLongerFits,
        }
    }

    fn describe_move(&self, task: &Id, why: Why, gain: Option<&Gain>) -> String {
        let reason = match why {
            Why::BetterPlan => "a better plan",
            Why::Diverted => "an agent is diverted",
            Why::AgentLeft => "the agent has left the fleet",
            Why::OffDuty => "the agent is off duty",
            Why::NoContact => "the agent is out of contact",
            Why::Failed => "the agent cannot do it",
            Why::Pinned => "it is pinned to another agent",
            Why::Reported => "another agent has started it",
            Why::Covered => "another agent's route covers it",
            Why::Roads => "a road has closed or opened",
            Why::NoLongerFits => "the agent's route no longer has room for it",
        };
        match (self.unassigned.get(task), gain.and_then(|gain| self.describe_gain(gain))) {
            (Some(left), _) => format!("{reason}, and nobody else can take it: {}", left.detail),
            (None, Some(gain)) => format!("{reason}: {gain}"),
            (None, None) => reason.to_owned(),
        }
    }
}

/// The events of a step that may have changed the plan. Of several with one key, the last counts.
#[derive(Default)]
struct Events<'a> {
    about_task: HashMap<&'a Id, &'a Answer>,
    /// Those that name an agent and no task; and all that name an agent.
    about_agent: HashMap<&'a Id, &'a Answer>,
    by_agent: HashMap<&'a Id, &'a Answer>,
    last: Option<&'a Answer>,
}

impl<'a> Events<'a> {
    fn of(answers: &'a [Answer]) -> Self {
        let mut events = Self::default();
        let accepted = answers.iter().filter(|it| it.receipt.status == Status::Accepted);
        for event in accepted.filter(|it| !matches!(it.kind, Some("agent.position" | "route.ack")))
        {
            let agent = event.agent.as_ref().map(|agent| (agent, event));
            events.about_task.extend(event.task.as_ref().map(|task| (task, event)));
            events.about_agent.extend(agent.filter(|_| event.task.is_none()));
            events.by_agent.extend(agent);
            events.last = Some(event);
        }
        events
    }
}

/// Looks tasks up in routes, at one pass over each route however many of its tasks have moved.
#[derive(Default)]
struct Etas<'a>(HashMap<&'a Id, HashMap<&'a Id, Time>>);

impl<'a> Etas<'a> {
    fn of(&mut self, task: &Id, published: Option<&'a PublishedRoute>) -> Option<Time> {
        let route = &published?.route;
        let etas = self.0.entry(&route.agent).or_insert_with(|| {
            let stops = route.stops.iter().filter(|stop| stop.action != Action::Dropoff);
            stops.filter_map(|stop| Some((stop.task.as_ref()?, stop.eta))).collect()
        });
        etas.get(task).copied()
    }
}
