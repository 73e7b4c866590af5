//! Tasks served from a distance. Nobody waits for one, and its `service` is not spent.

use std::collections::HashSet;

use super::Rule;
use super::audit::exceeds;
use super::clock::Clock;
use super::trip::Trip;
use crate::model::{Id, Location, Task};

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
            let Some(task) = self.serve_from_afar(id, clock) else { continue };
            let distance = travel.apart(&here, &travel.point(&task.location));
            if !shown.contains(id) && !reaches(radius, distance) {
                self.out_of_reach(id, distance, "stop", radius);
            }
        }
    }

    /// On the leg from `from` to where the agent stands.
    pub fn cover_on_leg(&mut self, tasks: &[Id], from: &Location, clock: Clock) {
        let travel = self.audit.travel;
        let (from, to) = (travel.point(from), travel.point(&self.here));
        let corners = match travel.road(self.legs.mode, &from, &to) {
            Some(road) => road.iter().map(|corner| travel.point(corner)).collect(),
            None => vec![from, to],
        };
        for id in tasks {
            let Some(task) = self.serve_from_afar(id, clock) else { continue };
            let point = travel.point(&task.location);
            let gaps =
                corners.windows(2).map(|ends| travel.off_segment(&point, &ends[0], &ends[1]));
            let distance = gaps.fold(f64::INFINITY, f64::min);
            if !reaches(self.agent.passing_radius, distance) {
                self.out_of_reach(id, distance, "leg", self.agent.passing_radius);
            }
        }
    }

    fn serve_from_afar(&mut self, id: &Id, clock: Clock) -> Option<&'a Task> {
        let task = self.audit.task(Some(&self.agent.id), id)?;
        if !task.can_be_served_from_afar() || self.audit.awaited.contains(id) {
            self.broken(Rule::Coverage, format!("task {id:?} needs a stop of its own"));
        }
        self.serve(task, clock);
        Some(task)
    }

    fn out_of_reach(&mut self, id: &Id, distance: f64, from: &str, radius: f64) {
        let detail =
            format!("task {id:?} is {distance:.2} from its {from}; the radius is {radius}");
        self.broken(Rule::Coverage, detail);
    }
}
