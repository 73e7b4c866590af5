//! Why a task is with its agent, or what keeps it unassigned.

use schemars::JsonSchema;
use serde::Serialize;

use super::state::{How, LiveAgent, LiveTask};
use super::{Fleet, Remark};
use crate::formats::figures::{length, span};
use crate::model::{Id, Objective, Reason, Time};
use crate::planner::{Bid, Prospect, Step};

/// How many bids and how many obstacles are listed.
const LISTED: usize = 20;
/// An agent that could be there no more than this much sooner needs no excuse.
const NOTABLE_SECONDS: f64 = 60.0;

/// Why a task is with its agent, or what keeps it unassigned.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Explanation {
    pub task: Id,
    pub status: &'static str,
    pub agent: Option<Id>,
    pub eta: Option<Time>,
    pub reason: Option<Reason>,
    pub detail: Option<String>,
    /// The answer in a sentence or two.
    pub why: String,
    /// Whether distances are in metres. Else they are in the units of the fleet's plane.
    pub in_metres: bool,
    /// What agents would bid for it if it were new, the best first.
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub bids: Vec<Bid>,
    /// What stops the other agents, the nearest first.
    pub obstacles: Vec<Obstacle>,
    /// What crews have said of it.
    pub remarks: Vec<Remark>,
}

/// What stops one agent from taking a task.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Obstacle {
    pub agent: Id,
    pub reason: Reason,
    /// The same, as words that follow the agent's name.
    pub detail: String,
    /// When it could be there otherwise, if it went as soon as it is free.
    pub eta: Option<Time>,
}

impl Fleet {
    /// `None` unless the task is open.
    pub fn explain(&self, id: &Id) -> Option<Explanation> {
        let (view, task) = (self.task(id)?, self.tasks.get(id)?);
        let prospects = self.planner.prospects(id);
        let why = self.why(task, &prospects);
        let (mut bids, mut obstacles) = (Vec::new(), Vec::new());
        for Prospect { agent, soonest, verdict } in prospects {
            match verdict {
                Ok(bid) => bids.push(bid),
                Err((reason, detail)) => {
                    let detail = self.what_bars(&agent, task, reason).unwrap_or(detail);
                    obstacles.push(Obstacle { agent, reason, detail, eta: soonest })
                }
            }
        }
        bids.truncate(LISTED);
        obstacles.truncate(LISTED);
        Some(Explanation {
            task: id.clone(),
            status: view.status,
            agent: view.agent,
            eta: self.eta(id),
            reason: view.reason,
            detail: view.detail,
            why,
            in_metres: self.is_on_globe(),
            bids,
            obstacles,
            remarks: task.state.remarks.clone(),
        })
    }

    pub fn is_on_globe(&self) -> bool {
        self.places.travel().is_on_globe()
    }

    /// Names what keeps this agent from a task that it cannot reach.
    fn what_bars(&self, agent: &Id, task: &LiveTask, reason: Reason) -> Option<String> {
        let agent = self.agents.get(agent).filter(|_| reason == Reason::Unreachable)?;
        let (obstacle, place) = self.places.travel().obstacle_to_serving(
            &task.planned(),
            &agent.definition,
            agent.position(),
        )?;
        Some(format!("has no way: {}", obstacle.words(place)))
    }

    /// When the task is served, by the route that its agent was last sent.
    pub(super) fn eta(&self, id: &Id) -> Option<Time> {
        let placement = self.tasks.get(id)?.placement.as_ref()?;
        let agent = self.agents.get(&placement.agent)?;
        let slot = |stop: &str| agent.stored.get(stop).map(|row| row.slot);
        agent.stops().iter().find(|stop| slot(&stop.id) == placement.slot).map(|stop| stop.eta)
    }

    fn why(&self, task: &LiveTask, prospects: &[Prospect]) -> String {
        if task.definition.has_parts() && task.placement.is_some() {
            return self.how_far(task);
        }
        let Some(placement) = &task.placement else {
            let detail = self.unassigned.get(task.id()).map_or("", |entry| &entry.detail);
            return format!("It is unassigned: {detail}.");
        };
        let agent = &placement.agent;
        let bids: Vec<_> = prospects.iter().filter_map(|it| it.verdict.as_ref().ok()).collect();
        let own = bids.iter().find(|bid| bid.agent == *agent);
        let rival = bids
            .iter()
            .filter(|bid| bid.agent != *agent)
            .min_by(|a, b| a.added_value.total_cmp(&b.added_value));
        let is_committed =
            self.agents.get(agent).and_then(LiveAgent::committed_task) == Some(task.id());
        let because = match (placement.how, own.zip(rival)) {
            _ if task.started_by().is_some() => return format!("Agent {agent:?} has started it."),
            _ if task.planned().agent.is_some() => "has it by a pin".to_owned(),
            (How::Passing, _) => "passes within its passing radius of it, at no detour".to_owned(),
            (How::Stop, _) => "stops within its stop radius of it, at no detour".to_owned(),
            (How::Photo, _) => "takes a photo that shows it".to_owned(),
            _ if rival.is_none() => "is the only agent that can take it".to_owned(),
            (_, Some((own, rival))) if own.added_value <= rival.added_value => {
                format!(
                    "serves the plan best: {}, against {} for agent {:?}",
                    self.terms(own),
                    self.terms(rival),
                    rival.agent
                )
            }
            _ if is_committed => "is committed to it as its next stop".to_owned(),
            (_, Some((_, rival))) => format!(
                "keeps it: agent {:?} would take it for {}, which gains too little to change the routes",
                rival.agent,
                self.terms(rival)
            ),
            (_, None) => "keeps it, as no move has been found that gains enough".to_owned(),
        };
        let sooner = self.why_not_sooner(task, prospects).unwrap_or_default();
        format!("Agent {agent:?} {because}.{sooner}")
    }

    fn how_far(&self, task: &LiveTask) -> String {
        let has_it = |agent: &&LiveAgent| {
            agent.published.iter().flat_map(|it| it.route.tasks()).any(|it| it == task.id())
        };
        let agents = self.agents.values().filter(has_it).take(LISTED);
        let agents: Vec<_> = agents.map(|agent| format!("{:?}", agent.definition.id)).collect();
        let left_out = self.unassigned.get(task.id()).map(|entry| format!(" {}.", entry.detail));
        format!(
            "{:.0}% of it is covered so far, and there is more of it in the route of {}.{}",
            (100.0 * task.share()).floor(),
            agents.join(" and of "),
            left_out.unwrap_or_default()
        )
    }

    fn terms(&self, bid: &Bid) -> String {
        let wait = span(bid.eta.map_or(0.0, |eta| eta.since(self.now)));
        format!(
            "{} more to travel and there in {wait}",
            length(bid.added_distance, self.is_on_globe())
        )
    }

    /// What holds back the agent that could be there first, which may be the task's own.
    fn why_not_sooner(&self, task: &LiveTask, prospects: &[Prospect]) -> Option<String> {
        let (soonest, first) =
            prospects.iter().filter_map(|it| Some((it.soonest?, it))).min_by_key(|it| it.0)?;
        let sooner =
            Some(self.eta(task.id())?.since(soonest)).filter(|&it| it > NOTABLE_SECONDS)?;
        let agent = self.agents.get(&first.agent)?;
        let is_own = task.holder.as_ref() == Some(&first.agent);
        let other = agent.committed_task().filter(|&other| other != task.id());
        let is_held = self.agents.get(task.holder.as_ref()?)?.committed_task() == Some(task.id());
        let price = match task.definition.priority {
            0 => "no commitment gives way for priority 0".to_owned(),
            _ => format!(
                "that gains less than {}, net of the delay to others",
                span(self.settings.divert_gain)
            ),
        };
        let but = match (&first.verdict, other) {
            (Err((_, words)), _) => format!("it {words}"),
            _ if !is_own && !agent.state.progress.is_heard() => "it is out of contact".to_owned(),
            _ if matches!(self.settings.objective, Objective::Cost | Objective::Makespan)
                && other.is_none()
                && !is_held =>
            {
                "this fleet's objective does not weigh waits".to_owned()
            }
            (_, Some(other)) => format!("it is committed to task {other:?}, and {price}"),
            _ if is_held => format!("that would end a commitment, and {price}"),
            _ => "that would cost the other tasks, or the driving, more than it gains".to_owned(),
        };
        Some(format!(" Agent {:?} could be there {} sooner, but {but}.", first.agent, span(sooner)))
    }
}

impl LiveAgent {
    fn committed_task(&self) -> Option<&Id> {
        match self.state.progress.committed.as_ref()? {
            Step::Visit(task) | Step::Photo(task) | Step::Dropoff(task) => Some(task),
            _ => None,
        }
    }
}
