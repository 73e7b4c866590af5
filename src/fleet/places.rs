//! The space that a fleet works in, and the checks on each place that comes into it.

use super::Fleet;
use crate::model::{Agent, Error, Id, Location, Space, outliers};
use crate::travel::{Travel, UNREACHABLE};

/// This many places stand for all when a new one is judged for being far off.
const SAMPLE: usize = 32;

#[derive(Clone)]
pub struct Places {
    space: Option<Space>,
    travel: Travel,
    roads: Option<Travel>,
    sample: Vec<Location>,
    seen: usize,
    random: fastrand::Rng,
}

impl Default for Places {
    fn default() -> Self {
        let random = fastrand::Rng::with_seed(0);
        Self {
            space: None,
            travel: Travel::Plane,
            roads: None,
            sample: Vec::new(),
            seen: 0,
            random,
        }
    }
}

impl Places {
    pub fn travel(&self) -> &Travel {
        &self.travel
    }

    /// Whether they are in use from now on.
    pub fn set_roads(&mut self, roads: Travel) -> bool {
        self.roads = Some(roads);
        self.choose_travel();
        self.space == Some(Space::Globe)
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
        match travel.leg(mode, &travel.point(from), &travel.point(to)) {
            (distance, seconds) if distance.max(seconds) < UNREACHABLE => (distance, seconds),
            _ => (self.apart(from, to), self.apart(from, to) * mode.pace),
        }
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
        let roads = self.roads.clone().filter(|_| self.space == Some(Space::Globe));
        self.travel = roads.unwrap_or(Travel::straight(self.space));
    }
}

impl Fleet {
    /// The last check on an event, since passing it leaves a trace. An empty fleet may change its space.
    pub(super) fn admit_places<'a>(
        &mut self,
        kind: &str,
        id: &Id,
        locations: impl Iterator<Item = &'a Location>,
    ) -> Result<(), Error> {
        let locations: Vec<_> = locations.collect();
        let in_use = self.space_in_use().or(self.standby_space());
        let space = in_use.or_else(|| locations.first()?.space());
        let checked = locations.iter().try_for_each(|location| check_space(location, space));
        checked.map_err(|error| error.within(format_args!("{kind} {id:?}")))?;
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
