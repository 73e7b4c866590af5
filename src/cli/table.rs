//! `rallyd table`, which is hidden: the benchmarks set it beside OSRM's table.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::roads::MapFlags;
use crate::formats::read_text;
use crate::model::{Error, Location, Matrix, Space, decode};
use crate::planner::in_parallel;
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
    let row = |from| points.iter().map(|to| travel.leg(Mode::PLAIN, from, to).unzip()).unzip();
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let bands = points.chunks(points.len().div_ceil(cores).max(1)).collect();
    let bands: Vec<Vec<_>> = in_parallel(bands, |band| band.iter().map(row).collect());
    let (distances, durations) = bands.into_iter().flatten().unzip();
    let matrix = Matrix { distances, durations: Some(durations), costs: None };
    std::io::stdout().write_all(&serde_json::to_vec(&matrix)?)?;
    Ok(ExitCode::SUCCESS)
}
