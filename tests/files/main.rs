//! `rallyd solve` and `rallyd schema` as commands, and every file that they read and write.

mod benchmarks;
mod command;
mod desk;
mod input;
mod limits;
mod maps;
mod outputs;
mod schema;
mod tables;
mod vroom;
mod workbooks;
