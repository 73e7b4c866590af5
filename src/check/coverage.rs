//! Tasks served from a distance. Nobody waits for one, and its `service` is not spent.

use std::collections::HashSet;

use super::Rule;
use super::audit::exceeds;
use super::clock::Clock;
use super::parts::Pass;
use super::trip::Trip;
use crate::model::{Id, Location, Task};
use crate::travel::Point;

/// A radius of 0 is off, and a radius includes its boundary.
fn reaches(radius: f64, distance: f64) -> bool {
    radius > 0.0 && !exceeds(distance, radius)
}

impl<'a> Trip<'_, 'a> {
    /// From where the agent stands, by its own radius or by the photo that it takes there.
    pub fn cover_from_stop(&mut self, tasks: &[Id], photo_of: Option<&Id>, clock: Clock) {
        let travel = self.audit.travel;
        let photo = photo_of.and_then(|id| self.audit.tasks.get(id)?.photo.as_ref());
        let shown: HashSet<&Id> = photo.iter().flat_map(|photo| &photo.covers).collect();
        let radius = photo.map_or(0.0, |photo| photo.radius).max(self.agent.stop_radius);
        let here = travel.point(&self.here);
        for id in tasks {
            let Some(task) = self.audit.task(Some(&self.agent.id), id) else { continue };
            if task.has_parts() {
                // A photo that names a place shows it, however far away that is.
                let is_named = shown.contains(id) && task.shape.is_none();
                let from = if is_named { travel.point(&task.location) } else { here };
                self.pass(task, &[from; 2], [clock.at; 2], radius);
                continue;
            }
            self.serve_from_afar(task, clock);
            let distance = travel.apart(&here, &travel.point(&task.location));
            if !shown.contains(id) && !reaches(radius, distance) {
                self.out_of_reach(id, distance, "stop", radius);
            }
        }
    }

    /// On the leg from `from` to where the agent stands.
    pub fn cover_on_leg(&mut self, tasks: &[Id], from: &Location, clock: Clock) {
        if tasks.is_empty() {
            return;
        }
        let travel = self.audit.travel;
        let (from, to) = (travel.point(from), travel.point(&self.here));
        let corners = match travel.road(self.legs.mode, &from, &to) {
            Some(road) => road.iter().map(|corner| travel.point(corner)).collect(),
            None => vec![from, to],
        };
        for id in tasks {
            let Some(task) = self.audit.task(Some(&self.agent.id), id) else { continue };
            if task.has_parts() {
                let radius = self.agent.passing_radius;
                let reach = if task.shape.is_some() {
                    travel.reach(self.legs.mode, radius)
                } else {
                    radius
                };
                // A break on the way may come before or after any place on it.
                self.drives
                    .clone()
                    .into_iter()
                    .for_each(|times| self.pass(task, &corners, times, reach));
                if task.shape.is_some() {
                    // It may have waited there for the task's hours.
                    self.pass(task, &[corners[corners.len() - 1]; 2], [clock.at; 2], reach);
                }
                continue;
            }
            self.serve_from_afar(task, clock);
            let point = travel.point(&task.location);
            let gaps =
                corners.windows(2).map(|ends| travel.off_segment(&point, &ends[0], &ends[1]));
            let distance = gaps.fold(f64::INFINITY, f64::min);
            if !reaches(self.agent.passing_radius, distance) {
                self.out_of_reach(id, distance, "leg", self.agent.passing_radius);
            }
        }
    }

    /// Notes a way past a task with parts, which the agent takes at an even pace between these times.
    pub fn pass(
        &mut self,
        task: &'a Task,
        corners: &[Point],
        [begins, ends]: [f64; 2],
        radius: f64,
    ) {
        self.check_agent(task);
        let all: f64 = corners.windows(2).map(|ends| ends[0].chord(&ends[1])).sum();
        let (passes, mut time) = (self.audit.passes.entry(&task.id).or_default(), begins);
        for pair in corners.windows(2) {
            let share = if all > 0.0 { pair[0].chord(&pair[1]) / all } else { 1.0 };
            let times = [time, time + share * (ends - begins)];
            passes.push(Pass { ends: [pair[0], pair[1]], times, radius });
            time = times[1];
        }
    }

    fn serve_from_afar(&mut self, task: &'a Task, clock: Clock) {
        let id = &task.id;
        if !task.can_be_served_from_afar() || self.audit.awaited.contains(id) {
            self.broken(Rule::Coverage, format!("task {id:?} needs a stop of its own"));
        }
        self.serve(task, clock);
    }

    fn out_of_reach(&mut self, id: &Id, distance: f64, from: &str, radius: f64) {
        let detail =
            format!("task {id:?} is {distance:.2} from its {from}; the radius is {radius}");
        self.broken(Rule::Coverage, detail);
    }
}
