//! One fleet's knowledge of the roads, over all its profiles.

use std::collections::BTreeSet;
use std::sync::Arc;

use futures_util::future::join_all;

use super::Servers;
use super::atlas::{Atlas, Needs};
use super::client::Failure;
use super::questions::distinct;
use crate::model::{Agent, Id, Location};
use crate::travel::{Roads, Travel};

/// An agent, with the places that it goes through.
pub type Journey = (Arc<Agent>, Vec<Location>);

/// A fleet, as far as roads matter to it.
pub struct Sketch {
    /// Every location, with the kind and id of its owner.
    pub places: Vec<(&'static str, Id, Location)>,
    /// At least one for each agent.
    pub journeys: Vec<Journey>,
    pub wants_shapes: bool,
    /// Where agents may stand by, which are among the `places`, and where calls are expected.
    pub posts: Vec<Location>,
    pub demand: Vec<Location>,
}

pub struct Survey {
    servers: Servers,
    /// One for each profile that has a server.
    atlases: Vec<Option<Atlas>>,
}

impl Survey {
    pub fn new(servers: &Servers) -> Self {
        let clients = servers.profiles.iter().map(|(_, client)| client.clone());
        let atlases = clients.map(|client| Some(Atlas::new(client?, servers.max_snap))).collect();
        Self { servers: servers.clone(), atlases }
    }

    pub fn travel(&self) -> Travel {
        let names = self.servers.profiles.iter().map(|(name, _)| name.clone());
        let networks = self.atlases.iter().map(|atlas| atlas.as_ref().map(Atlas::snapshot));
        Travel::Roads(Arc::new(Roads::new(names.zip(networks).collect())))
    }

    /// Each atlas, with the name of its profile.
    pub fn atlases(&mut self) -> impl Iterator<Item = (&str, &mut Atlas)> {
        let named = self.servers.profiles.iter().zip(&mut self.atlases);
        named.filter_map(|((name, _), atlas)| Some((name.as_str(), atlas.as_mut()?)))
    }

    /// Asks each server for what its agents lack. An error names one server that failed.
    pub async fn update(&mut self, sketch: &Sketch) -> Result<(), String> {
        self.for_each_atlas(sketch, async |atlas, needs| atlas.update(needs).await).await
    }

    /// Whether the fleet is small enough for `update` to leave nothing to estimates.
    pub fn asks_for_every_leg(&self, sketch: &Sketch) -> bool {
        (0..self.atlases.len()).all(|profile| self.needs(sketch, profile).is_small())
    }

    /// Starts afresh on each server whose roads have changed, and says whether any has.
    pub async fn recheck(&mut self, sketch: &Sketch) -> Result<bool, String> {
        let changed = std::cell::Cell::new(false);
        let recheck = async |atlas: &mut Atlas, needs: &Needs| {
            if atlas.is_stale(needs).await? {
                atlas.start_afresh();
                changed.set(true);
            }
            Ok(())
        };
        self.for_each_atlas(sketch, recheck).await.map(|()| changed.get())
    }

    async fn for_each_atlas(
        &mut self,
        sketch: &Sketch,
        work: impl AsyncFn(&mut Atlas, &Needs) -> Result<(), Failure>,
    ) -> Result<(), String> {
        let needs: Vec<_> =
            (0..self.atlases.len()).map(|profile| self.needs(sketch, profile)).collect();
        let jobs = self.atlases.iter_mut().zip(&needs).map(async |(atlas, needs)| {
            let Some(atlas) = atlas else { return Ok(()) };
            let outcome = work(atlas, needs).await;
            outcome.map_err(|failure| format!("OSRM at {}: {failure}", atlas.client.name()))
        });
        join_all(jobs).await.into_iter().collect()
    }

    fn needs(&self, sketch: &Sketch, profile: usize) -> Needs {
        let profile_of = |agent: &Agent| self.servers.find(agent.profile.as_deref()?);
        let is_own = |(agent, _): &&Journey| profile_of(agent).unwrap_or_default() == profile;
        let journeys: Vec<_> = sketch.journeys.iter().filter(is_own).collect();
        if journeys.is_empty() {
            return Needs::default();
        }
        let places = distinct(sketch.places.iter().map(|(_, _, at)| Roads::site(at)).collect());
        let starts = journeys.iter().filter_map(|(_, stops)| stops.first().map(Roads::site));
        let legs = journeys.iter().flat_map(|(_, stops)| stops.windows(2));
        Needs {
            positions: distinct(
                starts.filter(|site| places.binary_search(site).is_err()).collect(),
            ),
            places,
            legs: legs.map(|ends| (Roads::site(&ends[0]), Roads::site(&ends[1]))).collect(),
            covers_in_passing: journeys.iter().any(|(agent, _)| agent.passing_radius > 0.0),
            wants_shapes: sketch.wants_shapes,
            posts: sketch.posts.iter().map(Roads::site).collect(),
            demand: sketch.demand.iter().map(Roads::site).collect(),
        }
    }

    /// Names each place that is far from a profile's roads, and each profile that has no server.
    pub fn warnings(&mut self, sketch: &Sketch) -> BTreeSet<String> {
        let profiles = sketch.journeys.iter().filter_map(|(agent, _)| agent.profile.as_deref());
        let mut warnings: BTreeSet<_> = profiles
            .filter(|name| self.servers.find(name).is_none())
            .map(|name| {
                format!("no server is set for the profile {name:?}, so its agents use the main one")
            })
            .collect();
        for (profile, atlas) in self.atlases().filter(|(_, atlas)| !atlas.off_road.is_empty()) {
            let whose =
                if profile.is_empty() { String::new() } else { format!(" for {profile:?}") };
            warnings.extend(sketch.places.iter().filter_map(|(kind, id, location)| {
                let metres = atlas.off_road.get(&Roads::site(location))?;
                Some(format!("{kind} {id:?} is {metres:.0} m from the nearest road{whose}, so no way leads there"))
            }));
        }
        warnings
    }
}
