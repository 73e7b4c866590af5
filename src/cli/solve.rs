//! `rallyd solve`.

mod console;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use anyhow::Context;

use crate::formats::{Chart, Output, ProblemFile, Read};
use crate::model::{Plan, Problem};
use crate::solve::{Method, Options, solve_reporting};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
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
    /// Write the plan to this file, not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    file: ProblemFile,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let started = Instant::now();
    let Read { value: problem, notes } = args.file.read()?;
    notes.iter().for_each(console::say);
    console::warn(&problem.warnings());

    let bar = console::progress_bar();
    let iterations = AtomicU64::new(0);
    let plan = solve_reporting(&problem, &args.options(&problem, started), &|progress| {
        iterations.store(progress.iterations, Ordering::Relaxed);
        console::show(&bar, progress);
    })?;
    drop(bar);

    args.write(&problem, &plan).context("cannot write the plan")?;
    console::summarise(&problem, &plan, iterations.into_inner(), started.elapsed());
    Ok(ExitCode::SUCCESS)
}

impl Args {
    /// The search gets what is left of `--time` after reading and before writing.
    fn options(&self, problem: &Problem, started: Instant) -> Options {
        let reserve = RESERVE + RESERVE_PER_TASK * problem.tasks().len() as u32;
        let time = self.time.or(self.iterations.is_none().then_some(DEFAULT_TIME));
        Options {
            time: time.map(|time| time.saturating_sub(started.elapsed() + reserve)),
            iterations: self.iterations,
            threads: self.threads.map(usize::from),
            seed: self.seed,
            method: self.method,
        }
    }

    fn write(&self, problem: &Problem, plan: &Plan) -> io::Result<()> {
        let starts = problem.agents().iter().filter_map(|agent| Some((&agent.id, *agent.start()?)));
        let chart = Chart::new(plan, starts, problem.tasks().iter().map(|task| &**task));
        let sink: Box<dyn Write> = match &self.out {
            Some(path) => Box::new(File::create(path)?),
            None => Box::new(io::stdout().lock()),
        };
        let mut out = BufWriter::new(sink);
        chart.write(Output::Json, &mut out)?;
        out.flush()
    }
}

fn seconds(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    seconds.ok_or_else(|| "give a number of seconds, 0 or more".to_owned())
}
