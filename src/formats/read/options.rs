//! What a file cannot say about itself.

use chrono_tz::{TZ_VARIANTS, Tz};
use encoding_rs::Encoding;
use serde::{Deserialize, Deserializer};

use super::Role;
use crate::model::{Error, decode};

// As flags, and as the keys of a query string.
#[derive(Debug, Clone, Default, clap::Args, Deserialize)]
#[command(next_help_heading = "Reading files")]
#[serde(default)]
pub struct ReadOptions {
    /// Take a task's field from this column, as in lat=Y; `FIELD=` takes it from none
    #[arg(long, value_name = "FIELD=COLUMN")]
    #[serde(deserialize_with = "one")]
    pub(super) column: Vec<String>,
    /// The same, for a file of agents
    #[arg(long, value_name = "FIELD=COLUMN")]
    #[serde(deserialize_with = "one")]
    pub(super) agent_column: Vec<String>,
    /// Give every task this value, whatever the file says, as in kind=visit or overlap=30%
    #[arg(long, value_name = "FIELD=VALUE")]
    #[serde(deserialize_with = "one")]
    set: Vec<String>,
    /// The same for every agent, as in reach=50,range=7km
    #[arg(long, value_name = "FIELD=VALUE")]
    #[serde(deserialize_with = "one")]
    agent_set: Vec<String>,
    /// What x and y are, and the numbers in WKT or GeoJSON
    #[arg(long, value_name = "KIND")]
    pub(super) coordinates: Option<Axes>,
    /// Read tasks from every sheet of the workbook that has places
    #[arg(long, conflicts_with = "sheet")]
    pub(super) all_sheets: bool,
    /// The workbook's sheet of tasks
    #[arg(long, value_name = "NAME")]
    pub(super) sheet: Option<String>,
    /// The workbook's sheet of agents
    #[arg(long, value_name = "NAME")]
    pub(super) agent_sheet: Option<String>,
    /// The zone of times that have no offset, such as Europe/Istanbul, UTC or +03:00
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    timezone: Option<String>,
    /// How to read a date such as 03/04/2026
    #[arg(long, value_name = "ORDER")]
    pub(super) date_order: Option<DateOrder>,
    /// The decimal mark, for a number such as 1,250
    #[arg(long, value_name = "MARK")]
    pub(super) decimal: Option<Decimal>,
    /// The code page of text that is not Unicode, such as windows-1254
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// Leave out rows that have no coordinates, and name them
    #[arg(long)]
    pub(super) skip_unplaced: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Axes {
    /// Longitude and latitude
    Degrees,
    /// A plane in any unit, such as a projection
    Plane,
}

impl ReadOptions {
    /// Whether `--set` is given, and whether `--agent-set` is.
    pub fn sets(&self) -> [bool; 2] {
        [&self.set, &self.agent_set].map(|given| !given.is_empty())
    }

    /// The flag that sets this role's fields, and what it was given.
    pub(super) fn set_for(&self, role: Role) -> (&'static str, &[String]) {
        match role {
            Role::Task => ("--set", &self.set),
            Role::Agent => ("--agent-set", &self.agent_set),
        }
    }

    pub fn timezone(&self) -> Result<Option<Tz>, Error> {
        self.timezone.as_deref().map(zone_named).transpose()
    }

    pub(super) fn encoding(&self) -> Result<Option<&'static Encoding>, Error> {
        let Some(label) = &self.encoding else { return Ok(None) };
        Encoding::for_label_no_replacement(label.as_bytes()).map(Some).ok_or_else(|| {
            Error::new(format!(
                "--encoding {label:?} is not a code page's name, such as \"windows-1252\""
            ))
        })
    }
}

pub fn zone_named(name: &str) -> Result<Tz, Error> {
    let zone = TZ_VARIANTS.iter().find(|zone| zone.name().eq_ignore_ascii_case(name));
    zone.copied().or_else(|| whole_hours(name)).ok_or_else(|| {
        let names = || TZ_VARIANTS.iter().map(|zone| zone.name());
        let city = format!("/{}", name.to_lowercase().replace(' ', "_"));
        let like = names().rfind(|known| known.to_lowercase().ends_with(&city));
        let like = like.or_else(|| decode::nearest(name, names())).unwrap_or("UTC");
        Error::new(format!("--timezone {name:?} is not a zone's name, such as {like:?}"))
    })
}

/// An offset such as `+03:00` or `UTC-5`. The zones that stand for these have the opposite sign.
fn whole_hours(offset: &str) -> Option<Tz> {
    let hours = offset.trim_start_matches("UTC").trim_end_matches(":00");
    let hours: i16 = hours.parse::<i8>().ok().filter(|_| hours.starts_with(['+', '-']))?.into();
    format!("Etc/GMT{:+}", -hours).parse().ok()
}

fn one<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    String::deserialize(deserializer).map(|text| vec![text])
}
