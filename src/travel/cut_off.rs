//! Says in words why no way leads to a place.

use std::fmt::Display;

use super::Travel;
use super::roads::Obstacle;
use crate::model::{Agent, Closure, End, Id, Location, Task, Unassigned};

/// The ways of this many agents stand for all, the nearest first.
const AGENTS_ASKED: usize = 4;

impl Obstacle {
    pub fn closure(&self) -> Option<&Id> {
        match self {
            Self::Closure(id) => Some(id),
            _ => None,
        }
    }

    /// A clause about the place that it keeps an agent from.
    pub fn words(&self, place: impl Display) -> String {
        match self {
            Self::Closure(id) => format!("closure {id:?} cuts off {place}"),
            Self::OffRoad { metres } => {
                format!("the nearest road on the map is {metres:.0} m from {place}")
            }
            Self::Island => format!("no road on the map leads to {place}"),
        }
    }
}

impl Travel {
    pub fn obstacle_for(&self, agent: &Agent, from: &Location, to: &Location) -> Option<Obstacle> {
        self.obstacle(self.mode(agent), &self.point(from), &self.point(to))
    }

    /// What keeps every one of these agents from the place, wherever they come from.
    pub fn obstacle_at<'a>(
        &self,
        place: &Location,
        agents: impl IntoIterator<Item = &'a Agent>,
    ) -> Option<Obstacle> {
        let (mut asked, mut first) = (Vec::new(), None);
        for agent in agents {
            let profile = self.mode(agent).profile;
            if !asked.contains(&profile) {
                asked.push(profile);
                first.get_or_insert(self.obstacle_for(agent, place, place)?);
            }
        }
        first
    }

    /// The entry of an unreachable task, with what stands in its way. Each agent comes with its position.
    pub fn with_obstacle<'a>(
        &self,
        entry: Unassigned,
        task: &Task,
        agents: impl Iterator<Item = (&'a Agent, Option<Location>)>,
    ) -> Unassigned {
        let place = task.location;
        let able = agents.filter(|(agent, _)| agent.may_serve(task));
        let mut able: Vec<_> = able.map(|(agent, at)| (agent, at.unwrap_or(place))).collect();
        able.sort_by_cached_key(|(_, at)| {
            self.apart(&self.point(at), &self.point(&place)).to_bits()
        });
        let dropoff = task.dropoff.as_ref().map(|dropoff| dropoff.location);
        let found = able.into_iter().take(AGENTS_ASKED).filter_map(|(agent, position)| {
            let end = match agent.end {
                Some(End::At(end)) => Some(end),
                Some(End::Start) => agent.start().copied(),
                None => None,
            };
            let legs = [
                (position, Some(place), "it"),
                (place, dropoff, "its dropoff"),
                (dropoff.unwrap_or(place), end, "the end of the route that would serve it"),
            ];
            let barred = |(from, to, what): (_, Option<_>, _)| {
                Some((self.obstacle_for(agent, &from, &to?)?, what))
            };
            legs.into_iter().find_map(barred)
        });
        let found: Vec<_> = found.collect();
        let mut closures: Vec<_> = found.iter().filter_map(|it| it.0.closure().cloned()).collect();
        closures.sort_unstable();
        closures.dedup();
        // A closure is what somebody can do something about.
        match found.iter().min_by_key(|(obstacle, _)| obstacle.closure().is_none()) {
            Some((obstacle, what)) => {
                Unassigned { detail: obstacle.words(what), closures, ..entry }
            }
            None => entry,
        }
    }

    /// Names a profile that a map lacks, and a place of the agent's that is far from any road.
    pub fn warnings_for(&self, agent: &Agent) -> Vec<String> {
        let (id, known) = (&agent.id, [&Closure::PROFILES[..], &["straight"]].concat());
        let unknown = agent.profile.as_deref().filter(|own| !known.contains(own)).map(|own| {
            let known = known.join(", ");
            format!("agent {id:?} has the profile {own:?}, so it goes by car; a map has {known}")
        });
        let mut obstacles = agent.locations().filter_map(|at| self.obstacle_at(at, [agent]));
        let remote = obstacles.find(|obstacle| obstacle.closure().is_none());
        unknown.into_iter().chain(remote.map(|it| it.words(format_args!("agent {id:?}")))).collect()
    }
}
