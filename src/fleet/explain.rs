//! Why a task is with its agent, or what keeps it unassigned.

use schemars::JsonSchema;
use serde::Serialize;

use super::Fleet;
use super::state::{How, LiveTask};
use crate::model::{Id, Reason, Time};
use crate::planner::{Bid, Step};

/// How many bids and how many obstacles are listed.
const LISTED: usize = 20;

/// Why a task is with its agent, or what keeps it unassigned.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Explanation {
    pub task: Id,
    pub status: &'static str,
    pub agent: Option<Id>,
    pub eta: Option<Time>,
    pub reason: Option<Reason>,
    pub detail: Option<String>,
    /// The answer as a sentence.
    pub why: String,
    /// What agents would bid for it if it were new, the best first.
    #[schemars(with = "Vec<serde_json::Map<String, serde_json::Value>>")]
    pub bids: Vec<Bid>,
    /// What stops the other agents.
    pub obstacles: Vec<Obstacle>,
}

/// What stops one agent from taking a task.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Obstacle {
    pub agent: Id,
    pub reason: Reason,
}

impl Fleet {
    /// `None` unless the task is open.
    pub fn explain(&mut self, id: &Id) -> Option<Explanation> {
        let view = self.task(id)?;
        let (mut bids, obstacles) = self.planner.bids(id);
        let why = self.why(self.tasks.get(id)?, &bids);
        bids.truncate(LISTED);
        let obstacles = obstacles.into_iter().map(|(agent, reason)| Obstacle { agent, reason });
        Some(Explanation {
            task: id.clone(),
            status: view.status,
            agent: view.agent,
            eta: self.eta(id),
            reason: view.reason,
            detail: view.detail,
            why,
            bids,
            obstacles: obstacles.take(LISTED).collect(),
        })
    }

    /// When the task is served, by the route that its agent was last sent.
    pub(super) fn eta(&self, id: &Id) -> Option<Time> {
        let placement = self.tasks.get(id)?.placement.as_ref()?;
        let agent = self.agents.get(&placement.agent)?;
        let slot = |stop: &str| agent.stored.get(stop).map(|row| row.slot);
        agent.stops().iter().find(|stop| slot(&stop.id) == placement.slot).map(|stop| stop.eta)
    }

    fn why(&self, task: &LiveTask, bids: &[Bid]) -> String {
        let Some(placement) = &task.placement else {
            let detail = self.unassigned.get(task.id()).map_or("", |entry| &entry.detail);
            return format!("It is unassigned: {detail}.");
        };
        let agent = &placement.agent;
        let committed =
            self.agents.get(agent).and_then(|agent| agent.state.progress.committed.as_ref());
        let is_committed =
            matches!(committed, Some(Step::Visit(next) | Step::Photo(next)) if next == task.id());
        let because = match (placement.how, bids) {
            _ if task.started_by().is_some() => "has started it".to_owned(),
            _ if task.planned().agent.is_some() => "has it by a pin".to_owned(),
            (How::Passing, _) => "passes within its passing radius of it, at no detour".to_owned(),
            (How::Stop, _) => "stops within its stop radius of it, at no detour".to_owned(),
            (How::Photo, _) => "takes a photo that shows it".to_owned(),
            _ if is_committed => "is committed to it as its next stop".to_owned(),
            (_, [only]) if only.agent == *agent => "is the only agent that can take it".to_owned(),
            (_, [best, second, ..]) if best.agent == *agent => format!(
                "has the best bid: it adds a distance of {:.0}, against {:.0} for agent {:?}",
                best.added_distance, second.added_distance, second.agent
            ),
            (_, [best, ..]) => format!(
                "keeps it: agent {:?} would bid more for it alone, but the search has found no \
                 move that gains enough for the plan as a whole",
                best.agent
            ),
            (_, []) => "keeps it, and no other agent can take it".to_owned(),
        };
        format!("Agent {agent:?} {because}.")
    }
}
