//! An area on a flat chart, with its edges sorted into bands so that a question looks at few of them.

use std::ops::Range;

use super::chart::Xy;

const EDGES_PER_BAND: usize = 8;
/// Each band holds every edge that reaches it, so this bounds the memory for an outline of spikes.
const MOST_BANDS: usize = 256;

type Edge = [Xy; 2];

/// A place is inside if a ray from it crosses the rings an odd number of times.
pub struct Outline {
    /// Its least and its greatest y.
    pub span: Range<f64>,
    /// From the bottom up.
    bands: Vec<Vec<Edge>>,
}

impl Outline {
    pub fn new(rings: &[Vec<Xy>]) -> Self {
        let heights = || rings.iter().flatten().map(|corner| corner[1]);
        let span = heights().fold(f64::INFINITY, f64::min)..heights().fold(f64::MIN, f64::max);
        let bands = vec![Vec::new(); (heights().count() / EDGES_PER_BAND).clamp(1, MOST_BANDS)];
        let mut outline = Self { span, bands };
        for edge @ [a, b] in rings.iter().flat_map(|ring| edges(ring)) {
            for band in outline.band(a[1].min(b[1]))..=outline.band(a[1].max(b[1])) {
                outline.bands[band].push(edge);
            }
        }
        outline
    }

    pub fn contains(&self, [x, y]: Xy) -> bool {
        self.crossings(y).filter(|&crossing| crossing < x).count() % 2 == 1
    }

    /// The stretches of x that are inside at this height, in order.
    pub fn inside_at(&self, y: f64) -> Vec<Range<f64>> {
        let mut crossings: Vec<_> = self.crossings(y).collect();
        crossings.sort_by(f64::total_cmp);
        crossings.chunks_exact(2).map(|pair| pair[0]..pair[1]).collect()
    }

    /// The stretches of x over which anything between these heights is inside, in order.
    pub fn shadow(&self, Range { start: low, end: high }: Range<f64>) -> Vec<Range<f64>> {
        let mut stretches = self.inside_at(low);
        for &[a, b] in self.edges_between(low, high) {
            if a[1].max(b[1]) > low && a[1].min(b[1]) < high {
                let clipped = |end: Xy| match end[1].clamp(low, high) {
                    y if y == end[1] => end[0],
                    y => x_at([a, b], y),
                };
                stretches.push(clipped(a).min(clipped(b))..clipped(a).max(clipped(b)));
            }
        }
        stretches.sort_by(|a, b| a.start.total_cmp(&b.start));
        stretches.dedup_by(|next, last| {
            let touches = next.start <= last.end;
            if touches {
                last.end = last.end.max(next.end);
            }
            touches
        });
        stretches.retain(|stretch| !stretch.is_empty());
        stretches
    }

    /// The shares of the way from one place to another at which it meets an edge, in order.
    pub fn meetings(&self, from: Xy, to: Xy) -> Vec<f64> {
        let minus = |a: Xy, b: Xy| [a[0] - b[0], a[1] - b[1]];
        let cross = |a: Xy, b: Xy| a[0] * b[1] - a[1] * b[0];
        let meeting = |&[a, b]: &Edge| {
            let (way, edge, offset) = (minus(to, from), minus(b, a), minus(a, from));
            let [own, other] = [edge, way].map(|it| cross(offset, it) / cross(way, edge));
            ((0.0..=1.0).contains(&own) && (0.0..=1.0).contains(&other)).then_some(own)
        };
        let near = self.edges_between(from[1].min(to[1]), from[1].max(to[1]));
        let mut shares: Vec<_> = near.filter_map(meeting).collect();
        shares.sort_by(f64::total_cmp);
        shares
    }

    fn crossings(&self, y: f64) -> impl Iterator<Item = f64> {
        let crosses = move |[a, b]: &&Edge| (a[1] <= y) != (b[1] <= y);
        self.bands[self.band(y)].iter().filter(crosses).map(move |&edge| x_at(edge, y))
    }

    /// Those that reach between these heights, some of them twice, and some others.
    fn edges_between(&self, low: f64, high: f64) -> impl Iterator<Item = &Edge> {
        self.bands[self.band(low)..=self.band(high)].iter().flatten()
    }

    fn band(&self, y: f64) -> usize {
        let share = (y - self.span.start) / (self.span.end - self.span.start);
        ((share * self.bands.len() as f64) as usize).min(self.bands.len() - 1)
    }
}

/// The last corner is joined to the first.
pub fn edges(ring: &[Xy]) -> impl Iterator<Item = Edge> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

fn x_at([a, b]: Edge, y: f64) -> f64 {
    a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1])
}
