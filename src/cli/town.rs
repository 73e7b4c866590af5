//! Where made-up calls come from: a town on a blank globe, or the busiest part of a map.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::course::apart;
use crate::map::Map;
use crate::model::{Coordinates, EARTH_RADIUS, Error, Location};

/// In the town's own metres, which shrink with a map that is smaller.
pub const RADIUS: f64 = 3000.0;
const BLANK_CENTRE: (f64, f64) = (37.58, 36.93);
const SMALLEST_SCALE: f64 = 0.1;
/// A spot is drawn again if it is further than this from a road, but only so often.
const BY_THE_ROAD: f64 = 100.0;
const DRAWS: usize = 30;
/// So many places stand as the centre, and each is judged by so many spots round it.
const CANDIDATES: usize = 150;
const PROBES: usize = 20;

pub struct Town {
    /// Latitude and longitude.
    centre: (f64, f64),
    /// Real metres to one of its own.
    pub scale: f64,
    map: Option<Map>,
}

/// East and north of the centre.
#[derive(Clone, Copy, Default)]
pub struct Spot(pub f64, pub f64);

impl Town {
    pub fn blank() -> Self {
        Self { centre: BLANK_CENTRE, scale: 1.0, map: None }
    }

    pub fn on(map: Map) -> Result<Self, Error> {
        let corners = map.bounds().ok_or_else(|| Error::new("the map has no roads for cars"))?;
        let scale = (apart(&corners[0], &corners[1]) / 3.0 / RADIUS).clamp(SMALLEST_SCALE, 1.0);
        let [(south, west), (north, east)] = corners.map(|corner| degrees(&corner));
        let map = map.with_max_snap(TAU * EARTH_RADIUS);
        let mut rng = Rng::with_seed(0);
        let anywhere = std::iter::repeat_with(|| {
            Location::globe(south + (north - south) * rng.f64(), west + (east - west) * rng.f64())
        });
        let on_roads = anywhere.take(CANDIDATES).filter_map(|place| map.snap(&place.ok()?));
        let town = |centre| Self { centre: degrees(&centre), scale, map: Some(map.clone()) };
        let busiest = on_roads.map(town).min_by_key(|town| town.emptiness() as u64);
        busiest.ok_or_else(|| Error::new("the map has no roads for cars"))
    }

    pub fn has_roads(&self) -> bool {
        self.map.is_some()
    }

    /// A spot within `radius` of another. On a map it is near a road, if such a one can be found.
    pub fn draw(&self, around: Spot, radius: f64, rng: &mut Rng) -> Spot {
        let mut spots = std::iter::repeat_with(|| around.within(radius, rng)).take(DRAWS);
        spots.find(|&spot| self.off_road(spot) <= BY_THE_ROAD).unwrap_or(around)
    }

    /// On a map, it is on the nearest road.
    pub fn location(&self, spot: Spot) -> Location {
        let exact = self.exactly(spot);
        self.map.as_ref().and_then(|map| map.snap(&exact)).unwrap_or(exact)
    }

    fn exactly(&self, Spot(east, north): Spot) -> Location {
        let angle = |metres: f64| (metres * self.scale / EARTH_RADIUS).to_degrees();
        let rounded = |degrees: f64| (degrees * 1e5).round() / 1e5;
        let (lat, lon) = self.centre;
        let lon = (lon + angle(east / lat.to_radians().cos()) + 180.0).rem_euclid(360.0) - 180.0;
        Location::globe(rounded((lat + angle(north)).clamp(-90.0, 90.0)), rounded(lon))
            .expect("the angles are brought into their range")
    }

    fn off_road(&self, spot: Spot) -> f64 {
        apart(&self.exactly(spot), &self.location(spot)) / self.scale
    }

    /// How far its middle is from roads, in sum.
    fn emptiness(&self) -> f64 {
        let mut rng = Rng::with_seed(0);
        (0..PROBES).map(|_| self.off_road(Spot::default().within(RADIUS / 2.0, &mut rng))).sum()
    }
}

impl Spot {
    fn within(self, radius: f64, rng: &mut Rng) -> Self {
        let (distance, bearing) = (radius * rng.f64().sqrt(), TAU * rng.f64());
        Self(self.0 + distance * bearing.sin(), self.1 + distance * bearing.cos())
    }
}

fn degrees(location: &Location) -> (f64, f64) {
    match location.coordinates() {
        Some(Coordinates::Globe { lat, lon }) => (lat, lon),
        _ => unreachable!("a map is on the globe"),
    }
}
