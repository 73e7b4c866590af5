//! What a campaign or a survey has delivered, for its client: as a page, a sheet or a map's features.

mod geojson;
mod item;
mod page;
mod period;
mod sheet;
mod tally;

use std::collections::HashMap;
use std::io::{self, Write};

use anyhow::Result;
use serde::Deserialize;

use crate::map::Map;
use crate::model::{Error, Id, Time, limits};
use crate::store::{Store, Tracks};
use item::Item;
use period::Period;

/// A report with more points of tracks has the latest ones, and says so.
const TRACK_POINTS: u32 = 1_000_000;
/// The track is shown until this long after the last task was closed, so that its end is there.
const TRACK_MARGIN_SECONDS: f64 = 60.0;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Html,
    Csv,
    Geojson,
}

/// What a report is to be about, as its reader's flags or query say it.
#[derive(Default, clap::Args)]
pub struct Options {
    /// The client's time zone, such as Europe/Helsinki [default: UTC]
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true, requires = "out")]
    pub timezone: Option<String>,
    /// The heading of the page
    #[arg(long, value_name = "TEXT", requires = "out")]
    pub title: Option<String>,
    /// The first day or moment to count, as in 2026-03-01 or 2026-03-01T09:00, in that zone
    #[arg(long, value_name = "TIME", requires = "out")]
    pub from: Option<String>,
    /// The last day to count, or the moment at which to stop
    #[arg(long, value_name = "TIME", requires = "out")]
    pub to: Option<String>,
}

/// Options that are checked.
pub struct Request {
    title: String,
    period: Period,
}

pub struct Report {
    title: String,
    fleet: Id,
    period: Period,
    made_at: Time,
    items: Vec<Item>,
    /// How many tasks were cancelled with nothing covered. They are in no figure.
    withdrawn: usize,
    /// Else there is no audience, and each task counts the same.
    has_values: bool,
    agent_names: HashMap<Id, String>,
    tracks: Tracks,
}

impl Options {
    pub fn check(&self) -> Result<Request, Error> {
        let title = self.title.as_deref().filter(|title| !title.trim().is_empty());
        let title = title.unwrap_or("Coverage report");
        limits::name("title", title)?;
        let period =
            Period::read(self.timezone.as_deref(), self.from.as_deref(), self.to.as_deref())?;
        Ok(Request { title: title.to_owned(), period })
    }
}

impl Report {
    pub async fn read(store: &Store, fleet: &Id, request: Request, format: Format) -> Result<Self> {
        let (Request { title, period }, made_at) = (request, Time::now());
        let tasks = store.cover_tasks(fleet).await?;
        let mut items: Vec<_> =
            tasks.into_iter().filter_map(|task| Item::new(task, &period)).collect();
        let withdrawn = items.extract_if(.., |item| item.is_withdrawn()).count();

        // Where the agents were before and after the work is none of the client's business.
        let began = items.iter().map(|item| item.added_at).min();
        let ended = items.iter().map(|item| item.closed_at.unwrap_or(made_at)).max();
        let tracks = match began.zip(ended).filter(|_| format != Format::Csv) {
            Some((began, ended)) => {
                let time = period.clamp(began..ended.plus(TRACK_MARGIN_SECONDS));
                store.tracks(fleet, time, TRACK_POINTS).await?
            }
            None => Tracks::default(),
        };
        let has_values = items.iter().any(|item| item.task.value.is_some_and(|value| value > 0.0));
        let (fleet, agent_names) = (fleet.clone(), store.agent_names(fleet).await?);
        Ok(Self {
            title,
            fleet,
            period,
            made_at,
            items,
            withdrawn,
            has_values,
            agent_names,
            tracks,
        })
    }

    /// The page is drawn on the map, if there is one.
    pub fn write(&self, format: Format, map: Option<&Map>, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Html => page::write(self, map, out),
            Format::Csv => sheet::write(self, out),
            Format::Geojson => geojson::write(self, out),
        }
    }

    /// What all of the task counts for in a sum.
    fn weight(&self, item: &Item) -> f64 {
        if self.has_values { item.task.value.unwrap_or(0.0) } else { 1.0 }
    }

    fn agent_name<'a>(&'a self, agent: &'a Id) -> &'a str {
        self.agent_names.get(agent).map_or(agent.as_str(), String::as_str)
    }
}

/// To so many decimals, so that a file does not show the noise of sums.
fn rounded(number: f64, decimals: i32) -> f64 {
    (number * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals) + 0.0
}
