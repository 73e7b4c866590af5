//! Which server measures for which agents.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;

use super::client::Client;
use crate::model::{Error, limits};
use crate::travel::Roads;

/// In place of a URL, for agents that need no road.
const STRAIGHT: &str = "straight";
pub const MAX_SNAP: f64 = 500.0;
const TIMEOUT: f64 = 10.0;

/// The `[roads]` section of the daemon's file.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    profiles: BTreeMap<String, String>,
    /// It holds for a map too.
    pub max_snap: f64,
    timeout: f64,
    recheck: f64,
}

/// The same for `solve` and `check`.
#[derive(clap::Args)]
#[group(id = "roads")]
#[command(next_help_heading = "Roads")]
pub struct Flags {
    /// Take distances, times and geometry from this OSRM server
    #[arg(long, value_name = "URL")]
    osrm: Option<String>,
    /// The server for agents with this profile, or "straight" for those that need no road
    #[arg(long, value_name = "NAME=URL", requires = "osrm")]
    osrm_profile: Vec<String>,
    /// A place farther than this from any road cannot be reached
    #[arg(long, value_name = "METRES", default_value_t = MAX_SNAP, requires = "osrm")]
    osrm_max_snap: f64,
    /// How long to wait for one answer
    #[arg(long, value_name = "SECONDS", default_value_t = TIMEOUT, requires = "osrm")]
    osrm_timeout: f64,
}

/// Settings that are checked, with a client for each server.
#[derive(Clone)]
pub struct Servers {
    /// Each profile's name, and its client unless it travels in straight lines.
    /// The first has an empty name, and is for agents that name no other.
    pub(super) profiles: Vec<(String, Option<Arc<Client>>)>,
    pub(super) max_snap: f64,
    /// How often the daemon looks whether the roads have changed.
    pub(super) recheck: Option<Duration>,
}

impl Default for Config {
    fn default() -> Self {
        Self { profiles: BTreeMap::new(), max_snap: MAX_SNAP, timeout: TIMEOUT, recheck: 60.0 }
    }
}

impl Config {
    /// `url` is the server for agents without a profile. Without one, roads are not in use.
    pub fn servers(&self, url: Option<&str>) -> Result<Option<Servers>, Error> {
        match url {
            Some(url) => self.checked(url).map(Some).map_err(|error| error.within("roads")),
            None if self.profiles.is_empty() => Ok(None),
            None => Err(Error::new("roads.profiles needs osrm, the server for all other agents")),
        }
    }

    fn checked(&self, url: &str) -> Result<Servers, Error> {
        limits::count("profiles", self.profiles.len(), Roads::MOST_PROFILES - 1)?;
        self.profiles.keys().try_for_each(|name| limits::name("profiles", name))?;
        limits::quantity("max_snap", self.max_snap)?;
        let timeout = seconds("timeout", self.timeout)?;
        let client = |url: &str| match url {
            STRAIGHT => Ok(None),
            url => Client::new(url, timeout).map(|client| Some(Arc::new(client))),
        };
        let mut profiles = vec![(String::new(), client(url)?)];
        for (name, url) in &self.profiles {
            let client =
                client(url).map_err(|error| error.within(format_args!("profile {name:?}")));
            profiles.push((name.clone(), client?));
        }
        let recheck =
            (self.recheck != 0.0).then(|| seconds("recheck", self.recheck)).transpose()?;
        Ok(Servers { profiles, max_snap: self.max_snap, recheck })
    }
}

fn seconds(field: &str, seconds: f64) -> Result<Duration, Error> {
    if (0.1..=86_400.0).contains(&seconds) {
        return Ok(Duration::from_secs_f64(seconds));
    }
    Err(Error::new(format!("{field} is {seconds:?}; it must be from 0.1 to 86400 seconds")))
}

impl Flags {
    pub fn servers(&self) -> Result<Option<Servers>, Error> {
        let profile = |text: &String| match text.split_once('=') {
            Some((name, url)) => Ok((name.to_owned(), url.to_owned())),
            None => Err(Error::new("--osrm-profile takes NAME=URL or NAME=straight")),
        };
        let config = Config {
            profiles: self.osrm_profile.iter().map(profile).collect::<Result<_, _>>()?,
            max_snap: self.osrm_max_snap,
            timeout: self.osrm_timeout,
            recheck: 0.0,
        };
        config.servers(self.osrm.as_deref())
    }
}

impl Servers {
    /// Which of the profiles has this name, if any has.
    pub(super) fn find(&self, name: &str) -> Option<usize> {
        self.profiles.iter().position(|(known, _)| known == name)
    }
}
