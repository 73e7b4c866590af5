//! What a release promises: backups, old databases, the Debian package and the docs' examples.

#[path = "../common/mod.rs"]
mod common;

mod backup;
mod examples;
mod layers;
mod links;
mod operations;
mod packages;
mod pages;
mod support;
mod upgrade;
