//! `rallyd demo`.

mod driver;
mod scenario;

use std::io::Write;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::try_join_all;
use serde_json::{Value, json};
use tokio::signal::unix::{SignalKind, signal};
use tokio::time::{Instant, sleep_until};

use self::scenario::Scenario;
use super::roads::MapFlags;
use super::town::Town;
use crate::daemon::config::{Flags, USUAL_HTTP, USUAL_HTTPS, USUAL_LISTEN};
use crate::daemon::roads::Source;
use crate::daemon::{Daemon, block_on, log, stop_signal};
use crate::fleet::Summary;
use crate::mqtt::{Peer, Remote, topics};

const BETWEEN_CALLS: Duration = Duration::from_millis(1500);
/// The share of calls that are withdrawn just after they were made.
const WITHDRAWN: f64 = 0.15;
/// On a map, the streets are open for this long, and then some are closed for this long.
const DRY: Duration = Duration::from_secs(5);
const FLOODED: Duration = Duration::from_secs(20);

#[derive(clap::Args)]
pub struct Args {
    /// What the fleet does
    #[arg(long, value_name = "NAME", value_enum, default_value_t)]
    scenario: Scenario,
    /// Where the page is served [default: 127.0.0.1:8080, or a free port if that is taken]
    #[arg(long, value_name = "ADDR:PORT")]
    http: Option<SocketAddr>,
    /// Where the broker listens [default: 127.0.0.1:1883, or a free port if that is taken]
    #[arg(long, value_name = "ADDR:PORT")]
    listen: Option<SocketAddr>,
    /// Also serve HTTPS, so that a phone can show an agent's page [alone: 0.0.0.0:8443]
    #[arg(long, value_name = "ADDR:PORT", num_args = 0..=1, default_missing_value = USUAL_HTTPS)]
    https: Option<SocketAddr>,
    /// Listen beyond loopback, where anyone can dispatch
    #[arg(long)]
    allow_anonymous: bool,
    /// Seeds where the tasks appear
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Stop after this long [default: at Ctrl-C]
    #[arg(long, value_name = "SECONDS")]
    time: Option<u32>,
    /// How much to log
    #[arg(long, value_name = "LEVEL", value_enum, default_value_t)]
    log_level: log::Level,
    #[command(flatten)]
    map: MapFlags,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let folder = tempfile::Builder::new().prefix("rallyd-demo-").tempdir();
    let folder = folder.context("cannot make a folder for the demo's database")?;
    let flags = Flags {
        db: Some(folder.path().join("demo.db")),
        http: Some(args.http.unwrap_or_else(|| or_free(USUAL_HTTP))),
        listen: Some(args.listen.unwrap_or_else(|| or_free(USUAL_LISTEN))),
        https: args.https,
        allow_anonymous: Some(args.allow_anonymous),
        ..Flags::default()
    };
    let mut config = flags.load()?;
    config.roads = args.map.file(None).map(Source::Map);
    log::start(args.log_level, log::Format::Text);
    block_on(async {
        // Closing the terminal must remove the folder too.
        let (signalled, mut hangup) = (stop_signal()?, signal(SignalKind::hangup())?);
        let mut stop = std::pin::pin!(async {
            tokio::select! {
                outcome = signalled => outcome,
                _ = hangup.recv() => Ok(()),
            }
        });
        let Some(daemon) = Daemon::start_unless(config, &mut stop).await? else { return Ok(()) };
        let town = daemon.map.clone().map_or(Ok(Town::blank()), Town::on)?;
        let broker = reachable(daemon.listen.context("the demo has no broker")?);
        introduce(args.scenario, reachable(daemon.http), broker);
        let time = args.time.map_or(Duration::MAX, |seconds| Duration::from_secs(seconds.into()));
        let until_the_end = async {
            tokio::select! {
                outcome = simulate(args.scenario, &town, Remote::open(broker), args.seed) => outcome,
                outcome = stop => outcome,
                () = tokio::time::sleep(time) => Ok(()),
            }
        };
        daemon.run_until(until_the_end).await
    })?;
    Ok(ExitCode::SUCCESS)
}

fn or_free(usual: SocketAddr) -> SocketAddr {
    TcpListener::bind(usual).map_or(SocketAddr::new(usual.ip(), 0), |_| usual)
}

fn reachable(bound: SocketAddr) -> SocketAddr {
    if bound.ip().is_unspecified() { (Ipv4Addr::LOCALHOST, bound.port()).into() } else { bound }
}

fn introduce(scenario: Scenario, http: SocketAddr, broker: SocketAddr) {
    let fleet = scenario.fleet();
    let (routes, host, port) = (topics::route(fleet, "+"), broker.ip(), broker.port());
    // The demo runs whether or not anybody reads this.
    let _ = writeln!(
        std::io::stdout(),
        "The dispatcher's page: http://{http}/?fleet={fleet}\n\
         The routes:            mosquitto_sub -h {host} -p {port} -t '{routes}'\n\
         Ctrl-C stops the demo."
    );
}

/// Runs until something fails.
async fn simulate(scenario: Scenario, town: &Town, broker: Remote, seed: u64) -> Result<()> {
    let agents = scenario.agents(town);
    let drivers = agents.iter().map(|agent| driver::drive(scenario, agent, &broker));
    tokio::try_join!(dispatch(scenario, town, &agents, &broker, seed), try_join_all(drivers))?;
    Ok(())
}

/// Sets up the fleet, and then makes calls whenever the open tasks run low. On a map it closes streets too.
async fn dispatch(
    scenario: Scenario,
    town: &Town,
    agents: &[Value],
    broker: &Remote,
    seed: u64,
) -> Result<()> {
    let mut peer = Peer::join(broker, topics::plan(scenario.fleet())).await?;
    let topic = topics::events(scenario.fleet(), None);
    let mut calls = scenario.calls(town, seed);
    let add_task = |task| json!({"type": "task.add", "task": task});

    let mut events: Vec<Value> =
        agents.iter().map(|agent| json!({"type": "agent.add", "agent": agent})).collect();
    let mut open = scenario.open_tasks();
    events.extend(calls.by_ref().take(open).map(add_task));
    let (mut chance, mut pace) =
        (fastrand::Rng::with_seed(!seed), tokio::time::interval(BETWEEN_CALLS));
    let mut floods = scenario::floods(town, seed).flat_map(|closure| {
        let open = json!({"type": "road.open", "closure": closure["id"]});
        [(json!({"type": "road.close", "closure": closure}), FLOODED), (open, DRY)]
    });
    let mut next_flood = Instant::now() + DRY;
    loop {
        tokio::select! {
            () = sleep_until(next_flood), if town.has_roads() => {
                let (event, lasts) = floods.next().context("the floods have run out")?;
                peer.publish(&topic, event.to_string()).await?;
                next_flood += lasts;
            }
            plan = peer.next() => open = serde_json::from_slice::<Summary>(&plan?.payload)?.counts.tasks,
            _ = pace.tick() => {
                let call = if open < scenario.open_tasks() { calls.next() } else { None };
                let withdrawn = call.as_ref().filter(|_| chance.f64() < WITHDRAWN);
                let cancel = withdrawn.map(|task| json!({"type": "task.cancel", "task": task["id"]}));
                events.extend(call.map(add_task));
                if !events.is_empty() {
                    peer.publish(&topic, Value::from(events).to_string()).await?;
                }
                events = Vec::from_iter(cancel);
            }
        }
    }
}
