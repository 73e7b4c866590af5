//! What a check finds.

use std::fmt;

use serde::Serialize;

use crate::model::Id;

/// A plan's true figures, and the rules that it breaks.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Verdict {
    /// Fixed, travel, time, load and photo costs.
    pub cost: f64,
    /// Travelled by all agents.
    pub distance: f64,
    /// Seconds from now until the last agent finishes.
    pub makespan: f64,
    /// The sum over served tasks of `(1 + priority) × (start of service − now)`.
    pub response: f64,
    /// The sum over served tasks of `(1 + priority) × seconds past the deadline`.
    pub lateness: f64,
    /// How many tasks no route serves.
    pub unassigned: usize,
    /// How many of those have a `value`. The rest are required.
    pub unassigned_optional: usize,
    /// The sum of the values of the tasks that are served.
    pub value: f64,
    /// The sum of the values of those that are not.
    pub forgone: f64,
    /// Empty if the plan is valid.
    pub violations: Vec<Violation>,
}

/// One place where a plan breaks a rule.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// Which rule.
    pub rule: Rule,
    /// Whose route breaks it, if a route does.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agent: Option<Id>,
    /// What is wrong, as a sentence.
    pub detail: String,
}

/// A rule that every plan keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(into = "&str")]
#[non_exhaustive]
pub enum Rule {
    /// A route belongs to an agent of the problem, and no agent has two.
    Agent,
    /// Each task of the problem appears exactly once, and no other task does.
    Task,
    /// A stop that states its location states the right one.
    Location,
    /// The serving agent has the task's skills.
    Skills,
    /// A pinned task is served by its agent.
    Pinned,
    /// Service starts within one of its windows.
    Window,
    /// The load fits on every leg.
    Capacity,
    /// A dropoff follows its pickup, once, in the same route.
    Dropoff,
    /// An agent reloads only at its own sites.
    Reload,
    /// Breaks are taken in order and in their windows, with no more than their `max_load`.
    /// One that is not required may be skipped if the route ends in time.
    Break,
    /// An agent finishes by the end of its shift, and has no task while it is off duty.
    Shift,
    /// A route stays within the agent's range.
    Range,
    /// Every leg can be travelled.
    Unreachable,
    /// A task served from a distance allows that, and is within reach.
    Coverage,
    /// A photo is taken only at a task that offers one.
    Photo,
    /// A carried agent is set down once, by its carrier, at the task that it serves first.
    Carrier,
    /// An `end` stop is the last of a route whose agent has an end.
    End,
    /// A stated `eta` is right to the second.
    Eta,
    /// A stated `late_by` is right to the second.
    LateBy,
    /// The stated costs, distances, durations, makespan and values are right.
    Total,
    /// An agent's day is no longer than its `max_duration`.
    MaxDuration,
    /// An agent travels for no longer than its `max_travel_time`.
    MaxTravelTime,
    /// An agent stays within its `max_tasks` and its `max_stops`.
    MaxTasks,
    /// A ride is no longer than its `max_ride`.
    MaxRide,
    /// No agent serves two tasks of one incident.
    Incident,
    /// A task comes behind those that it is `after`, and their dropoffs, in one route.
    After,
    /// An agent that must end empty reloads after its last pickup that has no dropoff.
    EndEmpty,
}

impl Verdict {
    /// Whether the plan breaks no rule.
    pub fn is_valid(&self) -> bool {
        self.violations.is_empty()
    }
}

impl From<Rule> for &'static str {
    fn from(rule: Rule) -> Self {
        match rule {
            Rule::Agent => "agent",
            Rule::Task => "task",
            Rule::Location => "location",
            Rule::Skills => "skills",
            Rule::Pinned => "pinned",
            Rule::Window => "window",
            Rule::Capacity => "capacity",
            Rule::Dropoff => "dropoff",
            Rule::Reload => "reload",
            Rule::Break => "break",
            Rule::Shift => "shift",
            Rule::Range => "range",
            Rule::Unreachable => "unreachable",
            Rule::Coverage => "coverage",
            Rule::Photo => "photo",
            Rule::Carrier => "carrier",
            Rule::End => "end",
            Rule::Eta => "eta",
            Rule::LateBy => "late_by",
            Rule::Total => "total",
            Rule::MaxDuration => "max_duration",
            Rule::MaxTravelTime => "max_travel_time",
            Rule::MaxTasks => "max_tasks",
            Rule::MaxRide => "max_ride",
            Rule::Incident => "incident",
            Rule::After => "after",
            Rule::EndEmpty => "end_empty",
        }
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", <&str>::from(self.rule))?;
        if let Some(agent) = &self.agent {
            write!(f, "agent {agent:?}: ")?;
        }
        f.write_str(&self.detail)
    }
}
