//! The `[web]` section of the configuration file.

use axum::http::HeaderValue;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::{Host, Url};

use crate::model::Error;
use crate::tokens::{TokenConfig, Tokens};

/// A longer address would make a QR code too fine to scan.
const URL_CHARS: usize = 300;

/// The section as it is written.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Config {
    /// Names that the daemon may be reached by, beyond `localhost` and IP addresses.
    allowed_hosts: Vec<String>,
    /// Where phones reach the daemon, if it cannot tell that itself.
    public_url: Option<String>,
    tokens: Vec<TokenConfig>,
    tiles: Option<Tiles>,
}

/// A background map for the dispatcher's page.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Tiles {
    url: String,
    #[serde(default)]
    attribution: String,
    #[serde(default = "usual_max_zoom")]
    max_zoom: u8,
}

fn usual_max_zoom() -> u8 {
    19
}

/// The section once it is checked and its secrets are read.
pub(crate) struct Site {
    pub(super) allowed_hosts: Vec<String>,
    pub(super) public_url: Option<Url>,
    pub(super) tokens: Tokens,
    /// The embedded broker lets anybody on the network dispatch.
    pub(crate) has_open_broker: bool,
    pub(super) tiles: Option<Tiles>,
    pub(super) content_policy: HeaderValue,
}

impl Config {
    /// Checks the section, and reads the tokens from their files and variables.
    pub(crate) fn load(&self) -> Result<Site, Error> {
        let hosts = self.allowed_hosts.iter().map(|name| host_name(name));
        let public_url = self.public_url.as_deref().map(base_url).transpose();
        let public_url = public_url.map_err(|error| error.within("web.public_url"))?;
        let public_host = public_url.as_ref().and_then(Url::host_str).map(String::from);
        Ok(Site {
            allowed_hosts: hosts.chain(public_host.map(Ok)).collect::<Result<_, _>>()?,
            public_url,
            has_open_broker: false,
            tokens: Tokens::read("web.tokens", &self.tokens)?,
            content_policy: self.content_policy()?,
            tiles: self.tiles.clone(),
        })
    }

    /// The pages may load their own files and the operator's tiles, and nothing else.
    fn content_policy(&self) -> Result<HeaderValue, Error> {
        let tiles = self.tiles.as_ref().map(Tiles::source).transpose()?.unwrap_or_default();
        // Leaflet cancels a tile by giving it a `data:` address.
        let policy = format!(
            "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
             img-src 'self' data: {tiles}; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
        );
        policy.try_into().map_err(|error| Error::new(format!("web.tiles.url: {error}")))
    }
}

impl Site {
    /// Whether requests need a token.
    pub(crate) fn has_authentication(&self) -> bool {
        !self.tokens.is_empty()
    }

    pub(super) fn has_name(&self, name: &str) -> bool {
        name == "localhost" || self.allowed_hosts.iter().any(|allowed| allowed == name)
    }
}

/// Reads the address of the dispatcher's page, to which the other pages' names are added.
pub(super) fn base_url(text: &str) -> Result<Url, Error> {
    let is_plain = |url: &Url| {
        let has_more = url.query().or(url.fragment()).or(url.password()).is_some();
        matches!(url.scheme(), "http" | "https") && url.username().is_empty() && !has_more
    };
    let url = Url::parse(&format!("{}/", text.trim_end_matches('/'))).ok();
    url.filter(|url| is_plain(url) && url.as_str().len() <= URL_CHARS).ok_or_else(|| {
        Error::new(format!(
            "it must look like https://dispatch.example.org:8443, in {URL_CHARS} characters at most"
        ))
    })
}

fn host_name(name: &str) -> Result<String, Error> {
    match Host::parse(name) {
        Ok(host) if !name.contains('*') => Ok(host.to_string()),
        _ => Err(Error::new(format!(
            "web.allowed_hosts: {name:?} is not a host name; leave out the scheme, the port and wildcards"
        ))),
    }
}

impl Tiles {
    fn source(&self) -> Result<String, Error> {
        // The address may hold a provider's key, so the error does not quote it.
        let malformed =
            || Error::new("web.tiles.url must look like https://tiles.example.org/{z}/{x}/{y}.png");
        let has = |part: &str| self.url.contains(part);
        if !(has("{z}") && has("{x}") && (has("{y}") || has("{-y}"))) {
            return Err(malformed());
        }
        let url = Url::parse(&self.url).map_err(|_| malformed())?;
        let source = url.origin().ascii_serialization().replacen("://{s}.", "://*.", 1);
        let plain = source.chars().all(|c| c.is_ascii_alphanumeric() || ":/.-_*[]".contains(c));
        if plain && matches!(url.scheme(), "http" | "https") {
            Ok(source)
        } else {
            Err(malformed())
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(toml: &str) -> Result<Site, Error> {
        toml::from_str::<Config>(toml).unwrap().load()
    }

    #[test]
    fn tiles_may_come_from_their_own_server_only() {
        let source =
            |url: &str| toml::from_str::<Tiles>(&format!("url = '{url}'")).unwrap().source();
        assert_eq!(source("http://10.0.0.2:81/{z}/{x}/{y}.png?k=1").unwrap(), "http://10.0.0.2:81");
        assert_eq!(
            source("https://{s}.example.org/{z}/{x}/{-y}").unwrap(),
            "https://*.example.org"
        );
        for bad in ["https://example.org/map.png", "file:///{z}/{x}/{y}", "http://a;b/{z}/{x}/{y}"]
        {
            assert!(source(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn an_allowed_host_is_a_bare_name() {
        assert_eq!(load("allowed_hosts = ['Ops.LAN']").unwrap().allowed_hosts, ["ops.lan"]);
        for bad in ["https://ops.lan", "ops.lan:8080", "*", ""] {
            assert!(load(&format!("allowed_hosts = ['{bad}']")).is_err(), "{bad}");
        }
    }
}
