//! Learns how far the `service` that a fleet's tasks state can be trusted.

use super::rows::ClosedTask;

/// About this many of the latest tasks count.
const MEMORY: f64 = 50.0;
/// Before any task is done, the stated times are trusted as if this many had been exact.
const BENEFIT_OF_DOUBT: f64 = 3.0;

#[derive(Clone, Default)]
pub struct ServiceTimes {
    tasks: f64,
    /// The mean of how much longer or shorter they took, as a share of their `service`.
    error: f64,
}

impl ServiceTimes {
    pub fn learn(&mut self, ClosedTask { definition, state, .. }: &ClosedTask) {
        let stated = state.was_to_take.unwrap_or(definition.service);
        let Some(took) = state.took.filter(|_| stated > 0.0) else { return };
        // One job that took all day says little about the rest.
        let error = (took / stated - 1.0).abs().min(1.0);
        self.tasks = (self.tasks + 1.0).min(MEMORY);
        self.error += (error - self.error) / (self.tasks + BENEFIT_OF_DOUBT);
    }

    /// By about how many seconds a service of this length is off.
    pub fn error(&self, service: f64) -> f64 {
        self.error * service
    }
}
