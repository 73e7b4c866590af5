//! Visits and dropoffs, and the rules that hold however a task is served.

use super::Rule;
use super::audit::exceeds;
use super::claim::ClaimedStop;
use super::clock::Clock;
use super::trip::Trip;
use crate::model::{Action, Task, Work};

impl<'a> Trip<'_, 'a> {
    pub fn task_of(&mut self, stop: &ClaimedStop) -> Option<&'a Task> {
        if stop.task.is_none() {
            self.broken(Rule::Task, format!("{} names no task", stop.name()));
        }
        self.audit.task(Some(&self.agent.id), stop.task.as_ref()?)
    }

    pub fn visit(&mut self, stop: &ClaimedStop, task: &'a Task) -> Clock {
        if task.has_parts() {
            return self.visit_part(stop, task);
        }
        self.begin(stop, Some(task.hours()));
        if task.dropoff.is_some() && stop.eta.is_some() && stop.wait.is_none() {
            self.clock = self.clock.perhaps_held();
        }
        let begins = self.clock;
        self.work(task.work());
        let late_by = self.serve(task, begins);
        // A plan that gives times says nothing of lateness only where there is none.
        let stated = stop.late_by.or(stop.eta.map(|_| 0.0));
        if let Some(stated) = stated.filter(|stated| !late_by.rounds_to(*stated)) {
            let (id, late_by) = (&task.id, late_by.at);
            let detail = format!("task {id:?} is late by {late_by:.0} s, not {stated:.0} s");
            self.broken(Rule::LateBy, detail);
        }
        self.check_company(task);
        self.used.tasks += 1;
        self.load.subtract(&task.delivery);
        self.load.add(&task.pickup);
        if task.dropoff.is_some() {
            self.in_transit.insert(&task.id, (task, self.clock));
        } else {
            self.done.insert(&task.id);
            self.collected = (!task.pickup.is_zero()).then_some(&task.id).or(self.collected);
        }
        match (stop.action, &task.photo) {
            (Action::Photo, Some(photo)) => self.cost += photo.cost,
            (Action::Photo, None) => {
                self.broken(Rule::Photo, format!("task {:?} offers no photo", task.id));
            }
            _ => {}
        }
        begins
    }

    /// What it achieves is measured later, with all else that lists the task.
    fn visit_part(&mut self, stop: &ClaimedStop, task: &'a Task) -> Clock {
        let arrival = self.clock.at;
        match stop.eta {
            // Only the plan knows which exposure it waits for.
            Some(eta) if stop.wait.is_some_and(|wait| wait > 0.0) => {
                self.clock = self.clock.max(Clock::about(self.clock_at(eta)));
            }
            // The wait may be hidden in the rounding of the departure.
            Some(_) if task.hours().is_limited() || task.exposures().count > 1 => {
                self.clock.at = self.clock.latest;
            }
            Some(_) => {}
            None => self.wait(Some(task.hours()), None),
        }
        let begins = self.clock;
        self.check_wait(stop, begins.at - arrival);
        self.check_agent(task);
        if task.shape.is_none() {
            self.pass(task, &[self.audit.travel.point(&self.here); 2], [begins.at; 2], 0.0);
            self.work(task.work());
        } else if self.place_of(stop).is_none() {
            self.broken(
                Rule::Location,
                format!("{} has no place in its shape's coordinates", stop.name()),
            );
        }
        begins
    }

    pub fn check_agent(&mut self, task: &Task) {
        let id = &task.id;
        if let Some(skill) = task.skills.iter().find(|skill| !self.agent.skills.contains(skill)) {
            self.broken(Rule::Skills, format!("it lacks the skill {skill:?} of task {id:?}"));
        }
        if self.agent.off_duty {
            self.broken(Rule::Shift, format!("it is off duty, and has task {id:?}"));
        }
        if let Some(pinned) = task.agent.as_ref().filter(|pinned| **pinned != self.agent.id) {
            self.broken(Rule::Pinned, format!("task {id:?} is pinned to {pinned:?}"));
        }
    }

    /// Applies what holds however a task is served, and returns how late it is.
    pub fn serve(&mut self, task: &'a Task, begins: Clock) -> Clock {
        let id = &task.id;
        *self.audit.times_served.entry(id).or_default() += 1;
        self.check_agent(task);
        self.check_hours(Rule::Window, begins, task.hours(), || format!("task {id:?}"));
        let late_by =
            task.deadline.map(|time| begins.past(self.clock_at(time))).unwrap_or_default();
        let weight = 1.0 + f64::from(task.priority);
        self.audit.found.response += weight * begins.at;
        self.audit.found.lateness += weight * late_by.at;
        late_by
    }

    /// What the route must and must not have served before this task.
    fn check_company(&mut self, task: &'a Task) {
        let id = &task.id;
        if let Some(awaited) = task.after.iter().find(|awaited| !self.done.contains(awaited)) {
            self.broken(
                Rule::After,
                format!("it starts task {id:?} before it has done {awaited:?}"),
            );
        }
        if let Some(incident) = &task.incident
            && let Some(other) = self.incidents.insert(incident, id).filter(|other| *other != id)
        {
            let detail = format!("it serves both {other:?} and {id:?} of incident {incident:?}");
            self.broken(Rule::Incident, detail);
        }
    }

    pub fn drop_off(&mut self, stop: &ClaimedStop, task: &'a Task) -> Option<Clock> {
        let id = &task.id;
        let Some(((_, boarded), dropoff)) = self.in_transit.remove(id).zip(task.dropoff.as_ref())
        else {
            self.broken(Rule::Dropoff, format!("it has nothing of task {id:?} to drop off"));
            return None;
        };
        let begins = self.begin(stop, Some(dropoff.hours()));
        self.check_hours(Rule::Window, begins, dropoff.hours(), || stop.name());
        if let Some(most) = dropoff.max_ride
            && exceeds(begins.earliest, boarded.latest + most)
        {
            let ride = begins.at - boarded.at;
            let detail = format!("task {id:?} rides for {ride:.1} s, and its max_ride is {most}");
            self.broken(Rule::MaxRide, detail);
        }
        self.work(dropoff.work());
        self.used.dropoffs += 1;
        self.load.subtract(&task.pickup);
        self.done.insert(id);
        Some(begins)
    }

    fn work(&mut self, work: Work) {
        let setup = if self.has_moved { work.setup_of(self.agent) } else { 0.0 };
        let seconds = setup + work.service_of(self.agent);
        self.cost += seconds * self.agent.cost_per_service_time;
        self.clock = self.clock.plus(seconds);
    }
}
