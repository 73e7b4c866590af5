//! Cuts lines and streets into parts, and finds the least that must be driven of each.

use super::{Grain, MOST_PARTS, Part};
use crate::model::Location;
use crate::travel::course::{length, stretch};
use crate::travel::{Mode, Travel};

/// On roads an agent stops short of a part's ends by the first of these shares of its reach that
/// will do. A line that is drawn beside its road leaves less of the reach for that.
const TRIMS: [f64; 3] = [0.99, 0.6, 0.0];
/// Metres. It always stops this far short, since a stop at a junction would excuse any turn there.
const LEAST_TRIM: f64 = 1.0;
/// Metres. A part that no road follows is halved until it is this short, to save what can be reached.
const SHORTEST_ON_ROADS: f64 = 40.0;
/// A part of a street is this many times the reach long, within [`ROAD_PARTS`]. Short parts let an
/// agent turn back once the rest of the street is within reach of another.
const ROAD_PART_REACHES: f64 = 4.0;
/// Metres: the least and the most for that.
const ROAD_PARTS: [f64; 2] = [40.0, 100.0];

/// The agents that are to follow some lines.
pub struct Followers<'a> {
    pub travel: &'a Travel,
    /// One for each different way in which they travel.
    pub modes: Vec<Mode>,
    /// The least of their `passing_radius`.
    pub radius: f64,
}

/// Going from one end to the other covers a part.
#[derive(Clone, Copy)]
pub struct Sweep {
    pub ends: [Location; 2],
    /// The part is so short that coming to either end covers it.
    pub is_stop: bool,
}

impl Followers<'_> {
    /// Each part's share is its length. `None` if there would be too many.
    pub fn cut(&self, lines: &[Vec<Location>], longest: f64, grain: Grain) -> Option<Vec<Part>> {
        let mut parts = Vec::new();
        for line in lines {
            let cuts = self.cuts(line, longest, grain);
            let mut left: Vec<_> =
                cuts.windows(2).rev().map(|at| stretch(line, at[0]..at[1])).collect();
            while let Some(piece) = left.pop() {
                match self.halves(&piece) {
                    Some([first, second]) => left.extend([second, first]),
                    None if length(&piece) == 0.0 => {}
                    None => parts.push(Part::new(piece.clone(), 0.0, length(&piece))),
                }
            }
            if parts.len() > MOST_PARTS {
                return None;
            }
        }
        Some(parts)
    }

    /// The shortest that covers the line, turned the way that the first agent can take it.
    pub fn sweep(&self, line: &[Location]) -> Sweep {
        self.trimmed(line)
            .unwrap_or(Sweep { ends: [line[0], line[line.len() - 1]], is_stop: false })
    }

    /// The most that it takes any of them.
    pub fn seconds(&self, sweep: Sweep, line: &[Location]) -> f64 {
        let ways = self.modes.iter().flat_map(|&mode| sweep.ways().map(|ends| (mode, ends)));
        let covering =
            ways.filter(|&(mode, ends)| self.travel.sweeps(mode, ends, line, self.radius));
        let legs = covering.filter_map(|(mode, ends)| {
            let [from, to] = ends.map(|end| self.travel.point(&end));
            self.travel.leg(mode, &from, &to)
        });
        legs.map(|(_, seconds)| seconds).fold(0.0, f64::max)
    }

    /// The distances along a line at which it is cut. On roads its two tips are parts of their own,
    /// since whoever crosses the street there has covered them.
    pub fn cuts(&self, line: &[Location], longest: f64, grain: Grain) -> Vec<f64> {
        let all = length(line);
        let (tip, longest) = if grain == Grain::Fine && self.keep_to_roads() && self.radius > 0.0 {
            let [least, most] = ROAD_PARTS;
            let middle = (ROAD_PART_REACHES * self.radius).clamp(least, most);
            ((TRIMS[0] * self.radius).min(most).min(all / 2.0), longest.min(middle))
        } else {
            (0.0, longest)
        };
        let pieces = ((all - 2.0 * tip) / longest).ceil().max(1.0);
        let middle =
            (0..=pieces as u32).map(|cut| tip + (all - 2.0 * tip) * (f64::from(cut) / pieces));
        let mut cuts: Vec<_> = [0.0].into_iter().chain(middle).chain([all]).collect();
        cuts.dedup();
        cuts
    }

    /// Splits a line that some agent could not sweep, unless that will not help.
    fn halves(&self, line: &[Location]) -> Option<[Vec<Location>; 2]> {
        let (all, ends) = (length(line), [line[0], line[line.len() - 1]]);
        let mut straight = self.modes.iter().filter(|&&mode| !self.travel.is_by_road(mode));
        if straight.any(|&mode| !self.travel.sweeps(mode, ends, line, self.radius)) {
            return at_sharpest_bend(self.travel, line);
        }
        (all > SHORTEST_ON_ROADS && self.trimmed(line).is_none())
            .then(|| [0.0..all / 2.0, all / 2.0..all].map(|half| stretch(line, half)))
    }

    /// `None` if some agent has no sweep that covers the line.
    fn trimmed(&self, line: &[Location]) -> Option<Sweep> {
        let all = length(line);
        let trims = TRIMS.iter().map(|share| (share * self.radius).max(LEAST_TRIM));
        let trims: Vec<_> = if self.keep_to_roads() { trims.collect() } else { vec![0.0] };
        trims.into_iter().find_map(|trim| {
            let margin = trim.min(LEAST_TRIM).min(all / 2.0);
            let at = |along: f64| match along.clamp(margin, all - margin) {
                along if along >= all => line[line.len() - 1],
                along => stretch(line, along..along)[0],
            };
            let mut sweep = Sweep { ends: [at(trim), at(all - trim)], is_stop: all <= 2.0 * trim };
            let covers = |mode: Mode, ends| self.travel.sweeps(mode, ends, line, self.radius);
            let first = sweep.ways().into_iter().position(|ends| covers(self.modes[0], ends))?;
            sweep.ends.rotate_left(first);
            let mut others = self.modes[1..].iter();
            others
                .all(|&mode| sweep.ways().into_iter().any(|ends| covers(mode, ends)))
                .then_some(sweep)
        })
    }

    fn keep_to_roads(&self) -> bool {
        self.modes.iter().all(|&mode| self.travel.is_by_road(mode))
    }
}

impl Sweep {
    /// The two ways to make it, each from where to where.
    fn ways(self) -> [[Location; 2]; 2] {
        let [a, b] = self.ends;
        if self.is_stop { [[a, a], [b, b]] } else { [[a, b], [b, a]] }
    }
}

/// Splits a line at the corner that is furthest from the straight way between its ends.
fn at_sharpest_bend(travel: &Travel, line: &[Location]) -> Option<[Vec<Location>; 2]> {
    let points: Vec<_> = line.iter().map(|corner| travel.point(corner)).collect();
    let off = |at: usize| travel.off_segment(&points[at], &points[0], &points[line.len() - 1]);
    let bend = (1..line.len() - 1).max_by(|&a, &b| off(a).total_cmp(&off(b)))?;
    Some([line[..=bend].to_vec(), line[bend..].to_vec()])
}
