//! The sea. OpenStreetMap has only its coasts, with the water on their right, and an extract cuts
//! them off. So they are closed along the edge of the map.

use crate::map::drawing::{Kind, Point, Rect, area, clip_line, contains, is_ring};

/// More than this is no cut-off coast but a heap of fragments.
const MOST_PIECES: usize = 2000;
const SAMPLES: usize = 100;
/// Bridges and piers put some streets over the water, but not this share of them.
const MOST_WET: f64 = 0.2;

type Ring = Vec<Point>;

/// Rings of sea, and of the islands in it. There are none if the streets at `dry` show that the
/// coasts were misread, because a town drawn under water is worse than a bare coast.
pub fn rings(coasts: Vec<Vec<Point>>, extent: Rect, dry: &[Point]) -> Vec<(Kind, Ring)> {
    let (mut closed, open): (Vec<_>, Vec<_>) = coasts.into_iter().partition(|it| is_ring(it));
    let pieces: Vec<_> = open.iter().flat_map(|coast| clip_line(coast, extent)).collect();
    if pieces.len() > MOST_PIECES {
        return Vec::new();
    }
    let (mended, pieces): (Vec<_>, Vec<_>) =
        mend(pieces, extent).into_iter().partition(|it| is_ring(it));
    closed.extend(mended);
    let (mut seas, islands): (Vec<_>, Vec<_>) = closed.into_iter().partition(|it| area(it) > 0.0);
    if pieces.is_empty() && seas.is_empty() && !islands.is_empty() {
        seas.push(extent.corners().into_iter().chain([extent.min]).collect());
    }
    seas.extend(close(pieces, extent));

    let is_in = |rings: &[Ring], point| rings.iter().any(|ring| contains(ring, point));
    let samples = dry.iter().step_by(dry.len().div_ceil(SAMPLES).max(1));
    let wet = samples.clone().filter(|&&at| is_in(&seas, at) && !is_in(&islands, at)).count();
    if wet as f64 > MOST_WET * samples.count() as f64 {
        return Vec::new();
    }
    let seas = seas.into_iter().map(|ring| (Kind::Sea, ring));
    seas.chain(islands.into_iter().map(|ring| (Kind::Island, ring))).collect()
}

/// Bridges each gap that is shorter than the way from either side of it to the edge.
fn mend(mut pieces: Vec<Vec<Point>>, extent: Rect) -> Vec<Vec<Point>> {
    let depth = |point: Point| point.distance(to_edge(point, extent));
    let mut mended: Vec<Vec<Point>> = Vec::new();
    while let Some(mut piece) = pieces.pop() {
        let end = piece[piece.len() - 1];
        let starts = pieces.iter().chain(&mended).chain([&piece]).map(|other| other[0]);
        let near = starts.filter(|&start| end.distance(start) < depth(end).min(depth(start)));
        let next = near.min_by(|a, b| end.distance(*a).total_cmp(&end.distance(*b)));
        let take = |from: &mut Vec<Vec<Point>>| {
            let at = from.iter().position(|other| Some(other[0]) == next && !is_ring(other))?;
            Some(from.swap_remove(at))
        };
        if let Some(rest) = take(&mut pieces).or_else(|| take(&mut mended)) {
            piece.extend(rest);
            pieces.push(piece);
        } else if next != Some(piece[0]) {
            mended.push(piece);
        } else if piece.len() > 2 {
            piece.push(piece[0]);
            mended.push(piece);
        }
    }
    mended
}

/// From the end of each piece, the water's edge runs clockwise round the map to the next piece.
fn close(mut pieces: Vec<Vec<Point>>, extent: Rect) -> Vec<Ring> {
    for piece in &mut pieces {
        piece.insert(0, to_edge(piece[0], extent));
        piece.push(to_edge(piece[piece.len() - 1], extent));
    }
    let mut rings = Vec::new();
    while let Some(mut ring) = pieces.pop() {
        loop {
            let from = bearing(ring[ring.len() - 1], extent);
            let turn = |to: Point| (bearing(to, extent) - from).rem_euclid(std::f64::consts::TAU);
            let starts = pieces.iter().map(|piece| turn(piece[0])).enumerate();
            let next = starts.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|it| it.1 < turn(ring[0]));
            let next = next.map(|(at, _)| pieces.swap_remove(at));
            let to = next.as_ref().unwrap_or(&ring)[0];
            let mut corners = extent.corners();
            corners.sort_by(|a, b| turn(*a).total_cmp(&turn(*b)));
            ring.extend(corners.into_iter().filter(|&corner| turn(corner) < turn(to)));
            match next {
                Some(piece) => ring.extend(piece),
                None => break ring.push(to),
            }
        }
        rings.push(ring);
    }
    rings
}

/// It grows clockwise.
fn bearing(point: Point, extent: Rect) -> f64 {
    let [east, south] = extent.centre().to(point);
    south.atan2(east)
}

fn to_edge(point: Point, Rect { min, max }: Rect) -> Point {
    let Point { x, y } = point;
    let edges = [(min.x, y), (max.x, y), (x, min.y), (x, max.y)].map(|(x, y)| Point { x, y });
    edges.into_iter().min_by_key(|edge| (edge.x - x).abs() + (edge.y - y).abs()).unwrap_or(point)
}
