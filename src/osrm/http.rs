//! The HTTP client's set-up.

use std::time::Duration;

use url::{Host, Url};

use crate::model::Error;

/// A client for the one server at `base`. It follows no redirect, which could carry a secret elsewhere.
pub fn http_client(base: &Url, timeout: Duration) -> Result<reqwest::Client, Error> {
    // This fails only if a provider is installed already.
    #[expect(deprecated, reason = "ring is the provider that builds without cmake")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    let mut http = reqwest::Client::builder()
        .timeout(timeout)
        .redirect(reqwest::redirect::Policy::none())
        .user_agent(concat!("rallyd/", env!("CARGO_PKG_VERSION")));
    if base.scheme() == "http" {
        // The system's certificates take time to load, and may be missing.
        http = http.tls_certs_only([]);
    }
    if is_loopback(base) {
        http = http.no_proxy();
    }
    http.build().map_err(|error| Error::new(describe(error)))
}

fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        host => host == Some(Host::Domain("localhost")),
    }
}

/// The root cause, and never the URL.
pub(super) fn describe(error: reqwest::Error) -> String {
    if error.is_timeout() {
        return "it does not answer in time".into();
    }
    anyhow::Error::new(error.without_url()).root_cause().to_string()
}
