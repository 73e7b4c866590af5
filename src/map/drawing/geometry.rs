//! Joining, simplifying and clipping lines. A ring is a line that ends where it starts.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Point, Rect};

/// Simplifying may take the square of a line's length, so a long one is taken in parts.
const SIMPLIFIED_AT_ONCE: usize = 1024;

pub fn is_ring(line: &[Point]) -> bool {
    line.len() > 3 && line.first() == line.last()
}

fn edges(ring: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// Positive for a ring that runs clockwise on the map.
pub fn area(ring: &[Point]) -> f64 {
    let swept = edges(ring).map(|(a, b)| (ring[0].to(a), ring[0].to(b)));
    swept.map(|([ax, ay], [bx, by])| (ax * by - bx * ay) / 2.0).sum()
}

/// Where a ring crosses the parallel at `y`.
fn crossings(ring: &[Point], y: i32) -> impl Iterator<Item = i32> {
    let crossing = edges(ring).filter(move |(a, b)| (a.y > y) != (b.y > y));
    crossing.map(move |(a, b)| a.towards(b, f64::from(y - a.y) / f64::from(b.y - a.y)).x)
}

pub fn contains(ring: &[Point], point: Point) -> bool {
    crossings(ring, point.y).filter(|&x| x > point.x).count() % 2 == 1
}

/// A point well inside a ring, even a crescent.
pub fn middle(ring: &[Point]) -> Option<Point> {
    let Point { y, .. } = Rect::around(ring.iter().copied())?.centre();
    let mut xs: Vec<_> = crossings(ring, y).collect();
    xs.sort_unstable();
    let widest = xs.chunks_exact(2).max_by_key(|span| span[1] - span[0]);
    Some(widest.map_or(ring[0], |span| Point { x: span[0].midpoint(span[1]), y }))
}

/// From a point to the segment between two others.
pub fn gap(point: Point, from: Point, to: Point) -> f64 {
    let ([x, y], [dx, dy]) = (from.to(point), from.to(to));
    let share = ((x * dx + y * dy) / (dx * dx + dy * dy).max(1.0)).clamp(0.0, 1.0);
    ((x - share * dx).powi(2) + (y - share * dy).powi(2)).sqrt()
}

/// Strings together the lines that share an end. Unless `directed`, it may turn one round.
pub fn join(mut lines: Vec<Vec<Point>>, directed: bool) -> Vec<Vec<Point>> {
    lines.retain(|line| line.len() >= 2);
    // By the point, and by whether the line starts there, if that matters.
    let mut ends: FxHashMap<_, SmallVec<[u32; 4]>> = FxHashMap::default();
    for (number, line) in (0..).zip(&lines) {
        ends.entry((line[0], directed)).or_default().push(number);
        ends.entry((line[line.len() - 1], false)).or_default().push(number);
    }
    let mut joined = Vec::new();
    for first in 0..lines.len() {
        let mut chain = std::mem::take(&mut lines[first]);
        for forwards in [true, false] {
            while let Some(&tip) = chain.last().filter(|_| !is_ring(&chain))
                && let Some(next) =
                    ends.get_mut(&(tip, directed && forwards)).and_then(|it| it.pop())
            {
                let mut line = std::mem::take(&mut lines[next as usize]);
                if line.first() != Some(&tip) {
                    line.reverse();
                }
                chain.extend(line.into_iter().skip(1));
            }
            chain.reverse();
        }
        if !chain.is_empty() {
            joined.push(chain);
        }
    }
    joined
}

/// Douglas and Peucker's method: no point that is left out is farther than `tolerance` from the result.
pub fn simplify(line: &[Point], tolerance: f64) -> Vec<Point> {
    let mut kept: Vec<_> = line.first().copied().into_iter().collect();
    let (mut from, mut pending) = (0, Vec::new());
    while from + 1 < line.len() {
        let to = pending.pop().unwrap_or((from + SIMPLIFIED_AT_ONCE).min(line.len() - 1));
        let gaps = (from + 1..to).map(|at| (gap(line[at], line[from], line[to]), at));
        match gaps.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((widest, at)) if widest > tolerance => pending.extend([to, at]),
            _ => {
                kept.push(line[to]);
                from = to;
            }
        }
    }
    kept
}

/// How far a point is inside each side of a rectangle.
fn depths(Rect { min, max }: Rect, point: Point) -> [f64; 4] {
    let ([west, north], [east, south]) = (min.to(point), point.to(max));
    [west, north, east, south]
}

/// The parts of a line that are inside.
pub fn clip_line(line: &[Point], rect: Rect) -> Vec<Vec<Point>> {
    let mut parts: Vec<Vec<Point>> = Vec::new();
    for pair in line.windows(2) {
        let (mut enters, mut leaves) = (0.0_f64, 1.0_f64);
        for (a, b) in depths(rect, pair[0]).into_iter().zip(depths(rect, pair[1])) {
            match (a < 0.0, b < 0.0) {
                (true, true) => leaves = 0.0,
                (true, false) => enters = enters.max(a / (a - b)),
                (false, true) => leaves = leaves.min(a / (a - b)),
                (false, false) => {}
            }
        }
        if enters < leaves {
            let [from, to] = [enters, leaves].map(|it| rect.clamp(pair[0].towards(pair[1], it)));
            match parts.last_mut().filter(|part| part.last() == Some(&from)) {
                Some(part) => part.push(to),
                None => parts.push(vec![from, to]),
            }
        }
    }
    parts
}

/// Sutherland and Hodgman's method. The corners of what is inside keep their direction.
pub fn clip_ring(mut ring: Vec<Point>, rect: Rect) -> Vec<Point> {
    for side in 0..4 {
        let mut inside = Vec::new();
        for (from, to) in edges(&ring) {
            let (a, b) = (depths(rect, from)[side], depths(rect, to)[side]);
            if a >= 0.0 {
                inside.push(from);
            }
            if (a < 0.0) != (b < 0.0) {
                inside.push(from.towards(to, a / (a - b)));
            }
        }
        ring = inside;
    }
    ring
}
