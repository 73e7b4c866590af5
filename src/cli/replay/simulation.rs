//! Runs a fleet and its drivers through a day, jumping from one happening to the next.

use std::collections::{BTreeMap, HashMap};

use super::day::Day;
use super::driver::Driver;
use super::figures::{Figures, Tally};
use crate::fleet::{Change, Fleet, History, Inbound, Outcome, Roads, Status};
use crate::model::{Error, Id, Time};

/// Drivers report their position at least this often, which is well within a track's longest gap.
const POSITION_SECONDS: f64 = 30.0;
/// The fleet's timers are run no more often than this, which keeps a long day quick.
const TICK_SECONDS: f64 = 10.0;
/// What is still open this long after the day's last event is left unserved.
const OVERTIME_SECONDS: f64 = 7.0 * 24.0 * 3600.0;
/// A driver whose report is refused tries again after this long, so that time always moves on.
const RETRY_SECONDS: f64 = 1.0;

struct Simulation {
    fleet: Fleet,
    drivers: BTreeMap<Id, Driver>,
    durations: HashMap<Id, f64>,
    tally: Tally,
    now: Time,
}

pub fn run(day: Day, roads: Option<Roads>, rounds: usize) -> Result<Figures, Error> {
    let (Some(&(start, _)), Some(&(last, _))) = (day.orders.first(), day.orders.last()) else {
        return Err(Error::new("the day has no event to replay"));
    };
    let fleet = Fleet::new(Id::new("replay")?, roads, start);
    let (drivers, durations) = (BTreeMap::new(), day.durations);
    let mut run = Simulation { fleet, drivers, durations, tally: Tally::default(), now: start };
    let mut coming = day.orders.into_iter().peekable();
    loop {
        let now = run.now;
        let reports = run.drivers.iter_mut().filter_map(|(id, driver)| driver.advance(id, now));
        let reports = reports.collect();
        let all_taken = run.report(reports);
        let orders: Vec<_> = std::iter::from_fn(|| coming.next_if(|(at, _)| *at <= now)).collect();
        if !orders.is_empty() {
            run.dispatch(orders.into_iter().map(|(_, change)| change).collect(), rounds);
        }
        run.follow_routes();
        // A start leaves a gap in the cover, which the fleet fills at its next tick.
        if run.fleet.next_tick().is_some_and(|due| due <= now) {
            let outcome = run.fleet.tick(now);
            run.tally.count(&outcome, now);
            run.follow_routes();
        }

        let drivers = run.drivers.values().filter_map(Driver::due).min();
        let drivers = drivers.map(|due| due.min(now.plus(POSITION_SECONDS)));
        let next = drivers.into_iter().chain(coming.peek().map(|(at, _)| *at));
        // A task that is cut off waits for its road.
        let opening = run.fleet.next_opening().filter(|_| run.fleet.counts().unassigned > 0);
        let next = next.chain(opening).min();
        let tick = run.fleet.next_tick().map(|due| due.max(now.plus(TICK_SECONDS)));
        match next.map(|next| tick.map_or(next, |tick| tick.min(next))) {
            Some(next) if next <= last.plus(OVERTIME_SECONDS) => {
                run.now = if all_taken { next } else { next.max(now.plus(RETRY_SECONDS)) };
            }
            _ => {
                return Ok(run.tally.figures(
                    run.drivers.values().fold(0.0, |sum, driver| sum + driver.driven),
                    now.since(start),
                ));
            }
        }
    }
}

impl Simulation {
    fn dispatch(&mut self, orders: Vec<Change>, rounds: usize) {
        let outcome = self.apply(orders.clone());
        for (order, answer) in orders.iter().zip(&outcome.answers) {
            match (order, answer.receipt.status) {
                (_, Status::Duplicate) => {}
                (_, Status::Rejected) => self.tally.refuse(),
                (Change::AgentAdd { agent }, _) => {
                    self.drivers.entry(agent.id.clone()).or_default().rejoin()
                }
                (order, _) => self.tally.order(order, &self.fleet, self.now),
            }
        }
        self.tally.count(&outcome, self.now);
        for outcome in self.fleet.improve(rounds, self.now) {
            self.tally.count(&outcome, self.now);
        }
    }

    /// A start can change other routes, so drivers look one at a time.
    fn follow_routes(&mut self) {
        for id in self.drivers.keys().cloned().collect::<Vec<_>>() {
            let driver = self.drivers.get_mut(&id);
            let doing = driver
                .and_then(|driver| driver.follow_route(&id, &self.fleet, &self.durations, self.now))
                .unwrap_or_default();
            if let Some(task) = doing.begins {
                self.tally.serve(&task, self.now);
            }
            self.report(doing.report.into_iter().collect());
        }
    }

    /// Tells whether every report was accepted.
    fn report(&mut self, reports: Vec<Change>) -> bool {
        if reports.is_empty() {
            return true;
        }
        let outcome = self.apply(reports);
        self.tally.count(&outcome, self.now);
        outcome.answers.iter().all(|answer| answer.receipt.status == Status::Accepted)
    }

    fn apply(&mut self, changes: Vec<Change>) -> Outcome {
        let batch = changes.into_iter().map(Inbound::made).collect();
        self.fleet.apply(batch, History::default(), self.now)
    }
}
