//! Says in words why no way leads to a place.

use std::fmt::Display;

use super::Travel;
use super::roads::Obstacle;
use crate::model::{Agent, Closure, Id, Location, Task, Unassigned};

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
            Self::Closure(id) => format!("{place} is cut off by closure {id:?}"),
            Self::OffRoad { metres: metres @ 10_000.0.. } => {
                format!("{place} is {:.0} km from the nearest road on the map", metres / 1e3)
            }
            Self::OffRoad { metres } => {
                format!("{place} is {metres:.0} m from the nearest road on the map")
            }
            Self::Island => format!("no road on the map leads to {place}"),
        }
    }
}

impl Travel {
    pub fn obstacle_for(&self, agent: &Agent, from: &Location, to: &Location) -> Option<Obstacle> {
        self.obstacle(self.mode(agent), &self.point(from), &self.point(to))
    }

    /// What keeps an agent that is to end empty from every one of its reload sites.
    pub fn obstacle_to_unloading(&self, agent: &Agent, from: &Location) -> Option<Obstacle> {
        let sites = agent.reload_at.iter().filter(|_| agent.end_empty);
        let all: Option<Vec<_>> = sites.map(|site| self.obstacle_for(agent, from, site)).collect();
        all?.into_iter().next()
    }

    /// What keeps every one of these agents from the place, wherever they come from.
    fn obstacle_at<'a>(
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

    /// What keeps an agent at this position from serving the task, and words for the place that it bars.
    pub fn obstacle_to_serving(
        &self,
        task: &Task,
        agent: &Agent,
        position: Option<Location>,
    ) -> Option<(Obstacle, &'static str)> {
        let stops = [
            (Some(task.location), "it"),
            (task.dropoff.as_ref().map(|dropoff| dropoff.location), "its dropoff"),
            (agent.destination(None), "the end of a route that serves it"),
        ];
        let mut here = position.unwrap_or(task.location);
        stops.into_iter().find_map(|(place, words)| {
            let from = std::mem::replace(&mut here, place?);
            Some((self.obstacle_for(agent, &from, &here)?, words))
        })
    }

    /// The entry of an unreachable task, with what stands in its way. Each agent comes with its position.
    pub fn with_obstacle<'a>(
        &self,
        entry: Unassigned,
        task: &Task,
        agents: impl Iterator<Item = (&'a Agent, Option<Location>)>,
    ) -> Unassigned {
        if task.shape.is_some() {
            return entry;
        }
        let place = self.point(&task.location);
        let mut able: Vec<_> = agents.filter(|(agent, _)| agent.may_serve(task)).collect();
        able.sort_by_cached_key(|(_, at)| {
            at.map(|at| self.apart(&self.point(&at), &place).to_bits())
        });
        let nearest = able.into_iter().take(AGENTS_ASKED);
        let found: Vec<_> =
            nearest.filter_map(|(agent, at)| self.obstacle_to_serving(task, agent, at)).collect();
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

    /// Says so if a place of the task is far from any road, or inside a closure, for all who may
    /// serve it. One that may be served from a distance needs no road.
    pub fn warning_of<'a>(
        &self,
        task: &Task,
        agents: impl Iterator<Item = &'a Agent> + Clone,
    ) -> Option<String> {
        let able = agents.filter(|agent| agent.may_serve(task) && !task.can_be_served_from_afar());
        let obstacle = task.locations().find_map(|at| self.obstacle_at(at, able.clone()))?;
        Some(obstacle.words(format_args!("task {:?}", task.id)))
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
