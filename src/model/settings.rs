//! What a fleet's plan aims for, and how readily it changes.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Error, Time, limits};

/// What a fleet's plan aims for, and how readily a live plan changes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, expecting = "settings")]
#[non_exhaustive]
pub struct Settings {
    /// What counts as a better plan, once as many tasks as possible are served.
    pub objective: Objective,
    /// Files only: the moment that the plan starts from. Without it, the clock.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub now: Option<Time>,
    /// Live only: seconds for which a stop is next before it is committed.
    pub commit_after: f64,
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
    /// Low cost and an early finish, with higher priorities reached sooner.
    #[default]
    Balanced,
    /// The least total cost.
    Cost,
    /// The earliest finish of the last agent, then the least cost.
    Makespan,
    /// The least sum of waits, each weighted by one plus its task's priority.
    Response,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            objective: Objective::default(),
            now: None,
            commit_after: 10.0,
            offline_grace: 120.0,
            eta_margin: 60.0,
            min_gain: 0.05,
            reassign_price: 0.1,
        }
    }
}

impl Settings {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        [
            ("settings.commit_after", self.commit_after),
            ("settings.offline_grace", self.offline_grace),
            ("settings.eta_margin", self.eta_margin),
            ("settings.min_gain", self.min_gain),
            ("settings.reassign_price", self.reassign_price),
        ]
        .into_iter()
        .try_for_each(|(field, value)| limits::quantity(field, value))
    }
}
