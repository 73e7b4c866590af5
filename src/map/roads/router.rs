//! One profile's answers under one set of closures.

use std::borrow::Cow;
use std::fmt;
use std::sync::{Arc, OnceLock};

use super::Networks;
use super::caches::{Owner, recent_leg};
use super::closed::Closed;
use super::graph::Stretch;
use super::place::{Destination, Origin};
use super::profile::Profile;
use super::shortcuts::Shortcuts;
use crate::map::position::Position;
use crate::model::{Closure, Location};
use crate::travel::roads::{Router, Site};
use crate::travel::{Obstacle, Point, Roads};

/// Metres short of a closure at which to ask whether one gets that far.
const JUST_SHORT: f64 = 0.1;

pub struct MapRouter {
    networks: Arc<Networks>,
    profile: Profile,
    max_snap: f64,
    closures: Vec<Closure>,
    /// The same roads without the closures, if there are any.
    open: Option<Arc<MapRouter>>,
    owner: Owner,
    /// A profile that nobody uses costs nothing.
    shortcuts: OnceLock<Shortcuts>,
}

impl MapRouter {
    pub fn new(networks: Arc<Networks>, profile: Profile, max_snap: f64) -> Self {
        let (closures, owner, shortcuts) = (Vec::new(), Owner::unique(), OnceLock::new());
        Self { networks, profile, max_snap, closures, open: None, owner, shortcuts }
    }

    /// Of a router that has none.
    pub fn with_closures(self: &Arc<Self>, closures: &[Closure]) -> Arc<Self> {
        let mut router = Self::new(self.networks.clone(), self.profile, self.max_snap);
        router.closures =
            closures.iter().filter(|it| it.stops(self.profile.name())).cloned().collect();
        router.open = Some(self.clone());
        if router.closures.is_empty() { self.clone() } else { Arc::new(router) }
    }

    pub(super) fn shortcuts(&self) -> &Shortcuts {
        self.shortcuts.get_or_init(|| {
            let network = self.networks.of(self.profile);
            let closed = Closed::new(&network.graph, &network.index, self.profile, &self.closures);
            Shortcuts::new(network.clone(), closed)
        })
    }

    fn origin(&self, site: Site) -> Arc<Origin> {
        let make = || Origin::new(self.shortcuts(), position(site), self.max_snap);
        self.networks.caches.origins.get((self.owner, site), make)
    }

    fn destination(&self, site: Site) -> Arc<Destination> {
        let make = || Destination::new(self.shortcuts(), position(site), self.max_snap);
        self.networks.caches.destinations.get((self.owner, site), make)
    }

    fn measure(&self, from: Site, to: Site) -> (f64, f64) {
        let origin = self.origin(from);
        let (metres, seconds) = origin.weight_to(&self.destination(to), self.shortcuts()).figures();
        (metres + origin.off_road, seconds + origin.off_road * self.profile.crawling_pace())
    }

    /// Empty if there is no way.
    fn line(&self, from: Site, to: Site) -> Vec<Position> {
        let way = self.origin(from).way_to(&self.destination(to), self.shortcuts());
        let (way, mut line) = (way.unwrap_or_default(), Vec::new());
        // The edge of a closure is no corner.
        for parts in way.chunk_by(|a, b| (a.course, a.to) == (b.course, b.from)) {
            let stretch = Stretch { to: parts[parts.len() - 1].to, ..parts[0] };
            self.networks.graph.trace(stretch, &mut line);
        }
        line.dedup();
        if let [only] = line[..] {
            line.push(only);
        }
        line.shrink_to_fit();
        line
    }

    /// Of the closures on the way that there would be without any, the last that can be driven up to.
    /// Those before it have a way round.
    fn closure_between(&self, from: Site, to: Site) -> Option<usize> {
        let (open, shortcuts, origin) = (self.open.as_ref()?, self.shortcuts(), self.origin(from));
        let way = open.origin(from).way_to(&open.destination(to), open.shortcuts())?;
        let start = way.first().map(|it| Stretch { to: it.from, ..*it })?;
        let mut met = Vec::new();
        for stretch in way {
            let mut spans: Vec<_> = shortcuts.closed.on(stretch).collect();
            spans.sort_by(|a, b| a.from.total_cmp(&b.from));
            met.extend(spans.into_iter().map(|span| (stretch.course, span)));
        }
        met.dedup_by_key(|(_, span)| span.closure);
        let first = met.first().map(|(_, span)| span.closure);
        // One that the vehicle is in is to blame only if no other is.
        met.retain(|(_, span)| shortcuts.closed.on(start).all(|own| own.closure != span.closure));
        let reached = met.iter().rev().find(|(course, span)| {
            let short = span.from - JUST_SHORT / self.networks.graph.metres(course.whole());
            let edge = Destination::by(shortcuts, vec![course.between(0.0, short.max(0.0))]);
            origin.weight_to(&edge, shortcuts).is_finite()
        });
        reached.or(met.first()).map(|(_, span)| span.closure).or(first)
    }
}

impl Router for MapRouter {
    fn figures(&self, from: &Point, to: &Point, _pace: f64) -> (f64, f64) {
        recent_leg((self.owner, from.site, to.site), || self.measure(from.site, to.site))
    }

    fn corners(&self, from: &Point, to: &Point) -> Option<Cow<'_, [Location]>> {
        let (from, to) = Some((from.site, to.site)).filter(|(from, to)| from != to)?;
        let line = self.networks.caches.lines.get((self.owner, from, to), || self.line(from, to));
        (!line.is_empty()).then(|| line.iter().map(|corner| corner.location()).collect())
    }

    fn knows(&self, _: &Point, _: &Point) -> bool {
        true
    }

    fn obstacle(&self, from: &Point, to: &Point) -> Option<Obstacle> {
        let at_the_end = self.destination(to.site).obstacle.clone();
        if at_the_end.is_some()
            || from.site == to.site
            || self.measure(from.site, to.site).0.is_finite()
        {
            return at_the_end;
        }
        let closure = self.closure_between(from.site, to.site);
        Some(closure.map_or(Obstacle::Island, |it| {
            Obstacle::Closure(self.shortcuts().closed.id(it).clone())
        }))
    }

    fn streets(&self, place: &Location, metres: f64) -> Option<Vec<Vec<Location>>> {
        let streets = self.networks.of(self.profile).streets(Position::of(place)?, metres);
        let located = |street: Vec<Position>| street.into_iter().map(Position::location).collect();
        Some(streets.into_iter().map(located).collect())
    }
}

impl Drop for MapRouter {
    fn drop(&mut self) {
        if self.shortcuts.get().is_some() {
            self.networks.caches.forget(self.owner);
        }
    }
}

impl fmt::Debug for MapRouter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapRouter").field("profile", &self.profile).finish_non_exhaustive()
    }
}

fn position(site: Site) -> Position {
    let (lat, lon) = Roads::degrees(site);
    Position::from_degrees(lat, lon)
}
