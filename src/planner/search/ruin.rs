//! Takes apart a part of the plan.

use smallvec::SmallVec;

use super::Worker;
use super::k_opt::{k_opt_pays, k_opt_pays_between_routes};
use super::two_opt_star::two_opt_star_pays;
use crate::model::Objective;
use crate::planner::index::{NodeIx, RouteIx, TaskIx};
use crate::planner::instance::Role;
use crate::planner::params::k_opt::LONG_ROUTE;
use crate::planner::params::mixed_fleet::CHANGE_SHARE;
use crate::planner::params::optional::LONG_STRING_SHARE;
use crate::planner::params::ruin::*;
use crate::planner::solution::Segment;

impl Worker<'_> {
    /// Removes strings of stops near the seed, and says whether local search should follow.
    pub(super) fn ruin(&mut self, seed: TaskIx) -> bool {
        let instance = self.instance;
        let centre = self.solution.stop_of(instance, seed).unwrap_or(instance.tasks[seed].stop);
        let home = self.solution.server(instance, seed).filter(|&route| self.may_change(route));
        let length = home.map_or(0, |route| self.solution.routes[route].stops.len() - 2);
        let with_k_opt = k_opt_pays(instance, length)
            || (k_opt_pays_between_routes(instance) && self.rng.bool());
        let crosses = two_opt_star_pays(instance);
        let (swaps, kicks) = match () {
            () if instance.uses.reach => {
                (self.boldness() * COVERING_SWAPS.0, self.boldness() * COVERING_SWAPS.1)
            }
            () if self.is_weighted() || self.solution.weights.objective == Objective::Makespan => {
                WEIGHTED_SWAPS
            }
            () if crosses => WINDOWS_SWAPS,
            () => PLAIN_SWAPS,
        };
        match home {
            Some(route) if !self.kinds.is_empty() && self.rng.f64() < CHANGE_SHARE => {
                self.change_kind(route, centre)
            }
            Some(route)
                if crosses && instance.uses.several_bases && self.rng.f64() < REBASING_SHARE =>
            {
                self.change_base(route)
            }
            Some(_) if crosses && self.rng.f64() < CROSSING_SHARE && self.two_opt_star(centre) => {}
            Some(route) if self.rng.f64() < swaps => self.swap_tails(route, centre),
            Some(route) if self.rng.f64() < EMPTYING_SHARE && length <= LONG_ROUTE => {
                self.remove(route, 1..=length)
            }
            Some(route)
                if instance.uses.forfeits && self.rng.f64() < LONG_STRING_SHARE && length > 0 =>
            {
                let [a, b] = [(); 2].map(|()| self.rng.usize(..=length + 1).clamp(1, length));
                self.remove(route, a.min(b)..=a.max(b))
            }
            Some(_) if with_k_opt && self.rng.f64() < kicks && self.swap_segments(centre) => {
                return true;
            }
            _ => {}
        }
        self.remove_strings(centre, length);
        self.solution.refresh(instance);
        for at in 0..self.vicinity.len() {
            self.repair(self.vicinity[at]);
        }
        self.add_spare_routes(seed);
        self.solution.sync_coverage(instance);
        with_k_opt
    }

    fn remove_strings(&mut self, centre: NodeIx, usual_length: usize) {
        let instance = self.instance;
        let (mean_removed, longest) =
            if two_opt_star_pays(instance) { TIMED_RUIN } else { USUAL_RUIN };
        let mut longest = usual_length.clamp(SHORT_STRING, longest);
        let most_strings = 4.0 * mean_removed / (1.0 + longest as f64) - 1.0;
        let mut strings = 2 + (self.rng.f64() * most_strings) as usize;
        // Each stop may take many covered tasks with it.
        let is_gentle =
            instance.uses.coverage() && self.rng.f64() >= self.boldness() * (1.0 - GENTLE_SHARE);
        if is_gentle {
            (longest, strings) = (GENTLE_STRING, self.rng.usize(1..=GENTLE_STRINGS));
        }
        let stray = self.stray_stop(centre);
        let again = self.rng.bool();
        for node in [centre].into_iter().chain(stray).chain(instance.neighbours.of(centre)) {
            let Some((route, position)) = self.solution.place_near(instance, node) else {
                continue;
            };
            let stops = self.solution.routes[route].stops.len() - 2;
            if !self.may_change(route)
                || (self.vicinity.contains(route) && !(is_gentle || (again && stops > LONG_ROUTE)))
            {
                continue;
            }
            let length = self.rng.usize(1..=stops.min(longest));
            let mut spared = 0;
            if length > 1 && length < stops && !is_gentle && self.rng.bool() {
                spared = 1;
                while length + spared < stops.min(LONG_ROUTE) && self.rng.f64() > SPARING_ENDS {
                    spared += 1;
                }
            }
            let span = length + spared;
            let first = self
                .rng
                .usize(position.saturating_sub(span - 1).max(1)..=position.min(stops + 1 - span));
            let head = if spared > 0 { self.rng.usize(1..length) } else { length };
            let doomed = (first..first + head).chain(first + head + spared..first + span);
            self.remove(route, doomed);
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
    }

    /// With coverage, a large move uncovers hundreds of tasks. A large plan gains more from many small ones.
    pub(super) fn boldness(&self) -> f64 {
        (BOLD_TASKS / self.instance.task_by_id.len() as f64).min(1.0)
    }

    /// For a seed that no route stops at, some stop that may be in its way or may cover it.
    fn stray_stop(&mut self, centre: NodeIx) -> Option<NodeIx> {
        if self.solution.place(centre).is_some() {
            return None;
        }
        let (instance, task) = (self.instance, self.instance.task_at(centre)?);
        let holder = self.solution.server(instance, task);
        let route = holder.or_else(|| self.random_route())?;
        let route = &self.solution.routes[route];
        let apart = |node: &NodeIx| instance.chord(*node, centre);
        let stops = route.nodes().filter(|&node| instance.nodes[node].role.is_neighbour());
        match holder {
            Some(_) if self.rng.bool() => stops.min_by(|a, b| apart(a).total_cmp(&apart(b))),
            _ => self
                .rng
                .choice(route.nodes())
                .filter(|&node| instance.nodes[node].role.is_neighbour()),
        }
    }

    /// Removes the tasks at these rising positions, except those that must stay.
    pub fn remove(&mut self, index: RouteIx, positions: impl Iterator<Item = usize>) {
        let (instance, route) = (self.instance, &self.solution.routes[index]);
        let is_free = |node: NodeIx| {
            let first = instance
                .task_at(node)
                .and_then(|task| self.solution.stop_of(instance, task))
                .unwrap_or(node);
            instance.nodes[node].role.is_neighbour()
                && self.solution.place(first).is_some_and(|(_, at)| at >= route.first_free)
        };
        let doomed: SmallVec<[(usize, NodeIx); 32]> =
            positions.map(|at| (at, route.node(at))).filter(|&(_, node)| is_free(node)).collect();
        for run in doomed.chunk_by(|a, b| a.0 + 1 == b.0).rev() {
            let range = run[0].0..run[0].0 + run.len();
            let route = &self.solution.routes[index];
            for at in
                [range.start - 1, range.end].into_iter().filter(|&at| at > 0 && at < route.last())
            {
                if instance.nodes[route.node(at)].role.is_neighbour() {
                    self.active.insert(route.node(at));
                    self.gaps.extend((at < range.start).then(|| route.node(at)));
                }
            }
            self.solution.splice(instance, index, range, &[]);
        }
        if instance.uses.dropoffs {
            doomed
                .iter()
                .filter_map(|&(_, node)| instance.task_at(node))
                .for_each(|task| self.solution.remove_task(instance, task));
        }
        self.vicinity.insert(index);
    }

    /// Lets the recreation also use the agents based nearest to the seed, idle or not, and one at random.
    pub(super) fn add_spare_routes(&mut self, seed: TaskIx) {
        let (instance, count) = (self.instance, self.solution.routes.len());
        if count <= FEW_AGENTS {
            return self.vicinity.extend(self.solution.routes.keys());
        }
        // Then all are as near, and only an idle one offers something new.
        let has_one_base = !instance.uses.several_bases && !instance.live;
        let (mut nearest, offset) = ([(f64::INFINITY, None); 2], self.rng.usize(..count));
        for route in (offset..count).chain(0..offset).take(SPARE_CANDIDATES).map(RouteIx::from) {
            let agent = &instance.agents[route];
            let is_idle = self.solution.routes[route].is_empty();
            if has_one_base && !is_idle {
                continue;
            }
            let nearest = &mut nearest[usize::from(is_idle)];
            let distance = instance.distance(agent, agent.start, instance.tasks[seed].stop);
            if distance < nearest.0 && self.may_change(route) && instance.may_serve(route, seed) {
                *nearest = (distance, Some(route));
                if has_one_base && is_idle {
                    break;
                }
            }
        }
        let random = self.random_route();
        self.vicinity.extend(nearest.into_iter().filter_map(|(_, route)| route).chain(random));
    }

    /// Swaps two segments that follow each other in a route, and leaves the rest to local search.
    fn swap_segments(&mut self, centre: NodeIx) -> bool {
        let Some((index, first)) = self.solution.place(centre) else { return false };
        let last = self.solution.routes[index].last();
        let longest = if self.is_weighted() { last as f64 } else { LONGEST_SWAPPED_SEGMENT };
        let [middle, end] = [(); 2].map(|()| longest.powf(self.rng.f64()) as usize);
        let (middle, end) = (first + middle, (first + middle + end).min(last));
        if first < self.first_open(index) || middle >= last {
            return false;
        }
        let segments = [0..first, middle..end, first..middle, end..last]
            .map(|range| Segment::forwards(index, range));
        for position in [first - 1, first, middle - 1, middle, end - 1, end]
            .into_iter()
            .filter(|&at| at > 0 && at < last)
        {
            let node = self.solution.routes[index].node(position);
            if self.instance.nodes[node].role != Role::Reload {
                self.active.insert(node);
            }
        }
        self.reassemble(&[(index, &segments)]);
        self.vicinity.insert(index);
        self.repair(index);
        self.solution.sync_coverage(self.instance);
        true
    }
}
