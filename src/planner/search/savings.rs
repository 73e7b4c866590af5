//! A first plan for a large fleet of full, like agents, by the savings of Clarke and Wright (1964).
//!
//! Such a plan gets too few iterations for each task to recover from a poor start.

use super::{Worker, mixed_fleet};
use crate::planner::index::{ByNode, NodeIx};
use crate::planner::instance::Instance;
use crate::planner::params::savings::{LEAST_TASKS, MOST_ENDS};
use crate::planner::solution::{Solution, excess};

/// Whether the plan is large, and only distance and one capacity shape its routes, from one base.
pub fn suits_savings(instance: &Instance, solution: &Solution) -> bool {
    let (uses, Some(first)) = (&instance.uses, instance.agents.first()) else { return false };
    instance.tasks.len() >= LEAST_TASKS
        && !instance.live
        // Where agents are too few, savings leave out whole trips, whatever is on them.
        && !(uses.priorities || uses.forfeits || uses.after)
        && uses.bounded_loads()
        && uses.only_distance(solution.weights.objective)
        && !(uses.load_profile() || uses.coverage() || uses.sweeps || solution.is_scheduled(instance))
        && instance.travel.is_symmetric()
        && instance.tasks.iter().all(|task| !task.restricted)
        && mixed_fleet::kinds(instance).is_empty()
        && first.base().is_some()
        && instance
            .agents
            .iter()
            .all(|agent| [agent.base(), agent.destination()] == [first.base(); 2])
}

/// A stop in a path of stops.
#[derive(Clone, Default)]
struct Link {
    beside: [Option<NodeIx>; 2],
    /// At either end of the path: its other end, and its load.
    other_end: NodeIx,
    load: f64,
}

impl Worker<'_> {
    /// Starts with a round trip to each task, and joins trips where that saves most. Tasks for which
    /// there are too few agents, or that break another rule, stay unserved.
    pub fn build_by_savings(&mut self) {
        let (instance, agent) = (self.instance, &self.instance.agents.raw[0]);
        let stops = || instance.tasks.iter().map(|task| task.stop);
        let from_base = |node| instance.distance(agent, agent.start, node);
        let alone = |other_end: NodeIx| {
            let weight = instance.nodes[other_end].weight;
            Link { beside: [None; 2], other_end, load: weight.delivery + weight.pickup }
        };
        let mut links: ByNode<Link> = instance.nodes.keys().map(alone).collect();
        let saving = |a, b| (from_base(a) + from_base(b) - instance.distance(agent, a, b), a, b);
        let mut pairs: Vec<_> =
            stops().flat_map(|a| instance.neighbours.of(a).map(move |b| saving(a, b))).collect();
        // The ends of paths soon lie further apart than any list of neighbours reaches.
        while !pairs.is_empty() {
            pairs.sort_unstable_by(|x, y| y.0.total_cmp(&x.0));
            for (_, a, b) in pairs.drain(..) {
                let load = links[a].load + links[b].load;
                let are_ends = links[a].beside[1].is_none() && links[b].beside[1].is_none();
                if are_ends && links[a].other_end != b && excess(instance, agent, load, 0.0) == 0.0
                {
                    let ends = [links[a].other_end, links[b].other_end];
                    for (end, other_end, from, to) in
                        [(ends[0], ends[1], a, b), (ends[1], ends[0], b, a)]
                    {
                        (links[end].other_end, links[end].load) = (other_end, load);
                        let beside = &mut links[from].beside;
                        beside[usize::from(beside[0].is_some())] = Some(to);
                    }
                }
            }
            let mut ends: Vec<_> =
                stops().filter(|&node| links[node].beside[1].is_none()).collect();
            ends.sort_by(|&a, &b| links[a].load.total_cmp(&links[b].load));
            ends.truncate(MOST_ENDS);
            for (at, &a) in ends.iter().enumerate() {
                let fits = |&&b: &&NodeIx| {
                    excess(instance, agent, links[a].load + links[b].load, 0.0) == 0.0
                };
                let others =
                    ends[at + 1..].iter().take_while(fits).filter(|&&b| links[a].other_end != b);
                pairs.extend(others.map(|&b| saving(a, b)));
            }
        }
        let firsts = stops()
            .filter(|&node| links[node].beside[1].is_none() && node <= links[node].other_end);
        for (route, first) in instance.agents.keys().zip(firsts) {
            let onward = |&(previous, here): &(Option<NodeIx>, NodeIx)| {
                let next =
                    links[here].beside.into_iter().flatten().find(|&next| Some(next) != previous);
                Some((Some(here), next?))
            };
            let nodes: Vec<_> =
                std::iter::successors(Some((None, first)), onward).map(|step| step.1).collect();
            self.solution.splice(instance, route, 1..1, &nodes);
            self.repair(route);
        }
        self.solution.commit();
    }
}
