//! `rallyd report`, and what the commands that read a database share.

use std::fmt::Write as _;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde::Serialize;

use super::roads::MapFlags;
use crate::model::{Error, Id};
use crate::report::{Format, Options, Report};
use crate::store::{CampaignRow, Count, Period, Store};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    database: Database,
    /// How finely the table splits time, in UTC
    #[arg(long, value_enum, default_value = "hour")]
    by: Period,
    #[command(flatten)]
    output: Output,
    /// Write the report for a client, and print no table: FILE.html, FILE.csv or FILE.geojson
    #[arg(long, value_name = "FILE", conflicts_with_all = ["json", "by"])]
    out: Option<PathBuf>,
    #[command(flatten)]
    options: Options,
    #[command(flatten)]
    map: MapFlags,
}

/// One fleet of a database, which a daemon may be using meanwhile.
#[derive(clap::Args)]
pub struct Database {
    /// The daemon's database; it is only read
    #[arg(long, env = "RALLYD_DB", default_value = "rallyd.db", value_name = "FILE")]
    pub db: PathBuf,
    /// Which fleet, if the database has several
    #[arg(long, value_name = "NAME")]
    fleet: Option<Id>,
}

#[derive(clap::Args)]
pub struct Output {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<ExitCode> {
    if let Some(path) = &args.out {
        return write_report(&args, path).map(|()| ExitCode::SUCCESS);
    }
    let rows = args.database.read(async |store, fleet| store.campaign(fleet, args.by).await)?;
    args.output.print(&rows, |rows| describe(rows))
}

fn write_report(args: &Args, path: &Path) -> Result<()> {
    let refusal = |why: &str| Error::new(format!("--out {}: {why}", path.display()));
    let format = path.extension().and_then(|it| Format::from_str(it.to_str()?, true).ok());
    let format = format.ok_or_else(|| refusal("its name must end in .html, .csv or .geojson"))?;
    if path.parent().is_some_and(|folder| folder != "" && !folder.is_dir()) {
        return Err(refusal("its folder does not exist").into());
    }
    let request = args.options.check()?;
    let read = async |store: &Store, fleet: &Id| Report::read(store, fleet, request, format).await;
    let report = args.database.read(read)?;
    let map = if format == Format::Html { args.map.open(Some(&args.database.db))? } else { None };
    let mut file = Vec::new();
    report.write(format, map.as_ref(), &mut file)?;
    std::fs::write(path, file).with_context(|| format!("cannot write {}", path.display()))
}

fn describe(rows: &[CampaignRow]) -> String {
    let counts = |row: &CampaignRow| [row.covered, row.planned, row.missed, row.unassigned];
    let line = |agent: String, from: String, counts: [Count; 4]| {
        [agent, from].into_iter().chain(counts.map(|count| count.to_string())).collect()
    };
    let total =
        [0, 1, 2, 3].map(|column| Count(rows.iter().map(|row| counts(row)[column].0).sum()));
    let lines =
        rows.iter().map(|row| line(or_dash(row.agent.as_ref()), or_dash(row.from), counts(row)));
    let lines = lines.chain([line("total".to_owned(), String::new(), total)]);
    table(&["agent", "from", "covered", "planned", "missed", "unassigned"], lines)
}

impl Database {
    pub fn read<T>(&self, read: impl AsyncFnOnce(&Store, &Id) -> Result<T>) -> Result<T> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
        runtime.block_on(async {
            let store = Store::open_read_only(&self.db).await?;
            let fleet = self.choose(store.fleets().await?)?;
            read(&store, &fleet).await
        })
    }

    fn choose(&self, fleets: Vec<Id>) -> Result<Id, Error> {
        match (&self.fleet, &fleets[..]) {
            (Some(fleet), _) if fleets.contains(fleet) => Ok(fleet.clone()),
            (None, [only]) => Ok(only.clone()),
            (_, []) => Err(Error::new("the database has no fleet yet")),
            (Some(fleet), _) => {
                Err(Error::new(format!("unknown fleet {fleet:?}; the database has {fleets:?}")))
            }
            (None, _) => Err(Error::new(format!("choose one of {fleets:?} with --fleet"))),
        }
    }
}

impl Output {
    pub fn print<T: Serialize>(
        &self,
        value: &T,
        describe: impl FnOnce(&T) -> String,
    ) -> Result<ExitCode> {
        let text = if self.json { serde_json::to_string_pretty(value)? } else { describe(value) };
        match writeln!(io::stdout(), "{}", text.trim_end()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
            _ => Ok(ExitCode::SUCCESS),
        }
    }
}

pub fn or_dash(value: Option<impl ToString>) -> String {
    value.map_or("-".to_owned(), |value| value.to_string())
}

/// Aligned columns. A cell cannot steer the terminal.
pub fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let headings = headings.iter().map(ToString::to_string).collect();
    let plain = |row: Vec<String>| {
        row.iter().map(|cell| cell.replace(char::is_control, "\u{fffd}")).collect()
    };
    let rows: Vec<Vec<String>> = std::iter::once(headings).chain(rows).map(plain).collect();
    let width =
        |column: usize| rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let mut text = String::new();
    for row in &rows {
        for (cell, width) in row.iter().zip(&widths) {
            let _ = write!(text, "{cell:width$}  ");
        }
        text.truncate(text.trim_end_matches(' ').len());
        text.push('\n');
    }
    text
}
