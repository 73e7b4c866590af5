//! `rallyd solve` and `rallyd schema` as commands, and every file that they read and write.

mod benchmarks;
mod campaigns;
mod classics;
mod command;
mod coordinates;
mod desk;
mod input;
mod limits;
mod maps;
mod missions;
mod outputs;
mod rule_columns;
mod schema;
mod shapes;
mod tables;
mod versus_vroom;
mod vroom;
mod workbooks;
