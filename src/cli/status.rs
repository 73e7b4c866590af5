//! `rallyd status`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, bail};
use reqwest::StatusCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use url::Url;

use crate::http::Health;
use crate::metrics::FleetStatus;
use crate::model::Error;

const PATIENCE: Duration = Duration::from_secs(15);
const TOKEN_VARIABLE: &str = "RALLYD_TOKEN";

#[derive(clap::Args)]
pub struct Args {
    /// The daemon's HTTP address, or a URL
    #[arg(long, env = "RALLYD_HTTP", value_name = "ADDR:PORT", default_value = "127.0.0.1:8080")]
    http: String,
    /// A file that holds a token; without it, RALLYD_TOKEN is used if it is set
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    #[serde(flatten)]
    health: Health,
    fleets: Vec<FleetStatus>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let daemon = Daemon::new(&args)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let report = Report {
        health: runtime.block_on(daemon.get("healthz"))?,
        fleets: runtime.block_on(daemon.get("v1/fleets"))?,
    };
    let text = if args.json { serde_json::to_string_pretty(&report)? } else { report.text() };
    writeln!(std::io::stdout(), "{text}")?;
    Ok(if report.health.ready { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

struct Daemon {
    client: reqwest::Client,
    base: Url,
    token: Option<String>,
}

impl Daemon {
    fn new(Args { http, token_file, .. }: &Args) -> anyhow::Result<Self> {
        let scheme = if http.contains("://") { "" } else { "http://" };
        let base = Url::parse(&format!("{scheme}{}/", http.trim_end_matches('/')))
            .map_err(|error| Error::new(format!("--http is not an address: {error}")))?;
        let token = match token_file {
            Some(path) => Some(crate::formats::read_text(path)?),
            None => std::env::var(TOKEN_VARIABLE).ok(),
        };
        Ok(Self { client: crate::osrm::http_client(&base, PATIENCE)?, base, token })
    }

    async fn get<T: DeserializeOwned>(&self, path: &str) -> anyhow::Result<T> {
        let address = self.base.origin().ascii_serialization();
        let mut request = self.client.get(self.base.join(path)?);
        if let Some(token) = &self.token {
            request = request.bearer_auth(token.trim());
        }
        let response = request.send().await.map_err(reqwest::Error::without_url);
        let response = response.with_context(|| format!("no daemon answers at {address}"))?;
        let status = response.status();
        if status == StatusCode::UNAUTHORIZED {
            bail!(
                "{address} needs a token that it knows: give --token-file or set {TOKEN_VARIABLE}"
            );
        }
        let body = response.bytes().await?;
        serde_json::from_slice(&body).or_else(|_| {
            let refusal: serde_json::Value = serde_json::from_slice(&body).unwrap_or_default();
            let cause = refusal["error"].as_str().unwrap_or("is it rallyd?");
            bail!("{address} answered {status}: {}", cause.escape_debug())
        })
    }
}

impl Report {
    fn text(&self) -> String {
        let Health { ready, broker_connected, problem } = &self.health;
        let state = match (ready, problem) {
            (true, _) => "ready".to_owned(),
            (false, Some(problem)) => format!("NOT READY: {problem}"),
            (false, None) => "NOT READY".to_owned(),
        };
        let broker = if *broker_connected { "connected" } else { "not connected" };
        let fleets =
            if self.fleets.is_empty() { "no fleets yet".into() } else { table(&self.fleets) };
        let alerts: String = self.fleets.iter().filter_map(alerts).collect();
        let closures: String = self.fleets.iter().filter_map(closures).collect();
        format!("{state}; broker {broker}{alerts}{closures}\n{fleets}")
    }
}

fn alerts(FleetStatus { fleet, alerts, .. }: &FleetStatus) -> Option<String> {
    let open = alerts.iter().filter(|(_, count)| **count > 0);
    let open: Vec<_> = open.map(|(kind, count)| format!("{count} {}", kind.as_str())).collect();
    (!open.is_empty()).then(|| format!("\nalerts in {fleet}: {}", open.join(", ")))
}

fn closures(FleetStatus { fleet, counts, .. }: &FleetStatus) -> Option<String> {
    let ignored =
        if counts.ignored_closures > 0 { ", IGNORED: the daemon has no --map" } else { "" };
    (counts.closures > 0).then(|| format!("\nclosures in {fleet}: {}{ignored}", counts.closures))
}

fn table(fleets: &[FleetStatus]) -> String {
    let heads = [
        "FLEET",
        "AGENTS",
        "OFFLINE",
        "TASKS",
        "STARTED",
        "UNASSIGNED",
        "LATE",
        "COST",
        "DISTANCE",
        "FINISH IN",
    ];
    let mut rows = vec![heads.map(String::from)];
    rows.extend(fleets.iter().map(
        |FleetStatus { fleet, counts, cost, distance, makespan, .. }| {
            let seconds = makespan.round() as u64;
            [
                fleet.to_string(),
                counts.agents.to_string(),
                counts.offline.to_string(),
                counts.tasks.to_string(),
                counts.started.to_string(),
                counts.unassigned.to_string(),
                counts.late.to_string(),
                format!("{cost:.0}"),
                format!("{distance:.0}"),
                format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60),
            ]
        },
    ));
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let line = |row: &[String; 10]| {
        let cell = |(column, text)| match column {
            0 => format!("{text:<0$}", width(column)),
            _ => format!("  {text:>0$}", width(column)),
        };
        row.iter().enumerate().map(cell).collect::<String>()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
