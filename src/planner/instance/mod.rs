//! A fleet's tasks and agents as numbered nodes, tasks and agents, which the search only reads.

mod agent;
mod links;
mod neighbours;
mod node;
mod reach;
mod spatial;
mod sweep;
mod task;
mod terms;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

pub use agent::{AgentData, Limit, Pause};
pub use node::{Cargo, Node, Role};
pub use reach::Source;
use sweep::Sweep;
pub use task::{Forfeit, RANKS, TaskData, share};
use terms::{Gaps, Terms};

use crate::model::{Amount, Id, Objective, Priorities, Settings, Time};
use crate::planner::Silence;
use crate::planner::index::{ByNode, ByRoute, ByTask, Index, IndexSet, NodeIx, RouteIx, TaskIx};
use crate::planner::params::NO_WAY;
use crate::planner::segment::{Leg, sooner};
use crate::travel::{Point, Profile, Travel};
use links::Followers;
use neighbours::{Map, Neighbours};
use reach::Targets;

#[derive(Clone)]
pub struct Instance {
    pub travel: Travel,
    /// Times are seconds since this moment, which keeps them small and exact.
    pub epoch: Time,
    pub now: f64,
    /// Whether time really passes, so that a break can be missed.
    pub live: bool,
    /// Apart from `nodes`, so that the hottest loop reads less memory. The end of an open route has
    /// none, and nor has a base that is not chosen yet.
    pub points: ByNode<Option<Point>>,
    pub nodes: ByNode<Node>,
    /// Removed tasks and agents leave their slots behind for later ones.
    pub tasks: ByTask<TaskData>,
    pub agents: ByRoute<AgentData>,
    pub task_by_id: FxHashMap<Id, TaskIx>,
    pub agent_by_id: FxHashMap<Id, RouteIx>,
    pub started_by: FxHashMap<Id, Vec<TaskIx>>,
    /// The tasks of priority above 0 that are not started.
    pub urgent: IndexSet<TaskIx>,
    /// Seconds for which a committed stop stays past its window.
    pub window_grace: f64,
    /// The wait that an optional task's priority is charged for, if it is left out.
    unserved_delay: f64,
    pub sums_priorities: bool,
    /// The names of the amounts that tasks move; weight is the first.
    pub amounts: Vec<String>,
    pub uses: Features,
    pub neighbours: Neighbours,
    /// By node, as far as the last that has one.
    sweeps: ByNode<Option<Sweep>>,
    /// Those that agents have had.
    profiles: Vec<Profile>,
    targets: Targets,
    followers: Followers,
    free_nodes: Vec<NodeIx>,
    free_tasks: Vec<TaskIx>,
    free_agents: Vec<RouteIx>,
}

/// What the fleet has used so far. The work for a feature is skipped until then.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Features {
    pub windows: bool,
    pub deadlines: bool,
    pub priorities: bool,
    pub breaks: bool,
    /// Some agent's shift is still to start.
    pub late_shifts: bool,
    pub several_bases: bool,
    pub capacities: bool,
    pub deliveries: bool,
    pub pickups: bool,
    pub dropoffs: bool,
    pub reloads: bool,
    /// Loads that are already on board, or amounts other than weight.
    pub odd_loads: bool,
    pub load_cost: bool,
    pub carriers: bool,
    pub targets: bool,
    pub timed_targets: bool,
    /// Some agent or photo serves tasks from a distance.
    pub reach: bool,
    pub passing: bool,
    /// Some stop leads on along a line or a lane.
    pub sweeps: bool,
    /// The exposures of each part have been given windows that keep them apart.
    pub exposures: bool,
    /// Some task may be left out at a price.
    pub forfeits: bool,
    /// Some stop has several windows, a setup, or a service that depends on the agent.
    pub varying_stops: bool,
    pub rides: bool,
    pub incidents: bool,
    pub after: bool,
    /// Some agent keeps count of its duty.
    pub duties: bool,
    pub time_cost: bool,
}

impl Features {
    /// Whether a route can be full.
    pub fn bounded_loads(&self) -> bool {
        self.capacities && (self.deliveries || self.pickups)
    }

    /// Whether neither times nor loads enter the value.
    pub fn only_distance(&self, objective: Objective) -> bool {
        objective == Objective::Cost && !self.load_cost
    }

    /// Whether work can be put off without adding to anybody's working time, or is to give way to other work.
    pub fn puts_work_off(&self) -> bool {
        self.windows || self.late_shifts || self.priorities
    }

    pub fn coverage(&self) -> bool {
        self.targets && self.reach
    }

    /// Whether the load must be followed leg by leg, because its totals do not give its peak.
    pub fn load_profile(&self) -> bool {
        self.dropoffs || self.reloads || self.odd_loads || (self.deliveries && self.pickups)
    }
}

impl Instance {
    pub fn new(travel: Travel, epoch: Time, live: bool) -> Self {
        Self {
            travel,
            epoch,
            now: 0.0,
            live,
            points: ByNode::new(),
            nodes: ByNode::new(),
            tasks: ByTask::new(),
            agents: ByRoute::new(),
            task_by_id: FxHashMap::default(),
            agent_by_id: FxHashMap::default(),
            started_by: FxHashMap::default(),
            urgent: IndexSet::default(),
            window_grace: 0.0,
            unserved_delay: 0.0,
            sums_priorities: false,
            followers: Followers::default(),
            amounts: vec![Amount::WEIGHT.to_owned()],
            uses: Features::default(),
            neighbours: Neighbours::default(),
            sweeps: ByNode::new(),
            profiles: Vec::new(),
            targets: Targets::default(),
            free_nodes: Vec::new(),
            free_tasks: Vec::new(),
            free_agents: Vec::new(),
        }
    }

    /// The solution must be evaluated again afterwards.
    pub fn configure(&mut self, settings: &Settings) {
        (self.window_grace, self.unserved_delay) = (settings.window_grace, settings.unserved_delay);
        self.sums_priorities = settings.priorities == Priorities::Sum && !self.live;
        for task in self.tasks.keys() {
            self.tasks[task].forfeit =
                self.forfeit(&self.tasks[task].definition, &self.tasks[task].progress);
        }
    }

    pub fn reserve(&mut self, tasks: usize, agents: usize) {
        self.points.reserve(tasks + 2 * agents);
        self.nodes.reserve(tasks + 2 * agents);
        self.tasks.reserve(tasks);
        self.task_by_id.reserve(tasks);
    }

    /// Points stay as they are, so neither the old nor the new travel is by matrix.
    pub fn set_travel(&mut self, travel: Travel) {
        self.agents.iter_mut().for_each(|agent| agent.mode = travel.mode(&agent.definition));
        self.travel = travel;
        self.measure_sweeps(true);
    }

    /// Brings the neighbour lists up to date with the nodes added or moved since the last call.
    pub fn link(&mut self, threads: usize) {
        // Coverage and a live fleet read the lists as nearest in space.
        let is_timed = self.uses.windows && !self.uses.coverage() && !self.live;
        let timed = self.agents.first().map(|agent| agent.mode).filter(|_| is_timed);
        self.neighbours.update(
            Map { travel: &self.travel, points: &self.points, nodes: &self.nodes, timed },
            threads,
        );
        self.pack_targets();
    }

    /// Indexes the cover tasks added since the last call, which are searched one by one until then.
    pub fn pack_targets(&mut self) {
        self.targets.pack();
    }

    /// Where a leg begins and ends, unless it has an open end and so no length.
    #[inline(always)]
    pub fn ends(&self, from: NodeIx, to: NodeIx) -> Option<(&Point, &Point)> {
        self.points[from].as_ref().zip(self.points[to].as_ref())
    }

    /// In a straight line, for choosing what to look at.
    pub fn chord(&self, from: NodeIx, to: NodeIx) -> f64 {
        self.ends(from, to).map_or(0.0, |(from, to)| from.chord(to))
    }

    #[inline(always)]
    pub fn distance(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        match self.uses.sweeps {
            true => self.distance_after_sweep(agent, from, to),
            false => self.direct(agent, from, to),
        }
    }

    /// From where one node stands to where another does, with no sweep first.
    #[inline(always)]
    pub fn direct(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        let Some((from, to)) = self.ends(from, to) else { return 0.0 };
        penalised(self.travel.distance(agent.mode, from, to))
    }

    /// The leg between two nodes, whose distance is known.
    #[inline(always)]
    pub fn leg(&self, agent: &AgentData, from: NodeIx, to: NodeIx, distance: f64) -> Leg {
        match self.travel {
            Travel::Roads(_) if self.sweep(from).is_some() => {
                self.leg_after_sweep(agent, from, to, distance)
            }
            _ => self.direct_leg(agent, from, to, distance),
        }
    }

    #[inline(always)]
    fn direct_leg(&self, agent: &AgentData, from: NodeIx, to: NodeIx, distance: f64) -> Leg {
        let seconds = match self.travel {
            Travel::Plane | Travel::Globe => distance * agent.mode.pace,
            _ => match self.ends(from, to) {
                Some((from, to)) => penalised(self.travel.duration(agent.mode, from, to, distance)),
                None => 0.0,
            },
        };
        Leg { distance, seconds }
    }

    pub fn toll(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        let toll = |(from, to)| penalised(self.travel.toll(agent.mode, from, to));
        self.ends(from, to).map_or(0.0, toll)
    }

    /// Seconds from one node to another.
    pub fn drive(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        self.leg(agent, from, to, self.distance(agent, from, to)).seconds
    }

    /// The agent's reload site that makes the shortest way from one node to another.
    pub fn reload_between(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> Option<NodeIx> {
        let via =
            |&site: &NodeIx| self.distance(agent, from, site) + self.distance(agent, site, to);
        agent.reloads.iter().copied().min_by(|a, b| via(a).total_cmp(&via(b)))
    }

    pub fn time(&self, seconds: f64) -> Time {
        self.epoch.plus(seconds)
    }

    /// Rounded down, as a departure is stated.
    pub fn whole_second(&self, seconds: f64) -> f64 {
        self.time(seconds).floor().since(self.epoch)
    }

    pub fn live_tasks(&self) -> impl Iterator<Item = TaskIx> {
        self.tasks.keys().filter(|&task| self.tasks[task].alive)
    }

    pub fn live_agents(&self) -> impl Iterator<Item = RouteIx> {
        self.agents.keys().filter(|&route| self.agents[route].alive)
    }

    /// The task that a visit, photo or dropoff belongs to.
    #[inline(always)]
    pub fn task_at(&self, node: NodeIx) -> Option<TaskIx> {
        let node = &self.nodes[node];
        matches!(node.role, Role::Visit | Role::Photo | Role::Dropoff).then(|| node.task())
    }

    /// Whether this agent is allowed to serve this task, room and time aside.
    #[inline(always)]
    pub fn may_serve(&self, route: RouteIx, task: TaskIx) -> bool {
        let (agent, task) = (&self.agents[route], &self.tasks[task]);
        if !task.restricted {
            return agent.takes_work;
        }
        match &task.progress.started_by {
            Some(starter) => agent.alive && *starter == agent.definition.id,
            None => {
                agent.takes_work
                    && agent.definition.may_serve(&task.definition)
                    && (task.definition.piece.as_ref()).is_none_or(|piece| {
                        piece.suits(&agent.definition, self.travel.is_by_road(agent.mode))
                    })
                    && !task.progress.failed_by.contains(&agent.definition.id)
                    && !task.progress.incident_agents.contains(&agent.definition.id)
            }
        }
    }

    /// Whether no road leads the agent through this node to its end, so that no place in its route
    /// need be tried. A matrix may have a way by other stops.
    pub fn is_cut_off(&self, route: RouteIx, node: NodeIx) -> bool {
        let agent = &self.agents[route];
        let lacks_a_way = |from, to| has_no_way(self.distance(agent, from, to));
        matches!(self.travel, Travel::Roads(_))
            && (lacks_a_way(agent.start, node) || (!agent.loops && lacks_a_way(node, agent.end)))
    }

    /// Whether this agent may have this task only if nobody else can take it, even if it has it now.
    #[inline(always)]
    pub fn must_give_up(&self, route: RouteIx, task: TaskIx) -> bool {
        self.agents[route].progress.silence == Some(Silence::Lost) && self.tasks[task].is_urgent()
    }

    /// Whether this agent, for lack of contact, may have this task only if nobody else can take it.
    #[inline(always)]
    pub fn is_last_resort(&self, route: RouteIx, task: TaskIx) -> bool {
        let is_new = || self.tasks[task].home != Some(route) && !self.tasks[task].is_started();
        !self.agents[route].progress.is_heard() && (is_new() || self.must_give_up(route, task))
    }

    /// The agent at the top of this one's chain of carriers.
    pub fn root(&self, mut route: RouteIx) -> RouteIx {
        while let Some(carrier) = self.agents[route].carrier {
            route = carrier;
        }
        route
    }

    /// The routes whose times depend on each other's, each carrier before its riders.
    pub fn family(&self, route: RouteIx) -> Vec<RouteIx> {
        let mut family = vec![self.root(route)];
        let mut next = 0;
        while let Some(&member) = family.get(next) {
            family.extend(&self.agents[member].riders);
            next += 1;
        }
        family
    }

    pub fn seconds(&self, time: Option<Time>, otherwise: f64) -> f64 {
        time.map_or(otherwise, |time| time.since(self.epoch))
    }

    fn add_node(&mut self, point: impl Into<Option<Point>>, node: Node) -> NodeIx {
        let slot = self.free_nodes.pop().unwrap_or(self.nodes.next_key());
        put(&mut self.points, slot, point.into());
        put(&mut self.nodes, slot, node);
        self.neighbours.mark(slot);
        slot
    }

    fn remove_node(&mut self, node: NodeIx) {
        self.points[node].inspect(|point| self.neighbours.remove(node, point));
        self.nodes[node].role = Role::Unused;
        self.sweeps.get_mut(node).map(Option::take);
        self.free_nodes.push(node);
    }
}

/// A leg's figure, or the penalty if it has no way.
#[inline(always)]
pub fn penalised(figure: f64) -> f64 {
    sooner(figure, NO_WAY)
}

/// Whether a sum of distances or of seconds holds that penalty.
#[inline(always)]
pub fn has_no_way(sum: f64) -> bool {
    sum >= NO_WAY / 2.0
}

/// Stands for a name where it is compared often. Two names share one with a chance of 2⁻⁶⁴.
fn key(name: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(name)
}

/// Fills a slot, which may be the next new one.
fn put<I: Index, T>(slots: &mut TiVec<I, T>, slot: I, item: T)
where
    usize: From<I>,
{
    match slots.get_mut(slot) {
        Some(old) => *old = item,
        None => slots.push(item),
    }
}
