//! Finds out why a task is unassigned, and gives it a last try.

mod attempts;

use attempts::Attempt;

use super::index::{RouteIx, TaskIx};
use super::instance::{AgentData, TaskData};
use super::params::reasons::{AGENTS, CROWD, POSITIONS};
use super::search::{Insertion, Worker};
use super::{Availability, Planner};
use crate::model::{Id, Reason, Unassigned};

impl Planner {
    /// In the order of the tasks.
    pub fn unassigned(&self) -> Vec<Unassigned> {
        let mut tasks = self.solution.unserved.to_vec();
        tasks.sort_unstable();
        self.reasons(&tasks)
    }

    pub fn why_unassigned(&self, task: &Id) -> Option<Unassigned> {
        let task = self
            .instance
            .task_by_id
            .get(task)
            .filter(|&&task| self.solution.unserved.contains(task))?;
        self.reasons(&[*task]).pop()
    }

    fn reasons(&self, tasks: &[TaskIx]) -> Vec<Unassigned> {
        let mut scratch = None;
        let mut find = |task| {
            Worker::new(&self.instance, scratch.get_or_insert_with(|| self.solution.clone()), 0)
                .explain(task)
                .0
        };
        tasks
            .iter()
            .map(|task| self.changes.reasons.get(task).cloned().unwrap_or_else(|| find(*task)))
            .collect()
    }
}

impl Worker<'_> {
    /// Gives every unserved task a last try, so that no reason is given for one that fits.
    pub(super) fn fit_stragglers(&mut self, stop: &dyn Fn() -> bool) {
        let mut tasks = self.solution.unserved.to_vec();
        tasks.sort_by_key(|&task| std::cmp::Reverse(self.instance.tasks[task].precedence()));
        for task in tasks.into_iter().take_while(|_| !stop()) {
            if self.solution.unserved.contains(task)
                && !self.serve_unless_it_costs_others(|worker| worker.serve(task))
            {
                self.fit_or_explain(task);
            }
        }
    }

    /// Returns why the task is unserved, unless looking into that finds it a place.
    pub(super) fn fit_or_explain(&mut self, task: TaskIx) -> Option<Unassigned> {
        if !self.solution.unserved.contains(task) {
            return None;
        }
        let (unassigned, fitting) = self.explain(task);
        let placed = fitting.is_some_and(|insertion| {
            self.serve_unless_it_costs_others(|worker| worker.take_best(&[insertion]))
        });
        (!placed).then_some(unassigned)
    }

    /// What keeps this agent from taking the task, with words that follow its name in a sentence.
    pub(super) fn refusal(&mut self, slot: TaskIx, route: RouteIx) -> (Reason, String) {
        let (task, agent) = (&self.instance.tasks[slot], &self.instance.agents[route].definition);
        let Some((reason, _)) = self.barred(slot, &[route]) else {
            let attempt =
                self.attempts_in(slot, route, POSITIONS).into_iter().min_by_key(Attempt::rank);
            return match attempt.filter(|attempt| attempt.reason() != Reason::Pending) {
                Some(attempt) => (attempt.reason(), self.words(&attempt, slot)),
                None if task.forfeit.is_some() => {
                    (Reason::NotWorthwhile, "would spend more on it than it is worth".to_owned())
                }
                None if agent.carrier.is_some() => {
                    (Reason::Carrier, "cannot be set down for it by its carrier".to_owned())
                }
                None => {
                    (Reason::Pending, "has room for it, which the search has yet to use".to_owned())
                }
            };
        };
        let words = match (reason, &task.progress.started_by, &task.definition.agent) {
            (Reason::Pinned, Some(other), _) => {
                format!("may not take it: agent {other:?} has started it")
            }
            (Reason::Pinned, _, Some(other)) => {
                format!("may not take it: it is pinned to agent {other:?}")
            }
            (Reason::Skills, ..) => {
                let lacking =
                    task.definition.skills.iter().filter(|skill| !agent.skills.contains(skill));
                let lacking: Vec<_> = lacking.map(|skill| format!("{skill:?}")).collect();
                format!("lacks the skill {}", lacking.join(" and "))
            }
            (Reason::Failed, ..) => "has failed it".to_owned(),
            (Reason::Incident, ..) => "has done another task of its incident".to_owned(),
            (Reason::After, ..) => "does not have the tasks that it waits for".to_owned(),
            (Reason::Offline, ..) => "is offline".to_owned(),
            (Reason::OffDuty, ..) => "is off duty".to_owned(),
            _ => "rides on a carrier that is gone, off duty or offline".to_owned(),
        };
        (reason, words)
    }

    fn serve_unless_it_costs_others(&mut self, serve: impl FnOnce(&mut Self) -> bool) -> bool {
        let (checkpoint, missing, value) =
            (self.solution.checkpoint(), self.solution.missing, self.solution.value());
        self.solution.freed.clear();
        if serve(self) {
            self.solution.sync_coverage(self.instance);
            self.serve_freed();
        }
        let gained = self
            .solution
            .missing
            .compare(&missing)
            .then(self.solution.value().total_cmp(&value))
            .is_lt();
        if !gained {
            self.solution.rollback(self.instance, &checkpoint);
            self.solution.sync_coverage(self.instance);
        }
        self.solution.commit();
        gained
    }

    /// The reason, and an insertion if it turns out that one breaks no rule.
    fn explain(&mut self, slot: TaskIx) -> (Unassigned, Option<Insertion>) {
        let (instance, task) = (self.instance, &self.instance.tasks[slot]);
        let unassigned =
            |(reason, detail)| Unassigned::new(task.definition.id.clone(), reason, detail);
        let mut routes: Vec<_> = instance.live_agents().collect();
        if let Some(barred) = self.barred(slot, &routes) {
            return (unassigned(barred), None);
        }
        let is_open = |route| self.solution.first_allowed(instance, route, slot).is_some();
        let waits = task.awaited().next();
        routes.retain(|&route| {
            instance.may_serve(route, slot) && (waits.is_none() || is_open(route))
        });
        let is_too_small = |agent: &AgentData| {
            task.cargo.iter().zip(&agent.limits).any(|(cargo, limit)| {
                cargo.delivery.max(cargo.pickup + cargo.transit) > limit.capacity
            })
        };
        let remoteness = |&route: &RouteIx| {
            let agent = &instance.agents[route];
            let off_shift = agent.ready(instance.now) - instance.now;
            let seconds = off_shift + instance.drive(agent, agent.start, task.stop);
            (
                is_too_small(agent),
                !is_open(route),
                seconds.to_bits(),
                self.solution.routes[route].stops.len(),
            )
        };
        routes.sort_by_cached_key(remoteness);
        let (agents, positions) =
            if self.solution.unserved.len() > CROWD { (2, 2) } else { (AGENTS, POSITIONS) };
        let mut attempts = Vec::new();
        for route in routes.into_iter().take(agents) {
            attempts.extend(self.attempts_in(slot, route, positions));
            if attempts.last().is_some_and(|last| last.violations.is_empty()) {
                break;
            }
        }
        let Some(best) = attempts
            .into_iter()
            .min_by_key(Attempt::rank)
            .filter(|best| best.reason() != Reason::Pending || best.violations.is_empty())
        else {
            return (
                unassigned((
                    Reason::Carrier,
                    "no carrier can set down an agent that could serve it".to_owned(),
                )),
                None,
            );
        };
        let agent = &instance.agents[best.insertion.route].definition.id;
        let (fits, fitting) = (best.violations.is_empty(), Some(best.insertion));
        let fitting = fitting.filter(|_| fits && !best.displaces);
        if let Some(first) =
            waits.filter(|_| !fits || task.definition.value.is_none() && task.forfeit.is_some())
        {
            let behind =
                if !fits { self.words(&best, slot) } else { "would take too long".to_owned() };
            let detail = format!(
                "it waits until {} done; agent {agent:?} {behind} if it went on to it",
                awaited_words(task, first)
            );
            return (unassigned((Reason::After, detail)), fitting);
        }
        if let Some(value) = task.definition.value.filter(|_| fits && task.forfeit.is_some()) {
            let detail = format!(
                "its value of {value} is less than serving it would cost, or take from other tasks"
            );
            return (unassigned((Reason::NotWorthwhile, detail)), fitting);
        }
        let detail = match best.reason() {
            Reason::Pending => {
                format!("agent {agent:?} can fit it in, at the price of other tasks' coverage")
            }
            Reason::Window if instance.live && instance.nodes[task.stop].closes < instance.now => {
                "its window has closed".to_owned()
            }
            _ => format!(
                "no agent can fit it in; {agent:?} comes closest, and {}",
                self.words(&best, slot)
            ),
        };
        (unassigned((best.reason(), detail)), fitting)
    }

    /// What keeps all of these agents from the task, whatever their routes.
    fn barred(&self, slot: TaskIx, routes: &[RouteIx]) -> Option<(Reason, String)> {
        let (task, all) = (&self.instance.tasks[slot], &self.instance.agents);
        let mut agents: Vec<&AgentData> = routes.iter().map(|&route| &all[route]).collect();
        let mut leaves_none = |keep: &dyn Fn(&AgentData) -> bool| {
            agents.retain(|agent| keep(agent));
            agents.is_empty()
        };
        let (pinned, skills) = (
            task.progress.started_by.as_ref().or(task.definition.agent.as_ref()),
            &task.definition.skills,
        );
        Some(if routes.is_empty() {
            (Reason::NoAgents, "the fleet has no agent".to_owned())
        } else if let Some(agent) =
            pinned.filter(|&pin| leaves_none(&|agent| agent.definition.id == *pin))
        {
            (Reason::Pinned, format!("it is pinned to agent {agent:?}, which is not in the fleet"))
        } else if task.is_started() {
            return None;
        } else if leaves_none(&|agent| agent.definition.has_skills(skills)) {
            let is_held = |skill: &String| {
                routes.iter().map(|&route| &all[route].definition).any(|agent| {
                    pinned.is_none_or(|id| *id == agent.id) && agent.skills.contains(skill)
                })
            };
            let detail = match (pinned, skills.iter().find(|skill| !is_held(skill))) {
                (Some(agent), Some(skill)) => {
                    format!("it is pinned to agent {agent:?}, which lacks the skill {skill:?}")
                }
                (None, Some(skill)) => format!("no agent has the skill {skill:?}"),
                (_, None) => format!("no one agent has all of the skills {skills:?}"),
            };
            (Reason::Skills, detail)
        } else if leaves_none(&|agent| !agent.definition.off_duty) {
            let detail = match pinned {
                Some(agent) => format!("it is pinned to agent {agent:?}, which is off duty"),
                None => "every agent that could serve it is off duty".to_owned(),
            };
            (Reason::OffDuty, detail)
        } else if leaves_none(&|agent| !task.progress.failed_by.contains(&agent.definition.id)) {
            (Reason::Failed, "every agent that could serve it has failed it".to_owned())
        } else if leaves_none(&|agent| {
            !task.progress.incident_agents.contains(&agent.definition.id)
        }) {
            (
                Reason::Incident,
                "every agent that could serve it has done another task of its incident".to_owned(),
            )
        } else if leaves_none(&|agent| agent.progress.availability != Availability::Away) {
            (Reason::Offline, "every agent that could serve it is offline".to_owned())
        } else if leaves_none(&|agent| agent.takes_work) {
            (
                Reason::Carrier,
                "only carried agents could serve it, and their carrier is gone, off duty or offline"
                    .to_owned(),
            )
        } else {
            let may_follow = |&route: &RouteIx| {
                self.instance.may_serve(route, slot)
                    && self.solution.first_allowed(self.instance, route, slot).is_some()
            };
            let first = task.awaited().next().filter(|_| !routes.iter().any(may_follow))?;
            (Reason::After, format!("it waits until {} done", awaited_words(task, first)))
        })
    }
}

fn awaited_words(task: &TaskData, first: &Id) -> String {
    match task.awaited().count() {
        1 => format!("task {first:?} is"),
        count => format!("task {first:?} and {} more are", count - 1),
    }
}
