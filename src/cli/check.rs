//! `rallyd check`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use super::roads::RoadFlags;
use crate::check::{Claim, Verdict};
use crate::formats::{ProblemFile, read_text};
use crate::model::decode;

/// Standard error lists this many violations; standard output has them all.
const LISTED: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    problem: ProblemFile,
    /// The plan: rallyd's own, or only agents with their stops' actions and tasks
    plan: PathBuf,
    #[command(flatten)]
    roads: RoadFlags,
}

#[derive(serde::Serialize)]
struct Report<'a> {
    valid: bool,
    #[serde(flatten)]
    verdict: &'a Verdict,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let claim = decode::from_json::<Claim>(&read_text(&args.plan)?);
    let claim = claim.map_err(|error| error.within(args.plan.display()))?;
    let problem = args.problem.read(claim.now)?.0.value;
    let verdict = args.roads.open(&problem)?.check(&problem, &claim)?;
    let report = Report { valid: verdict.is_valid(), verdict: &verdict };
    writeln!(std::io::stdout(), "{}", serde_json::to_string_pretty(&report)?)?;
    for violation in verdict.violations.iter().take(LISTED) {
        writeln!(std::io::stderr(), "{violation}")?;
    }
    Ok(if report.valid { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
