//! `rallyd replay`: a day in virtual time, with simulated drivers.

mod day;
mod driver;
mod figures;
mod simulation;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use serde_json::{Map, Value};

use super::report::{Database, Output};
use super::roads::{MapFlags, for_fleet};
use super::town::Town;
use crate::fleet::limits;
use crate::formats::read_text;
use day::Day;
use figures::Figures;

#[derive(clap::Args)]
pub struct Args {
    /// Events with `at` times, as a JSON array or one to a line. Without it, the database's
    file: Option<PathBuf>,
    #[command(flatten)]
    database: Database,
    /// Make up a day with this many tasks instead
    #[arg(long, value_name = "TASKS", conflicts_with = "file")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=limits::OPEN_TASKS as i64))]
    generate: Option<u32>,
    /// Seeds the made-up day
    #[arg(long, default_value_t = 0, requires = "generate")]
    seed: u64,
    /// Run with this many agents: the first ones, or copies of them as well
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=limits::AGENTS as i64))]
    agents: Option<u32>,
    /// Override a setting, as in objective=response, or standby=@posts.json for the JSON in a file
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// Rounds of the search after each change
    #[arg(long, default_value_t = 1, value_name = "N")]
    rounds: usize,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    map: MapFlags,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let agents = args.agents.map(|agents| agents as usize);
    let is_recorded = args.file.is_none() && args.generate.is_none();
    let map = args.map.open(Some(&*args.database.db).filter(|db| is_recorded && db.exists()))?;
    let mut day = match (&args.file, args.generate) {
        (Some(file), _) => Day::read(&read_text(file)?)?,
        (_, Some(tasks)) => {
            let town = map.clone().map(Town::on).transpose()?;
            Day::generate(tasks, agents, args.seed, town.as_ref())?
        }
        _ => Day::recorded(args.database.read(async |store, fleet| store.recorded(fleet).await)?),
    };
    day.check_roads(map.is_some())?;
    if let Some(agents) = agents {
        day.resize_fleet(agents)?;
    }
    let settings = args.set.into_iter().map(|(name, text)| Ok((name, setting_value(text)?)));
    day.override_settings(settings.collect::<Result<Map<_, _>>>()?)?;
    args.output.print(&simulation::run(day, map.map(for_fleet), args.rounds)?, Figures::describe)
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE")?;
    Ok((name.to_owned(), value.to_owned()))
}

/// JSON, a bare word, or `@FILE` for either.
fn setting_value(text: String) -> Result<Value> {
    let text = match text.strip_prefix('@') {
        Some(path) => read_text(path.as_ref())?,
        None => text,
    };
    Ok(serde_json::from_str(&text).unwrap_or_else(|_| text.into()))
}
