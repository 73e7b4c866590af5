//! Where made-up calls come from: a town on a blank globe, or the busiest part of a map.

use std::collections::HashSet;
use std::f64::consts::TAU;

use fastrand::Rng;

use crate::map::Map;
use crate::model::{Coordinates, EARTH_RADIUS, Error, Location};
use crate::travel::course::apart;
use crate::travel::roads::Atlas;

/// In the town's own metres, which shrink with a map that is smaller.
pub const RADIUS: f64 = 3000.0;
const BLANK_CENTRE: (f64, f64) = (37.58, 36.93);
const SMALLEST_SCALE: f64 = 0.1;
/// A spot is drawn again if it is further than this from a road, but only so often.
const BY_THE_ROAD: f64 = 100.0;
const DRAWS: usize = 30;
/// So many places stand as the centre, and each is judged by so many spots round it.
const CANDIDATES: usize = 100;
const PROBES: usize = 30;

pub struct Town {
    /// On a map, it is on a road.
    centre: Location,
    /// Real metres to one of its own.
    pub scale: f64,
    map: Option<Map>,
}

/// East and north of the centre.
#[derive(Clone, Copy, Default)]
pub struct Spot(pub f64, pub f64);

impl Town {
    pub fn blank() -> Self {
        Self { centre: on_globe(BLANK_CENTRE), scale: 1.0, map: None }
    }

    pub fn on(map: Map) -> Result<Self, Error> {
        let no_roads = || Error::new("the map has no roads for cars");
        let corners = map.bounds().ok_or_else(no_roads)?;
        let scale = (apart(&corners[0], &corners[1]) / 3.0 / RADIUS).clamp(SMALLEST_SCALE, 1.0);
        let [(south, west), (north, east)] = corners.map(|corner| degrees(&corner));
        let map = map.with_max_snap(TAU * EARTH_RADIUS);
        let busiest = |draw: &dyn Fn(&mut Rng) -> Location| {
            let mut rng = Rng::with_seed(0);
            let centres = (0..CANDIDATES).filter_map(|_| map.snap(&draw(&mut rng)));
            let towns = centres.map(|centre| Self { centre, scale, map: Some(map.clone()) });
            towns.max_by_key(Self::bustle).ok_or_else(no_roads)
        };
        let roughly = busiest(&|rng| {
            on_globe((south + (north - south) * rng.f64(), west + (east - west) * rng.f64()))
        })?;
        busiest(&|rng| roughly.exactly(Spot::default().within(RADIUS, rng)))
    }

    pub fn has_roads(&self) -> bool {
        self.map.is_some()
    }

    /// A spot within `radius` of another. On a map it is near a road, if such a one can be found.
    pub fn draw(&self, around: Spot, radius: f64, rng: &mut Rng) -> Spot {
        let mut spots = std::iter::repeat_with(|| around.within(radius, rng)).take(DRAWS);
        spots.find(|&spot| self.road_beside(spot).is_some()).unwrap_or(around)
    }

    /// On a map, it is on the nearest road, or in the centre if that road leads nowhere.
    pub fn location(&self, spot: Spot) -> Location {
        self.nearest_road(spot).unwrap_or(self.centre)
    }

    /// On a road or off it.
    pub fn exactly(&self, Spot(east, north): Spot) -> Location {
        let angle = |metres: f64| (metres * self.scale / EARTH_RADIUS).to_degrees();
        let (lat, lon) = degrees(&self.centre);
        on_globe((lat + angle(north), lon + angle(east / lat.to_radians().cos())))
    }

    /// A blank globe has roads everywhere.
    fn nearest_road(&self, spot: Spot) -> Option<Location> {
        let exact = self.exactly(spot);
        self.map.as_ref().map_or(Some(exact), |map| map.snap(&exact))
    }

    fn road_beside(&self, spot: Spot) -> Option<Location> {
        let is_near =
            |road: &Location| apart(&self.exactly(spot), road) <= BY_THE_ROAD * self.scale;
        self.nearest_road(spot).filter(is_near)
    }

    /// How many streets are found in its middle, and then how many spots by a road. The hairpins of
    /// a mountain pass are as dense as a town, and have one name.
    fn bustle(&self) -> (usize, usize) {
        let mut rng = Rng::with_seed(0);
        let spots = (0..PROBES).map(|_| Spot::default().within(RADIUS / 3.0, &mut rng));
        let roads: Vec<_> = spots.filter_map(|spot| self.road_beside(spot)).collect();
        let streets: HashSet<_> =
            roads.iter().filter_map(|road| self.map.as_ref()?.street(road)).collect();
        (streets.len(), roads.len())
    }
}

impl Spot {
    fn within(self, radius: f64, rng: &mut Rng) -> Self {
        let (distance, bearing) = (radius * rng.f64().sqrt(), TAU * rng.f64());
        Self(self.0 + distance * bearing.sin(), self.1 + distance * bearing.cos())
    }
}

/// To about a metre.
fn on_globe((lat, lon): (f64, f64)) -> Location {
    let rounded = |degrees: f64| (degrees * 1e5).round() / 1e5;
    let (lat, lon) = (lat.clamp(-90.0, 90.0), (lon + 180.0).rem_euclid(360.0) - 180.0);
    Location::globe(rounded(lat), rounded(lon)).expect("the angles are brought into their range")
}

fn degrees(location: &Location) -> (f64, f64) {
    match location.coordinates() {
        Some(Coordinates::Globe { lat, lon }) => (lat, lon),
        _ => unreachable!("a town is on the globe"),
    }
}
