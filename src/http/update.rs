//! The difference between two snapshots, which is what a stream sends.

use std::collections::HashMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::proof::{Proof, ProofChange};
use super::snapshot::{AgentState, Snapshot, TaskStreet};
use crate::fleet::{AlertList, PublishedRoute};
use crate::model::{Closure, Id, Stop, Task, Time, Unassigned};

/// What has changed since the stream's last message.
#[derive(Serialize, JsonSchema)]
pub struct Update<'a> {
    /// The daemon's clock.
    now: Time,
    broker_connected: bool,
    /// Open tasks, by `id`.
    tasks: Changes<'a, &'a Arc<Task>>,
    /// By `agent.id`.
    agents: Changes<'a, &'a AgentState>,
    /// By `agent`.
    routes: Changes<'a, RouteChange<'a>>,
    /// By `task`.
    unassigned: Changes<'a, &'a Unassigned>,
    /// By `task`, for those with a shape or with exposures, once any of it is proven.
    proofs: Changes<'a, ProofChange<'a>>,
    /// By `task`. Without a map there are none.
    streets: Changes<'a, &'a TaskStreet>,
    /// Those in force, by `id`.
    closures: Changes<'a, &'a Arc<Closure>>,
    /// All the open alerts, if they have changed.
    #[serde(skip_serializing_if = "Option::is_none")]
    alerts: Option<&'a AlertList>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "{T}Changes")]
struct Changes<'a, T> {
    /// New or changed.
    set: Vec<T>,
    removed: Vec<&'a Id>,
}

/// A route whose stops are the first `keep_first` that it had, then `stops`, then the last
/// `keep_last` that it had.
#[derive(Serialize, JsonSchema)]
struct RouteChange<'a> {
    agent: &'a Id,
    revision: u64,
    distance: f64,
    cost: f64,
    estimated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    cut_off: Option<&'a str>,
    departure: Option<Time>,
    covers: &'a [Id],
    keep_first: usize,
    stops: &'a [Stop],
    keep_last: usize,
    /// The `eta` of every stop, kept ones too, in Unix seconds.
    etas: Vec<i64>,
}

impl<'a> Update<'a> {
    pub fn between(old: &'a Snapshot, new: &'a Snapshot, broker_connected: bool) -> Self {
        Self {
            now: Time::now(),
            broker_connected,
            tasks: changes(&old.tasks, &new.tasks, |task| &task.id, is_same, |_, task| task),
            agents: changes(
                &old.agents,
                &new.agents,
                |state| &state.agent.id,
                PartialEq::eq,
                |_, state| state,
            ),
            routes: changes(
                &old.routes,
                &new.routes,
                |published| &published.route.agent,
                Arc::ptr_eq,
                |old, new| RouteChange::new(old.map_or(&[], |old| &old.route.stops), new),
            ),
            unassigned: changes(
                &old.unassigned,
                &new.unassigned,
                |entry| &entry.task,
                PartialEq::eq,
                |_, entry| entry,
            ),
            proofs: changes(
                &old.proofs,
                &new.proofs,
                |it| &it.task,
                Proof::is_same,
                ProofChange::new,
            ),
            streets: changes(&old.streets, &new.streets, |it| &it.task, PartialEq::eq, |_, it| it),
            closures: changes(&old.closures, &new.closures, |it| &it.id, is_same, |_, it| it),
            alerts: (old.alerts != new.alerts).then_some(&new.alerts),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tasks.is_empty()
            && self.agents.is_empty()
            && self.routes.is_empty()
            && self.unassigned.is_empty()
            && self.proofs.is_empty()
            && self.streets.is_empty()
            && self.closures.is_empty()
            && self.alerts.is_none()
    }
}

impl<T> Changes<'_, T> {
    fn is_empty(&self) -> bool {
        self.set.is_empty() && self.removed.is_empty()
    }
}

fn is_same<T: PartialEq>(a: &Arc<T>, b: &Arc<T>) -> bool {
    Arc::ptr_eq(a, b) || a == b
}

fn changes<'a, Item, Sent>(
    old: &'a [Item],
    new: &'a [Item],
    id: fn(&Item) -> &Id,
    same: fn(&Item, &Item) -> bool,
    describe: impl Fn(Option<&'a Item>, &'a Item) -> Sent,
) -> Changes<'a, Sent> {
    let (first, last) = common_ends(old, new, same);
    let (old, new) = (&old[first..old.len() - last], &new[first..new.len() - last]);
    let mut gone: HashMap<&Id, &Item> = old.iter().map(|item| (id(item), item)).collect();
    let set = new.iter().filter_map(|item| match gone.remove(id(item)) {
        Some(before) if same(before, item) => None,
        before => Some(describe(before, item)),
    });
    Changes { set: set.collect(), removed: gone.into_keys().collect() }
}

/// How many items two lists share at the front, and how many others at the back.
fn common_ends<T>(old: &[T], new: &[T], same: impl Fn(&T, &T) -> bool) -> (usize, usize) {
    let first = old.iter().zip(new).take_while(|(a, b)| same(a, b)).count();
    let backwards = old[first..].iter().rev().zip(new[first..].iter().rev());
    (first, backwards.take_while(|(a, b)| same(a, b)).count())
}

impl<'a> RouteChange<'a> {
    fn new(old: &[Stop], PublishedRoute { route, revision, .. }: &'a PublishedRoute) -> Self {
        // One new stop moves the time of every later one, so times travel apart from the stops.
        let same_but_for_time =
            |a: &Stop, b: &Stop| a.id == b.id && *b == Stop { eta: b.eta, ..a.clone() };
        let (keep_first, keep_last) = common_ends(old, &route.stops, same_but_for_time);
        Self {
            agent: &route.agent,
            revision: *revision,
            distance: route.distance,
            cost: route.cost,
            estimated: route.estimated,
            cut_off: route.cut_off.as_deref(),
            departure: route.departure,
            covers: &route.covers,
            keep_first,
            stops: &route.stops[keep_first..route.stops.len() - keep_last],
            keep_last,
            etas: route.stops.iter().map(|stop| stop.eta.unix() as i64).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn changes_turn_the_old_list_into_the_new_and_hold_nothing_else() {
        let mut random = fastrand::Rng::with_seed(8);
        let mut list = || {
            let mut ids: Vec<u8> = (0..5).filter(|_| random.u8(..5) > 0).collect();
            if random.bool() {
                random.shuffle(&mut ids);
            }
            ids.iter()
                .map(|id| (Id::new(&id.to_string()).unwrap(), random.u8(..5) == 0))
                .collect::<Vec<_>>()
        };
        for _ in 0..2000 {
            let (old, new) = (list(), list());
            let sent = changes(&old, &new, |(id, _)| id, PartialEq::eq, |_, item| item.clone());
            let mut copy: BTreeMap<_, _> = old.iter().cloned().collect();
            for id in sent.removed {
                assert!(copy.remove(id).is_some());
            }
            for (id, value) in sent.set {
                assert_ne!(copy.insert(id, value), Some(value));
            }
            assert_eq!(copy, new.iter().cloned().collect());
        }
    }
}
