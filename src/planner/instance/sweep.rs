//! Stops that lead on along a line or a lane, as in arc routing.
//!
//! Such a task has a node at each end of its sweep, of which a route holds one. The leg from that
//! node is the sweep to the other end, and then the way on.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{AgentData, Instance, penalised};
use crate::model::{Location, Piece, Way};
use crate::planner::index::{NodeIx, TaskIx};
use crate::planner::segment::Leg;
use crate::travel::{Mode, Point, Profile};

#[derive(Clone)]
pub struct Sweep {
    /// The node at its other end.
    twin: NodeIx,
    /// The same; or this node, where a short piece of road is covered by a mere stop at either end.
    reverse: NodeIx,
    pub start: Location,
    /// One for each profile in use.
    measures: SmallVec<[Measure; 1]>,
    /// What it covers, unless that is a lane.
    pub line: Arc<[Point]>,
}

#[derive(Clone, Copy)]
struct Measure {
    profile: Profile,
    /// Infinite where the way from end to end strays from the line.
    length: f64,
    /// What its road usually takes, once that is known. Every schedule asks for it.
    seconds: Option<f64>,
}

impl Instance {
    /// Gives a new task its sweep, and returns the node at the other end.
    pub(super) fn add_sweep(
        &mut self,
        first: NodeIx,
        start: Location,
        piece: &Piece,
    ) -> Option<NodeIx> {
        let end = *piece.end()?;
        let line = if let Way::Line { line, .. } = &piece.way { &line[..] } else { &[] };
        let line: Arc<[_]> = line.iter().map(|corner| self.travel.point(corner)).collect();
        let second = self.add_node(self.travel.point(&end), self.nodes[first]);
        self.uses.sweeps = true;
        self.sweeps.resize(self.nodes.len(), None);
        for (node, twin, start) in [(first, second, start), (second, first, end)] {
            let (reverse, measures) = (if piece.is_sweep() { twin } else { node }, SmallVec::new());
            self.sweeps[node] = Some(Sweep { twin, reverse, start, measures, line: line.clone() });
        }
        Some(second)
    }

    /// Measures every sweep afresh, if the agents' profiles or the roads have changed.
    pub(super) fn measure_sweeps(&mut self, roads_changed: bool) {
        let known = self.profiles.len();
        for agent in self.agents.iter().filter(|agent| agent.alive) {
            if !self.profiles.contains(&agent.mode.profile) {
                self.profiles.push(agent.mode.profile);
            }
        }
        if self.uses.sweeps && (roads_changed || self.profiles.len() > known) {
            let tasks: Vec<_> = self.live_tasks().collect();
            tasks.into_iter().for_each(|task| self.measure_sweep(task));
        }
    }

    pub(super) fn measure_sweep(&mut self, task: TaskIx) {
        let task = &self.tasks[task];
        let Some(piece) = &task.definition.piece else { return };
        for node in [Some(task.stop), task.twin].into_iter().flatten() {
            let Some(sweep) = self.sweep(node) else { return };
            let (start, end) =
                (sweep.start, self.sweep(sweep.reverse).map_or(sweep.start, |it| it.start));
            let measure = |&profile: &Profile| {
                let mode = Mode { profile, ..Mode::PLAIN };
                let covers = match &piece.way {
                    Way::Line { line, radius, .. } => {
                        self.travel.sweeps(mode, [start, end], line, *radius)
                    }
                    _ => !self.travel.is_by_road(mode),
                };
                let [from, to] = [start, end].map(|place| self.travel.point(&place));
                let leg = self.travel.leg(mode, &from, &to).filter(|_| covers);
                let is_known =
                    self.travel.is_by_road(mode) && !self.travel.is_estimate(mode, &from, &to);
                let length = leg.map_or(f64::INFINITY, |(length, _)| length);
                Measure {
                    profile,
                    length,
                    seconds: leg.filter(|_| is_known).map(|(_, seconds)| seconds),
                }
            };
            let measures = self.profiles.iter().map(measure).collect();
            if let Some(sweep) = &mut self.sweeps[node] {
                sweep.measures = measures;
            }
        }
    }

    #[inline(always)]
    pub fn sweep(&self, node: NodeIx) -> Option<&Sweep> {
        self.sweeps.get(node)?.as_ref()
    }

    /// The same stop in a route that runs the other way. It also stands where an agent leaves this one.
    #[inline(always)]
    pub fn reversed(&self, node: NodeIx) -> NodeIx {
        self.sweep(node).map_or(node, |sweep| sweep.reverse)
    }

    /// The node, and the one at the other end of its sweep.
    #[inline(always)]
    pub fn directions(&self, node: NodeIx) -> impl Iterator<Item = NodeIx> + use<> {
        std::iter::once(node).chain(self.sweep(node).map(|sweep| sweep.twin))
    }

    /// How much of the leg from this node is its sweep.
    #[inline(always)]
    pub fn sweep_length(&self, agent: &AgentData, node: NodeIx) -> f64 {
        self.measure(agent, node).map_or(0.0, |measure| penalised(measure.length))
    }

    pub fn sweep_leg(&self, agent: &AgentData, node: NodeIx) -> Leg {
        let distance = self.sweep_length(agent, node);
        match self.measure(agent, node).and_then(|measure| measure.seconds) {
            Some(usual) => Leg { distance, seconds: agent.mode.seconds(distance, usual) },
            None => self.direct_leg(agent, node, self.reversed(node), distance),
        }
    }

    #[inline(always)]
    fn measure(&self, agent: &AgentData, node: NodeIx) -> Option<&Measure> {
        self.sweep(node)?.measures.iter().find(|measure| measure.profile == agent.mode.profile)
    }

    /// With the way on as the crow flies, which is much quicker than finding a road.
    pub fn least_distance(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        self.sweep_length(agent, from) + self.chord(self.reversed(from), to)
    }

    pub(super) fn distance_after_sweep(&self, agent: &AgentData, from: NodeIx, to: NodeIx) -> f64 {
        self.sweep_length(agent, from) + self.direct(agent, self.reversed(from), to)
    }

    pub(super) fn leg_after_sweep(
        &self,
        agent: &AgentData,
        from: NodeIx,
        to: NodeIx,
        distance: f64,
    ) -> Leg {
        let sweep = self.sweep_leg(agent, from);
        let onward = self.direct_leg(agent, self.reversed(from), to, distance - sweep.distance);
        Leg { distance, seconds: sweep.seconds + onward.seconds }
    }
}
