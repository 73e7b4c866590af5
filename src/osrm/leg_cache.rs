//! The legs that one server has measured for one fleet, and the requests for those that are missing.

use std::sync::Arc;

use futures_util::{StreamExt, stream};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::client::{Client, Failure, Table};
use super::questions::{self, ALL_PAIRS, Block, Nearby};
use crate::travel::Roads;
use crate::travel::roads::{Leg, Network, Site};

const REQUESTS_AT_ONCE: usize = 4;
/// Up to this many places, agents that cover in passing get the shape of every leg.
const ALL_SHAPES: usize = 40;
/// A recheck samples this many legs in use, and a table of this many places on a side.
const RECHECKED: usize = 64;
/// Places and shapes that are no longer needed are kept until they outnumber the others by this.
const SPARE: usize = 500;
/// Seconds for each metre from an agent's position to the road.
const OFF_ROAD_PACE: f64 = 0.2;

/// What the agents of one profile need to know.
#[derive(Default)]
pub struct Needs {
    /// Sorted and distinct.
    pub places: Vec<Site>,
    /// Where agents are, if not at one of the places.
    pub positions: Vec<Site>,
    /// The legs in use, in driving order.
    pub legs: Vec<(Site, Site)>,
    pub covers_in_passing: bool,
    /// The legs in use need their shapes, for drivers to see.
    pub wants_shapes: bool,
    /// The legs from each post to each place of the demand are needed.
    pub posts: Vec<Site>,
    pub demand: Vec<Site>,
}

/// What a server said, in the form in which it is cached.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Answer {
    Legs { sources: Vec<Site>, destinations: Vec<Site>, rows: Vec<Vec<Leg>> },
    Shape { from: Site, to: Site, corners: Vec<Site> },
}

/// What a leg cache has learnt since it was last asked.
#[derive(Default)]
pub struct News {
    /// All that came before is void.
    pub replaces_all: bool,
    pub answers: Vec<Answer>,
}

pub struct LegCache {
    pub client: Arc<Client>,
    max_snap: f64,
    network: Network,
    /// While everything is measured again, plans keep to this.
    outgoing: Option<Network>,
    /// Places whose neighbours are known to be measured.
    neighbours_known: FxHashSet<Site>,
    /// Metres to the nearest road, for the places where that is too far.
    pub off_road: FxHashMap<Site, f64>,
    news: News,
}

impl Needs {
    pub fn is_small(&self) -> bool {
        self.places.len() <= if self.covers_in_passing { ALL_SHAPES } else { ALL_PAIRS }
    }

    fn is_place(&self, site: Site) -> bool {
        self.places.binary_search(&site).is_ok()
    }

    fn wants_all_shapes(&self) -> bool {
        self.covers_in_passing && self.places.len() <= ALL_SHAPES
    }
}

impl LegCache {
    pub fn new(client: Arc<Client>, max_snap: f64) -> Self {
        let (network, neighbours_known, off_road, news) = Default::default();
        Self { client, max_snap, network, outgoing: None, neighbours_known, off_road, news }
    }

    pub fn snapshot(&self) -> Network {
        self.outgoing.as_ref().unwrap_or(&self.network).snapshot()
    }

    pub fn recall(&mut self, answer: &Answer) {
        match answer {
            Answer::Legs { sources, destinations, rows } => {
                for (&from, row) in sources.iter().zip(rows) {
                    self.network
                        .add_legs(from, destinations.iter().copied().zip(row.iter().copied()));
                }
            }
            Answer::Shape { from, to, corners } => self.network.add_shape(*from, *to, corners),
        }
    }

    fn learn(&mut self, answer: Answer) {
        self.recall(&answer);
        self.news.answers.push(answer);
    }

    pub fn take_news(&mut self) -> Option<News> {
        let has_news = self.news.replaces_all || !self.news.answers.is_empty();
        (has_news && self.outgoing.is_none()).then(|| std::mem::take(&mut self.news))
    }

    /// Has the next `update` measure everything again.
    pub fn start_afresh(&mut self) {
        let known = std::mem::take(&mut self.network);
        self.outgoing.get_or_insert(known);
        self.neighbours_known.clear();
        self.off_road.clear();
        self.news = News { replaces_all: true, answers: Vec::new() };
    }

    /// Asks for what is needed and not yet known. If it fails or is dropped, the answers so far stay.
    pub async fn update(&mut self, needs: &Needs) -> Result<(), Failure> {
        self.network.needs_shapes = needs.covers_in_passing;
        loop {
            match self.ask_for(needs).await {
                Err(Failure::TooBig) => {}
                outcome => break outcome?,
            }
        }
        self.outgoing = None;
        self.forget_the_unneeded(needs);
        Ok(())
    }

    async fn ask_for(&mut self, needs: &Needs) -> Result<(), Failure> {
        let places = &needs.places[..];
        let (new, mut blocks) = if places.len() <= ALL_PAIRS {
            let knows = |from: Site, to: Site| from != to && self.network.leg(from, to).is_some();
            let is_new =
                |&from: &Site| places.len() > 1 && !places.iter().any(|&to| knows(from, to));
            let new: Vec<_> = places.iter().copied().filter(is_new).collect();
            let blocks = questions::all_pairs(places, &new);
            (new, blocks)
        } else {
            self.measure(questions::to_and_from_landmarks(&self.network, places), needs).await?;
            self.near_pairs(places)
        };
        blocks.extend(Nearby::new(&needs.positions).inbound(&new));
        self.measure(blocks, needs).await?;

        let network = &self.network;
        let is_missing = |&(from, to): &(Site, Site)| {
            network.leg(from, to).is_none()
                && (needs.is_place(from) || !network.is_under_way(from, to))
        };
        let missing: Vec<_> = needs.legs.iter().copied().filter(is_missing).collect();
        self.measure(questions::holding(&missing), needs).await?;
        self.trace(needs).await?;
        self.measure(vec![Block::new(&needs.posts, &needs.demand)], needs).await
    }

    /// The places that lack a leg to or from a neighbour, and the tables that fill the gaps.
    fn near_pairs(&mut self, places: &[Site]) -> (Vec<Site>, Vec<Block>) {
        let unsure: Vec<_> =
            places.iter().copied().filter(|it| !self.neighbours_known.contains(it)).collect();
        if unsure.is_empty() {
            return Default::default();
        }
        let nearby = Nearby::new(places);
        let knows = |a, b| self.network.leg(a, b).and(self.network.leg(b, a)).is_some();
        let is_done = |&place: &Site| nearby.of(place).all(|other| knows(place, other));
        let (done, new): (Vec<_>, Vec<_>) = unsure.into_iter().partition(is_done);
        self.neighbours_known.extend(done);
        let blocks = nearby.both_ways(&new);
        (new, blocks)
    }

    async fn measure(&mut self, blocks: Vec<Block>, needs: &Needs) -> Result<(), Failure> {
        let blocks = blocks.into_iter().map(|block| block.trimmed(&self.network)).collect();
        let mut tables = tables(self.client.clone(), blocks);
        while let Some((block, table)) = tables.next().await {
            let rows = self.judge_snaps(&block, table?, needs);
            self.learn(Answer::Legs {
                sources: block.sources,
                destinations: block.destinations,
                rows,
            });
        }
        Ok(())
    }

    /// OSRM moves a place to the nearest road however far that is. Such a place is unreachable;
    /// but an agent that has driven off the map is given time to come back, and keeps its work.
    fn judge_snaps(&mut self, block: &Block, table: Table, needs: &Needs) -> Vec<Vec<Leg>> {
        let Table { mut rows, source_snaps, destination_snaps } = table;
        for ((&from, snap), row) in block.sources.iter().zip(source_snaps).zip(&mut rows) {
            if snap > self.max_snap && needs.is_place(from) {
                self.off_road.insert(from, snap);
                row.fill(Leg::UNREACHABLE);
            } else if snap > self.max_snap {
                for leg in row {
                    let (metres, seconds) = leg.figures();
                    *leg = Leg::new(metres + snap, seconds + snap * OFF_ROAD_PACE);
                }
            }
        }
        for (column, (&to, snap)) in block.destinations.iter().zip(destination_snaps).enumerate() {
            if snap > self.max_snap {
                self.off_road.insert(to, snap);
                rows.iter_mut().for_each(|row| row[column] = Leg::UNREACHABLE);
            }
        }
        rows
    }

    /// Fetches the shapes that are wanted and missing.
    async fn trace(&mut self, needs: &Needs) -> Result<(), Failure> {
        let in_use =
            needs.legs.iter().copied().filter(|_| needs.wants_shapes || needs.covers_in_passing);
        let places = if needs.wants_all_shapes() { &needs.places[..] } else { &[] };
        let all = places.iter().flat_map(|&a| places.iter().flat_map(move |&b| [(a, b), (b, a)]));
        let missing = in_use.chain(all).filter(|&(from, to)| {
            let is_a_way = self.network.leg(from, to).is_some_and(|leg| leg != Leg::UNREACHABLE);
            from != to && is_a_way && !self.network.has_shape(from, to)
        });
        let mut chains = questions::chains(missing, self.client.most_route_stops());
        while !chains.is_empty() {
            let client = self.client.clone();
            let ask = async |stops: Vec<Site>| (client.shapes(&stops).await, stops);
            let mut answers =
                stream::iter(std::mem::take(&mut chains)).map(ask).buffered(REQUESTS_AT_ONCE);
            while let Some((shapes, stops)) = answers.next().await {
                match (shapes, &stops[..]) {
                    (Err(Failure::NoRoute), &[from, to]) => {
                        let rows = vec![vec![Leg::UNREACHABLE]];
                        self.learn(Answer::Legs {
                            sources: vec![from],
                            destinations: vec![to],
                            rows,
                        });
                    }
                    // One closed leg spoils the answer for all, so each is asked for alone.
                    (Err(Failure::NoRoute), _) => {
                        chains.extend(stops.windows(2).map(<[_]>::to_vec))
                    }
                    (shapes, _) => {
                        for (ends, corners) in stops.windows(2).zip(shapes?) {
                            self.learn(Answer::Shape { from: ends[0], to: ends[1], corners });
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Asks again for a sample of what is known, and says whether the server now answers otherwise.
    pub async fn is_stale(&mut self, needs: &Needs) -> Result<bool, Failure> {
        let sample = || fastrand::choose_multiple(needs.places.iter().copied(), RECHECKED);
        let in_use = needs.legs.iter().copied().filter(|&(from, _)| needs.is_place(from));
        let mut blocks = questions::holding(&fastrand::choose_multiple(in_use, RECHECKED));
        blocks.push(Block::new(&sample(), &sample()));
        let mut tables = tables(self.client.clone(), blocks);
        while let Some((block, table)) = tables.next().await {
            for (&from, row) in block.sources.iter().zip(self.judge_snaps(&block, table?, needs)) {
                let has_changed = |(&to, now): (&Site, Leg)| {
                    from != to && self.network.leg(from, to).is_some_and(|was| differ(was, now))
                };
                if block.destinations.iter().zip(row).any(has_changed) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Finished tasks and old positions would otherwise fill memory and the cache.
    fn forget_the_unneeded(&mut self, needs: &Needs) {
        let shapes_needed =
            if needs.wants_all_shapes() { ALL_SHAPES.pow(2) } else { needs.legs.len() };
        if self.network.rows().len() <= 2 * (needs.places.len() + needs.positions.len()) + SPARE
            && self.network.shapes().count() <= 2 * shapes_needed + SPARE
        {
            return;
        }
        let in_use: FxHashSet<_> = needs.legs.iter().copied().collect();
        let landmarks = self.network.landmarks();
        let others: FxHashSet<_> =
            needs.positions.iter().chain(&landmarks).chain(&needs.demand).collect();
        let is_needed = |site| needs.is_place(site) || others.contains(&site);
        self.network
            .retain(is_needed, |from, to| needs.wants_all_shapes() || in_use.contains(&(from, to)));
        self.neighbours_known.clear();
        self.off_road.retain(|&site, _| is_needed(site));

        let rows = self.network.rows().map(|(from, row)| {
            let (destinations, legs) = row.iter().unzip();
            Answer::Legs { sources: vec![from], destinations, rows: vec![legs] }
        });
        let shapes = self.network.shapes().map(|(from, to, corners)| Answer::Shape {
            from,
            to,
            corners: corners.iter().map(Roads::site).collect(),
        });
        self.news = News { replaces_all: true, answers: rows.chain(shapes).collect() };
    }
}

/// The server's answers, a few at once but in order, so that what is learnt is repeatable.
fn tables(
    client: Arc<Client>,
    blocks: Vec<Block>,
) -> impl stream::Stream<Item = (Block, Result<Table, Failure>)> + Unpin {
    let fits = |rows, columns| client.table_fits(rows, columns);
    let tiles: Vec<_> = blocks.iter().flat_map(|block| block.tiles(fits)).collect();
    let ask = move |tile: Block| {
        let client = client.clone();
        async move {
            let table = client.table(&tile.sources, &tile.destinations).await;
            (tile, table)
        }
    };
    stream::iter(tiles).map(ask).buffered(REQUESTS_AT_ONCE)
}

/// By more than a tie between two ways could explain.
fn differ(a: Leg, b: Leg) -> bool {
    let (a, b) = (a.figures().1, b.figures().1);
    a.max(b) > a.min(b) * 1.02 + 2.0
}
