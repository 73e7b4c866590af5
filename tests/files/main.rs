//! `rallyd solve` and `rallyd schema` as commands, and every file that they read and write.

mod benchmarks;
mod command;
mod desk;
mod input;
mod limits;
mod maps;
mod outputs;
mod rule_columns;
mod schema;
mod tables;
mod versus_vroom;
mod vroom;
mod workbooks;
