//! An agent as the search sees it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Gaps, Instance, Node, Role, key, put};
use crate::model::{Agent, Break, End, Location};
use crate::planner::index::{NodeIx, RouteIx};
use crate::planner::segment::{Duration, Duty, Effort};
use crate::planner::{AgentProgress, Availability};
use crate::travel::Mode;

#[derive(Clone)]
pub struct AgentData {
    pub definition: Arc<Agent>,
    pub progress: AgentProgress,
    pub alive: bool,
    /// It is neither away nor stranded without its carrier.
    pub takes_work: bool,
    pub mode: Mode,
    /// The key of its type.
    pub(super) r#type: Option<u64>,
    pub start: NodeIx,
    pub end: NodeIx,
    /// It ends at its own first stop.
    pub loops: bool,
    /// It has a carrier and is not set down yet.
    pub rides: bool,
    pub shift_start: f64,
    /// When the service that it has begun was due to end.
    pub busy_until: f64,
    /// The stop that it is committed to, which has a grace past its window.
    pub committed: Option<NodeIx>,
    pub shift_end: f64,
    /// The distance that it has left; if it recharges, that of a whole trip.
    pub range: f64,
    /// What it sets out with, if any limit or price of its own needs the count.
    pub duty: Option<Duty>,
    /// When its working day began.
    pub departed_at: Option<f64>,
    /// Nothing once it has left, since no choice can save it then.
    pub fixed_cost: f64,
    pub distance_cost: f64,
    pub load_cost: f64,
    /// By amount.
    pub limits: SmallVec<[Limit; 1]>,
    pub reloads: Vec<NodeIx>,
    /// Those not taken yet.
    pub breaks: Vec<Pause>,
    pub carrier: Option<RouteIx>,
    pub riders: Vec<RouteIx>,
    /// Where its carrier waits, once it is set down.
    pub awaited: Option<NodeIx>,
}

/// The bounds on one amount, and what of it is on board.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub capacity: f64,
    pub stock: Option<f64>,
    pub collected: f64,
}

#[derive(Debug, Clone)]
pub struct Pause {
    pub definition: Break,
    pub opens: f64,
    pub closes: f64,
    pub gaps: Gaps,
}

impl Pause {
    /// The break as it is for an agent that is free at this time.
    pub fn duration(&self, free: f64) -> Duration {
        let opens = self.gaps.opening(free.max(self.opens), 0.0);
        Duration { opens, ..Duration::work(self.definition.duration) }
    }
}

impl AgentData {
    /// Where it started, if that is settled.
    pub fn base(&self) -> Option<Location> {
        self.definition.start().copied().or(self.progress.base)
    }

    pub fn position(&self) -> Option<Location> {
        self.progress.position.filter(|_| !self.rides).or(self.base())
    }

    /// Where it must end, unless that is its first stop or it may end anywhere.
    pub fn destination(&self) -> Option<Location> {
        match self.definition.end {
            _ if self.progress.cut_off.end => None,
            Some(End::At(location)) => Some(location),
            None if self.definition.carrier.is_none() => None,
            _ => self.base(),
        }
    }

    pub fn ends_empty(&self) -> bool {
        self.definition.end_empty && !self.progress.cut_off.reloads
    }

    /// When it can leave. A task that overruns is expected to go on for as long again. Near its
    /// planned end, one that has not ended is still expected to last for the usual error.
    #[inline(always)]
    pub fn ready(&self, now: f64) -> f64 {
        let free = if self.busy_until > f64::NEG_INFINITY {
            now + (self.busy_until - now).hypot(self.progress.service_error)
        } else {
            now
        };
        free.max(self.shift_start)
    }

    /// Whether it travels to its end even with no task.
    pub fn is_under_way(&self) -> bool {
        (self.progress.left || self.awaited.is_some()) && !self.rides
    }

    /// Whether its day begins when it chooses. A rider's begins when it is set down.
    pub fn may_leave_later(&self) -> bool {
        self.departed_at.is_none() && self.definition.carrier.is_none()
    }

    fn first_duty(&self) -> Duty {
        let spent = &self.progress.spent;
        let effort = Effort {
            driving: spent.travel_time,
            tasks: spent.tasks as i32,
            stops: spent.stops as i32,
            ..Effort::default()
        };
        let leeway = if self.may_leave_later() { f64::INFINITY } else { 0.0 };
        Duty { effort, trip: self.progress.driven, longest_trip: 0.0, leeway }
    }

    pub(super) fn set_limits(&mut self, amounts: &[String]) {
        let limit = |name: &String| Limit {
            capacity: self.definition.capacity.as_ref().map_or(f64::INFINITY, |capacity| {
                (capacity.get(name) - self.progress.cut_off.load.get(name)).max(0.0)
            }),
            stock: self.progress.stock.as_ref().map(|stock| stock.get(name)),
            collected: self.progress.collected.get(name),
        };
        self.limits = amounts.iter().map(limit).collect();
    }
}

impl Instance {
    /// Adds an agent, or replaces one whose route is empty.
    pub fn put_agent(&mut self, agent: Arc<Agent>, progress: &AgentProgress) -> RouteIx {
        let known = self.agent_by_id.get(&agent.id).copied();
        known.inspect(|&slot| self.remove_agent_nodes(slot));
        let slot = known.or_else(|| self.free_agents.pop()).unwrap_or(self.agents.next_key());
        let reload = Node { service: agent.reload_service, ..Node::new(Role::Reload, slot) };
        let set_down = progress.base.filter(|_| agent.carrier.is_some());
        let rides = agent.carrier.is_some() && set_down.is_none();
        let agent = AgentData {
            progress: progress.clone(),
            alive: true,
            takes_work: progress.availability != Availability::Away && !agent.off_duty,
            mode: self.travel.mode(&agent),
            r#type: agent.r#type.as_deref().map(key),
            start: self.add_node(None, Node::new(Role::Start, slot)),
            end: self.add_node(None, Node::new(Role::End, slot)),
            loops: rides
                || (agent.end == Some(End::Start)
                    && agent.start().or(progress.base.as_ref()).is_none()),
            rides,
            shift_start: self.seconds(agent.shift_start, f64::NEG_INFINITY),
            busy_until: f64::NEG_INFINITY,
            committed: None,
            shift_end: self.seconds(agent.shift_end, f64::INFINITY),
            range: 0.0,
            duty: None,
            departed_at: None,
            fixed_cost: 0.0,
            distance_cost: agent.cost_per_distance,
            load_cost: agent.cost_per_load_distance,
            limits: SmallVec::new(),
            reloads: agent
                .reload_at
                .iter()
                .map(|site| self.add_node(self.travel.point(site), reload))
                .collect(),
            breaks: Vec::new(),
            carrier: None,
            riders: Vec::new(),
            awaited: set_down
                .map(|base| self.add_node(self.travel.point(&base), Node::new(Role::Await, slot))),
            definition: agent,
        };
        self.uses.several_bases |= self.agents.first().is_some_and(|it| it.base() != agent.base());
        self.uses.capacities |= agent.definition.capacity.is_some();
        self.uses.breaks |= !agent.definition.breaks.is_empty();
        self.uses.odd_loads |= agent.definition.breaks.iter().any(|pause| pause.max_load.is_some());
        self.uses.time_cost |= agent.definition.cost_per_time > 0.0;
        self.uses.late_shifts |= agent.shift_start > self.now;
        self.uses.reloads |= !agent.reloads.is_empty();
        self.uses.load_cost |= agent.load_cost > 0.0;
        self.uses.reach |= agent.definition.stop_radius + agent.definition.passing_radius > 0.0;
        self.uses.passing |= agent.definition.passing_radius > 0.0;
        self.targets.widen(agent.definition.stop_radius.max(agent.definition.passing_radius));
        let first_rider = agent.definition.carrier.is_some() && !self.uses.carriers;
        self.agent_by_id.insert(agent.definition.id.clone(), slot);
        put(&mut self.agents, slot, agent);
        self.set_progress(slot, progress);
        self.measure_sweeps(false);
        if first_rider {
            self.uses.carriers = true;
            self.live_tasks()
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|task| self.add_transfer(task));
        }
        self.link_carriers();
        slot
    }

    /// Takes in progress that leaves its base, its contact and what it covers as before.
    pub fn set_progress(&mut self, route: RouteIx, progress: &AgentProgress) {
        let definition = self.agents[route].definition.clone();
        let breaks = definition.breaks.iter().skip(progress.breaks_taken).map(|pause| {
            let (opens, closes, gaps) = self.hours(pause.hours());
            Pause { definition: pause.clone(), opens, closes, gaps }
        });
        let breaks = breaks.collect();
        self.uses.odd_loads |= !progress.collected.is_zero()
            || progress.stock.as_ref().is_some_and(|stock| !stock.is_zero());
        let agent = &mut self.agents[route];
        agent.progress = progress.clone();
        (agent.busy_until, agent.breaks) = (f64::NEG_INFINITY, breaks);
        let driven = if definition.recharge { 0.0 } else { progress.driven };
        agent.range =
            definition.max_distance.map_or(f64::INFINITY, |range| (range - driven).max(0.0));
        agent.departed_at = progress.spent.departed_at.map(|time| time.since(self.epoch));
        agent.duty = (definition.has_rules_on_duty() || self.travel.has_tolls(agent.mode))
            .then(|| agent.first_duty());
        self.uses.duties |= agent.duty.is_some();
        agent.fixed_cost = if progress.left { 0.0 } else { definition.fixed_cost };
        agent.set_limits(&self.amounts);
        for (node, location) in [(agent.start, agent.position()), (agent.end, agent.destination())]
        {
            self.points[node] = location.map(|location| self.travel.point(&location));
            self.neighbours.mark(node);
        }
    }

    /// Service that has begun at the route's first stop ends at a fixed time, which delays the departure.
    pub fn account_for_service(&mut self, route: RouteIx, first: NodeIx) {
        let agent = &mut self.agents[route];
        for task in self
            .started_by
            .get(&agent.definition.id)
            .into_iter()
            .flatten()
            .map(|&task| &self.tasks[task])
            .filter(|task| !task.is_aboard())
        {
            let nodes = [Some(task.stop), task.twin];
            let work = task.definition.work();
            let service = work.setup_of(&agent.definition) + work.service_of(&agent.definition);
            let since = agent.progress.serving_since.filter(|_| nodes.contains(&Some(first)));
            nodes.into_iter().flatten().for_each(|node| {
                self.nodes[node].service = if since.is_some() { 0.0 } else { service }
            });
            agent.busy_until =
                since.map_or(agent.busy_until, |since| since.since(self.epoch) + service);
        }
    }

    /// Its route must be empty.
    pub fn remove_agent(&mut self, route: RouteIx) {
        self.remove_agent_nodes(route);
        let agent = &mut self.agents[route];
        (agent.alive, agent.takes_work, agent.loops) = (false, false, false);
        (agent.awaited, agent.progress) = (None, AgentProgress::default());
        self.agent_by_id.remove(&agent.definition.id);
        self.free_agents.push(route);
        self.link_carriers();
    }

    fn remove_agent_nodes(&mut self, route: RouteIx) {
        let agent = &mut self.agents[route];
        let reloads = std::mem::take(&mut agent.reloads);
        for node in [agent.start, agent.end].into_iter().chain(agent.awaited).chain(reloads) {
            self.remove_node(node);
        }
    }

    fn link_carriers(&mut self) {
        if !self.uses.carriers {
            return;
        }
        self.agents.iter_mut().for_each(|agent| agent.riders.clear());
        for route in self.agents.keys() {
            let agent = &self.agents[route];
            let carrier = agent.definition.carrier.as_ref().filter(|_| agent.alive);
            let carrier = carrier.and_then(|id| self.agent_by_id.get(id)).copied();
            self.agents[route].carrier = carrier;
            carrier.inspect(|&carrier| self.agents[carrier].riders.push(route));
        }
        for route in self.agents.keys() {
            self.agents[route].takes_work = self.can_get_about(route);
        }
    }

    fn can_get_about(&self, route: RouteIx) -> bool {
        let agent = &self.agents[route];
        agent.alive
            && !agent.definition.off_duty
            && agent.progress.availability != Availability::Away
            && (!agent.rides || agent.carrier.is_some_and(|carrier| self.can_get_about(carrier)))
    }
}
