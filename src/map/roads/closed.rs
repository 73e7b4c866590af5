//! The parts of one profile's edges that are closed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::graph::{Course, Graph, Stretch};
use super::index::Index;
use super::profile::Profile;
use super::zone::Zone;
use crate::map::position::Position;
use crate::model::{Closure, Extent, Id, Shape};

/// Metres. Parts of one closure with less between them are one, as at a bend of the road.
const JOINED: f64 = 5.0;

#[derive(Default)]
pub struct Closed {
    zones: Vec<(Id, Zone)>,
    /// By edge, in shares of it.
    spans: FxHashMap<usize, Vec<Span>>,
}

#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub from: f64,
    pub to: f64,
    /// Which one closes it.
    pub closure: usize,
}

impl Closed {
    pub fn new<'a>(
        graph: &Graph,
        index: &Index,
        profile: Profile,
        closures: impl IntoIterator<Item = &'a Closure>,
    ) -> Self {
        let mut closed = Self::default();
        for closure in closures.into_iter().filter(|it| it.stops(profile.name())) {
            let Some(mut zone) = Zone::new(&closure.extent) else { continue };
            let near = zone.covers.iter().flat_map(|&(middle, metres)| index.near(middle, metres));
            let edges: FxHashSet<_> =
                near.filter(|&it| graph.passage(profile, it).is_usable()).collect();
            if let Extent::Shape(Shape::Line(line)) = &closure.extent
                && !edges.iter().flat_map(|&it| graph.segments(it)).any(|it| zone.follows(it.0))
            {
                zone = Zone::barricade(line).unwrap_or(zone);
            }
            for edge in edges {
                let spans = spans(graph, edge, &zone, closed.zones.len());
                if !spans.is_empty() {
                    closed.spans.entry(edge).or_default().extend(spans);
                }
            }
            closed.zones.push((closure.id.clone(), zone));
        }
        closed
    }

    pub fn edges(&self) -> impl Iterator<Item = usize> {
        self.spans.keys().copied()
    }

    pub fn touches_a_road(&self) -> bool {
        !self.spans.is_empty()
    }

    pub fn touches(&self, edge: usize) -> bool {
        self.spans.contains_key(&edge)
    }

    pub fn id(&self, closure: usize) -> &Id {
        &self.zones[closure].0
    }

    /// The circles and areas that a place is in.
    pub fn holding(&self, place: Position) -> impl Iterator<Item = usize> {
        (0..self.zones.len()).filter(move |&it| self.zones[it].1.holds(place))
    }

    /// Those that touch a stretch, in shares of its course.
    pub fn on(&self, Stretch { course, from, to }: Stretch) -> impl Iterator<Item = Span> {
        let all = self.spans.get(&course.edge()).into_iter().flatten().map(move |span| {
            let (a, b) = (course.share(span.from), course.share(span.to));
            Span { from: a.min(b), to: a.max(b), ..*span }
        });
        all.filter(move |span| span.from <= to && from <= span.to)
    }

    /// Those that hold a point of an edge.
    pub fn at(&self, edge: usize, share: f64) -> impl Iterator<Item = Span> {
        self.on(Course::both(edge)[0].between(share, share))
    }

    pub fn is_open(&self, stretch: Stretch) -> bool {
        self.on(stretch).next().is_none()
    }
}

fn spans(graph: &Graph, edge: usize, zone: &Zone, closure: usize) -> Vec<Span> {
    let parts = graph.segments(edge).flat_map(|(piece, [start, end])| {
        let of_edge = move |share: f64| start * (1.0 - share) + end * share;
        zone.parts(piece).into_iter().map(move |it| Span {
            from: of_edge(it[0]),
            to: of_edge(it[1]),
            closure,
        })
    });
    let mut spans: Vec<_> = parts.collect();
    spans.sort_by(|a, b| a.from.total_cmp(&b.from));
    spans.dedup_by(|next, span| {
        let is_joined = (next.from - span.to) * f64::from(graph.edges[edge].metres) < JOINED;
        span.to = if is_joined { span.to.max(next.to) } else { span.to };
        is_joined
    });
    spans
}
