//! `rallyd table`, which is hidden: the benchmarks set it beside OSRM's table.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::roads::MapFlags;
use crate::formats::read_text;
use crate::model::{Error, Location, Matrix, Space, decode};
use crate::travel::Mode;
use crate::travel::roads::Atlas;

const MOST_PLACES: usize = 5_000;

#[derive(clap::Args)]
pub struct Args {
    /// A JSON list of locations
    places: PathBuf,
    #[command(flatten)]
    map: MapFlags,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let places = decode::from_json::<Vec<Location>>(&read_text(&args.places)?)?;
    if places.len() > MOST_PLACES || places.iter().any(|it| it.space() != Some(Space::Globe)) {
        return Err(Error::new(format!("give up to {MOST_PLACES} places, by lat and lon")).into());
    }
    let travel = args.map.open(None)?.ok_or_else(|| Error::new("give --map"))?.roads(&[]);
    let points: Vec<_> = places.iter().map(|place| travel.point(place)).collect();
    let rows = points
        .iter()
        .map(|from| points.iter().map(|to| travel.leg(Mode::PLAIN, from, to).unzip()).unzip());
    let (distances, durations) = rows.unzip();
    let matrix = Matrix { distances, durations: Some(durations), costs: None };
    std::io::stdout().write_all(&serde_json::to_vec(&matrix)?)?;
    Ok(ExitCode::SUCCESS)
}
