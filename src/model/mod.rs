//! Tasks, agents, problems and plans: the vocabulary that every other module shares.

mod agent;
mod amount;
pub(crate) mod decode;
mod error;
mod id;
pub(crate) mod limits;
mod location;
mod meta;
pub(crate) mod outliers;
mod plan;
mod problem;
mod settings;
mod standby;
mod task;
mod time;

pub use agent::{Agent, Base, Break, End};
pub use amount::Amount;
pub use error::Error;
pub use id::Id;
pub use location::{Coordinates, Location};
pub(crate) use location::{EARTH_RADIUS, Space};
pub use meta::Meta;
pub use plan::{Action, Plan, Reason, Route, Stop, Unassigned};
pub(crate) use problem::check_carriers;
pub use problem::{Matrix, Problem};
pub use settings::{Objective, Settings};
pub use standby::{Demand, Standby};
pub use task::{Dropoff, Kind, Photo, Task};
pub use time::Time;

fn one() -> f64 {
    1.0
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
