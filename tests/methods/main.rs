//! The published methods and the examples, through the public library.

mod against_auto;
mod examples;
mod families;
mod limits;
mod papers;
mod scope;
