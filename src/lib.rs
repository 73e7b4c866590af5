//! Plans routes for a fleet. The `rallyd` daemon and its command line are built on this library.

mod check;
#[doc(hidden)]
pub mod cli;
mod daemon;
mod fleet;
mod formats;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod http;
mod methods;
mod model;
mod mqtt;
mod osrm;
mod planner;
mod solve;
mod store;
mod travel;

pub use check::*;
pub use model::{
    Action, Agent, Amount, Base, Break, Coordinates, Demand, Dropoff, End, Error, Id, Kind,
    Location, Matrix, Meta, Objective, Photo, Plan, Problem, Reason, Route, Settings, Standby,
    Stop, Task, Time, Unassigned,
};
pub use solve::{Method, Options, solve};
