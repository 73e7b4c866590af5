//! How long a stop takes.

use std::collections::BTreeMap;

use super::{Agent, Error, limits};

/// The setup and service of a task or of its dropoff, which may depend on the agent's `type`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Work<'a> {
    pub setup: f64,
    pub service: f64,
    pub setup_by_type: &'a BTreeMap<String, f64>,
    pub service_by_type: &'a BTreeMap<String, f64>,
}

impl Work<'_> {
    pub fn setup_of(&self, agent: &Agent) -> f64 {
        self.of_type(agent.r#type.as_ref()).0
    }

    pub fn service_of(&self, agent: &Agent) -> f64 {
        self.of_type(agent.r#type.as_ref()).1
    }

    /// The setup and the service of an agent of this type.
    pub fn of_type(&self, name: Option<&String>) -> (f64, f64) {
        let own = |seconds: &BTreeMap<String, f64>| seconds.get(name?).copied();
        (
            own(self.setup_by_type).unwrap_or(self.setup),
            own(self.service_by_type).unwrap_or(self.service),
        )
    }

    /// No agent takes fewer seconds.
    pub fn least(&self) -> f64 {
        self.service_by_type.values().copied().fold(self.service, f64::min)
    }

    /// Whether it takes `service` seconds, whoever does it and whatever comes before.
    pub fn is_fixed(&self) -> bool {
        self.setup == 0.0 && self.setup_by_type.is_empty() && self.service_by_type.is_empty()
    }

    /// `owner` goes before the fields' names, as in "dropoff.".
    pub(super) fn validate(&self, owner: &str) -> Result<(), Error> {
        let fields = [
            ("setup", self.setup, self.setup_by_type),
            ("service", self.service, self.service_by_type),
        ];
        for (field, usual, by_type) in fields {
            if usual != 0.0 {
                limits::quantity(&format!("{owner}{field}"), usual)?;
            }
            for (name, &seconds) in by_type {
                let field = format!("{owner}{field}_by_type");
                limits::count(&field, by_type.len(), limits::TYPES)?;
                limits::name(&field, name)?;
                limits::quantity(&format!("{field}[{name:?}]"), seconds)?;
            }
        }
        Ok(())
    }
}
