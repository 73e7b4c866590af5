//! One fleet's leg caches, one for each profile.

use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::future::join_all;

use super::Servers;
use super::client::Failure;
use super::leg_cache::{LegCache, Needs};
use super::questions::distinct;
use crate::model::{Agent, Id, Location};
use crate::travel::{Roads, Travel};

/// An agent, with the places that it goes through.
pub type Journey = (Arc<Agent>, Vec<Location>);

/// What a whole fleet needs measured. Each profile takes its own [`Needs`] from this.
pub struct FleetNeeds {
    /// Every location, with the kind and id of its owner.
    pub places: Vec<(&'static str, Id, Location)>,
    /// At least one for each agent.
    pub journeys: Vec<Journey>,
    pub wants_shapes: bool,
    /// Where agents may stand by, which are among the `places`, and where calls are expected.
    pub posts: Vec<Location>,
    pub demand: Vec<Location>,
}

pub struct ProfileCaches {
    servers: Servers,
    /// One for each profile that has a server.
    caches: Vec<Option<LegCache>>,
}

impl ProfileCaches {
    pub fn new(servers: &Servers) -> Self {
        let clients = servers.profiles.iter().map(|(_, client)| client.clone());
        let caches = clients.map(|client| Some(LegCache::new(client?, servers.max_snap))).collect();
        Self { servers: servers.clone(), caches }
    }

    pub fn travel(&self) -> Travel {
        let names = self.servers.profiles.iter().map(|(name, _)| name.clone());
        let networks =
            self.caches.iter().map(|cache| Some(Arc::new(cache.as_ref()?.snapshot()) as _));
        Travel::Roads(Arc::new(Roads::new(names.zip(networks).collect())))
    }

    /// Each cache, with the name of its profile.
    pub fn iter_mut(&mut self) -> impl Iterator<Item = (&str, &mut LegCache)> {
        let named = self.servers.profiles.iter().zip(&mut self.caches);
        named.filter_map(|((name, _), cache)| Some((name.as_str(), cache.as_mut()?)))
    }

    /// Asks each server for what its agents lack. An error names one server that failed.
    pub async fn update(&mut self, fleet_needs: &FleetNeeds) -> Result<(), String> {
        self.for_each_cache(fleet_needs, async |cache, needs| cache.update(needs).await).await
    }

    /// Whether the fleet is small enough for `update` to leave nothing to estimates.
    pub fn asks_for_every_leg(&self, fleet_needs: &FleetNeeds) -> bool {
        (0..self.caches.len()).all(|profile| self.needs(fleet_needs, profile).is_small())
    }

    /// Starts afresh on each server whose roads have changed, and says whether any has.
    pub async fn recheck(&mut self, fleet_needs: &FleetNeeds) -> Result<bool, String> {
        let changed = std::cell::Cell::new(false);
        let recheck = async |cache: &mut LegCache, needs: &Needs| {
            if cache.is_stale(needs).await? {
                cache.start_afresh();
                changed.set(true);
            }
            Ok(())
        };
        self.for_each_cache(fleet_needs, recheck).await.map(|()| changed.get())
    }

    async fn for_each_cache(
        &mut self,
        fleet_needs: &FleetNeeds,
        work: impl AsyncFn(&mut LegCache, &Needs) -> Result<(), Failure>,
    ) -> Result<(), String> {
        let needs: Vec<_> =
            (0..self.caches.len()).map(|profile| self.needs(fleet_needs, profile)).collect();
        let updates = self.caches.iter_mut().zip(&needs).map(async |(cache, needs)| {
            let Some(cache) = cache else { return Ok(()) };
            let outcome = work(cache, needs).await;
            outcome.map_err(|failure| format!("OSRM at {}: {failure}", cache.client.name()))
        });
        join_all(updates).await.into_iter().collect()
    }

    fn needs(&self, fleet_needs: &FleetNeeds, profile: usize) -> Needs {
        let profile_of = |agent: &Agent| self.servers.find(agent.profile.as_deref()?);
        let is_own = |(agent, _): &&Journey| profile_of(agent).unwrap_or_default() == profile;
        let journeys: Vec<_> = fleet_needs.journeys.iter().filter(is_own).collect();
        if journeys.is_empty() {
            return Needs::default();
        }
        let places =
            distinct(fleet_needs.places.iter().map(|(_, _, at)| Roads::site(at)).collect());
        let starts = journeys.iter().filter_map(|(_, stops)| stops.first().map(Roads::site));
        let legs = journeys.iter().flat_map(|(_, stops)| stops.windows(2));
        Needs {
            positions: distinct(
                starts.filter(|site| places.binary_search(site).is_err()).collect(),
            ),
            places,
            legs: legs.map(|ends| (Roads::site(&ends[0]), Roads::site(&ends[1]))).collect(),
            covers_in_passing: journeys.iter().any(|(agent, _)| agent.passing_radius > 0.0),
            wants_shapes: fleet_needs.wants_shapes,
            posts: fleet_needs.posts.iter().map(Roads::site).collect(),
            demand: fleet_needs.demand.iter().map(Roads::site).collect(),
        }
    }

    /// Names each place that is far from a profile's roads, and each profile that has no server.
    pub fn warnings(&mut self, fleet_needs: &FleetNeeds) -> BTreeSet<String> {
        let profiles =
            fleet_needs.journeys.iter().filter_map(|(agent, _)| agent.profile.as_deref());
        let mut warnings: BTreeSet<_> = profiles
            .filter(|name| self.servers.find(name).is_none())
            .map(|name| {
                format!("no server is set for the profile {name:?}, so its agents use the main one")
            })
            .collect();
        for (profile, cache) in self.iter_mut().filter(|(_, cache)| !cache.off_road.is_empty()) {
            let whose =
                if profile.is_empty() { String::new() } else { format!(" for {profile:?}") };
            warnings.extend(fleet_needs.places.iter().filter_map(|(kind, id, location)| {
                let metres = cache.off_road.get(&Roads::site(location))?;
                Some(format!("{kind} {id:?} is {metres:.0} m from the nearest road{whose}, so no way leads there"))
            }));
        }
        warnings
    }
}
