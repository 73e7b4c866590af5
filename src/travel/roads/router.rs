//! What a source of roads must answer, be it a map or the legs that OSRM has measured.

use std::borrow::Cow;
use std::fmt::Debug;

use crate::model::{Closure, Id, Location};
use crate::travel::{Point, Travel};

/// The roads of one profile, at one moment.
pub trait Router: Debug + Send + Sync {
    /// Metres and seconds of the fastest way, both infinite if there is none.
    /// `pace` serves for an estimate, where nothing is known of the roads' speeds.
    fn figures(&self, from: &Point, to: &Point, pace: f64) -> (f64, f64);

    /// At least two, if the way is known.
    fn corners(&self, from: &Point, to: &Point) -> Option<Cow<'_, [Location]>>;

    /// Whether the leg is measured, and no estimate.
    fn knows(&self, from: &Point, to: &Point) -> bool;

    /// Why the leg has no way, if that is known. From a place to itself: why none can end there.
    fn obstacle(&self, from: &Point, to: &Point) -> Option<Obstacle>;

    /// The public streets within this many metres of a place, and some more. Only a map knows them.
    fn streets(&self, _place: &Location, _metres: f64) -> Option<Vec<Vec<Location>>> {
        None
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum Obstacle {
    /// There would be a way if the roads were open.
    Closure(Id),
    /// The place is this far from the nearest road.
    OffRoad { metres: f64 },
    /// The roads at the two ends do not meet.
    Island,
}

/// A map, as a fleet sees it.
pub trait Atlas: Debug + Send + Sync {
    /// The roads while all of these closures are in force.
    fn roads(&self, closures: &[Closure]) -> Travel;

    /// Whether it closes any road to those whom it stops.
    fn touches_road(&self, closure: &Closure) -> bool;

    /// The name of the street that a place is on.
    fn street(&self, place: &Location) -> Option<String>;
}
