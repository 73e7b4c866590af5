//! Makes tasks of jobs and shipments, and agents of vehicles.

use serde_json::json;

use super::clock::Clock;
use super::gaps::Gaps;
use super::input::{self, Job, Pair, Shipment, Vehicle};
use super::measure::Measure;
use crate::model::{
    Agent, Amount, Base, Break, Dropoff, End, Error, Id, Location, Meta, Problem, Task, Window,
    limits,
};

pub struct Translator {
    pub clock: Clock,
    pub has_matrix: bool,
    pub gaps: Gaps,
}

impl Translator {
    pub fn job(&mut self, job: &Job) -> Result<Task, Error> {
        named("job", &job.id, |id, owner| {
            let older = job.amount.as_deref().filter(|_| job.pickup.is_none());
            Ok(Task {
                priority: job.priority,
                skills: job.skills.iter().map(Id::to_string).collect(),
                delivery: amount(job.delivery.as_deref().or(older).unwrap_or_default()),
                pickup: amount(job.pickup.as_deref().unwrap_or_default()),
                meta: described(&job.description)?,
                ..self.task(id.clone(), job, owner)?
            })
        })
    }

    pub fn shipment(&mut self, shipment: &Shipment) -> Result<Task, Error> {
        let Shipment { pickup, delivery, .. } = shipment;
        named("shipment", &pickup.id, |id, owner| {
            self.gaps.add_other(&shipment.other, owner);
            let end = |step: &Job| json!({"id": step.id, "description": step.description});
            let meta = json!({"pickup": end(pickup), "delivery": end(delivery)});
            // Jobs and pickups are numbered apart.
            let task = self.task(Id::new(&format!("shipment-{id}"))?, pickup, owner)?;
            Ok(Task {
                priority: shipment.priority,
                skills: shipment.skills.iter().map(Id::to_string).collect(),
                pickup: amount(&shipment.amount),
                dropoff: Some(self.stop(delivery, owner)?),
                meta: Some(Meta::from_json(&meta.to_string())?),
                ..task
            })
        })
    }

    pub fn vehicle(&mut self, vehicle: &Vehicle, measure: Measure) -> Result<Agent, Error> {
        named("vehicle", &vehicle.id, |id, owner| {
            self.gaps.add_other(&vehicle.other, owner);
            self.gaps.add_other(&vehicle.costs.other, owner);
            let start = self.location(vehicle.start, vehicle.start_index)?;
            let end = self.location(vehicle.end, vehicle.end_index)?;
            let place = start.or(end).ok_or_else(|| Error::new("it has neither start nor end"))?;
            let shift = vehicle.time_window.map(|pair| self.clock.window(pair)).transpose()?;
            limits::quantity("max_tasks", vehicle.max_tasks.unwrap_or_default())?;
            let mut agent = Agent {
                r#type: vehicle.r#type.clone().filter(|name| !name.is_empty()),
                location: Some(start.map_or(Base::Any, Base::At)),
                end: end.map(End::At),
                profile: Some(vehicle.profile().to_owned())
                    .filter(|name| name != Problem::USUAL_PROFILE),
                skills: vehicle.skills.iter().map(Id::to_string).collect(),
                capacity: vehicle.capacity.as_deref().map(amount),
                shift_start: shift.and_then(|shift| shift.not_before),
                shift_end: shift.and_then(|shift| shift.not_after),
                breaks: self.breaks(&vehicle.breaks, owner)?,
                max_stops: vehicle.max_tasks.map(|count| count as u32),
                max_travel_time: vehicle.max_travel_time,
                meta: described(&vehicle.description)?,
                ..Agent::new(id.clone(), place)
            };
            measure.apply(vehicle, &mut agent, |what| self.gaps.add(what, owner));
            Ok(agent)
        })
    }

    fn task(&mut self, id: Id, step: &Job, owner: &str) -> Result<Task, Error> {
        let stop = self.stop(step, owner)?;
        Ok(Task {
            setup: stop.setup,
            service: stop.service,
            setup_by_type: stop.setup_by_type,
            service_by_type: stop.service_by_type,
            not_before: stop.not_before,
            not_after: stop.not_after,
            windows: stop.windows,
            ..Task::new(id, stop.location)
        })
    }

    /// The place, times and windows that every kind of step has.
    fn stop(&mut self, step: &Job, owner: &str) -> Result<Dropoff, Error> {
        self.gaps.add_other(&step.other, owner);
        let location = self.location(step.location, step.location_index)?;
        let (Window { not_before, not_after }, windows) = self.clock.windows(&step.time_windows)?;
        Ok(Dropoff {
            setup: step.setup,
            service: step.service,
            setup_by_type: step.setup_per_type.clone(),
            service_by_type: step.service_per_type.clone(),
            not_before,
            not_after,
            windows,
            ..Dropoff::new(location.ok_or_else(|| Error::new("it has no location"))?)
        })
    }

    /// VROOM takes every break, anywhere on the way, in the order of their first windows.
    fn breaks(&mut self, given: &[input::Break], owner: &str) -> Result<Vec<Break>, Error> {
        let mut breaks = Vec::new();
        for pause in given {
            self.gaps.add_other(&pause.other, owner);
            let (Window { not_before, not_after }, windows) =
                self.clock.windows(&pause.time_windows)?;
            breaks.push(Break {
                duration: pause.service,
                not_before,
                not_after,
                windows,
                on_the_way: true,
                required: true,
                max_load: pause.max_load.as_deref().map(amount),
            });
        }
        breaks.sort_by_key(|pause| {
            let first = pause.windows.first().copied().unwrap_or(pause.hours().single);
            (first.not_before, first.not_after.is_none(), first.not_after)
        });
        Ok(breaks)
    }

    fn location(&self, point: Option<Pair>, index: Option<u32>) -> Result<Option<Location>, Error> {
        let place = point.map(|Pair(lon, lat)| Location::globe(lat, lon)).transpose();
        match (place, index.filter(|_| self.has_matrix || point.is_none())) {
            (Ok(Some(place)), Some(index)) => Ok(Some(place.with_row(index))),
            // Beside a matrix, coordinates are only labels, and benchmark files put any numbers there.
            (_, Some(index)) => Ok(Some(Location::row(index))),
            (place, None) => place,
        }
    }
}

/// Gives `make` the id and the words that name its owner, and puts those before any error.
fn named<T>(
    kind: &str,
    id: &Option<Id>,
    make: impl FnOnce(&Id, &str) -> Result<T, Error>,
) -> Result<T, Error> {
    let id = id.as_ref().ok_or_else(|| Error::new(format!("a {kind}: missing field `id`")))?;
    let owner = format!("{kind} {id:?}");
    make(id, &owner).map_err(|error| error.within(owner))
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
