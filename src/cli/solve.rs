//! `rallyd solve`.

pub(super) mod console;
mod destination;

use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use super::roads::RoadFlags;
use crate::formats::{Chart, ProblemFile, Read};
use crate::model::Problem;
use crate::planner::Progress;
use crate::solve::{DEFAULT_TIME, Method, Options};
use destination::Destination;

/// Kept back from the search for starting, writing the plan and leaving.
const RESERVE: Duration = Duration::from_millis(40);
const RESERVE_PER_TASK: Duration = Duration::from_micros(5);

#[derive(clap::Args)]
pub struct Args {
    /// Seconds of wall time for the whole command [default: 10, or no limit with --iterations]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// Steps of the search on each thread; with the same seed and threads, the same plan
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// Threads that search [default: every core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Seeds the search's random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// The algorithm that plans
    #[arg(long, value_name = "NAME", value_enum, default_value_t)]
    method: Method,
    #[command(flatten)]
    file: ProblemFile,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    roads: RoadFlags,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let started = Instant::now();
    let (Read { value: problem, notes }, rounding) = args.file.read(None)?;
    notes.iter().for_each(console::note);
    console::warn(&problem.warnings());
    args.destination.check(&problem, &args.file)?;
    let zone = args.file.options.timezone()?;
    let read_in = started.elapsed();
    let roads = args.roads.open(&problem)?;
    // Only a time that was asked for has to hold a map's preparation too.
    let options =
        args.options(&problem, if args.time.is_some() { started.elapsed() } else { read_in });
    if args.time.is_some_and(|time| started.elapsed() - read_in > time / 2 + RESERVE) {
        console::note("preparing the map took most of --time; run again for a better plan");
    }

    let bar = console::progress_bar();
    let iterations = AtomicU64::new(0);
    let report = |progress: Progress| {
        iterations.store(progress.iterations, Ordering::Relaxed);
        console::show(&bar, progress);
    };
    let (plan, warnings) = roads.solve(&problem, &options, &report)?;
    drop(bar);
    console::warn(&warnings);

    let mut chart = Chart::of(&problem, &plan);
    chart.zone = zone.unwrap_or(chart.zone);
    let tally = chart.tally().join(", ");
    args.destination.write(chart)?;
    console::summarise(&problem, &plan, &tally, iterations.into_inner(), started.elapsed());
    if let Some(rounding) = rounding {
        console::say(format_args!(
            "distance {:.1} as the file rounds it",
            rounding.distance(&problem, &plan)
        ));
    }
    Ok(ExitCode::SUCCESS)
}

impl Args {
    /// The search gets what is left of `--time` after reading and before writing.
    fn options(&self, problem: &Problem, spent: Duration) -> Options {
        let reserve = RESERVE + RESERVE_PER_TASK * problem.tasks().len() as u32;
        let time = self.time.or(self.iterations.is_none().then_some(DEFAULT_TIME));
        Options {
            time: time.map(|time| time.saturating_sub(spent + reserve)),
            iterations: self.iterations,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            method: self.method,
        }
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    seconds.ok_or_else(|| "give a number of seconds, 0 or more".to_owned())
}
