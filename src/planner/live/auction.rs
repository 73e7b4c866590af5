//! Gives a task to an agent by relative distance (Ergüven 2024).

use smallvec::SmallVec;
use typed_index_collections::ti_vec;

use crate::planner::index::{ByRoute, TaskIx};
use crate::planner::params::auction::{CLOSEST_NEIGHBOURS, KEPT_BIDS, LEAST_DETOUR, SMALL_FLEET};
use crate::planner::search::Insertion;
use crate::planner::{Assignment, Bid, Cause, Planner};

/// The routes that can take one task, the largest relative distance first.
pub(super) struct Auction {
    pub task: TaskIx,
    /// The sum of the added distances when the task was first scored.
    pub total: f64,
    pub lots: Vec<Lot>,
}

pub(super) struct Lot {
    pub insertions: SmallVec<[Insertion; 1]>,
    relative_distance: f64,
}

impl Auction {
    pub fn best(&self) -> f64 {
        self.lots.first().map_or(0.0, |lot| lot.relative_distance)
    }
}

impl Planner {
    /// Keeps track of the smallest distance between two points.
    pub(super) fn note_closest(&mut self, task: TaskIx) {
        let (instance, node) = (&self.instance, self.instance.tasks[task].stop);
        let others = instance
            .neighbours
            .of(node)
            .take(CLOSEST_NEIGHBOURS)
            .chain(instance.live_agents().map(|route| instance.agents[route].start));
        let distances =
            others.map(|other| instance.chord(node, other)).filter(|&distance| distance > 0.0);
        self.changes.closest = distances.chain(self.changes.closest).reduce(f64::min);
    }

    pub(super) fn auction(&mut self, task: TaskIx, total: Option<f64>, in_full: bool) -> Auction {
        let node = self.instance.tasks[task].stop;
        let mut scanned: ByRoute<bool> = ti_vec![
            in_full || self.instance.task_by_id.len() <= SMALL_FLEET;
            self.solution.routes.len()
        ];
        self.instance
            .neighbours
            .of(node)
            .filter_map(|other| self.solution.place(other))
            .for_each(|(route, _)| scanned[route] = true);
        let worker = self.worker();
        let insertions = scanned.into_iter_enumerated().map(|(route, whole)| {
            if whole {
                worker.insertions_in(route, task, node)
            } else {
                worker.insertions_at_ends(route, task, node)
            }
        });
        let insertions =
            insertions.map(|shortlist| shortlist.insertions).filter(|it| !it.is_empty());
        let lot = |insertions: SmallVec<_>| Lot {
            insertions: insertions[..].into(),
            relative_distance: 0.0,
        };
        let mut lots: Vec<Lot> = insertions.map(lot).collect();
        // The formula divides by zero where points coincide or a task lies on a leg.
        let closest = self.changes.closest.unwrap_or(1.0);
        let added = |lot: &Lot| lot.insertions[0].added_distance.max(LEAST_DETOUR * closest);
        let total = total.unwrap_or_else(|| lots.iter().map(added).sum());
        for lot in &mut lots {
            lot.relative_distance = total
                / (added(lot)
                    * (closest + self.solution.routes[lot.insertions[0].route].totals.distance))
                    .sqrt();
        }
        let is_unheard = |lot: &Lot| self.instance.is_last_resort(lot.insertions[0].route, task);
        lots.sort_by_cached_key(|lot| {
            (is_unheard(lot), std::cmp::Reverse(lot.relative_distance.to_bits()))
        });
        Auction { task, total, lots }
    }

    /// Gives the task to the first bidder that can really take it. If another route serves the
    /// objective clearly better, the task moves on to that one before anybody is told.
    pub(super) fn award(&mut self, Auction { task, mut lots, .. }: Auction) -> Option<Assignment> {
        let worth = self.solution.forfeit(&self.instance, task).unwrap_or(f64::INFINITY);
        lots.retain(|lot| lot.insertions[0].price < worth);
        let winner = lots.iter().position(|lot| self.worker().can_take(&lot.insertions, worth))?;
        lots.drain(..winner);
        let bids: Vec<Bid> = lots.iter().take(KEPT_BIDS).map(|lot| self.bid(lot)).collect();
        let worth_moving = lots[0].insertions[0].price - self.least_gain();
        let mut better: Vec<_> =
            lots.iter().filter(|lot| lot.insertions[0].price < worth_moving).collect();
        better.sort_by(|a, b| a.insertions[0].price.total_cmp(&b.insertions[0].price));
        let mut worker = self.worker();
        let placed = better
            .into_iter()
            .take(KEPT_BIDS)
            .chain(&lots[..1])
            .any(|lot| worker.take_best(&lot.insertions));
        self.solution.sync_coverage(&self.instance);
        placed.then(|| Assignment {
            task: self.instance.tasks[task].definition.id.clone(),
            agent: bids[0].agent.clone(),
            cause: Cause::RelativeDistance,
            bids,
        })
    }

    pub(super) fn bid(&self, lot: &Lot) -> Bid {
        let insertion = &lot.insertions[0];
        Bid {
            agent: self.instance.agents[insertion.route].definition.id.clone(),
            relative_distance: lot.relative_distance,
            added_distance: insertion.added_distance.max(0.0),
            route_distance: self.solution.routes[insertion.route].totals.distance,
            added_value: insertion.price,
            eta: None,
        }
    }
}
