//! Changes to tasks, agents and routes. Each leaves the routes valid; tasks that it frees wait for `dispatch`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::index::{NodeIx, RouteIx, TaskIx};
use super::instance::Role;
use super::objective::{Phase, Weights};
use super::params::TOLERANCE;
use super::params::edit::FEW_UNASSIGNED;
use super::solution::Violations;
use super::{AgentProgress, Planner, Step, TaskProgress};
use crate::model::{Agent, Error, Id, Settings, Task, limits};
use crate::travel::Travel;

impl Planner {
    pub fn configure(&mut self, settings: &Settings) {
        self.settings = settings.clone();
        self.solution.weights = Weights::new(settings);
        self.instance.configure(settings);
        self.retune();
        let routes: Vec<_> = self.instance.live_agents().collect();
        routes.iter().for_each(|&route| self.note_edit(route));
        self.restore_rules(&routes);
    }

    /// Measures every route afresh: for the first location of a fleet, and for new road times.
    pub fn set_travel(&mut self, travel: Travel) {
        let routes: Vec<_> = self.instance.live_agents().collect();
        routes.iter().for_each(|&route| self.solution.release_coverage(&self.instance, route));
        self.solution.coverage.forget();
        self.instance.set_travel(travel);
        for &route in &routes {
            let before = self.solution.routes[route].totals.distance;
            self.solution.remeasure(&self.instance, route);
            self.changes.note_changed(route);
            self.changes.note_room(route);
            if (self.solution.routes[route].totals.distance - before).abs() > 1e-9 * before {
                self.changes.wake(route);
            }
        }
        self.solution.reevaluate(&self.instance);
        self.restore_rules(&routes);
        self.solution.retune(&self.instance, Phase::Explore(1.0));
    }

    /// The same, for roads that have closed or opened. The next `dispatch` makes its repair around
    /// each stop that is now reached another way.
    pub fn change_roads(&mut self, travel: Travel) {
        let stops =
            self.instance.live_agents().flat_map(|route| &self.solution.routes[route].stops);
        let before: Vec<_> = stops.copied().collect();
        self.set_travel(travel);
        self.changes.note_roads_changed();
        let (instance, solution) = (&self.instance, &self.solution);
        self.changes.note_disturbed(before.into_iter().filter_map(|old| {
            let task = instance.task_at(old.node)?;
            let (route, at) = solution.place(old.node)?;
            (solution.routes[route].stops[at].leg != old.leg).then_some(task)
        }));
    }

    /// Refuses a task that would take the fleet past its limit on the names of amounts.
    pub fn check_amount_names(&self, task: &Task) -> Result<(), Error> {
        let known = &self.instance.amounts;
        let names = task.delivery.iter().chain(task.pickup.iter()).map(|(name, _)| name);
        let new: FxHashSet<&str> =
            names.filter(|name| !known.iter().any(|known| known == name)).collect();
        limits::count(
            "the list of all tasks' amount names",
            known.len() + new.len(),
            limits::FLEET_AMOUNT_NAMES,
        )
    }

    /// Adds or replaces a task. A replaced task keeps its place if that is still valid.
    pub fn put_task(&mut self, task: Arc<Task>, progress: &TaskProgress) {
        let (mut linked, links) = (self.linked_to(&task.id), self.links_of(&task, progress));
        linked.extend(task.after.iter().cloned());
        self.replace_task(task, &TaskProgress { links, ..progress.clone() });
        self.update_links(linked);
    }

    pub(super) fn replace_task(&mut self, task: Arc<Task>, progress: &TaskProgress) {
        let old = self.instance.task_by_id.get(&task.id).copied();
        let (home, last_move) = old
            .map(|task| &self.instance.tasks[task])
            .map_or((None, None), |old| (old.home, old.last_move.clone()));
        let starter = progress
            .started_by
            .as_ref()
            .and_then(|agent| self.instance.agent_by_id.get(agent).copied());
        let routes: Vec<_> =
            old.and_then(|task| self.route_stopping_at(task)).into_iter().chain(starter).collect();
        self.rebuild(&routes, |planner| {
            old.inspect(|&task| planner.drop_task(task));
            let task = planner.add_task(task, progress);
            let data = &mut planner.instance.tasks[task];
            (data.home, data.last_move) = (home, last_move);
            planner.changes.note_arrival(task);
            planner.escalate_task(task);
        });
    }

    pub fn remove_task(&mut self, task: &Id) {
        let linked = self.linked_to(task);
        let Some(&task) = self.instance.task_by_id.get(task) else { return };
        let place =
            self.solution.stop_of(&self.instance, task).and_then(|node| self.solution.place(node));
        self.solution.remove_task(&self.instance, task);
        if let Some((route, position)) = place {
            let stops = &self.solution.routes[route];
            let beside = [position - 1, position].into_iter().filter(|&at| at < stops.last());
            self.changes
                .note_disturbed(beside.filter_map(|at| self.instance.task_at(stops.node(at))));
            self.note_edit(route);
            self.restore_rules(&[route]);
        }
        self.drop_task(task);
        self.update_links(linked);
    }

    /// Adds or replaces an agent, which keeps what is still valid of its route. With the same `Arc`
    /// it costs one pass over the route, so call it for each position.
    pub fn put_agent(&mut self, agent: Arc<Agent>, progress: &AgentProgress) {
        let known = self.instance.agent_by_id.get(&agent.id).copied();
        if let Some(route) = known
            && Arc::ptr_eq(&self.instance.agents[route].definition, &agent)
            && let old = &self.instance.agents[route].progress
            && (old.base, old.availability, old.silence)
                == (progress.base, progress.availability, progress.silence)
            && (old.off_base == progress.off_base || agent.stop_radius == 0.0)
        {
            return self.move_agent(route, progress);
        }
        let is_related = |&route: &RouteIx| {
            let other = &self.instance.agents[route].definition;
            other.id == agent.id
                || other.carrier.as_ref() == Some(&agent.id)
                || agent.carrier.as_ref() == Some(&other.id)
        };
        let related: Vec<_> = self.instance.live_agents().filter(is_related).collect();
        let was_silent = known.and_then(|route| self.instance.agents[route].progress.silence);
        let old = known.map(|route| self.instance.agents[route].definition.clone());
        let route = self.rebuild(&related, |planner| planner.add_agent(agent.clone(), progress));
        if known.is_none() {
            self.rebuild(&[route], |_| ());
        } else if was_silent != progress.silence {
            self.hand_over_urgent_tasks(route);
        }
        old.into_iter().chain([agent]).for_each(|agent| self.update_links_for(&agent));
        self.changes.note_fleet_changed();
    }

    /// Agents that ride on it and are not set down are left without work until it is added again.
    pub fn remove_agent(&mut self, agent: &Id) {
        let Some(&route) = self.instance.agent_by_id.get(agent) else { return };
        self.rebuild(&[route], |planner| {
            planner.instance.remove_agent(route);
            planner.solution.admit_agent(&planner.instance, route);
        });
        self.instance
            .tasks
            .iter_mut()
            .for_each(|task| task.home = task.home.filter(|&home| home != route));
        self.update_links_for(&self.instance.agents[route].definition.clone());
        self.changes.note_fleet_changed();
    }

    /// Replaces these agents' routes, taking their tasks from any other route. Steps that are unknown
    /// or no longer valid are left out.
    pub fn set_routes(&mut self, routes: &[(Id, Vec<Step>)]) {
        let routes = self.numbered(routes);
        routes.iter().for_each(|&(route, _)| self.note_edit(route));
        self.load(&routes);
    }

    pub(super) fn add_task(&mut self, task: Arc<Task>, progress: &TaskProgress) -> TaskIx {
        self.growing(|planner| {
            let task = planner.instance.add_task(task, progress);
            planner.solution.admit_task(&planner.instance, task);
            task
        })
    }

    pub(super) fn add_agent(&mut self, agent: Arc<Agent>, progress: &AgentProgress) -> RouteIx {
        self.growing(|planner| {
            let route = planner.instance.put_agent(agent, progress);
            planner.solution.coverage.forget();
            planner.solution.admit_agent(&planner.instance, route);
            route
        })
    }

    pub(super) fn numbered<'s>(&self, routes: &'s [(Id, Vec<Step>)]) -> Vec<(RouteIx, &'s [Step])> {
        routes
            .iter()
            .filter_map(|(agent, steps)| {
                Some((*self.instance.agent_by_id.get(agent)?, steps.as_slice()))
            })
            .collect()
    }

    /// Replaces what is not locked in these routes, and returns every route that it changed.
    pub(super) fn fill(&mut self, routes: &[(RouteIx, &[Step])]) -> Vec<RouteIx> {
        let mut changed: Vec<_> = routes.iter().map(|&(route, _)| route).collect();
        for &route in &changed {
            let stops = &self.solution.routes[route];
            self.solution.splice(&self.instance, route, stops.first_free..stops.last(), &[]);
        }
        for &(route, steps) in routes {
            let nodes = self.resolve(route, steps);
            for &node in &nodes {
                let task = self
                    .instance
                    .task_at(node)
                    .filter(|&task| self.route_stopping_at(task) != Some(route));
                changed.extend(task.and_then(|task| self.route_stopping_at(task)));
                match task {
                    Some(task) => self.solution.remove_task(&self.instance, task),
                    None if self.instance.nodes[node].role == Role::Transfer => {
                        changed.extend(self.solution.place(node).map(|(other, _)| other));
                        self.solution.remove_node(&self.instance, node);
                    }
                    None => {}
                }
            }
            let end = self.solution.routes[route].last();
            self.solution.splice(&self.instance, route, end..end, &nodes);
        }
        changed
    }

    /// Locks what must stay in these routes, and ejects what they can no longer serve.
    pub(super) fn restore_rules(&mut self, routes: &[RouteIx]) {
        for &route in routes {
            self.instance.family(route).into_iter().for_each(|member| self.lock(member));
        }
        self.solution.refresh(&self.instance);
        for &route in routes {
            self.excuse_late_dropoffs(route);
            self.worker().repair(route);
        }
        self.solution.sync_coverage(&self.instance);
        self.solution.commit();
    }

    /// Frees the tasks that the agent must give up. Those that nobody else can take come back to it.
    fn hand_over_urgent_tasks(&mut self, route: RouteIx) {
        let tasks =
            self.solution.routes[route].nodes().filter_map(|node| self.instance.task_at(node));
        let tasks: Vec<_> = tasks.filter(|&task| self.instance.must_give_up(route, task)).collect();
        tasks.into_iter().for_each(|task| self.solution.remove_task(&self.instance, task));
        self.restore_rules(&[route]);
    }

    fn move_agent(&mut self, route: RouteIx, progress: &AgentProgress) {
        let old = &self.instance.agents[route].progress;
        let unloaded = (&old.stock, &old.collected, &old.cut_off)
            != (&progress.stock, &progress.collected, &progress.cut_off);
        if unloaded || self.solution.unserved.len() <= FEW_UNASSIGNED {
            self.changes.note_room(route);
        }
        if old.position != progress.position {
            self.changes.nudge(route);
        }
        if self.instance.agents[route].definition.passing_radius > 0.0 {
            self.solution.release_first_leg(&self.instance, route);
        }
        self.growing(|planner| {
            planner.instance.set_progress(route, progress);
            planner.instance.account_for_service(route, planner.solution.routes[route].node(1));
            planner.solution.remeasure(&planner.instance, route);
        });
        self.changes.note_changed(route);
        self.restore_rules(&[route]);
    }

    /// Empties these routes and their families, makes a change, and puts back what is still valid.
    fn rebuild<T>(&mut self, routes: &[RouteIx], change: impl FnOnce(&mut Self) -> T) -> T {
        let mut family: Vec<_> =
            routes.iter().flat_map(|&route| self.instance.family(route)).collect();
        family.sort_unstable();
        family.dedup();
        let steps: Vec<_> = family.iter().map(|&route| self.steps_of(route)).collect();
        for &route in &family {
            self.solution.release_coverage(&self.instance, route);
            self.solution.splice(&self.instance, route, 1..self.solution.routes[route].last(), &[]);
            self.solution.routes[route].first_free = 1;
            self.note_edit(route);
        }
        let outcome = change(self);
        self.load(&family.into_iter().zip(steps.iter().map(Vec::as_slice)).collect::<Vec<_>>());
        outcome
    }

    /// Replaces these routes whole, with what is under way first.
    pub(super) fn load(&mut self, routes: &[(RouteIx, &[Step])]) {
        routes.iter().for_each(|&(route, _)| self.solution.routes[route].first_free = 1);
        if !routes.is_empty() {
            self.instance.pack_targets();
        }
        let changed = self.fill(routes);
        for &(route, _) in routes {
            let progress = self.instance.agents[route].progress.clone();
            if progress.serving_since.is_some() {
                self.instance.set_progress(route, &progress);
            }
            self.instance.account_for_service(route, self.solution.routes[route].node(1));
            self.solution.remeasure(&self.instance, route);
        }
        self.restore_rules(&changed);
    }

    /// The nodes for these steps that may follow the route's locked head, with any that it must have.
    fn resolve(&self, route: RouteIx, steps: &[Step]) -> Vec<NodeIx> {
        let (instance, solution, agent) =
            (&self.instance, &self.solution, &self.instance.agents[route]);
        if !agent.alive {
            return Vec::new();
        }
        let head: Vec<_> = solution.routes[route].nodes().collect();
        let started = instance
            .started_by
            .get(&agent.definition.id)
            .into_iter()
            .flatten()
            .map(|&task| instance.tasks[task].stop);
        let awaited = agent.riders.iter().filter_map(|&rider| instance.agents[rider].awaited);
        let is_locked = |node: NodeIx| {
            solution.place(node).is_some_and(|(other, at)| at < solution.routes[other].first_free)
        };
        let (mut nodes, mut seen) = (head.clone(), FxHashSet::default());
        let mut wanted = steps.iter().filter_map(|step| instance.node_of(route, step)).peekable();
        wanted.next_if(|node| head.last() == Some(node));
        seen.extend(
            head.iter()
                .map(|&node| instance.task_at(node).map_or(node, |task| instance.tasks[task].stop)),
        );
        for node in wanted.chain(awaited).chain(started) {
            let stop = &instance.nodes[node];
            let takes = match (stop.role, instance.task_at(node).map(|task| &instance.tasks[task]))
            {
                (_, Some(task)) if task.dropoff == Some(node) => {
                    seen.contains(&task.stop) && seen.insert(node)
                }
                (_, Some(task)) => {
                    instance.may_serve(route, stop.task())
                        && !solution.stop_of(instance, stop.task()).is_some_and(is_locked)
                        && seen.insert(task.stop)
                }
                (Role::Await, _) => {
                    // A carrier that is itself riding is not there to wait.
                    !agent.rides
                        && instance.agents[stop.route()].carrier == Some(route)
                        && seen.insert(node)
                }
                (Role::Transfer, _) => {
                    !agent.riders.is_empty() && !is_locked(node) && seen.insert(node)
                }
                _ => true,
            };
            nodes.extend(takes.then_some(node));
        }
        let lacking = nodes.iter().filter_map(|&node| {
            instance.tasks[instance.task_at(node)?]
                .dropoff
                .filter(|dropoff| !seen.contains(dropoff))
        });
        let lacking: Vec<_> = lacking.filter(|dropoff| !head.contains(dropoff)).collect();
        let mut nodes = [&nodes[head.len()..], &lacking].concat();
        nodes.sort_by_key(|&node| {
            (instance.nodes[node].role != Role::Await, !self.is_under_way(node))
        });
        nodes
    }

    /// What is on board is dropped off even if its window cannot be kept, and holds up nothing else for that.
    fn excuse_late_dropoffs(&mut self, route: RouteIx) {
        let (instance, solution) = (&self.instance, &mut self.solution);
        if !solution.routes[route].violations.has(Violations::WINDOW)
            || !instance.started_by.contains_key(&instance.agents[route].definition.id)
        {
            return;
        }
        let checkpoint = solution.checkpoint();
        let must_stay = |&node: &NodeIx| {
            instance.nodes[node].role == Role::Await
                || instance.task_at(node).is_some_and(|task| instance.tasks[task].is_started())
        };
        let nodes: Vec<_> = solution.routes[route].nodes().filter(must_stay).collect();
        solution.splice(instance, route, 1..solution.routes[route].last(), &nodes);
        solution.refresh(instance);
        let timed = nodes.into_iter().zip(&solution.routes[route].timings[1..]);
        let late: Vec<_> = timed
            .filter(|(node, timing)| timing.start > instance.nodes[*node].closes + TOLERANCE)
            .map(|(node, _)| node)
            .collect();
        solution.rollback(instance, &checkpoint);
        for node in late {
            let node = &mut self.instance.nodes[node];
            node.deadline = std::mem::replace(&mut node.closes, f64::INFINITY);
            self.instance.uses.deadlines = true;
        }
        self.solution.remeasure(&self.instance, route);
    }

    /// Makes a change that may bring a feature into use, which every route must then be evaluated for.
    fn growing<T>(&mut self, change: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.instance.uses, self.instance.amounts.len());
        let outcome = change(self);
        if before != (self.instance.uses, self.instance.amounts.len()) {
            self.changes.note_features_changed();
            self.solution.touch_all(&self.instance);
        }
        outcome
    }

    /// The task must be in no route.
    fn drop_task(&mut self, task: TaskIx) {
        self.instance.tasks[task].home.inspect(|&home| self.changes.note_changed(home));
        self.changes.forget(task);
        self.solution.dismiss_task(&self.instance, task);
        self.instance.remove_task(task);
    }

    pub(super) fn route_stopping_at(&self, task: TaskIx) -> Option<RouteIx> {
        self.solution.route_stopping_at(&self.instance, task)
    }

    pub(super) fn note_edit(&mut self, route: RouteIx) {
        self.changes.note_changed(route);
        self.changes.note_room(route);
        self.changes.wake(route);
    }
}
