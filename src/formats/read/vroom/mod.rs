//! VROOM's JSON input, so that its users can try their own problems.

mod input;
mod measure;

use std::collections::BTreeMap;

use serde_json::json;

use super::{Draft, Reader, quoted};
use crate::model::decode::from_json;
use crate::model::{
    Agent, Amount, Base, Break, Dropoff, End, Error, Id, Location, Meta, Objective, Settings, Task,
    Time, limits,
};
use input::{Input, Job, Other, Shipment, Vehicle, Window};
use measure::Measure;

/// VROOM's own "never".
const OPEN_ENDED: f64 = u32::MAX as f64;
const REAL_DATE: f64 = 1e9;
const DAY: f64 = 86_400.0;
/// `max_tasks` is kept as a capacity of this name, of which each stop takes one.
const STOPS: &str = "max_tasks";
const GAPS_NAMED: usize = 30;

pub fn read(text: &str, reader: &mut Reader) -> Result<Draft, Error> {
    let mut input: Input = from_json(text)?;
    let mut gaps = Gaps::default();
    gaps.add_other(&input.other, "the file");
    let (measure, matrix) = Measure::choose(&mut input, &mut gaps)?;
    let counts_stops = input.vehicles().iter().any(|vehicle| vehicle.max_tasks.is_some());
    let mut translator = Translator { measure, counts_stops, gaps };

    let mut tasks = Vec::new();
    for job in &input.jobs {
        tasks.push(translator.job(job, &owner("job", &job.id))?);
    }
    for shipment in &input.shipments {
        tasks.push(translator.shipment(shipment)?);
    }
    let agents = input
        .vehicles
        .as_ref()
        .map(|vehicles| vehicles.iter().map(|vehicle| translator.vehicle(vehicle)).collect());
    let agents = agents.transpose()?;

    reader.note(format!("read as VROOM's input; {}", measure.describe()));
    if tasks.iter().any(|task| task.priority != tasks[0].priority) {
        reader
            .note("VROOM adds priorities up; here no number of lower ones displaces a higher one");
    }
    translator.gaps.tell(reader);
    let settings =
        Settings { objective: Objective::Cost, now: start(&input), ..Settings::default() };
    Ok(Draft { agents, tasks: Some(tasks), settings, matrix, ..Draft::default() })
}

/// VROOM has no present moment, so the plan starts early enough for every window.
fn start(input: &Input) -> Option<Time> {
    let shifts = || input.vehicles().iter().filter_map(|vehicle| vehicle.time_window);
    let windows = input.steps().flat_map(|step| step.time_windows.iter().copied()).chain(shifts());
    let first_date =
        windows.flatten().filter(|time| (REAL_DATE..OPEN_ENDED).contains(time)).reduce(f64::min);
    let Some(first_date) = first_date else { return Some(Time::default()) };
    let openings = input.vehicles().iter().map(|vehicle| match vehicle.time_window {
        Some([opens, _]) if opens >= REAL_DATE => opens,
        _ => first_date - DAY,
    });
    openings.reduce(f64::min).map(Time::from_unix)
}

/// What could not be honoured, with the first that has it and how many do.
#[derive(Default)]
struct Gaps(BTreeMap<String, (String, usize)>);

impl Gaps {
    fn add(&mut self, what: &str, owner: &str) {
        self.0.entry(what.to_owned()).or_insert_with(|| (owner.to_owned(), 0)).1 += 1;
    }

    fn add_other(&mut self, other: &Other, owner: &str) {
        other.keys().for_each(|key| self.add(&quoted(key), owner));
    }

    fn tell(&self, reader: &mut Reader) {
        for (what, (first, count)) in self.0.iter().take(GAPS_NAMED) {
            let more = if *count > 1 { format!(" and {} more", count - 1) } else { String::new() };
            reader.note(format!("not honoured: {what}, in {first}{more}"));
        }
        if self.0.len() > GAPS_NAMED {
            reader.note(format!("not honoured: {} more keys", self.0.len() - GAPS_NAMED));
        }
    }
}

struct Translator {
    measure: Measure,
    counts_stops: bool,
    gaps: Gaps,
}

impl Translator {
    fn job(&mut self, job: &Job, owner: &str) -> Result<Task, Error> {
        let id = job.id.clone().ok_or_else(|| Error::new("missing field `id`").within(owner))?;
        let Dropoff { location, service, not_before, not_after, .. } = self.stop(job, owner)?;
        let delivery = amount(&job.delivery);
        Ok(Task {
            service,
            not_before,
            not_after,
            priority: job.priority,
            skills: job.skills.iter().map(Id::to_string).collect(),
            delivery: if self.counts_stops { delivery.with(STOPS, 1.0) } else { delivery },
            pickup: amount(&job.pickup),
            meta: described(&job.description)?,
            ..Task::new(id, location)
        })
    }

    fn shipment(&mut self, shipment: &Shipment) -> Result<Task, Error> {
        let Shipment { pickup, delivery, .. } = shipment;
        let owner = owner("shipment", &pickup.id);
        self.gaps.add_other(&shipment.other, &owner);
        let task = self.job(pickup, &owner)?;
        let end = |step: &Job| json!({"id": step.id, "description": step.description});
        Ok(Task {
            // Jobs and pickups are numbered apart.
            id: Id::new(&format!("shipment-{}", task.id))?,
            priority: shipment.priority,
            skills: shipment.skills.iter().map(Id::to_string).collect(),
            delivery: if self.counts_stops {
                Amount::default().with(STOPS, 2.0)
            } else {
                Amount::default()
            },
            pickup: amount(&shipment.amount),
            dropoff: Some(self.stop(delivery, &owner)?),
            meta: Some(Meta::from_json(
                &json!({"pickup": end(pickup), "delivery": end(delivery)}).to_string(),
            )?),
            ..task
        })
    }

    /// The place, time and window that every kind of step has.
    fn stop(&mut self, step: &Job, owner: &str) -> Result<Dropoff, Error> {
        self.gaps.add_other(&step.other, owner);
        if step.setup > 0.0 {
            self.gaps.add("setup (added to service, also after a stop at the same place)", owner);
        }
        let location = self.location(step.location, step.location_index, owner)?;
        let location = location.ok_or_else(|| Error::new("it has no location").within(owner))?;
        let (not_before, not_after) = self.window(&step.time_windows, owner)?;
        Ok(Dropoff {
            service: step.setup + step.service,
            not_before,
            not_after,
            ..Dropoff::new(location)
        })
    }

    fn vehicle(&mut self, vehicle: &Vehicle) -> Result<Agent, Error> {
        let owner = &owner("vehicle", &vehicle.id);
        let id =
            vehicle.id.clone().ok_or_else(|| Error::new("missing field `id`").within(owner))?;
        self.gaps.add_other(&vehicle.other, owner);
        self.gaps.add_other(&vehicle.costs.other, owner);
        let start = self.location(vehicle.start, vehicle.start_index, owner)?;
        let end = self.location(vehicle.end, vehicle.end_index, owner)?;
        let place = start
            .or(end)
            .ok_or_else(|| Error::new("it has neither start nor end").within(owner))?;
        let (shift_start, shift_end) = self.window(vehicle.time_window.as_slice(), owner)?;
        let mut capacity = vehicle.capacity.as_deref().map(amount);
        if self.counts_stops {
            let stops = vehicle.max_tasks.unwrap_or(f64::MAX).min(limits::QUANTITY);
            capacity = Some(capacity.unwrap_or_default().with(STOPS, stops));
        }
        let mut agent = Agent {
            location: Some(start.map_or(Base::Any, Base::At)),
            end: end.map(End::At),
            profile: vehicle
                .profile
                .clone()
                .filter(|profile| profile != "car" && self.measure == Measure::Coordinates),
            skills: vehicle.skills.iter().map(Id::to_string).collect(),
            capacity,
            shift_start,
            shift_end,
            fixed_cost: vehicle.costs.fixed,
            meta: described(&vehicle.description)?,
            ..Agent::new(id, place)
        };
        for pause in &vehicle.breaks {
            let labels = ["id", "description"];
            pause
                .other
                .keys()
                .filter(|key| !labels.contains(&key.as_str()))
                .for_each(|key| self.gaps.add(&quoted(key), owner));
            let (not_before, not_after) = self.window(&pause.time_windows, owner)?;
            agent.breaks.push(Break {
                duration: pause.service,
                not_before,
                not_after,
                ..Break::default()
            });
        }
        self.measure.apply(vehicle, &mut agent, |what| self.gaps.add(what, owner));
        Ok(agent)
    }

    fn location(
        &self,
        point: Option<[f64; 2]>,
        index: Option<u32>,
        owner: &str,
    ) -> Result<Option<Location>, Error> {
        let place = point.map(|[lon, lat]| Location::globe(lat, lon)).transpose();
        let index = index.filter(|_| self.measure != Measure::Coordinates || point.is_none());
        Ok(match (place, index) {
            (Ok(Some(place)), Some(index)) => Some(place.with_row(index)),
            // Beside a matrix, coordinates are only labels, and benchmark files put any numbers there.
            (_, Some(index)) => Some(Location::row(index)),
            (place, None) => place.map_err(|error| error.within(owner))?,
        })
    }

    /// Of several windows the longest is kept, so the plan is still one that VROOM allows.
    fn window(
        &mut self,
        windows: &[Window],
        owner: &str,
    ) -> Result<(Option<Time>, Option<Time>), Error> {
        if windows.len() > 1 {
            self.gaps.add("several time_windows (only the longest is used)", owner);
        }
        let longest = windows.iter().rev().max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let Some(&[opens, closes]) = longest else { return Ok((None, None)) };
        let time = |bounded: bool, seconds| {
            bounded
                .then(|| Time::from_number(seconds))
                .transpose()
                .map_err(|error| error.within(owner))
        };
        Ok((time(opens != 0.0, opens)?, time(closes < OPEN_ENDED, closes)?))
    }
}

fn owner(kind: &str, id: &Option<Id>) -> String {
    id.as_ref().map_or_else(|| format!("a {kind}"), |id| format!("{kind} {id:?}"))
}

fn amount(quantities: &[f64]) -> Amount {
    let named = quantities.iter().enumerate().filter(|&(_, &quantity)| quantity != 0.0);
    named.fold(Amount::default(), |amount, (at, &quantity)| {
        amount.with(&format!("amount[{at}]"), quantity)
    })
}

fn described(description: &Option<String>) -> Result<Option<Meta>, Error> {
    description
        .as_ref()
        .map(|text| Meta::from_json(&json!({"description": text}).to_string()))
        .transpose()
}
