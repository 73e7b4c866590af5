//! The fastest ways on a map, by car, by bike and on foot. docs/code-map.md says how the parts fit.

mod build;
mod caches;
mod closed;
mod graph;
mod hierarchy;
mod index;
mod label;
mod leaving;
mod network;
mod place;
mod plane;
mod profile;
mod restrictions;
mod router;
mod shortcuts;
mod snap;
mod standing;
mod streets;
mod turns;
mod units;
mod weight;
mod zone;

use std::sync::{Arc, OnceLock};

use caches::Caches;
use closed::Closed;
pub use graph::Graph;
use index::Index;
use network::Network;
use profile::Profile;
use router::MapRouter;
use snap::Snap;
use standing::Standing;

use super::position::Position;
use crate::model::Closure;
use crate::travel::Roads;
use crate::travel::roads::Router;

/// What all who travel on one map share.
struct Networks {
    graph: Arc<Graph>,
    index: Arc<Index>,
    by_profile: [OnceLock<Arc<Network>>; 3],
    caches: Caches,
}

impl Networks {
    fn of(&self, profile: Profile) -> &Arc<Network> {
        let make = || Arc::new(Network::new(profile, self.graph.clone(), self.index.clone()));
        self.by_profile[profile as usize].get_or_init(make)
    }
}

/// A router for each profile, with every road open.
#[derive(Clone)]
pub struct Routers {
    networks: Arc<Networks>,
    open: [Arc<MapRouter>; 3],
    max_snap: f64,
}

impl Routers {
    pub fn new(graph: Arc<Graph>, max_snap: f64) -> Self {
        let (index, (by_profile, caches)) = (Arc::new(Index::new(&graph)), Default::default());
        let networks = Networks { graph, index, by_profile, caches };
        // Nearly every fleet drives, and its first call should not wait for this.
        networks.of(Profile::Car);
        Self::on(Arc::new(networks), max_snap)
    }

    pub fn with_max_snap(&self, max_snap: f64) -> Self {
        Self::on(self.networks.clone(), max_snap)
    }

    fn on(networks: Arc<Networks>, max_snap: f64) -> Self {
        let open = Profile::ALL.map(|it| Arc::new(MapRouter::new(networks.clone(), it, max_snap)));
        Self { networks, open, max_snap }
    }

    pub fn roads(&self, closures: &[Closure]) -> Roads {
        let on_roads = Profile::ALL.iter().zip(&self.open).map(|(profile, open)| {
            (profile.name().into(), Some(open.with_closures(closures) as Arc<dyn Router>))
        });
        Roads::new(on_roads.chain([("straight".into(), None)]).collect())
    }

    pub fn touches_road(&self, closure: &Closure) -> bool {
        let Networks { graph, index, .. } = &*self.networks;
        Profile::ALL.iter().any(|&it| Closed::new(graph, index, it, [closure]).touches_a_road())
    }

    /// The south-west and north-east corners of the main network for cars.
    pub fn bounds(&self) -> Option<[Position; 2]> {
        let Network { graph, standings, .. } = &**self.networks.of(Profile::Car);
        let is_main = |&edge: &usize| {
            standings[edge] == Standing::Main && graph.passage(Profile::Car, edge).is_usable()
        };
        let corners = (0..standings.len()).filter(is_main).flat_map(|edge| &graph.corners[edge]);
        let corner = |pick: fn(i32, i32) -> i32| {
            corners
                .clone()
                .copied()
                .reduce(|a, b| Position { lat: pick(a.lat, b.lat), lon: pick(a.lon, b.lon) })
        };
        Some([corner(i32::min)?, corner(i32::max)?])
    }

    /// Where a car stops for a place, if that is on the main network.
    pub fn snap(&self, place: Position) -> Option<Position> {
        let network = self.networks.of(Profile::Car);
        let snap = Snap::new(network, &Closed::default(), place, self.max_snap)?;
        let is_main = snap.gap <= self.max_snap && network.standings[snap.edge] == Standing::Main;
        is_main.then(|| network.graph.position(snap.edge, snap.share))
    }
}

#[cfg(test)]
mod tests;
