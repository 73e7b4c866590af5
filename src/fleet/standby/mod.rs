//! Sends agents with no work to the posts from which the fleet best answers the calls to come.
//!
//! The planner knows nothing of posts. To it such an agent is idle where it stands, so a post is
//! never committed and never holds up a task.

mod demand;
mod posting;
mod readiness;

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use posting::{Posting, Reserve, Waiter};

use super::reports::Report;
use super::state::LiveAgent;
use super::timers::Throttle;
use super::{Fleet, Note, limits};
use crate::model::{Action, Demand, Id, Kind, Location, Route, Standby, Stop, Task, Time};

/// Learnt demand is worked out again once this share of it is new.
const FRESH_SHARE: f64 = 0.05;
/// After arranging the posts, the fleet rests this many seconds for each unit of that work.
const REST_PER_WORK: f64 = 1e-8;
/// The drive to a post may use this share of the range and the travel time that are left. The rest is for calls.
const RANGE_SHARE: f64 = 0.5;

#[derive(Clone, Default)]
pub struct Stations {
    /// The latest tasks, the oldest first.
    past: VecDeque<Demand>,
    /// How many of those `demand` does not know of.
    fresh: usize,
    demand: Option<Arc<[Demand]>>,
    /// The agents that have no work and could take some, whether or not they go to posts.
    free: BTreeSet<Id>,
    pub arranging: Throttle,
}

impl Stations {
    pub fn learn(&mut self, task: &Task) {
        // The targets of a campaign are no calls.
        if task.kind == Kind::Visit {
            self.past.push_back(Demand {
                skills: task.skills.clone(),
                ..Demand::new(task.location, 1.0)
            });
            self.past.drain(..self.past.len().saturating_sub(limits::LEARNT_TASKS));
            self.fresh += 1;
        }
    }

    pub fn forget_demand(&mut self) {
        self.demand = None;
        self.request();
    }

    /// Asks for the posts to be weighed again.
    pub fn request(&mut self) {
        self.arranging.request();
    }

    pub fn due(&self) -> Option<Time> {
        self.arranging.due()
    }

    fn demand(&mut self, standby: &Standby) -> Arc<[Demand]> {
        let is_learnt = standby.demand.is_empty();
        if is_learnt && self.fresh as f64 > FRESH_SHARE * self.past.len() as f64 {
            (self.demand, self.fresh) = (None, 0);
        }
        let condense = || {
            let space = standby.posts.first().and_then(Location::space);
            let mut places: Vec<_> = match is_learnt {
                true => {
                    self.past.iter().filter(|it| it.location.space() == space).cloned().collect()
                }
                false => standby.demand.clone(),
            };
            if places.is_empty() {
                // With nothing to go by, the posts themselves say where calls are expected.
                places.extend(standby.posts.iter().map(|&post| Demand::new(post, 1.0)));
            }
            demand::condense(places.into_iter(), standby.posts.len()).into()
        };
        let demand = self.demand.take().unwrap_or_else(condense);
        self.demand.insert(demand).clone()
    }
}

impl Fleet {
    /// The posts, and the places that they are weighed against.
    pub fn standby_places(&mut self) -> Option<(Vec<Location>, Vec<Location>)> {
        let standby = self.settings.standby.as_ref()?;
        let demand = self.standby.demand(standby);
        Some((standby.posts.clone(), demand.iter().map(|place| place.location).collect()))
    }

    /// Takes in the routes that have changed, and returns the agents whose post it changes.
    ///
    /// An agent that has just become free gets its post at once. Others are moved at the next tick,
    /// so that no call waits for that.
    pub(super) fn arrange_standby<'r>(
        &mut self,
        changed: impl Iterator<Item = &'r Route>,
    ) -> Vec<Id> {
        let mut lacks_post = false;
        for route in changed {
            lacks_post |= self.follow_freedom(route);
        }
        let is_due = self.pending.is_tick && self.standby.arranging.is_due(self.now);
        match self.settings.standby.clone() {
            Some(standby) if lacks_post || is_due => self.post_agents(&standby),
            _ => Vec::new(),
        }
    }

    /// The route itself, unless its agent has a post.
    pub(super) fn or_standby(&self, route: Route) -> Route {
        let Some(agent) = self.agents.get(&route.agent) else { return route };
        let Some((post, position)) = agent.state.post.zip(agent.position()) else { return route };
        let (travel, number) =
            (self.places.travel(), self.post_number(&post).map_or(0, |at| at + 1));
        let mut stop = Stop::new(format!("standby:{number}"), Action::Standby, post, self.now);
        if self.is_at_post(agent) {
            // It has arrived, and its time stays as it was told, or the route would be sent for ever.
            let told = agent.stops().first().filter(|told| told.id == stop.id);
            stop.eta = told.map_or(stop.eta, |told| told.eta.min(stop.eta));
            return Route {
                distance: 0.0,
                duration: 0.0,
                cost: 0.0,
                departure: None,
                estimated: false,
                stops: vec![stop],
                ..route
            };
        }
        let (mode, from, to) =
            (travel.mode(&agent.definition), travel.point(&position), travel.point(&post));
        let Some((distance, duration)) = travel.leg(mode, &from, &to) else { return route };
        stop.eta = self.now.plus(duration + 0.5).floor();
        stop.geometry = travel.road(mode, &from, &to).unwrap_or_default().to_vec();
        Route {
            distance,
            duration,
            cost: distance * agent.definition.cost_per_distance
                + duration
                    * (agent.definition.cost_per_time + agent.definition.cost_per_travel_time),
            departure: Some(self.now.floor()),
            estimated: travel.is_estimate(mode, &from, &to),
            stops: vec![stop],
            ..route
        }
    }

    pub(super) fn is_at_post(&self, agent: &LiveAgent) -> bool {
        let places = agent.state.post.zip(agent.position());
        places.is_some_and(|(post, position)| self.places.apart(&post, &position) <= self.yard())
    }

    /// For a crew that sends no positions.
    pub(super) fn arrive_at_post(&mut self, post: Location, report: Report) {
        if self.agents.get(report.agent).is_some_and(|agent| !self.is_at_post(agent)) {
            self.arrive(post, report);
        }
    }

    /// When its shift starts, or it must leave its post to end on time.
    pub(super) fn standby_due(&self, agent: &LiveAgent) -> Option<Time> {
        self.settings.standby.as_ref()?;
        let Some(post) = &agent.state.post else { return agent.definition.shift_start };
        let (_, homeward) = self.way_home(agent, post).unwrap_or_default();
        Some(agent.day_end()?.plus(-homeward - self.settings.eta_margin))
    }

    /// Notes whether the route's agent is free, and tells whether it lacks a post that it could have.
    fn follow_freedom(&mut self, route: &Route) -> bool {
        let (id, standby) = (&route.agent, self.settings.standby.as_ref());
        let Some(agent) = self.agents.get(id) else { return false };
        let is_free = standby.is_some() && self.is_free(agent, route);
        let may_go = is_free && self.may_stand_by(agent);
        let suits = |post: &Location| may_go && self.drive_to_post(agent, post).is_some();
        let post = agent.state.post.filter(|post| suits(post) && self.post_number(post).is_some());
        let lacks_post =
            post.is_none() && standby.is_some_and(|standby| standby.posts.iter().any(suits));
        let free = &mut self.standby.free;
        if if is_free { free.insert(id.clone()) } else { free.remove(id) } {
            self.standby.request();
        }
        if let Some(agent) = self.agents.get_mut(id) {
            agent.state.post = post;
        }
        lacks_post
    }

    fn is_free(&self, agent: &LiveAgent, route: &Route) -> bool {
        let definition = &agent.definition;
        let has_work = route.tasks().next().is_some()
            || route.stops.iter().any(|stop| !matches!(stop.action, Action::End | Action::Break));
        let is_on_shift = definition.shift_start.is_none_or(|start| start <= self.now)
            && agent.day_end().is_none_or(|end| self.now < end);
        !has_work
            && agent.has_tasks_left()
            && is_on_shift
            && agent.is_on_call()
            && definition.carrier.is_none()
            && agent.position().is_some()
    }

    /// An agent that has a load to bring in, or may have one to take on, is needed at its base.
    fn may_stand_by(&self, agent: &LiveAgent) -> bool {
        let (progress, has_end) = (&agent.state.progress, agent.definition.end.is_some());
        let must_unload = has_end && !progress.collected.is_zero();
        let may_load = self.planner.has_deliveries() && (has_end || !progress.left);
        agent.definition.standby && !must_unload && !may_load
    }

    /// The seconds to the post, if the agent can wait there and still end within its shift and its limits.
    fn drive_to_post(&self, agent: &LiveAgent, post: &Location) -> Option<f64> {
        let (travel, definition, position) =
            (self.places.travel(), &agent.definition, agent.position()?);
        let is_there = self.places.apart(&position, post) <= self.yard();
        let leg =
            || travel.leg(travel.mode(definition), &travel.point(&position), &travel.point(post));
        let ((distance, drive), (onward, homeward)) =
            (if is_there { (0.0, 0.0) } else { leg()? }, self.way_home(agent, post)?);
        let range = definition
            .max_distance
            .map_or(f64::INFINITY, |range| (range - agent.state.progress.driven).max(0.0));
        let travel_time = definition
            .max_travel_time
            .map_or(f64::INFINITY, |most| (most - agent.state.progress.spent.travel_time).max(0.0));
        // A new post must be worth the drive: it stays there for at least as long.
        let stay = if agent.state.post == Some(*post) { 0.0 } else { drive };
        let ends = self.now.plus(drive + stay + homeward + self.settings.eta_margin);
        let fits = distance <= RANGE_SHARE * range
            && distance + onward <= range
            && drive <= RANGE_SHARE * travel_time
            && drive + homeward <= travel_time
            && definition.max_duration.is_none_or(|most| ends.since(self.now) < most)
            && agent.day_end().is_none_or(|day_end| ends < day_end);
        fits.then_some(drive)
    }

    /// The distance and the seconds from the post to the agent's end.
    fn way_home(&self, agent: &LiveAgent, post: &Location) -> Option<(f64, f64)> {
        let end = agent.end().filter(|_| !agent.hindrances.bar_its_end());
        let travel = self.places.travel();
        end.map_or(Some((0.0, 0.0)), |end| {
            travel.leg(travel.mode(&agent.definition), &travel.point(post), &travel.point(&end))
        })
    }

    fn post_number(&self, post: &Location) -> Option<usize> {
        self.settings.standby.as_ref()?.posts.iter().position(|known| known == post)
    }

    /// An agent with one task left will soon be cover from there, so nobody need move up behind it.
    fn on_last_job<'a>(&self, agent: &'a LiveAgent) -> Option<Reserve<'a>> {
        let published = agent.published.as_ref().filter(|_| agent.is_on_call())?;
        let [stop] = &published.route.stops[..] else { return None };
        stop.task.is_some().then(|| Reserve {
            agent: &agent.definition,
            place: self.places.travel().point(&stop.location),
            busy_for: published.issued_at.plus(published.route.duration).since(self.now).max(0.0),
        })
    }

    fn post_agents(&mut self, standby: &Standby) -> Vec<Id> {
        self.standby.free.retain(|id| self.agents.contains_key(id));
        let (demand, travel) = (self.standby.demand(standby), self.places.travel());
        let free = self.standby.free.iter().filter_map(|id| self.agents.get(id));
        let (going, staying): (Vec<_>, Vec<_>) = free.partition(|agent| self.may_stand_by(agent));
        let fleet = &*self;
        let mut waiters: Vec<_> = (going.iter())
            .map(|agent| Waiter {
                agent: &agent.definition,
                post: agent.state.post.and_then(|post| fleet.post_number(&post)),
                drives: Box::new(move |post| fleet.drive_to_post(agent, &standby.posts[post])),
            })
            .collect();
        let staying = staying.iter().filter_map(|agent| {
            Some(Reserve {
                agent: &agent.definition,
                place: travel.point(&agent.position()?),
                busy_for: 0.0,
            })
        });
        let finishing = self.agents.values().filter_map(|agent| self.on_last_job(agent));
        let reserves: Vec<_> = staying.chain(finishing).collect();
        let posts = standby.posts.iter().map(|post| travel.point(post)).collect();
        let mut posting =
            Posting::new(travel, posts, &demand, standby.drive_price, self.agents.len());
        let is_done = posting.arrange(&mut waiters, &reserves);

        let rested_at = self.now.plus(REST_PER_WORK * posting.work as f64);
        let posted =
            waiters.into_iter().filter_map(|waiter| Some((waiter.agent.id.clone(), waiter.post?)));
        let mut posted: Vec<_> = posted.collect();
        self.standby.arranging.rest_until(rested_at);
        if !is_done {
            self.standby.request();
        }
        posted.retain(|(id, post)| {
            let post = Some(standby.posts[*post]);
            self.agents
                .get_mut(id)
                .is_some_and(|agent| std::mem::replace(&mut agent.state.post, post) != post)
        });
        for (agent, post) in &posted {
            self.note(Note::Posted { agent: agent.clone(), post: post + 1 });
        }
        posted.into_iter().map(|(agent, _)| agent).collect()
    }
}
