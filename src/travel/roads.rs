//! What is known of the road network.

use super::{Mode, Point};
use crate::model::{Coordinates, Location};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Profile(u8);

#[derive(Debug, Default)]
pub struct Roads {}

impl Roads {
    /// A key for a place, exact to about a centimetre.
    pub fn site(location: &Location) -> u64 {
        match location.coordinates() {
            Some(Coordinates::Globe { lat, lon }) => {
                (((lat + 90.0) * 1e7).round() as u64) << 32 | ((lon + 180.0) * 1e7).round() as u64
            }
            _ => 0,
        }
    }

    pub(super) fn profile(&self, _name: Option<&str>) -> Profile {
        Profile::default()
    }

    pub(super) fn distance(&self, _mode: Mode, from: &Point, to: &Point) -> f64 {
        from.arc(to)
    }

    pub(super) fn duration(&self, mode: Mode, from: &Point, to: &Point) -> f64 {
        from.arc(to) * mode.pace
    }

    pub(super) fn geometry(&self, _mode: Mode, _from: &Point, _to: &Point) -> Option<&[Location]> {
        None
    }

    pub(super) fn knows(&self, _mode: Mode, _from: &Point, _to: &Point) -> bool {
        false
    }
}
