//! Each rule on a map drawn for it, and random maps against Dijkstra's search.

mod closures;
mod helsinki;
mod random;
mod rules;

use serde_json::json;

use crate::map::Map;
use crate::map::tests::sketch::{BLOCK, Sketch, Spot, degrees};
use crate::map::tests::{open, town};
use crate::model::{Closure, Extent, Location, Shape};
use crate::travel::roads::Atlas;
use crate::travel::{Mode, Obstacle, Point, Travel};

const STREET: &str = "highway=residential";

/// One profile on one map.
struct Traveller {
    travel: Travel,
    mode: Mode,
}

impl Traveller {
    fn new(map: &Map, profile: &str, closures: &[Closure]) -> Self {
        let travel = map.roads(closures);
        let agent = serde_json::from_value(json!({"id": "a", "profile": profile})).unwrap();
        Self { mode: travel.mode(&agent), travel }
    }

    fn on(sketch: &Sketch, profile: &str) -> Self {
        Self::new(&open(sketch), profile, &[])
    }

    fn in_town(closures: &[Closure]) -> Self {
        Self::new(&open(&town::sketch()), "car", closures)
    }

    fn point(&self, spot: Spot) -> Point {
        self.travel.point(&location(spot))
    }

    fn leg(&self, from: Spot, to: Spot) -> Option<(f64, f64)> {
        self.travel.leg(self.mode, &self.point(from), &self.point(to))
    }

    /// To a tenth.
    fn blocks(&self, from: Spot, to: Spot) -> Option<f64> {
        self.leg(from, to).map(|(metres, _)| (metres / BLOCK * 10.0).round() / 10.0)
    }

    fn km_per_hour(&self, from: Spot, to: Spot) -> f64 {
        let (metres, seconds) = self.leg(from, to).unwrap();
        (metres / seconds * 3.6).round()
    }

    fn road(&self, from: Spot, to: Spot) -> Vec<Location> {
        self.travel.road(self.mode, &self.point(from), &self.point(to)).unwrap().to_vec()
    }

    fn obstacle(&self, from: Spot, to: Spot) -> Option<Obstacle> {
        self.travel.obstacle(self.mode, &self.point(from), &self.point(to))
    }
}

fn location(spot: Spot) -> Location {
    let (lat, lon) = degrees(spot);
    crate::map::Position::from_degrees(lat, lon).location()
}

fn closure(id: &str, extent: Extent) -> Closure {
    Closure::new(serde_json::from_value(json!(id)).unwrap(), extent)
}

/// The radius is in blocks.
fn circle(id: &str, middle: Spot, radius: f64) -> Closure {
    closure(id, Extent::Circle { location: location(middle), radius: radius * BLOCK })
}

fn line(id: &str, spots: &[Spot]) -> Closure {
    closure(id, Extent::Shape(Shape::Line(spots.iter().copied().map(location).collect())))
}

fn area(id: &str, outline: &[Spot], holes: &[&[Spot]]) -> Closure {
    let ring = |spots: &[Spot]| spots.iter().copied().map(location).collect();
    let (outline, holes) = (ring(outline), holes.iter().map(|hole| ring(hole)).collect());
    closure(id, Extent::Shape(Shape::Area { outline, holes }))
}

fn cut_off_by(closure: &Closure) -> Option<Obstacle> {
    Some(Obstacle::Closure(closure.id.clone()))
}
