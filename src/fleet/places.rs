//! The space that a fleet works in, and the checks on each place that comes into it.

use std::sync::Arc;

use super::Fleet;
use crate::model::{Agent, Closure, Error, Id, Location, Space, Task, outliers};
use crate::travel::Travel;
use crate::travel::roads::Atlas;

/// This many places stand for all when a new one is judged for being far off.
const SAMPLE: usize = 32;

/// Where a fleet's roads come from.
#[derive(Debug, Clone)]
pub enum Roads {
    Map(Arc<dyn Atlas>),
    /// What a server has measured so far. It cannot be told of closures.
    Measured(Travel),
}

#[derive(Clone)]
pub struct Places {
    space: Option<Space>,
    travel: Travel,
    roads: Option<Roads>,
    /// The roads as they are now. Only a fleet on the globe travels by them.
    by_road: Option<Travel>,
    sample: Vec<Location>,
    seen: usize,
    random: fastrand::Rng,
}

impl Places {
    pub fn new(roads: Option<Roads>) -> Self {
        let by_road = roads.as_ref().map(|roads| match roads {
            Roads::Map(atlas) => atlas.roads(&[]),
            Roads::Measured(travel) => travel.clone(),
        });
        let (sample, random) = (Vec::new(), fastrand::Rng::with_seed(0));
        Self { space: None, travel: Travel::Plane, roads, by_road, sample, seen: 0, random }
    }

    pub fn travel(&self) -> &Travel {
        &self.travel
    }

    pub fn roads(&self) -> Option<&Roads> {
        self.roads.as_ref()
    }

    pub fn atlas(&self) -> Option<&dyn Atlas> {
        match &self.roads {
            Some(Roads::Map(atlas)) => Some(&**atlas),
            _ => None,
        }
    }

    pub fn is_on_map(&self) -> bool {
        self.atlas().is_some() && self.space == Some(Space::Globe)
    }

    /// Whether they are in use from now on.
    pub fn set_measured_roads(&mut self, travel: Travel) -> bool {
        (self.roads, self.by_road) = (Some(Roads::Measured(travel.clone())), Some(travel));
        self.choose_travel();
        self.space == Some(Space::Globe)
    }

    /// Whether that has changed how the fleet travels.
    pub fn close_roads(&mut self, closures: &[Closure]) -> bool {
        let Some(atlas) = self.atlas() else { return false };
        self.by_road = Some(atlas.roads(closures));
        self.choose_travel();
        self.is_on_map()
    }

    /// Those of the task's own place and of its dropoff.
    pub fn streets(&self, task: &Task) -> [Option<Arc<str>>; 2] {
        let own = Some(&task.location).filter(|_| task.shape.is_none());
        let places = [own, task.dropoff.as_ref().map(|it| &it.location)];
        places.map(|place| Some(self.atlas()?.street(place?)?.into()))
    }

    pub fn check(&self, location: &Location) -> Result<(), Error> {
        check_space(location, self.space)
    }

    pub fn apart(&self, a: &Location, b: &Location) -> f64 {
        self.travel.apart(&self.travel.point(a), &self.travel.point(b))
    }

    /// How far the agent must have travelled to get from one place to the other, and for how long.
    pub fn journey(&self, agent: &Agent, from: &Location, to: &Location) -> (f64, f64) {
        let (travel, mode) = (&self.travel, self.travel.mode(agent));
        let straight = || (self.apart(from, to), self.apart(from, to) * mode.pace);
        travel.leg(mode, &travel.point(from), &travel.point(to)).unwrap_or_else(straight)
    }

    /// Some of the places that the fleet has had.
    pub fn sample(&self) -> &[Location] {
        &self.sample
    }

    /// Words that complete a sentence about this place, if it is absurdly far from the others.
    fn why_far(&self, location: &Location) -> Option<String> {
        let far = outliers::far_from_the_rest(std::iter::once(location).chain(&self.sample));
        far.into_iter().find(|(at, _)| *at == 0).map(|(_, why)| why)
    }

    /// Takes in a place that has passed its checks. Tells whether it changed the space.
    pub fn remember(&mut self, location: &Location) -> bool {
        let changed = self.space != location.space();
        if changed {
            (self.space, self.seen) = (location.space(), 0);
            self.sample.clear();
            self.choose_travel();
        }
        self.seen += 1;
        if self.sample.len() < SAMPLE {
            self.sample.push(*location);
        } else if let Some(entry) = self.sample.get_mut(self.random.usize(..self.seen)) {
            *entry = *location;
        }
        changed
    }

    fn choose_travel(&mut self) {
        let roads = self.by_road.clone().filter(|_| self.space == Some(Space::Globe));
        self.travel = roads.unwrap_or(Travel::straight(self.space));
    }
}

impl Fleet {
    /// Gives the space that the fleet has with these places. An empty fleet may change its space.
    pub(super) fn check_places<'a>(
        &self,
        kind: &str,
        id: &Id,
        locations: impl Iterator<Item = &'a Location>,
    ) -> Result<Option<Space>, Error> {
        let mut locations = locations.peekable();
        let in_use = self.space_in_use().or(self.standby_space());
        let space = in_use.or_else(|| locations.peek()?.space());
        let checked = locations.try_for_each(|location| check_space(location, space));
        checked.map(|()| space).map_err(|error| error.within(format_args!("{kind} {id:?}")))
    }

    /// The last check on an event, since passing it leaves a trace.
    pub(super) fn admit_places<'a>(
        &mut self,
        kind: &str,
        id: &Id,
        locations: impl Iterator<Item = &'a Location>,
    ) -> Result<(), Error> {
        let locations: Vec<_> = locations.collect();
        let space = self.check_places(kind, id, locations.iter().copied())?;
        if self.space_in_use().is_none()
            && space == Some(Space::Plane)
            && self.places.atlas().is_some()
        {
            self.warn(format!("{kind} {id:?} has x and y, so this fleet does not use the map"));
        }
        for location in locations {
            if self.space_in_use().is_some()
                && let Some(why) = self.places.why_far(location)
            {
                self.warn(format!("{kind} {id:?} {why}"));
            }
            self.remember_place(location);
        }
        Ok(())
    }

    /// Warns of the task's places that are far from any road, or inside a closure.
    pub(super) fn warn_if_out_of_reach(&mut self, task: &Task) {
        let agents = self.agents.values().map(|agent| &*agent.definition);
        if self.places.is_on_map()
            && let Some(warning) = self.places.travel.warning_of(task, agents)
        {
            self.warn(warning);
        }
    }

    /// Warns of a profile that the map lacks, and of places that are far from any road.
    pub(super) fn warn_if_off_the_map(&mut self, agent: &Agent) {
        if self.places.is_on_map() {
            let warnings = self.places.travel.warnings_for(agent);
            warnings.into_iter().for_each(|warning| self.warn(warning));
        }
    }

    /// The kind of coordinates that the fleet's tasks and agents have, if it has any.
    pub(super) fn space_in_use(&self) -> Option<Space> {
        self.places.space.filter(|_| !(self.agents.is_empty() && self.tasks.is_empty()))
    }

    fn standby_space(&self) -> Option<Space> {
        self.settings.standby.as_ref()?.posts.first()?.space()
    }

    pub(super) fn remember_place(&mut self, location: &Location) {
        if self.places.remember(location) {
            self.planner.set_travel(self.places.travel.clone());
        }
    }
}

pub fn check_space(location: &Location, space: Option<Space>) -> Result<(), Error> {
    match (location.index(), location.space().zip(space)) {
        (Some(_), _) => Err(Error::new("an index is for files only; a live fleet has no matrix")),
        (_, Some((own, used))) if own != used => Err(Error::new(format!(
            "it has {own} where the fleet has {used}; a fleet uses one kind"
        ))),
        _ => Ok(()),
    }
}
