//! Writes the stops of a shape: where each sweep starts and ends, less those that say nothing.

use super::Planner;
use super::index::NodeIx;
use crate::model::{Id, Location, Piece, Stop, Way};

/// A corner is none if it is off the straight way by no more than this share of that way's length.
const STRAIGHT: f64 = 1e-7;

impl Planner {
    /// Adds the stop at which the agent comes to this node, or to its end.
    pub(super) fn push_arrival(&self, node: Option<NodeIx>, mut stop: Stop, stops: &mut Vec<Stop>) {
        let Some((node, piece)) = node.and_then(|node| Some((node, self.piece_at(node)?))) else {
            return stops.push(stop);
        };
        let is_start = self.instance.reversed(node) != node;
        match piece.way {
            _ if is_start => stop.id = piece.stop_id("start"),
            Way::Place => {}
            Way::Stop { .. } => list(&piece.whole, &mut stop.covers),
            _ => stop.sweep(&piece.whole),
        }
        let goes_on = stops
            .last()
            .is_some_and(|last| last.task == stop.task && last.location == stop.location);
        if !(is_start && goes_on && stop.wait == 0.0 && stop.passes.is_empty()) {
            stops.push(stop);
        }
    }

    /// A live route keeps a stop for each part, since that is how its steps are stored.
    pub(super) fn push_end_of_sweep(&self, node: NodeIx, mut stop: Stop, stops: &mut Vec<Stop>) {
        self.piece_at(node).inspect(|piece| stop.sweep(&piece.whole));
        if let [.., before, last] = &stops[..]
            && !self.instance.live
            && !self.instance.uses.windows
            && (&last.task, &last.passes, last.sweeps) == (&stop.task, &stop.passes, true)
            && last.covers.is_empty()
            && last.geometry.is_empty()
            && stop.geometry.is_empty()
            && self.is_straight([before, last, &stop].map(|it| it.location))
        {
            stops.pop();
        }
        stops.push(stop);
    }

    fn piece_at(&self, node: NodeIx) -> Option<&Piece> {
        self.instance.tasks[self.instance.task_at(node)?].definition.piece.as_deref()
    }

    fn is_straight(&self, places: [Location; 3]) -> bool {
        let travel = &self.instance.travel;
        let [from, corner, to] = places.map(|place| travel.point(&place));
        travel.off_segment(&corner, &from, &to) <= STRAIGHT * from.chord(&to)
    }
}

impl Stop {
    fn sweep(&mut self, task: &Id) {
        self.sweeps = true;
        list(task, &mut self.passes);
    }
}

fn list(task: &Id, tasks: &mut Vec<Id>) {
    if !tasks.contains(task) {
        tasks.push(task.clone());
    }
}
