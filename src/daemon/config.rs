//! The daemon's settings: flags first, then `RALLYD_*` variables, then the TOML file.

use std::net::{Ipv4Addr, SocketAddr};
use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use serde::Deserialize;

use super::log;
use super::roads::{MapFile, Source};
use crate::model::{Error, Id, decode};
use crate::mqtt::{Access, Remote, RemoteFlags, embedded};
use crate::store::Retention;
use crate::tokens::TokenConfig;
use crate::{formats, http, osrm, phones};

pub const USUAL_LISTEN: SocketAddr =
    SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 1883);
pub const USUAL_HTTPS: &str = "0.0.0.0:8443";
pub const USUAL_HTTP: SocketAddr = SocketAddr::new(USUAL_LISTEN.ip(), 8080);

/// The flags of `rallyd run`. Each but `config` is a key of the file too.
#[derive(Default, clap::Args, Deserialize)]
pub struct Flags {
    /// A TOML file of settings; flags and variables override it
    #[arg(long, env = "RALLYD_CONFIG", value_name = "FILE")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
    /// The SQLite database [default: rallyd.db]
    #[arg(long, env = "RALLYD_DB", value_name = "FILE")]
    pub db: Option<PathBuf>,
    /// How long events, closed tasks and tracks are kept, and repeats recognised: 90m, 12h, 7d or
    /// forever [default: 30d]
    #[arg(long, env = "RALLYD_RETENTION", value_name = "TIME")]
    pub retention: Option<Retention>,
    /// Keep each agent's track, for `v_tracks` and the client's report [default: true]
    #[arg(long, env = "RALLYD_TRACKS", value_name = "BOOL")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub tracks: Option<bool>,
    /// Where the embedded broker listens [default: 127.0.0.1:1883]
    #[arg(long, env = "RALLYD_LISTEN", value_name = "ADDR:PORT", conflicts_with = "broker")]
    pub listen: Option<SocketAddr>,
    /// Where HTTP and the dispatcher's page are served [default: 127.0.0.1:8080]
    #[arg(long, env = "RALLYD_HTTP", value_name = "ADDR:PORT")]
    pub http: Option<SocketAddr>,
    /// Also serve HTTPS, for crews' phones; there, every request needs a token [alone: 0.0.0.0:8443]
    #[arg(long, env = "RALLYD_HTTPS", value_name = "ADDR:PORT")]
    #[arg(num_args = 0..=1, default_missing_value = USUAL_HTTPS)]
    pub https: Option<SocketAddr>,
    /// The certificate for HTTPS, with its chain (PEM) [default: one that rallyd makes and keeps]
    #[arg(long, env = "RALLYD_HTTPS_CERT", value_name = "FILE")]
    pub https_cert: Option<PathBuf>,
    /// That certificate's private key (PEM)
    #[arg(long, env = "RALLYD_HTTPS_KEY", value_name = "FILE")]
    pub https_key: Option<PathBuf>,
    /// Listen beyond loopback without authentication
    #[arg(long, env = "RALLYD_ALLOW_ANONYMOUS", value_name = "BOOL")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    #[arg(value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    pub allow_anonymous: Option<bool>,
    /// This daemon's name, unique on its broker [default: main]
    #[arg(long, env = "RALLYD_INSTANCE", value_name = "NAME")]
    pub instance: Option<Id>,
    /// Serve only these fleets [default: all]
    #[arg(long, env = "RALLYD_FLEETS", value_name = "A,B", value_delimiter = ',')]
    pub fleets: Option<Vec<Id>>,
    /// Travel on the roads of this OpenStreetMap extract, and show it on the page
    #[arg(long, env = "RALLYD_MAP", value_name = "FILE.osm.pbf")]
    pub map: Option<PathBuf>,
    /// Take distances and times from this OSRM server
    #[arg(long, env = "RALLYD_OSRM", value_name = "URL", hide_env_values = true)]
    pub osrm: Option<String>,
    /// Threads for the search [default: one for each core]
    #[arg(long, env = "RALLYD_THREADS", value_name = "N")]
    pub threads: Option<NonZeroU16>,
    /// How much to log [default: info]
    #[arg(long, env = "RALLYD_LOG_LEVEL", value_name = "LEVEL")]
    pub log_level: Option<log::Level>,
    /// The form of the log on standard error [default: text]
    #[arg(long, env = "RALLYD_LOG_FORMAT", value_name = "FORMAT")]
    pub log_format: Option<log::Format>,
    #[command(flatten)]
    #[serde(skip)]
    pub remote: RemoteFlags,
}

/// What only the file can say.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Sections {
    embedded: EmbeddedSection,
    web: http::Config,
    owntracks: phones::Config,
    roads: osrm::Config,
}

const SECTIONS: [&str; 4] = ["embedded", "web", "owntracks", "roads"];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct EmbeddedSection {
    tokens: Vec<TokenConfig>,
    tls: Option<embedded::Tls>,
}

/// Settings that are checked, with their secrets read.
pub struct Config {
    pub db: PathBuf,
    pub retention: Retention,
    pub tracks: bool,
    pub broker: Broker,
    pub http: SocketAddr,
    pub https: Option<(SocketAddr, http::CertificateSource)>,
    pub site: http::Site,
    pub owntracks: phones::Config,
    pub roads: Option<Source>,
    pub instance: Id,
    /// `None` serves every fleet.
    pub fleets: Option<Vec<Id>>,
    pub threads: usize,
    pub log_level: log::Level,
    pub log_format: log::Format,
}

pub enum Broker {
    Embedded { listen: SocketAddr, tls: Option<embedded::Tls>, access: Option<Access> },
    Outside(Vec<Remote>),
}

impl Flags {
    pub fn load(self) -> Result<Config, Error> {
        let (file, sections) = match &self.config {
            Some(path) => {
                parse(&formats::read_text(path)?).map_err(|error| error.within(path.display()))?
            }
            None => Default::default(),
        };
        let flags = self.or(file);
        let must_authenticate = flags.allow_anonymous != Some(true);
        let (http, mut site) = (flags.http.unwrap_or(USUAL_HTTP), sections.web.load()?);
        if must_authenticate && !site.has_authentication() {
            let remedy = "For crews' phones, use --https in its place. Else add [[web.tokens]]";
            check_is_loopback("http", http, remedy)?;
        }
        let broker = match (flags.remote.load()?, flags.listen) {
            (remotes, listen) if remotes.is_empty() => {
                let listen = listen.unwrap_or(USUAL_LISTEN);
                let EmbeddedSection { tokens, tls } = sections.embedded;
                let access = Access::read(&tokens, &sections.owntracks)?;
                let has_client_ca = tls.as_ref().is_some_and(|tls| tls.client_ca.is_some());
                if access.is_none() && !has_client_ca {
                    let is_private = check_is_loopback("listen", listen, "Add [[embedded.tokens]]");
                    site.has_open_broker = is_private.is_err();
                    if must_authenticate {
                        is_private?;
                    }
                }
                Broker::Embedded { listen, tls, access }
            }
            (remotes, None) => Broker::Outside(remotes),
            (_, Some(_)) => return Err(Error::new("set either broker or listen, not both")),
        };
        let instance = flags.instance.map_or_else(|| Id::new("main"), Ok)?;
        instance.check_fits_topic().map_err(|error| error.within("instance"))?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let db = flags.db.unwrap_or_else(|| "rallyd.db".into());
        let roads = match (flags.map, sections.roads.servers(flags.osrm.as_deref())?) {
            (Some(_), Some(_)) => return Err(Error::new("set either map or osrm, not both")),
            (Some(map), None) => {
                Some(Source::Map(MapFile::beside(&db, map, sections.roads.max_snap)))
            }
            (None, servers) => servers.map(Source::Osrm),
        };
        let certificate = match (flags.https_cert, flags.https_key) {
            (Some(_), Some(_)) if flags.https.is_none() => {
                return Err(Error::new("https_cert is of no use without https; pass --https"));
            }
            (Some(cert), Some(key)) => http::CertificateSource::Files { cert, key },
            (None, None) => http::CertificateSource::Own(db.with_added_extension("tls")),
            _ => return Err(Error::new("https_cert and https_key go together")),
        };
        Ok(Config {
            db,
            retention: flags.retention.unwrap_or_default(),
            tracks: flags.tracks.unwrap_or(true),
            broker,
            http,
            https: flags.https.map(|address| (address, certificate)),
            site,
            owntracks: sections.owntracks,
            roads,
            instance,
            fleets: flags.fleets.map(checked_fleets).transpose()?,
            threads: flags.threads.map_or_else(cores, |threads| threads.get().into()),
            log_level: flags.log_level.unwrap_or_default(),
            log_format: flags.log_format.unwrap_or_default(),
        })
    }

    fn or(self, mut file: Self) -> Self {
        // Each pair is one choice, which a flag or a variable makes as a whole.
        if self.listen.is_some() || self.remote.broker.is_some() {
            (file.listen, file.remote.broker) = (None, None);
        }
        if self.map.is_some() || self.osrm.is_some() {
            (file.map, file.osrm) = (None, None);
        }
        Self {
            config: self.config,
            db: self.db.or(file.db),
            retention: self.retention.or(file.retention),
            tracks: self.tracks.or(file.tracks),
            listen: self.listen.or(file.listen),
            http: self.http.or(file.http),
            https: self.https.or(file.https),
            https_cert: self.https_cert.or(file.https_cert),
            https_key: self.https_key.or(file.https_key),
            allow_anonymous: self.allow_anonymous.or(file.allow_anonymous),
            instance: self.instance.or(file.instance),
            fleets: self.fleets.or(file.fleets),
            map: self.map.or(file.map),
            osrm: self.osrm.or(file.osrm),
            threads: self.threads.or(file.threads),
            log_level: self.log_level.or(file.log_level),
            log_format: self.log_format.or(file.log_format),
            remote: self.remote.or(file.remote),
        }
    }
}

fn check_is_loopback(key: &str, address: SocketAddr, remedy: &str) -> Result<(), Error> {
    if address.ip().to_canonical().is_loopback() {
        return Ok(());
    }
    Err(Error::new(format!(
        "{key} is {address}, which is not loopback, and it has no authentication: anyone who can \
         reach it could dispatch. {remedy} to the config file, or pass --allow-anonymous"
    )))
}

fn checked_fleets(mut fleets: Vec<Id>) -> Result<Vec<Id>, Error> {
    if fleets.is_empty() {
        return Err(Error::new("fleets is empty; leave it out to serve every fleet"));
    }
    fleets.iter().try_for_each(Id::check_fits_topic).map_err(|error| error.within("fleets"))?;
    fleets.sort();
    fleets.dedup();
    Ok(fleets)
}

fn parse(text: &str) -> Result<(Flags, Sections), Error> {
    // TOML's own report quotes the line, which may hold a password.
    let table: toml::Table = text.parse().map_err(|error: toml::de::Error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        let number = before.matches('\n').count();
        let line = text.lines().nth(number).unwrap_or_default();
        let hint = match line.chars().find(|it| !it.is_ascii() && it.is_whitespace()) {
            Some(space) => {
                format!("; it has a no-break space (U+{:04X}), so type a plain one", space as u32)
            }
            None => String::new(),
        };
        Error::new(format!("line {}: {}{hint}", number + 1, error.message()))
    })?;
    let known = keys();
    if let Some(key) = table.keys().find(|&key| !known.contains(key)) {
        let nearest = decode::nearest(key, known.iter().map(String::as_str)).unwrap_or_default();
        return Err(Error::new(format!(
            "unknown key {key:?}; the nearest known name is {nearest:?}"
        )));
    }
    // As JSON it gets the model's errors, which name the key and the nearest known name.
    let json = serde_json::to_string(&table).map_err(|error| Error::new(error.to_string()))?;
    let flags = Flags { remote: decode::from_json(&json)?, ..decode::from_json(&json)? };
    Ok((flags, decode::from_json(&json)?))
}

fn keys() -> Vec<String> {
    let command = <Flags as clap::Args>::augment_args(clap::Command::new("run"));
    let flags = command.get_arguments().map(|flag| flag.get_id().as_str());
    flags.filter(|&key| key != "config").chain(SECTIONS).map(String::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const EXAMPLE: &str = include_str!("../../config/rallyd.toml");

    #[test]
    fn the_example_file_shows_every_key_in_a_form_that_reads() {
        // Prose follows "# ", and a setting follows "#" alone.
        let settings = EXAMPLE.lines().filter(|line| !line.starts_with("# "));
        let text: String = settings.flat_map(|line| [line.trim_start_matches('#'), "\n"]).collect();
        parse(&text).unwrap();
        let shown: toml::Table = text.parse().unwrap();
        for key in keys() {
            assert!(shown.contains_key(&key), "{key}");
        }
    }

    #[test]
    fn a_public_address_needs_authentication_or_leave() {
        let is_allowed = |address: &str, toml: &str| {
            let file = tempfile::NamedTempFile::new().unwrap();
            std::fs::write(&file, toml).unwrap();
            let (config, listen) = (Some(file.path().into()), address.parse().ok());
            Flags { config, listen, ..Flags::default() }.load().is_ok()
        };
        let token = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&token, "0123456789abcdef").unwrap();
        let tokens = format!("tokens = [{{role = 'dispatcher', file = {:?}}}]", token.path());
        let tls = "[embedded.tls]\ncert = 'c'\nkey = 'k'";

        assert!(is_allowed("[::1]:1", "") && is_allowed("[::ffff:127.0.0.2]:1", ""));
        assert!(is_allowed("0.0.0.0:1", "allow_anonymous = true\nhttp = '0.0.0.0:2'"));
        assert!(is_allowed("0.0.0.0:1", &format!("embedded.{tokens}")));
        assert!(is_allowed("0.0.0.0:1", &format!("{tls}\nclient_ca = 'ca'")));
        assert!(is_allowed("127.0.0.1:1", &format!("http = '0.0.0.0:2'\nweb.{tokens}")));
        assert!(!is_allowed("0.0.0.0:1", tls));
        assert!(!is_allowed("0.0.0.0:1", &format!("web.{tokens}")));
        assert!(!is_allowed("127.0.0.1:1", &format!("http = '0.0.0.0:2'\nembedded.{tokens}")));
    }

    #[test]
    fn every_flag_has_its_variable() {
        let command = <Flags as clap::Args>::augment_args(clap::Command::new("run"));
        for flag in command.get_arguments() {
            let variable = format!("RALLYD_{}", flag.get_id().as_str().to_uppercase());
            assert_eq!(flag.get_env(), Some(variable.as_ref()));
        }
    }
}
