//! What is on board.

use super::Rule;
use super::audit::exceeds;
use super::claim::ClaimedStop;
use super::clock::Clock;
use super::trip::Trip;
use crate::model::{Action, Amount};

impl Trip<'_, '_> {
    pub fn reload(&mut self, stop: &ClaimedStop, later: &[ClaimedStop]) -> Clock {
        if self.place_of(stop).is_none() {
            self.broken(Rule::Reload, "a reload stop is at none of its reload sites".into());
        }
        let begins = self.begin(stop, None);
        self.clock = begins.plus(self.agent.reload_service);
        self.stock_up(later);
        if self.agent.recharge {
            self.used.recharge();
        }
        begins
    }

    /// Leaves on board what waits for a dropoff, and the deliveries up to the next reload.
    pub fn stock_up(&mut self, stops: &[ClaimedStop]) {
        (self.load, self.collected) = Default::default();
        self.in_transit.values().for_each(|(task, _)| self.load.add(&task.pickup));
        let before_reload = stops.iter().take_while(|stop| stop.action != Action::Reload);
        for stop in before_reload.filter(|stop| stop.serves_its_task()) {
            if let Some(task) = self.audit.task_at(stop) {
                self.load.add(&task.delivery);
            }
        }
    }

    pub fn check_load(&mut self, after: impl Fn() -> String) {
        let Some(capacity) = &self.agent.capacity else { return };
        if let Some((name, held, room)) = self.load_over(capacity) {
            let detail = format!("it leaves {} with {held} of {name:?}, and holds {room}", after());
            self.broken(Rule::Capacity, detail);
        }
    }

    /// A name of which it has more than `limit`, with both quantities.
    pub fn load_over(&self, limit: &Amount) -> Option<(&str, f64, f64)> {
        let mut names = self.load.iter().map(|(name, held)| (name, held, limit.get(name)));
        names.find(|&(_, held, most)| exceeds(held, most))
    }

    pub fn check_nothing_is_left(&mut self) {
        for id in std::mem::take(&mut self.in_transit).into_keys() {
            self.broken(Rule::Dropoff, format!("task {id:?} is never dropped off"));
        }
        if let Some(id) = self.collected.filter(|_| self.agent.end_empty) {
            self.broken(Rule::EndEmpty, format!("it ends with the pickup of task {id:?} on board"));
        }
    }
}
