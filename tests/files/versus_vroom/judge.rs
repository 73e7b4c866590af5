//! Checks and prices a plan by VROOM's rules, straight from VROOM's input.

use std::collections::HashSet;

use serde_json::Value;

const SLACK: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Job(usize),
    Pickup(usize),
    Delivery(usize),
    Break,
}

#[derive(Debug)]
pub struct Tour {
    pub vehicle: usize,
    pub steps: Vec<Step>,
}

#[derive(Debug, Default)]
pub struct Score {
    pub priority: u64,
    pub stops: usize,
    pub cost: f64,
    /// How far the cost that VROOM reports may be from that.
    pub rounding: f64,
}

pub fn score(problem: &Value, tours: &[Tour]) -> Result<Score, String> {
    let (mut score, mut served) = (Score::default(), HashSet::new());
    for tour in tours {
        let vehicle = &problem["vehicles"][tour.vehicle];
        let judged = Judged { problem, vehicle, steps: &tour.steps };
        let priced = judged.check_stops().and(judged.check_loads()).and(judged.drive());
        let (cost, rounding) = priced.map_err(|broken| format!("{tour:?} breaks {broken}"))?;
        score.cost += cost;
        score.rounding += rounding;
        for step in judged.stops() {
            assert!(served.insert(step), "{step:?} is served twice");
            score.priority += judged.work(step)["priority"].as_u64().unwrap_or(0);
            score.stops += 1;
        }
    }
    Ok(score)
}

/// The name of a rule that is broken.
type Verdict<T> = Result<T, &'static str>;

struct Judged<'a> {
    problem: &'a Value,
    vehicle: &'a Value,
    steps: &'a [Step],
}

impl Judged<'_> {
    fn stops(&self) -> impl Iterator<Item = Step> {
        self.steps.iter().copied().filter(|&step| step != Step::Break)
    }

    /// The job or the shipment.
    fn work(&self, step: Step) -> &Value {
        match step {
            Step::Job(id) => &self.problem["jobs"][id],
            Step::Pickup(id) | Step::Delivery(id) => &self.problem["shipments"][id],
            Step::Break => &Value::Null,
        }
    }

    fn stop(&self, step: Step) -> &Value {
        match step {
            Step::Pickup(_) => &self.work(step)["pickup"],
            Step::Delivery(_) => &self.work(step)["delivery"],
            _ => self.work(step),
        }
    }

    fn breaks(&self) -> impl Iterator<Item = &Value> {
        let mut breaks: Vec<_> = items(&self.vehicle["breaks"]).collect();
        breaks.sort_by_key(|pause| pause["time_windows"][0][0].as_u64());
        breaks.into_iter()
    }

    fn check_stops(&self) -> Verdict<()> {
        let mut aboard = HashSet::new();
        for step in self.stops() {
            let is_held = |skill| items(&self.vehicle["skills"]).any(|own| own == skill);
            require(items(&self.work(step)["skills"]).all(is_held), "skills")?;
            match step {
                Step::Pickup(id) => require(aboard.insert(id), "a shipment's order")?,
                Step::Delivery(id) => require(aboard.remove(&id), "a shipment's order")?,
                _ => {}
            }
        }
        let stops = self.stops().count();
        require(aboard.is_empty(), "a shipment's order")?;
        require(self.steps.len() - stops == self.breaks().count(), "the number of breaks")?;
        require(is_within(stops as f64, &self.vehicle["max_tasks"]), "max_tasks")
    }

    fn check_loads(&self) -> Verdict<()> {
        for (at, capacity) in items(&self.vehicle["capacity"]).enumerate() {
            let amount = |step, key| number(&self.work(step)[key][at]);
            let delivered = |step| {
                let job = self.work(step);
                let is_older = job["delivery"].is_null() && job["pickup"].is_null();
                amount(step, if is_older { "amount" } else { "delivery" })
            };
            let jobs = self.stops().filter(|step| matches!(step, Step::Job(_)));
            let (mut load, mut breaks) = (jobs.map(delivered).sum(), self.breaks());
            require(is_within(load, capacity), "capacity")?;
            for &step in self.steps {
                match step {
                    Step::Job(_) => load += amount(step, "pickup") - delivered(step),
                    Step::Pickup(_) => load += amount(step, "amount"),
                    Step::Delivery(_) => load -= amount(step, "amount"),
                    Step::Break => {
                        let pause = breaks.next().ok_or("the number of breaks")?;
                        require(is_within(load, &pause["max_load"][at]), "max_load")?
                    }
                }
                require(is_within(load, capacity), "capacity")?;
            }
        }
        Ok(())
    }

    /// Does everything as early as it can, and gives the cost and its rounding.
    fn drive(&self) -> Verdict<(f64, f64)> {
        let vehicle = self.vehicle;
        let factor = vehicle["speed_factor"].as_f64().unwrap_or(1.0);
        let pace = (100.0 / factor).round() / 100.0;
        let matrices = &self.problem["matrices"][vehicle["profile"].as_str().unwrap_or("car")];
        let index = |value: &Value| value.as_u64().map(|index| index as usize);
        let mut places = vec![index(&vehicle["start_index"])];
        places.extend(self.stops().map(|step| index(&self.stop(step)["location_index"])));
        places.push(index(&vehicle["end_index"]));
        let leg = |table: &str, at: usize| {
            places[at].zip(places[at + 1]).map_or(0.0, |(a, b)| number(&matrices[table][a][b]))
        };
        let total = |table| (0..places.len() - 1).map(|at| leg(table, at)).sum::<f64>();

        let (mut clock, mut breaks) = (number(&vehicle["time_window"][0]), self.breaks());
        let (mut at, mut ahead, mut worked) = (0, leg("durations", 0) * pace, 0.0);
        for &step in self.steps {
            if step == Step::Break {
                let pause = breaks.next().ok_or("the number of breaks")?;
                let begins = opening(pause, clock).ok_or("a break's windows")?;
                // It drives on until the break begins.
                ahead = (ahead - (begins - clock)).max(0.0);
                clock = begins + number(&pause["service"]);
                worked += number(&pause["service"]);
                continue;
            }
            let stop = self.stop(step);
            let time = |key: &str| {
                let own = &stop[format!("{key}_per_type")][vehicle["type"].as_str().unwrap_or("")];
                own.as_f64().unwrap_or(number(&stop[key]))
            };
            let setup = if places[at] == places[at + 1] { 0.0 } else { time("setup") };
            clock = opening(stop, clock + ahead).ok_or("a window")? + setup + time("service");
            worked += setup + time("service");
            at += 1;
            ahead = leg("durations", at) * pace;
        }
        require(is_within(clock + ahead, &vehicle["time_window"][1]), "the shift")?;
        let travelled = total("durations") * pace;
        require(is_within(travelled, &vehicle["max_travel_time"]), "max_travel_time")?;
        require(is_within(total("distances"), &vehicle["max_distance"]), "max_distance")?;

        let costs = &vehicle["costs"];
        let per_second = costs["per_hour"].as_f64().unwrap_or(3600.0) / 3600.0;
        let travel = if matrices["costs"].is_null() {
            per_second * total("durations") / factor
                + number(&costs["per_km"]) * total("distances") / 1000.0
        } else {
            total("costs")
        };
        let work = number(&costs["per_task_hour"]) * worked / 3600.0;
        // It reports whole costs, for whole seconds at the rounded pace.
        let seconds_off = (travelled - total("durations") / factor).abs() + 1.0;
        Ok((number(&costs["fixed"]) + travel + work, 2.0 + per_second * seconds_off))
    }
}

/// The first moment from `clock` on that is in one of its windows.
fn opening(stop: &Value, clock: f64) -> Option<f64> {
    if stop["time_windows"].is_null() {
        return Some(clock);
    }
    let window = items(&stop["time_windows"]).find(|window| is_within(clock, &window[1]))?;
    Some(clock.max(number(&window[0])))
}

fn require(holds: bool, rule: &'static str) -> Verdict<()> {
    holds.then_some(()).ok_or(rule)
}

fn is_within(value: f64, limit: &Value) -> bool {
    limit.as_f64().is_none_or(|limit| value <= limit + SLACK)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}
