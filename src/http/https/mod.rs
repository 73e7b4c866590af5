//! The certificate that HTTPS shows: the operator's, or else one from the daemon's own authority.

mod authority;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::http::{HeaderMap, header, uri};
use axum::response::IntoResponse;
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime};
use rustls::server::{Acceptor, ParsedCertificate};
use rustls::{CertificateError, RootCertStore, ServerConfig};
use tokio::net::TcpStream;
use tokio_rustls::LazyConfigAcceptor;
use tokio_rustls::server::TlsStream;
use tracing::warn;

use self::authority::Authority;
use super::refusal::{Answer, Refusal};
use super::{Site, WithApp};
use crate::model::Error;
use crate::tls;

/// Where the certificate comes from.
pub(crate) enum CertificateSource {
    Files {
        cert: PathBuf,
        key: PathBuf,
    },
    /// The folder of the daemon's own authority.
    Own(PathBuf),
}

pub(crate) struct Certificates(Kind);

enum Kind {
    Given { certificate: CertificateDer<'static>, config: Arc<ServerConfig> },
    Own(Box<Authority>),
}

impl CertificateSource {
    pub(crate) fn open(&self) -> Result<Certificates, Error> {
        Ok(Certificates(match self {
            Self::Files { cert, key } => read_given(cert, key)?,
            Self::Own(folder) => Kind::Own(Authority::open(folder)?.into()),
        }))
    }
}

impl Certificates {
    pub(super) async fn accept(
        &self,
        socket: TcpStream,
        site: &Site,
    ) -> io::Result<TlsStream<TcpStream>> {
        let address = socket.local_addr()?.ip().to_canonical();
        let handshake = LazyConfigAcceptor::new(Acceptor::default(), socket).await?;
        let config = match &self.0 {
            Kind::Given { config, .. } => config.clone(),
            Kind::Own(authority) => {
                // A client names the host that it wants, unless that is an IP address.
                let hello = handshake.client_hello();
                let name = hello.server_name().filter(|name| site.has_name(name));
                let host = name.map_or_else(|| address.to_string(), String::from);
                authority.config_for(&host).map_err(|error| {
                    warn!(host, %error, "HTTPS has no certificate to show");
                    io::Error::other(error)
                })?
            }
        };
        handshake.into_stream(config).await
    }

    /// Whether the operator's certificate is made out to this name or IP address.
    pub(super) fn is_given_for(&self, host: &str) -> bool {
        let Kind::Given { certificate, .. } = &self.0 else { return false };
        let name = ServerName::try_from(host.trim_matches(['[', ']'])).ok();
        let both = ParsedCertificate::try_from(certificate).ok().zip(name);
        both.is_some_and(|(certificate, name)| verify_server_name(&certificate, &name).is_ok())
    }

    /// What a phone installs to trust the daemon's own certificates, as PEM.
    pub(super) fn authority(&self) -> Option<&str> {
        match &self.0 {
            Kind::Given { .. } => None,
            Kind::Own(authority) => Some(authority.certificate()),
        }
    }
}

pub async fn serve_authority(app: WithApp, headers: HeaderMap) -> Answer<impl IntoResponse> {
    let pem = app.https.as_ref().and_then(|https| https.certificates.authority());
    let pem =
        pem.ok_or_else(|| Refusal::not_found("this daemon makes no certificates of its own"))?;
    let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()?.parse().ok());
    if host.is_some_and(|host: uri::Authority| !authority::vouches_for(host.host())) {
        return Err(Refusal::not_found("the daemon's authority is only good on private networks"));
    }
    Ok(([(header::CONTENT_TYPE, "application/x-x509-ca-cert")], pem.to_owned()))
}

fn read_given(cert: &Path, key: &Path) -> Result<Kind, Error> {
    let chain = tls::certificates("https_cert", cert)?;
    let certificate = chain[0].clone();
    if ParsedCertificate::try_from(&certificate).is_err() {
        let cause =
            "its first certificate is damaged, or is not X.509 version 3 with a subjectAltName";
        return Err(tls::unreadable("https_cert", cert, cause));
    }
    let config = server_config(chain, tls::private_key("https_key", key)?).map_err(|error| {
        Error::new(match error {
            rustls::Error::InconsistentKeys(_) => {
                format!("https_key: {key:?} is not the key of the first certificate in {cert:?}")
            }
            error => format!("https_key: {key:?} cannot be used: {error}"),
        })
    })?;
    // Crews can still accept it, so this must not keep a daemon down.
    if !is_in_date(&certificate, UnixTime::now()) {
        warn!(
            ?cert,
            "the certificate has expired or is not valid yet, so browsers will warn of it"
        );
    }
    Ok(Kind::Given { certificate, config })
}

fn server_config(
    chain: Vec<CertificateDer<'static>>,
    key: PrivateKeyDer<'static>,
) -> Result<Arc<ServerConfig>, rustls::Error> {
    let config = ServerConfig::builder_with_provider(tls::provider());
    let config = config.with_safe_default_protocol_versions()?.with_no_client_auth();
    config.with_single_cert(chain, key).map(Arc::new)
}

fn is_in_date(certificate: &CertificateDer, time: UnixTime) -> bool {
    use CertificateError::{ExpiredContext, NotValidYetContext};
    let Ok(parsed) = ParsedCertificate::try_from(certificate) else { return false };
    // The dates are checked before any issuer is looked for, so none is needed.
    let verdict =
        verify_server_cert_signed_by_trust_anchor(&parsed, &RootCertStore::empty(), &[], time, &[]);
    !matches!(
        verdict,
        Err(rustls::Error::InvalidCertificate(ExpiredContext { .. } | NotValidYetContext { .. }))
    )
}
