//! `rallyd check`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::check::{Audit, Claim, Verdict};
use crate::model::{Error, Problem, decode};
use crate::travel::Travel;

/// Standard error lists this many violations; standard output has them all.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The problem file
    problem: PathBuf,
    /// The plan: rallyd's own, or only agents with their stops' actions and tasks
    plan: PathBuf,
}

#[derive(serde::Serialize)]
struct Report<'a> {
    valid: bool,
    #[serde(flatten)]
    verdict: &'a Verdict,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let problem = read(&args.problem, Problem::from_json)?;
    let claim: Claim = read(&args.plan, |text| decode::from_json(text))?;
    let verdict = Audit::new(&problem, &Travel::of(&problem), &claim).verdict();
    let report = Report { valid: verdict.is_valid(), verdict: &verdict };
    writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(&report)?)?;
    for violation in verdict.violations.iter().take(LISTED) {
        writeln!(std::io::stderr(), "{violation}")?;
    }
    Ok(if report.valid { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn read<T>(path: &Path, parse: impl Fn(&str) -> Result<T, Error>) -> Result<T, Error> {
    let text = std::fs::read_to_string(path).map_err(|error| Error::new(error.to_string()));
    text.and_then(|text| parse(&text)).map_err(|error| error.within(path.display()))
}
