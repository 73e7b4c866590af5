//! Where a stop is. The problem says so; the plan's own word only chooses among reload sites and posts,
//! and places the turning points of a shape.

use super::Rule;
use super::audit::Audit;
use super::claim::{ClaimedRoute, ClaimedStop};
use crate::model::{Action, Agent, Location, Task};

/// Whether all that `stated` gives, of coordinates and a row, is true of `place`.
pub(super) fn describes(stated: &Location, place: &Location) -> bool {
    stated.index().is_none_or(|row| place.index() == Some(row))
        && stated.coordinates().is_none_or(|at| place.coordinates() == Some(at))
}

/// By their rows of a matrix or, without one, by their coordinates.
pub(super) fn is_same_place(a: &Location, b: &Location) -> bool {
    a.index().map_or(a == b, |row| b.index() == Some(row))
}

impl<'a> Audit<'a> {
    /// Nothing for a break or an end, whose places follow from the route, or for a stop in error.
    pub(super) fn place_of(&self, agent: &Agent, stop: &ClaimedStop) -> Option<Location> {
        match stop.action {
            Action::Visit | Action::Photo => match self.task_at(stop)? {
                // An agent may turn wherever a shape needs it.
                task if task.shape.is_some() => {
                    stop.location.filter(|at| at.space() == task.location.space())
                }
                task => Some(task.location),
            },
            Action::Dropoff => Some(self.task_at(stop)?.dropoff.as_ref()?.location),
            Action::Reload => match (stop.location, &agent.reload_at[..]) {
                (Some(stated), sites) => sites.iter().find(|it| describes(&stated, it)).copied(),
                (None, [only]) => Some(*only),
                (None, _) => None,
            },
            Action::Transfer => {
                let first = self.routes.get(&self.rider_at(agent, stop)?.id)?.stops.first()?;
                self.place_of(agent, Some(first).filter(|first| first.serves_its_task())?)
            }
            Action::Standby => {
                let posts = &self.settings().standby.as_ref().filter(|_| agent.standby)?.posts;
                posts
                    .iter()
                    .find(|post| stop.location.is_some_and(|at| describes(&at, post)))
                    .copied()
            }
            Action::Break | Action::End => None,
        }
    }

    pub(super) fn task_at(&self, stop: &ClaimedStop) -> Option<&'a Task> {
        self.tasks.get(stop.task.as_ref()?).copied()
    }

    /// The agent that a transfer stop sets down, if it does ride on this carrier.
    pub(super) fn rider_at(&self, carrier: &Agent, stop: &ClaimedStop) -> Option<&'a Agent> {
        let rider = self.agents.get(stop.agent.as_ref()?)?;
        (rider.carrier.as_ref() == Some(&carrier.id)).then_some(rider)
    }

    /// Judges the route of an agent that starts at its first stop, when that stop has no place.
    pub(super) fn note_no_start(&mut self, route: &ClaimedRoute) {
        let agent = Some(&route.agent);
        let (rule, detail) = match route.stops.first().filter(|_| route.moves()) {
            Some(stop) if stop.action == Action::Break => {
                (Rule::Break, "it takes a break before it has a place to start from".into())
            }
            Some(stop) => (Rule::Location, format!("it cannot start at {}", stop.name())),
            None if !route.covers.is_empty() => {
                (Rule::Coverage, "it has no stop, so no starting point to cover from".into())
            }
            None => {
                self.compare(agent, "cost", route.cost, 0.0);
                self.compare(agent, "distance", route.distance, 0.0);
                return self.compare(agent, "duration", route.duration, 0.0);
            }
        };
        self.broken(rule, agent, detail);
    }
}
