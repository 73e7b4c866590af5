//! Where the plan goes, and in which form.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::console;
use crate::formats::{Chart, Mission, Output, ProblemFile};
use crate::model::{Error, Problem};

#[derive(clap::Args)]
#[command(next_help_heading = "Writing the plan")]
pub struct Destination {
    /// Write to this file, in the format of its extension, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The format, whatever the extension [default: json]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    format: Option<Output>,
    /// The height above its home at which a mission is flown
    #[arg(long, value_name = "METRES", default_value_t = Chart::ALTITUDE, value_parser = metres)]
    altitude: f64,
    /// Metres between a mission's images along a lane [default: twice the reach, less the overlap]
    #[arg(long, value_name = "METRES", value_parser = metres)]
    photo_spacing: Option<f64>,
    /// Write a mission for each flight, to be loaded after each change of battery
    #[arg(long, requires = "out")]
    per_battery: bool,
}

impl Destination {
    /// Finds what would keep the plan from being written, before time is spent on it.
    pub fn check(&self, problem: &Problem, source: &ProblemFile) -> Result<(), Error> {
        let output = self.chosen().unwrap_or(Output::Json);
        output.check_suits(problem)?;
        if self.per_battery && (output != Output::Mission || self.file().is_none()) {
            return Err(Error::new("--per-battery is for missions, as with --out survey.plan"));
        }
        let Some(path) = self.file() else {
            if output == Output::Mission && problem.agents().len() > 1 {
                return Err(Error::new("a mission is for one agent; with --out, each gets a file"));
            }
            return Ok(());
        };
        if self.chosen().is_none() && path.extension().is_some() {
            console::note(
                "the extension of --out names no format, so the plan is JSON; --format picks another",
            );
        }
        let fault = |why: &str| Err(Error::new(format!("--out {}: {why}", path.display())));
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let real = fs::canonicalize(path).ok().filter(|real| real.is_file());
        if real.is_some() && source.paths().any(|input| fs::canonicalize(input).ok() == real) {
            return fault("the plan would overwrite its own input");
        }
        match (path.is_dir(), folder.is_dir()) {
            (true, _) => fault("it is a folder"),
            (_, false) => fault("its folder does not exist"),
            _ => Ok(()),
        }
    }

    pub fn write(&self, mut chart: Chart) -> anyhow::Result<()> {
        (chart.altitude, chart.photo_spacing) = (self.altitude, self.photo_spacing);
        let output = self.chosen().unwrap_or(Output::Json);
        let is_whole_mission = output == Output::Mission && !self.per_battery;
        if is_whole_mission && chart.moving().any(|route| chart.flights(route).len() > 1) {
            console::note(
                "a mission lands at each reload, stays armed and takes off again by itself (ArduPilot needs MIS_OPTIONS 4); to change batteries by hand, give --per-battery",
            );
        }
        if output == Output::Mission && self.file().is_some() && chart.moving().next().is_none() {
            console::note("no agent has a stop, so no mission was written");
        }
        match self.file() {
            None => match buffered(io::stdout().lock(), |out| chart.write(output, out)) {
                // Whoever reads the plan has read enough.
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
                written => written.context("cannot write the plan"),
            },
            Some(path) if self.per_battery => write_flights(&chart, path),
            Some(path) if output == Output::Mission && chart.moving().count() != 1 => {
                write_missions(&chart, path)
            }
            Some(path) => save(path, |out| chart.write(output, out)),
        }
    }

    fn file(&self) -> Option<&Path> {
        self.out.as_deref().filter(|path| *path != "-")
    }

    fn chosen(&self) -> Option<Output> {
        self.format.or_else(|| Output::of_file(self.file()?))
    }
}

/// `survey.plan` becomes `survey-AGENT.plan` for each agent that has a stop.
fn write_missions(chart: &Chart, path: &Path) -> anyhow::Result<()> {
    for route in chart.moving() {
        let Some(mission) = chart.mission(route) else { continue };
        let path = save_mission(mission, path, route.agent.as_str())?;
        console::say(format_args!("wrote {}", path.display()));
    }
    Ok(())
}

/// `survey.plan` becomes `survey-AGENT-1.plan` and so on.
fn write_flights(chart: &Chart, path: &Path) -> anyhow::Result<()> {
    for route in chart.moving() {
        for (number, flight) in (1..).zip(chart.flights(route)) {
            let start = chart.local(flight.start);
            let path = save_mission(flight, path, &format!("{}-{number}", route.agent))?;
            console::say(format_args!("wrote {}, to start at {start}", path.display()));
        }
    }
    Ok(())
}

fn save_mission(mission: Mission, beside: &Path, suffix: &str) -> anyhow::Result<PathBuf> {
    let mut name = beside.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{suffix}.plan"));
    let path = beside.with_file_name(name);
    save(&path, |out| mission.write(out))?;
    Ok(path)
}

fn save(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let written = File::create(path).and_then(|file| buffered(file, write));
    written.with_context(|| format!("cannot write {}", path.display()))
}

fn buffered(
    sink: impl Write,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::new(sink);
    write(&mut out)?;
    out.flush()
}

fn metres(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|metres| Chart::METRES.contains(metres))
        .ok_or("give 1 to 10000 metres")
}
