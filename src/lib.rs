//! Plans routes for a fleet. The `rallyd` daemon and its command line are built on this library.

mod backoff;
mod check;
#[doc(hidden)]
pub mod cli;
mod daemon;
mod engine;
mod fleet;
mod formats;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod http;
mod map;
mod methods;
mod metrics;
mod model;
mod mqtt;
mod osrm;
mod parts;
mod phones;
mod planner;
mod report;
mod solve;
mod store;
mod tls;
mod tokens;
mod travel;

pub use check::*;
pub use model::{
    Action, Agent, Amount, Base, Break, Coordinates, Demand, Dropoff, End, Error, Exposures, Id,
    Kind, Location, Matrix, Meta, Objective, Photo, Plan, Priorities, Problem, Reason, Route,
    Settings, Shape, Standby, Stop, Task, Time, Unassigned, Window,
};
pub use solve::{Method, Options, solve};
