//! `rallyd send`.

mod courier;
mod events;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use self::courier::Courier;
use crate::daemon::block_on;
use crate::daemon::config::USUAL_LISTEN;
use crate::fleet::{Receipt, Status};
use crate::formats::ReadOptions;
use crate::model::{Error, Id};
use crate::mqtt::{Remote, RemoteFlags};

#[derive(clap::Args)]
pub struct Args {
    /// Events (JSON or JSON Lines), a problem, or places to be tasks; `-` is standard input
    #[arg(required_unless_present = "agents")]
    file: Option<PathBuf>,
    /// The fleet to send to
    #[arg(long, value_name = "NAME")]
    fleet: Id,
    /// A file of agents, which are sent first
    #[arg(long, value_name = "FILE")]
    agents: Option<PathBuf>,
    /// Give up after this long without a receipt; 0 never does
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    timeout: u32,
    #[command(flatten)]
    reading: ReadOptions,
    #[command(flatten)]
    remote: RemoteFlags,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    args.fleet.check_fits_topic().map_err(|error| error.within("--fleet"))?;
    let mut remotes = args.remote.load()?;
    if remotes.is_empty() {
        remotes.push(Remote::open(USUAL_LISTEN));
    }
    if args.reading.sets()[1] && args.agents.is_none() {
        return Err(Error::new("--agent-set is for the agents of --agents FILE").into());
    }
    let mut events = Vec::new();
    if let Some(path) = &args.agents {
        events.extend(events::of_agents(path, &args.reading)?);
    }
    if let Some(path) = &args.file {
        events.extend(events::of_file(path, &args.reading)?);
    }

    let patience = (args.timeout > 0).then(|| Duration::from_secs(args.timeout.into()));
    let mut tally = Tally::default();
    let mut courier = Courier::new(remotes, &args.fleet, patience);
    let outcome = block_on(courier.deliver(&events, |event, receipt| tally.note(event, receipt)));
    let Tally { accepted, duplicate, rejected } = tally;
    let total = events.len();
    // The events are delivered whether or not anybody reads this.
    let _ = writeln!(
        std::io::stdout(),
        "{total} events: {accepted} accepted, {duplicate} duplicate, {rejected} rejected"
    );
    outcome?;
    if rejected > 0 {
        return Err(Error::new(format!("{rejected} of {total} events were rejected")).into());
    }
    Ok(ExitCode::SUCCESS)
}

#[derive(Default)]
struct Tally {
    accepted: usize,
    duplicate: usize,
    rejected: usize,
}

impl Tally {
    fn note(&mut self, event: &events::Outgoing, receipt: Receipt) {
        *match receipt.status {
            Status::Accepted => &mut self.accepted,
            Status::Duplicate => &mut self.duplicate,
            Status::Rejected => &mut self.rejected,
        } += 1;
        if let Some(error) = receipt.error {
            say(format_args!("{} is rejected: {error}", event.label));
        }
        if let Some(warning) = receipt.warning {
            say(format_args!("warning: {}: {warning}", event.label));
        }
    }
}

fn say(line: impl std::fmt::Display) {
    let line = line.to_string().replace(char::is_control, " ");
    let _ = writeln!(std::io::stderr(), "{line}");
}
