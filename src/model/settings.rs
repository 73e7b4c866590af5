//! What a fleet's plan aims for, and how readily it changes.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Standby, Time, limits};

/// What a fleet's plan aims for, and how readily a live plan changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings")]
#[non_exhaustive]
pub struct Settings {
    /// What counts as a better plan, once as many tasks as possible are served.
    pub objective: Objective,
    /// Which tasks are left out when not all can be served.
    #[serde(skip_serializing_if = "super::is_default")]
    pub priorities: Priorities,
    /// Files only: the moment that the plan starts from. Without it, the clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub now: Option<Time>,
    /// Live only: seconds from the departure for the next stop until that stop is committed.
    pub commit_after: f64,
    /// Live only: a commitment gives way if that brings a task of priority above 0 this many
    /// seconds sooner, net of the weighted delay to others.
    pub divert_gain: f64,
    /// Live only: in that reckoning, a task that is left unserved counts as delayed by this many seconds.
    pub unserved_delay: f64,
    /// Live only: seconds for which a committed stop stays past its `not_after`.
    pub window_grace: f64,
    /// Live only: an agent that should be on its way is silent after this many seconds without an event.
    pub silence_after: f64,
    /// Live only: a task's weight grows each time that it has waited this many seconds. 0 is off.
    pub escalate_after: f64,
    /// Live only: seconds past its `service` after which a started task raises an alert.
    pub overrun_after: f64,
    /// Live only: a task of priority 100 raises an alert if it is to wait more seconds than this;
    /// one of priority 50, twice as many.
    pub urgent_within: f64,
    /// Live only: seconds within which a new next stop must be acknowledged. Without it, none need be.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ack_within: Option<f64>,
    /// Live only: where agents wait while they have no work. Without it, where they are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub standby: Option<Arc<Standby>>,
    /// Live only: seconds from going offline until an agent's unstarted tasks go to others.
    pub offline_grace: f64,
    /// Live only: seconds by which a route's times must move before it is sent again.
    pub eta_margin: f64,
    /// Live only: the least gain for which a better plan is adopted, in average stops.
    pub min_gain: f64,
    /// Live only: the price of moving a task to another agent, in average stops.
    pub reassign_price: f64,
}

/// What counts as a better plan.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Objective {
    /// Low cost and evenly shared work, with higher priorities reached sooner.
    #[default]
    Balanced,
    /// The least total cost.
    Cost,
    /// The earliest finish of the last agent, then the least cost.
    Makespan,
    /// The least sum of waits, each weighted by one plus its task's priority.
    Response,
}

/// Which tasks are left out when not all can be served.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Priorities {
    /// No number of lower-priority tasks displaces a higher one.
    #[default]
    Rank,
    /// Files only: the plan has the greatest sum of priorities, and then the most stops. A task
    /// with a dropoff counts twice in both. This is VROOM's rule.
    Sum,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            objective: Objective::default(),
            priorities: Priorities::default(),
            now: None,
            commit_after: 10.0,
            divert_gain: 300.0,
            unserved_delay: 86_400.0,
            window_grace: 120.0,
            silence_after: 300.0,
            escalate_after: 3600.0,
            overrun_after: 300.0,
            urgent_within: 900.0,
            ack_within: None,
            standby: None,
            offline_grace: 120.0,
            eta_margin: 60.0,
            min_gain: 0.05,
            reassign_price: 0.1,
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        if let Some(standby) = &self.standby {
            standby.validate().map_err(|error| error.within("settings.standby"))?;
        }
        [
            ("settings.commit_after", self.commit_after),
            ("settings.divert_gain", self.divert_gain),
            ("settings.unserved_delay", self.unserved_delay),
            ("settings.window_grace", self.window_grace),
            ("settings.silence_after", self.silence_after),
            ("settings.escalate_after", self.escalate_after),
            ("settings.overrun_after", self.overrun_after),
            ("settings.urgent_within", self.urgent_within),
            ("settings.ack_within", self.ack_within.unwrap_or_default()),
            ("settings.offline_grace", self.offline_grace),
            ("settings.eta_margin", self.eta_margin),
            ("settings.min_gain", self.min_gain),
            ("settings.reassign_price", self.reassign_price),
        ]
        .into_iter()
        .try_for_each(|(field, value)| limits::quantity(field, value))
    }
}
