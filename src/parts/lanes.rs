//! Cuts the ground of an area into parallel lanes.

use std::ops::Range;

use super::chart::{Chart, Xy};
use super::outline::{Outline, edges};
use super::{MOST_PARTS, Part};

/// The lanes run along one of the outline's longest edges, of which this many are tried.
const HEADINGS: usize = 12;
/// A heading is judged by this many lanes at most, which stand for the rest.
const TRIAL_LANES: f64 = 48.0;
/// A turn costs as much as flying this many lanes' widths, since the drone must also slow down.
const TURN: f64 = 2.0;
/// An area may be this much wider than a whole number of lanes, as its corners have been rounded.
const ROUNDING: f64 = 1e-4;

/// Lanes of at most this width, in parts of at most this length. `None` if that makes too many.
pub fn cut(chart: &Chart, rings: &[Vec<Xy>], width: f64, longest: f64) -> Option<Vec<Part>> {
    let heading = best_heading(rings, width);
    let outline = Outline::new(&turned(rings, heading));
    let (count, width) = lanes_across(&outline, width);
    if count > MOST_PARTS as f64 {
        return None;
    }
    let place =
        |[along, across]: Xy| chart.location(turn([along, across], [heading[0], -heading[1]]));
    let mut parts = Vec::new();
    for lane in 0..count as usize {
        let middle = outline.span.start + (lane as f64 + 0.5) * width;
        let stretches = stretches(&outline, middle, width);
        let mut rows = None;
        for Range { start, end } in stretches {
            let pieces = ((end - start) / longest).ceil().max(1.0);
            if parts.len() as f64 + pieces > MOST_PARTS as f64 {
                return None;
            }
            let along = |share: f64| start + (end - start) * (share / pieces);
            for piece in (0..pieces as u32).map(f64::from) {
                let ends = [piece, piece + 1.0].map(|share| place([along(share), middle]));
                let part = Part::new(ends.into(), width, 0.0);
                let rows: &Vec<_> = rows.get_or_insert_with(|| {
                    (0..part.rows())
                        .map(|row| outline.inside_at(middle + part.aside(row..row + 1)))
                        .collect()
                });
                let probes = part.probes_where(|share, row| {
                    let (inside, x) = (&rows[row as usize], along(piece + share));
                    inside
                        .get(inside.partition_point(|it| it.end < x))
                        .is_some_and(|it| it.contains(&x))
                });
                let cell = width * (end - start) / pieces / f64::from(part.probes.count_ones());
                // A sliver that falls between the probes is still flown.
                let share = cell * f64::from(probes.count_ones()).max(0.5);
                parts.push(Part {
                    share,
                    probes: if probes == 0 { part.probes } else { probes },
                    ..part
                });
            }
        }
    }
    Some(parts)
}

/// The direction that takes the least flying and turning.
fn best_heading(rings: &[Vec<Xy>], width: f64) -> Xy {
    let sides = rings.iter().take(1).flat_map(|ring| edges(ring));
    let mut sides: Vec<_> = sides.map(|[a, b]| [b[0] - a[0], b[1] - a[1]]).collect();
    sides.retain(|[x, y]| x.hypot(*y) > 0.0);
    sides.sort_by(|a, b| b[0].hypot(b[1]).total_cmp(&a[0].hypot(a[1])));
    let headings = sides.into_iter().take(HEADINGS).map(|[x, y]| [x, y].map(|it| it / x.hypot(y)));
    let cost = |heading: Xy| {
        let outline = Outline::new(&turned(rings, heading));
        let (count, width) = lanes_across(&outline, width);
        let trials = count.min(TRIAL_LANES);
        let tried =
            (0..trials as u32).map(|trial| ((f64::from(trial) + 0.5) * count / trials).floor());
        let stretches = tried
            .flat_map(|lane| stretches(&outline, outline.span.start + (lane + 0.5) * width, width));
        stretches.map(|it| it.end - it.start + TURN * width).sum::<f64>() * count / trials
    };
    let costed = headings.map(|heading| (cost(heading), heading));
    costed.min_by(|a, b| a.0.total_cmp(&b.0)).map_or([1.0, 0.0], |(_, heading)| heading)
}

/// How many lanes there are, and how wide each is once they are spread evenly.
fn lanes_across(outline: &Outline, widest: f64) -> (f64, f64) {
    let across = outline.span.end - outline.span.start;
    let count = (across / widest * (1.0 - ROUNDING)).ceil().max(1.0);
    (count, across / count)
}

/// Where a lane must be flown. An edge that runs along its side, but for rounding, is not in it.
fn stretches(outline: &Outline, middle: f64, width: f64) -> Vec<Range<f64>> {
    let half = width * (0.5 - 10.0 * ROUNDING);
    outline.shadow(middle - half..middle + half)
}

/// So that the heading points along x.
fn turned(rings: &[Vec<Xy>], heading: Xy) -> Vec<Vec<Xy>> {
    rings.iter().map(|ring| ring.iter().map(|&corner| turn(corner, heading)).collect()).collect()
}

fn turn([x, y]: Xy, [cos, sin]: Xy) -> Xy {
    [x * cos + y * sin, y * cos - x * sin]
}
