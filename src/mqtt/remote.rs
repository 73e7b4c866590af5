//! Where an outside broker is, and how to log in to it.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use rustls::{ClientConfig, RootCertStore};
use serde::Deserialize;
use url::Url;

use crate::model::Error;
use crate::tls::{self, unreadable};

const PASSWORD_VARIABLE: &str = "RALLYD_BROKER_PASSWORD";

/// How a command reaches a broker.
#[derive(Default, clap::Args, Deserialize)]
#[command(next_help_heading = "Outside broker")]
pub struct RemoteFlags {
    /// mqtt://HOST:PORT or mqtts://HOST:PORT; for a cluster, several with commas between
    #[arg(long, env = "RALLYD_BROKER", value_name = "URL", hide_env_values = true)]
    pub broker: Option<String>,
    /// The user name at the broker
    #[arg(long, env = "RALLYD_BROKER_USER", value_name = "NAME")]
    broker_user: Option<String>,
    /// A file that holds the password; or set RALLYD_BROKER_PASSWORD
    #[arg(long, env = "RALLYD_BROKER_PASSWORD_FILE", value_name = "FILE")]
    broker_password_file: Option<PathBuf>,
    /// Trust this CA (PEM) in place of the system's
    #[arg(long, env = "RALLYD_BROKER_CA", value_name = "FILE")]
    broker_ca: Option<PathBuf>,
    /// A client certificate (PEM) to show the broker
    #[arg(long, env = "RALLYD_BROKER_CERT", value_name = "FILE")]
    broker_cert: Option<PathBuf>,
    /// That certificate's private key (PEM)
    #[arg(long, env = "RALLYD_BROKER_KEY", value_name = "FILE")]
    broker_key: Option<PathBuf>,
    /// Speak only this version of MQTT [default: 5, or 3.1.1 if the broker refuses that]
    #[arg(long, env = "RALLYD_MQTT_VERSION", value_name = "VERSION")]
    mqtt_version: Option<Version>,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum, Deserialize)]
pub enum Version {
    #[value(name = "3.1.1")]
    #[serde(rename = "3.1.1")]
    V3,
    #[value(name = "5")]
    #[serde(rename = "5")]
    V5,
}

/// One address of a broker. It prints without its login.
#[derive(Clone)]
pub struct Remote {
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) tls: Option<Arc<ClientConfig>>,
    pub(super) login: Option<(String, String)>,
    pub(super) version: Option<Version>,
}

impl RemoteFlags {
    /// Fills what is not set here from `other`.
    pub fn or(self, other: Self) -> Self {
        Self {
            broker: self.broker.or(other.broker),
            broker_user: self.broker_user.or(other.broker_user),
            broker_password_file: self.broker_password_file.or(other.broker_password_file),
            broker_ca: self.broker_ca.or(other.broker_ca),
            broker_cert: self.broker_cert.or(other.broker_cert),
            broker_key: self.broker_key.or(other.broker_key),
            mqtt_version: self.mqtt_version.or(other.mqtt_version),
        }
    }

    /// Checks the addresses, and reads the secrets and certificates. Without `broker` there are none.
    pub fn load(&self) -> Result<Vec<Remote>, Error> {
        let urls = self.broker.iter().flat_map(|urls| urls.split(','));
        urls.map(|url| self.remote(url.trim())).collect()
    }

    fn remote(&self, url: &str) -> Result<Remote, Error> {
        // The address may hold a password, so the error does not quote it.
        let malformed = || Error::new("broker must be mqtt://HOST:PORT or mqtts://HOST:PORT");
        let url = Url::parse(url).map_err(|_| malformed())?;
        let host = url.host_str().filter(|host| !host.is_empty()).ok_or_else(malformed)?;
        if !matches!(url.path(), "" | "/") || url.query().or(url.fragment()).is_some() {
            return Err(malformed());
        }
        let has_certificates =
            [&self.broker_ca, &self.broker_cert, &self.broker_key].iter().any(|f| f.is_some());
        let (tls, usual_port) = match url.scheme() {
            "mqtt" if has_certificates => {
                return Err(Error::new("broker_ca, broker_cert and broker_key need mqtts://"));
            }
            "mqtt" => (None, 1883),
            "mqtts" => (Some(Arc::new(self.tls()?)), 8883),
            _ => return Err(malformed()),
        };
        Ok(Remote {
            host: host.to_owned(),
            port: url.port().unwrap_or(usual_port),
            tls,
            login: self.login(&url)?,
            version: self.mqtt_version,
        })
    }

    fn login(&self, url: &Url) -> Result<Option<(String, String)>, Error> {
        let user_in_url = Some(url.username()).filter(|user| !user.is_empty()).map(unescape);
        let password = match &self.broker_password_file {
            Some(path) => {
                let text = std::fs::read_to_string(path)
                    .map_err(|error| unreadable("broker_password_file", path, error))?;
                Some(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
            }
            None => std::env::var(PASSWORD_VARIABLE).ok().or(url.password().map(unescape)),
        };
        match (self.broker_user.clone().or(user_in_url), password) {
            (None, Some(_)) => Err(Error::new("a password for the broker needs broker_user")),
            (user, password) => Ok(user.map(|user| (user, password.unwrap_or_default()))),
        }
    }

    fn tls(&self) -> Result<ClientConfig, Error> {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(match &self.broker_ca {
            Some(path) => tls::certificates("broker_ca", path)?,
            None => rustls_native_certs::load_native_certs().certs,
        });
        if roots.is_empty() {
            return Err(Error::new("there is no CA to check the broker against; set broker_ca"));
        }
        let config = ClientConfig::builder_with_provider(tls::provider())
            .with_safe_default_protocol_versions()
            .map_err(|error| Error::new(error.to_string()))?
            .with_root_certificates(roots);
        match (&self.broker_cert, &self.broker_key) {
            (None, None) => Ok(config.with_no_client_auth()),
            (Some(cert), Some(path)) => {
                let key = tls::private_key("broker_key", path)?;
                config
                    .with_client_auth_cert(tls::certificates("broker_cert", cert)?, key)
                    .map_err(|error| Error::new(format!("broker_cert and broker_key: {error}")))
            }
            _ => Err(Error::new("broker_cert and broker_key go together")),
        }
    }
}

impl Remote {
    /// A broker that asks for nothing.
    pub fn open(address: std::net::SocketAddr) -> Self {
        let host = if address.is_ipv6() {
            format!("[{}]", address.ip())
        } else {
            address.ip().to_string()
        };
        Self { host, port: address.port(), tls: None, login: None, version: None }
    }
}

impl fmt::Display for Remote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = if self.tls.is_some() { "mqtts" } else { "mqtt" };
        write!(f, "{scheme}://{}:{}", self.host, self.port)
    }
}

/// Undoes `%40` and the like. In a login, unlike a form, `+` and `&` stand for themselves.
fn unescape(text: &str) -> String {
    let field = format!("={}", text.replace('+', "%2B").replace('&', "%26"));
    url::form_urlencoded::parse(field.as_bytes()).map(|(_, value)| value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(urls: &str) -> Result<Vec<Remote>, Error> {
        RemoteFlags { broker: Some(urls.into()), ..RemoteFlags::default() }.load()
    }

    #[test]
    fn a_login_in_the_address_is_used_and_never_shown() {
        let remotes = load("mqtt://ops:p%40ss+w&rd@one, mqtt://[::1]:2").unwrap();
        assert_eq!(remotes[0].login, Some(("ops".into(), "p@ss+w&rd".into())));
        assert_eq!(remotes[0].to_string(), "mqtt://one:1883");
        assert_eq!(remotes[1].to_string(), "mqtt://[::1]:2");
    }

    #[test]
    fn a_bad_address_is_refused_without_quoting_it() {
        for url in ["", "one:1883", "http://u:secret@one", "mqtt://u:secret@one:x", "mqtt://one/x"]
        {
            let error = load(url).err().unwrap().to_string();
            assert!(error.contains("mqtt://HOST:PORT") && !error.contains("secret"), "{error}");
        }
    }
}
