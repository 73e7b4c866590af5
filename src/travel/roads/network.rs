//! The legs that one profile's server has measured.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::estimate::{Bearings, Calibration, LANDMARKS};
use super::shape::Shape;
use super::{Obstacle, Roads, Router, Site};
use crate::model::Location;
use crate::travel::Point;

/// Tenths of a metre and of a second, which is how exact OSRM is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Leg(u32, u32);

impl Leg {
    pub const UNREACHABLE: Self = Self(u32::MAX, u32::MAX);

    /// A negative figure, which OSRM gives for some places very near each other, counts as 0.
    pub fn new(metres: f64, seconds: f64) -> Self {
        match [metres, seconds].map(|figure| (figure * 10.0).round() as u32) {
            [u32::MAX, _] | [_, u32::MAX] => Self::UNREACHABLE,
            [metres, seconds] => Self(metres, seconds),
        }
    }

    /// Metres and seconds, both infinite if it is unreachable.
    #[inline]
    pub fn figures(self) -> (f64, f64) {
        if self == Self::UNREACHABLE {
            return (f64::INFINITY, f64::INFINITY);
        }
        (f64::from(self.0) / 10.0, f64::from(self.1) / 10.0)
    }
}

#[derive(Debug, Clone, Default)]
struct Origin {
    /// Snapshots share a row until it gains a leg.
    legs: Arc<FxHashMap<Site, Leg>>,
    bearings: Bearings,
}

#[derive(Debug, Clone, Default)]
pub struct Network {
    origins: FxHashMap<Site, Origin>,
    /// By where they lead.
    shapes: FxHashMap<Site, Vec<Arc<Shape>>>,
    calibration: Calibration,
    /// Agents cover tasks in passing, so a leg without its shape is still an estimate.
    pub needs_shapes: bool,
}

impl Network {
    pub fn add_legs(&mut self, from: Site, legs: impl IntoIterator<Item = (Site, Leg)>) {
        let row = Arc::make_mut(&mut self.origins.entry(from).or_default().legs);
        let origin = Roads::point(from);
        for (to, leg) in legs.into_iter().filter(|&(to, _)| to != from) {
            if row.insert(to, leg).is_none() {
                self.calibration.learn(leg, || origin.arc(&Roads::point(to)));
            }
        }
    }

    /// A shape has at least two corners.
    pub fn add_shape(&mut self, from: Site, to: Site, corners: &[Site]) {
        if corners.len() >= 2 && self.shape(from, to).is_none() {
            self.shapes.entry(to).or_default().push(Arc::new(Shape::new(from, corners)));
        }
    }

    /// A copy to plan on. It costs a step for each place, not for each leg.
    pub fn snapshot(&self) -> Self {
        let (mut copy, landmarks) = (self.clone(), self.landmarks());
        for (&site, origin) in &mut copy.origins {
            let both_ways = |&mark: &Site| (self.leg(mark, site), self.leg(site, mark));
            origin.bearings = Bearings::new(landmarks.iter().map(both_ways));
        }
        copy
    }

    /// The places from which most legs are known. Every other place is measured against them.
    pub fn landmarks(&self) -> Vec<Site> {
        let ranked = self.origins.iter().map(|(&site, origin)| (Reverse(origin.legs.len()), site));
        let mut ranked: Vec<_> = ranked.collect();
        ranked.sort_unstable();
        ranked.into_iter().take(LANDMARKS).map(|(_, site)| site).collect()
    }

    pub fn leg(&self, from: Site, to: Site) -> Option<Leg> {
        if from == to {
            return Some(Leg::default());
        }
        self.origins.get(&from)?.legs.get(&to).copied()
    }

    pub fn has_shape(&self, from: Site, to: Site) -> bool {
        self.shape(from, to).is_some()
    }

    /// Whether `from` is an agent's position on a known road to `to`.
    pub fn is_under_way(&self, from: Site, to: Site) -> bool {
        self.rest_of_road(&Roads::point(from), &Roads::point(to)).is_some()
    }

    /// Each place, with the legs from it.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = (Site, &FxHashMap<Site, Leg>)> {
        self.origins.iter().map(|(&site, origin)| (site, &*origin.legs))
    }

    /// Where each shape is from and to, with its corners.
    pub fn shapes(&self) -> impl Iterator<Item = (Site, Site, &[Location])> {
        self.shapes.iter().flat_map(|(&to, shapes)| {
            shapes.iter().map(move |shape| (shape.from, to, shape.corners()))
        })
    }

    /// Forgets the legs to and from other places, and the other shapes.
    pub fn retain(&mut self, place: impl Fn(Site) -> bool, shape: impl Fn(Site, Site) -> bool) {
        self.origins.retain(|&from, _| place(from));
        for origin in self.origins.values_mut() {
            Arc::make_mut(&mut origin.legs).retain(|&to, _| place(to));
        }
        self.shapes.retain(|&to, shapes| {
            shapes.retain(|it| place(it.from) && place(to) && shape(it.from, to));
            !shapes.is_empty()
        });
    }

    fn guess(&self, origin: Option<&Origin>, from: &Point, to: &Point, pace: f64) -> (f64, f64) {
        let at_least = match origin {
            Some(origin) => {
                self.origins.get(&to.site).map_or(0.0, |it| origin.bearings.least_to(&it.bearings))
            }
            None => match self.rest_of_road(from, to) {
                Some((figures, _)) => return figures,
                None => 0.0,
            },
        };
        self.calibration.estimate(from.arc(to), at_least, pace)
    }

    fn shape(&self, from: Site, to: Site) -> Option<&Shape> {
        self.shapes.get(&to)?.iter().find(|shape| shape.from == from).map(Arc::as_ref)
    }

    /// Each position that an agent reports is a new place. While it keeps to a known road, what
    /// is left of that road is its leg, and nobody need ask the server.
    fn rest_of_road(&self, from: &Point, to: &Point) -> Option<((f64, f64), &[Location])> {
        if self.origins.contains_key(&from.site) {
            return None;
        }
        let rests = self.shapes.get(&to.site)?.iter().filter_map(|shape| {
            let (share, corners) = shape.rest_from(from)?;
            let whole = self.leg(shape.from, to.site).filter(|&leg| leg != Leg::UNREACHABLE)?;
            let (metres, seconds) = whole.figures();
            Some(((metres * share, seconds * share), corners))
        });
        rests.min_by(|((_, a), _), ((_, b), _)| a.total_cmp(b))
    }
}

impl Router for Network {
    #[inline]
    fn figures(&self, from: &Point, to: &Point, pace: f64) -> (f64, f64) {
        let origin = self.origins.get(&from.site);
        match origin.and_then(|origin| origin.legs.get(&to.site)) {
            Some(leg) => leg.figures(),
            None => self.guess(origin, from, to, pace),
        }
    }

    fn corners(&self, from: &Point, to: &Point) -> Option<Cow<'_, [Location]>> {
        let whole = self.shape(from.site, to.site).map(Shape::corners);
        whole.or_else(|| Some(self.rest_of_road(from, to)?.1)).map(Cow::Borrowed)
    }

    fn knows(&self, from: &Point, to: &Point) -> bool {
        match self.leg(from.site, to.site) {
            Some(_) => !self.needs_shapes || self.has_shape(from.site, to.site),
            None => self.rest_of_road(from, to).is_some(),
        }
    }

    fn obstacle(&self, _: &Point, _: &Point) -> Option<Obstacle> {
        None
    }
}
