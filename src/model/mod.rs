//! Tasks, agents, problems and plans: the vocabulary that every other module shares.

mod agent;
mod amount;
mod closure;
pub(crate) mod decode;
mod error;
mod exposures;
mod id;
pub(crate) mod limits;
mod location;
mod matrix;
mod meta;
pub(crate) mod outliers;
mod piece;
mod plan;
mod precedence;
mod problem;
mod settings;
mod shape;
pub(crate) mod skills;
mod standby;
mod task;
mod time;
mod window;
mod work;

pub use agent::{Agent, Base, Break, End};
pub use amount::Amount;
pub use closure::{Closure, Extent};
pub use error::Error;
pub use exposures::Exposures;
pub use id::Id;
pub use location::{Coordinates, Location};
pub(crate) use location::{EARTH_RADIUS, Space};
pub use matrix::Matrix;
pub use meta::Meta;
pub(crate) use piece::{Piece, Way};
pub use plan::{Action, Plan, Reason, Route, Stop, Unassigned};
pub(crate) use precedence::check_no_cycle;
pub use problem::Problem;
pub(crate) use problem::check_carriers;
pub use settings::{Objective, Priorities, Settings};
pub use shape::Shape;
pub use standby::{Demand, Standby};
pub use task::{Dropoff, Kind, Photo, Task};
pub use time::Time;
pub(crate) use window::Hours;
pub use window::Window;
pub(crate) use work::Work;

fn one() -> f64 {
    1.0
}

pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
