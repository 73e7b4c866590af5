//! What TLS needs on either side: the cryptography, and certificates and keys from PEM files.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::pki_types::pem::{self, PemObject};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::model::Error;

pub fn provider() -> Arc<CryptoProvider> {
    #[expect(deprecated, reason = "ring is the provider that builds without cmake")]
    Arc::new(rustls::crypto::ring::default_provider())
}

/// At least one. `setting` names the file in an error.
pub fn certificates(setting: &str, path: &Path) -> Result<Vec<CertificateDer<'static>>, Error> {
    let found =
        CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    match found.map_err(|error| not_pem(setting, path, error))? {
        none if none.is_empty() => Err(unreadable(setting, path, "it holds no PEM certificate")),
        certificates => Ok(certificates),
    }
}

pub fn private_key(setting: &str, path: &Path) -> Result<PrivateKeyDer<'static>, Error> {
    PrivateKeyDer::from_pem_file(path).map_err(|error| match error {
        pem::Error::NoItemsFound => {
            unreadable(setting, path, "it holds no PEM private key, or only one with a password")
        }
        error => not_pem(setting, path, error),
    })
}

/// The parser's own errors quote lines of the file, which may hold a private key.
fn not_pem(setting: &str, path: &Path, error: pem::Error) -> Error {
    match error {
        pem::Error::Io(error) => unreadable(setting, path, error),
        _ => unreadable(setting, path, "it is not PEM of the right kind"),
    }
}

pub fn unreadable(setting: &str, path: &Path, cause: impl fmt::Display) -> Error {
    Error::new(format!("{setting}: cannot read {path:?}: {cause}"))
}
