//! The ground that a closure takes, and which part of a straight piece of road lies on it.

use rstar::primitives::Line;
use rstar::{AABB, RTree};

use super::plane::{Plane, Xy};
use crate::map::position::Position;
use crate::model::{Extent, Location, Shape};

/// Metres to each side of a line within which a road that runs the same way is the one meant.
pub const BESIDE: f64 = 8.0;
/// The cosine of the widest angle, 30°, at which a road runs the same way.
const SAME_WAY: f64 = 0.866;
/// Metres by which a line that is drawn to a junction may pass it.
const OVERSHOOT: f64 = 10.0;
/// Metres of a road that are closed to each side of a line across it.
const ACROSS: f64 = 0.5;

type Sides = RTree<Line<[f64; 2]>>;
/// From and to, as shares of a piece of road.
pub type Part = [f64; 2];

pub struct Zone {
    plane: Plane,
    form: Form,
    /// Circles, as a middle and metres, that together hold all of it.
    pub covers: Vec<(Position, f64)>,
}

enum Form {
    Circle {
        radius: f64,
    },
    Area(Sides),
    /// Closes what it crosses, from end to end.
    Barricade(Sides),
    /// Closes what it runs along or crosses. Its ends are drawn in, which leaves the junctions there open.
    Street(Sides),
}

impl Zone {
    /// A line is taken to run along a street. `None` if the extent is not on the globe.
    pub fn new(extent: &Extent) -> Option<Self> {
        match extent {
            Extent::Circle { location, radius } => {
                let middle = Position::of(location)?;
                let form = Form::Circle { radius: *radius };
                Some(Self {
                    plane: Plane::round(middle),
                    form,
                    covers: vec![(middle, radius * 1.05)],
                })
            }
            Extent::Shape(Shape::Line(line)) => {
                Self::of_line(line, |it| Form::Street(sides(drawn_in(it).windows(2))))
            }
            Extent::Shape(Shape::Area { outline, holes }) => {
                let corners = positions(outline)?;
                let (first, plane) = (*corners.first()?, Plane::round(corners[0]));
                let rings = [outline].into_iter().chain(holes).map(|ring| {
                    let ring = positions(ring)?;
                    Some(ring.iter().chain(ring.first()).map(|&it| plane.project(it)).collect())
                });
                let rings: Vec<Vec<_>> = rings.collect::<Option<_>>()?;
                let reach = corners.iter().map(|&it| first.metres_to(it)).fold(0.0, f64::max);
                let form = Form::Area(sides(rings.iter().flat_map(|ring| ring.windows(2))));
                Some(Self { plane, form, covers: vec![(first, reach * 1.05)] })
            }
        }
    }

    /// For a line that runs along no road.
    pub fn barricade(line: &[Location]) -> Option<Self> {
        Self::of_line(line, |line| Form::Barricade(sides(line.windows(2))))
    }

    fn of_line(line: &[Location], form: impl Fn(&[Xy]) -> Form) -> Option<Self> {
        let corners = positions(line)?;
        let plane = Plane::round(*corners.first()?);
        let cover = |ends: &[Position]| {
            (ends[0].towards(ends[1], 0.5), ends[0].metres_to(ends[1]) * 0.55 + BESIDE)
        };
        let flat: Vec<_> = corners.iter().map(|&it| plane.project(it)).collect();
        Some(Self { plane, form: form(&flat), covers: corners.windows(2).map(cover).collect() })
    }

    /// A line holds nothing.
    pub fn holds(&self, place: Position) -> bool {
        let point = self.plane.project(place);
        match &self.form {
            Form::Circle { radius } => point.length() <= *radius,
            Form::Area(sides) => is_inside(sides, point),
            Form::Barricade(_) | Form::Street(_) => false,
        }
    }

    /// Whether this is a line, and the piece of road runs along it.
    pub fn follows(&self, piece: [Position; 2]) -> bool {
        let [a, b] = piece.map(|end| self.plane.project(end));
        matches!(&self.form, Form::Street(sides) if near(sides, a, b).any(|side| beside(a, b, side).is_some()))
    }

    /// The parts of the piece that are closed. They may overlap.
    pub fn parts(&self, piece: [Position; 2]) -> Vec<Part> {
        let [a, b] = piece.map(|end| self.plane.project(end));
        if a == b {
            return Vec::from_iter(self.holds(piece[0]).then_some([0.0, 1.0]));
        }
        let across = |side| {
            let (share, half) = (crossing(a, b, side)?, ACROSS / (b - a).length());
            clipped([share - half, share + half])
        };
        match &self.form {
            Form::Circle { radius } => Vec::from_iter(in_circle(a, b, *radius)),
            Form::Area(sides) => {
                let crossings = near(sides, a, b).filter_map(|side| crossing(a, b, side));
                let mut cuts: Vec<_> = crossings.chain([0.0, 1.0]).collect();
                cuts.sort_by(f64::total_cmp);
                let parts = cuts.windows(2).filter_map(|cuts| clipped([cuts[0], cuts[1]]));
                parts
                    .filter(|[from, to]| is_inside(sides, a + (b - a) * from.midpoint(*to)))
                    .collect()
            }
            Form::Barricade(sides) => near(sides, a, b).filter_map(across).collect(),
            Form::Street(sides) => near(sides, a, b)
                .flat_map(|side| [beside(a, b, side), across(side)])
                .flatten()
                .collect(),
        }
    }
}

fn positions(locations: &[Location]) -> Option<Vec<Position>> {
    locations.iter().map(Position::of).collect()
}

fn sides<'a>(pairs: impl Iterator<Item = &'a [Xy]>) -> Sides {
    let real = pairs.filter(|ends| ends[0] != ends[1]);
    RTree::bulk_load(
        real.map(|ends| Line::new([ends[0].0, ends[0].1], [ends[1].0, ends[1].1])).collect(),
    )
}

/// The sides that may come within `BESIDE` of a piece.
fn near(sides: &Sides, a: Xy, b: Xy) -> impl Iterator<Item = [Xy; 2]> {
    let low = [a.0.min(b.0) - BESIDE, a.1.min(b.1) - BESIDE];
    let high = [a.0.max(b.0) + BESIDE, a.1.max(b.1) + BESIDE];
    let found = sides.locate_in_envelope_intersecting(AABB::from_corners(low, high));
    found.map(|side| [side.from, side.to].map(|[x, y]| Xy(x, y)))
}

/// The line without its last `OVERSHOOT` at each end, and with at least half its length.
fn drawn_in(line: &[Xy]) -> Vec<Xy> {
    let length: f64 = line.windows(2).map(|ends| (ends[1] - ends[0]).length()).sum();
    let mut line = line.to_vec();
    for _ in 0..2 {
        let mut left = OVERSHOOT.min(length / 4.0);
        while let [.., before, last] = &mut line[..] {
            let step = (*last - *before).length();
            if step > left {
                *last = *last + (*before - *last) * (left / step);
                break;
            }
            left -= step;
            line.pop();
        }
        line.reverse();
    }
    line
}

fn clipped([from, to]: Part) -> Option<Part> {
    Some([from.max(0.0), to.min(1.0)]).filter(|[from, to]| from < to)
}

/// The circle is round the origin.
fn in_circle(a: Xy, b: Xy, radius: f64) -> Option<Part> {
    let length = (b - a).length();
    let (nearest, off) = (-a.dot(b - a) / length, a.cross(b - a) / length);
    let half = (off.abs() < radius).then(|| (radius * radius - off * off).sqrt())?;
    clipped([(nearest - half) / length, (nearest + half) / length])
}

/// The share of the way from `a` to `b` at which it meets a side.
fn crossing(a: Xy, b: Xy, [c, d]: [Xy; 2]) -> Option<f64> {
    // A line through a corner of the road must not slip between the two pieces there.
    const ENDS: std::ops::RangeInclusive<f64> = -1e-9..=1.0 + 1e-9;
    let turn = (b - a).cross(d - c);
    let (share, of_side) = ((c - a).cross(d - c) / turn, (c - a).cross(b - a) / turn);
    (ENDS.contains(&share) && ENDS.contains(&of_side)).then_some(share)
}

/// The part of a piece that runs beside a side, the same way.
fn beside(a: Xy, b: Xy, [c, d]: [Xy; 2]) -> Option<Part> {
    let length = (d - c).length();
    let unit = (d - c) * length.recip();
    if unit.dot(b - a).abs() <= SAME_WAY * (b - a).length() {
        return None;
    }
    // The shares between which a figure that changes evenly along the piece is in a range.
    let within = |start: f64, change: f64, low: f64, high: f64| match change {
        0.0 => (low..=high).contains(&start).then_some([0.0, 1.0]),
        _ if change > 0.0 => Some([(low - start) / change, (high - start) / change]),
        _ => Some([(high - start) / change, (low - start) / change]),
    };
    let along = within(unit.dot(a - c), unit.dot(b - a), 0.0, length)?;
    let aside = within(unit.cross(a - c), unit.cross(b - a), -BESIDE, BESIDE)?;
    clipped([along[0].max(aside[0]), along[1].min(aside[1])])
}

/// By the number of sides that lie due east of it.
fn is_inside(sides: &Sides, point: Xy) -> bool {
    let crossed = near(sides, point, Xy(1e9, point.1)).filter(|&[c, d]| {
        (c.1 > point.1) != (d.1 > point.1) && ((d - c).cross(point - c) > 0.0) == (d.1 > c.1)
    });
    crossed.count() % 2 == 1
}
