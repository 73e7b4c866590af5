//! Bounds on single values. They keep the planner's arithmetic finite and its work per stop small.

use super::Error;

pub const ID_CHARS: usize = 128;
pub const PLANE_COORDINATE: f64 = 1e12;
/// Bounds every duration, distance, amount and cost.
pub const QUANTITY: f64 = 1e15;
pub const MIN_SPEED: f64 = 1e-6;
pub const PRIORITY: u8 = 100;
pub const SKILLS: usize = 1024;
pub const AMOUNT_NAMES: usize = 64;
/// Among all the tasks of a fleet.
pub const FLEET_AMOUNT_NAMES: usize = 64;
pub const NAME_CHARS: usize = 256;
pub const WINDOWS: usize = 256;
/// The tasks in one `after`.
pub const AWAITED: usize = 64;
/// The entries of a `setup_by_type` or a `service_by_type`.
pub const TYPES: usize = 64;
pub const MATRICES: usize = 64;
pub const SPEED_FACTOR: std::ops::RangeInclusive<f64> = 1e-3..=1e3;
pub const BREAKS: usize = 16;
pub const RELOAD_SITES: usize = 64;
pub const CARRIER_DEPTH: usize = 8;
pub const PHOTO_COVERS: usize = 10_000;
pub const POSTS: usize = 1000;
pub const DEMAND_PLACES: usize = 20_000;
/// In one fleet or problem.
pub const CLOSURES: usize = 1000;
pub const CLOSURE_RADIUS: std::ops::RangeInclusive<f64> = 1.0..=1e5;
/// In one shape, with its holes.
pub const SHAPE_CORNERS: usize = 10_000;
/// Metres from the middle of a task's shape to any of its corners.
pub const SHAPE_RADIUS: f64 = 500e3;
pub const OVERLAP: std::ops::RangeInclusive<f64> = 0.0..=0.95;
pub const EXPOSURES: u32 = 100;
pub const META_BYTES: usize = 64 * 1024;
pub const META_DEPTH: usize = 32;

pub fn quantity(field: &str, value: f64) -> Result<(), Error> {
    if (0.0..=QUANTITY).contains(&value) {
        return Ok(());
    }
    Err(Error::new(format!("{field} is {value:?}; it must be from 0 to {QUANTITY:e}")))
}

pub fn count(field: &str, count: usize, most: usize) -> Result<(), Error> {
    if count <= most {
        return Ok(());
    }
    Err(Error::new(format!("{field} has {count} entries; the limit is {most}")))
}

/// Checks the name of a skill, an amount or a profile.
pub fn name(field: &str, name: &str) -> Result<(), Error> {
    if (1..=ID_CHARS).contains(&name.chars().count()) {
        return Ok(());
    }
    Err(Error::new(format!("{field}: a name has 1 to {ID_CHARS} characters")))
}

/// Checks the `name` of a task or an agent.
pub fn display_name(name: Option<&str>) -> Result<(), Error> {
    match name.map_or(0, |name| name.chars().count()) {
        ..=NAME_CHARS => Ok(()),
        length => {
            Err(Error::new(format!("name has {length} characters; the limit is {NAME_CHARS}")))
        }
    }
}

pub fn within(field: &str, value: f64, range: std::ops::RangeInclusive<f64>) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(Error::new(format!("{field} is {value:?}; it must be from {least:e} to {most:e}")))
}

pub fn skills(skills: &[String]) -> Result<(), Error> {
    count("skills", skills.len(), SKILLS)?;
    skills.iter().try_for_each(|skill| name("skills", skill))
}
