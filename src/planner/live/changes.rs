//! What has changed in a live fleet, and what work that leaves to do.

use rustc_hash::FxHashMap;

use super::gain::Baseline;
use crate::model::Unassigned;
use crate::planner::index::{ByRoute, IndexSet, NodeIx, RouteIx, TaskIx};
use crate::planner::params::changes::PATIENCE;

#[derive(Clone, Default)]
pub struct Changes {
    /// Routes to tell the fleet of.
    pub(super) changed: IndexSet<RouteIx>,
    /// Routes that may have room for an unassigned task now.
    pub(super) roomy: IndexSet<RouteIx>,
    pub(super) arrivals: IndexSet<TaskIx>,
    /// Tasks around which a repair may pay.
    pub(super) disturbed: IndexSet<TaskIx>,
    /// Routes that have changed since diversions to and from them were last looked for.
    pub(super) unchecked: IndexSet<RouteIx>,
    /// Routes that the planner has committed, and the fleet is to hear of.
    pub(super) committed: IndexSet<RouteIx>,
    /// When the newest task was called in, in the instance's seconds.
    pub(super) latest_call: Option<f64>,
    /// By route, its nodes as last published.
    pub(super) published: ByRoute<Vec<NodeIx>>,
    /// How the routes stood before the changes whose gain the fleet has yet to ask for.
    pub(super) baseline: Option<Baseline>,
    pub reasons: FxHashMap<TaskIx, Unassigned>,
    pub(super) reasons_changed: bool,
    pub(super) fleet_changed: bool,
    pub(super) roads_changed: bool,
    /// The next dispatch leaves repairs and diversions to the one after it.
    pub(super) holds_still: bool,
    /// How many stops there were when the weights were tuned; `None` if they must be tuned again.
    pub(super) tuned_for: Option<usize>,
    /// The smallest distance between two points so far.
    pub(super) closest: Option<f64>,
    /// Routes that are owed a quick search; and by route, how many deep ones.
    pub(super) quick: IndexSet<RouteIx>,
    pub(super) deep: ByRoute<u8>,
    /// Searches that are out.
    pub(super) searching: usize,
    /// Where the checking of standing reasons has got to.
    pub(super) rechecked: usize,
    seed: u64,
}

impl Changes {
    pub fn next_seed(&mut self) -> u64 {
        self.seed += 1;
        self.seed
    }

    pub fn note_changed(&mut self, route: RouteIx) {
        self.changed.insert(route);
        self.unchecked.insert(route);
    }

    pub fn note_room(&mut self, route: RouteIx) {
        self.roomy.insert(route);
    }

    pub fn note_arrival(&mut self, task: TaskIx) {
        self.arrivals.insert(task);
    }

    pub fn note_roads_changed(&mut self) {
        self.roads_changed = true;
    }

    pub fn note_disturbed(&mut self, tasks: impl Iterator<Item = TaskIx>) {
        self.disturbed.extend(tasks);
    }

    pub fn note_fleet_changed(&mut self) {
        (self.fleet_changed, self.tuned_for) = (true, None);
    }

    pub fn note_features_changed(&mut self) {
        self.tuned_for = None;
    }

    pub fn forget(&mut self, task: TaskIx) {
        self.arrivals.remove(task);
        self.disturbed.remove(task);
        self.reasons_changed |= self.reasons.remove(&task).is_some();
    }

    /// Asks for a quick search around the route.
    pub fn nudge(&mut self, route: RouteIx) {
        self.quick.insert(route);
    }

    /// Asks for a quick search around the route, and then deep ones.
    pub fn wake(&mut self, route: RouteIx) {
        self.nudge(route);
        if self.deep.get(route).is_none() {
            self.deep.resize(usize::from(route) + 1, 0);
        }
        self.deep[route] = PATIENCE;
    }
}
