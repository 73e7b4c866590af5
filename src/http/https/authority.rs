//! The daemon's own certificate authority, for a network on which no public one will vouch for it.
//!
//! Each address gets a certificate of its own, which is kept. A browser remembers the very
//! certificate that its user accepted, so that must not change with a restart or a new network card.

use std::collections::HashMap;
use std::fs::DirBuilder;
use std::io::Write;
use std::net::IpAddr;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use anyhow::{Result, ensure};
use ipnet::IpNet;
use rcgen::{
    BasicConstraints, CertificateParams, CidrSubnet, DnType, ExtendedKeyUsagePurpose,
    GeneralSubtree, IsCa, Issuer, KeyPair, KeyUsagePurpose, NameConstraints,
};
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, UnixTime};
use tracing::warn;

use super::{is_in_date, server_config};
use crate::model::Error;

const fn days(count: u64) -> Duration {
    Duration::from_secs(count * 86_400)
}

const AUTHORITY_LASTS: Duration = days(30 * 365);
/// Apple's systems refuse a certificate that spans more than 825 days.
const CERTIFICATE_LASTS: Duration = days(790);
/// For phones whose clock is behind.
const BACKDATED: Duration = days(30);
const RENEWED_BEFORE_EXPIRY: Duration = days(30);
const HOSTS: usize = 256;

/// A phone that installs the authority trusts it for these alone, so its key cannot forge a public site.
const PRIVATE_DOMAINS: [&str; 5] = ["localhost", "local", "lan", "internal", "home.arpa"];
const PRIVATE_NETWORKS: [&str; 8] = [
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.168.0.0/16",
    "::1/128",
    "fc00::/7",
];

pub struct Authority {
    folder: PathBuf,
    /// Tells it from the authority of another daemon, or an earlier one of this.
    id: String,
    issuer: Issuer<'static, KeyPair>,
    certificate: String,
    /// By host, with the certificate that each shows.
    configs: Mutex<HashMap<String, (CertificateDer<'static>, Arc<ServerConfig>)>>,
}

impl Authority {
    /// Makes one if the folder has none.
    pub fn open(folder: &Path) -> Result<Self, Error> {
        let path = folder.join("authority.pem");
        if !path.exists() {
            Self::make(&path).map_err(|error| {
                Error::new(format!("cannot keep a certificate for HTTPS in {folder:?}: {error}"))
            })?;
        }
        let pem = std::fs::read_to_string(&path)
            .map_err(|error| Error::new(format!("cannot read {path:?}: {error}")))?;
        Self::read(folder, &pem).ok_or_else(|| {
            Error::new(format!(
                "{path:?} is damaged; restore it, or delete it and rallyd makes a new authority, \
                 which every phone must accept afresh"
            ))
        })
    }

    fn make(path: &Path) -> Result<()> {
        let key = KeyPair::generate()?;
        let certificate = authority_params(&id_of(&key)).self_signed(&key)?;
        keep(path, &(key.serialize_pem() + &certificate.pem()))
    }

    fn read(folder: &Path, pem: &str) -> Option<Self> {
        let (key, certificate) = pem.split_at(pem.find("-----BEGIN CERTIFICATE")?);
        CertificateDer::from_pem_slice(certificate.as_bytes()).ok()?;
        let key = KeyPair::from_pem(key).ok()?;
        let id = id_of(&key);
        // The certificate is served to anybody, so it must not have a key behind it.
        (!certificate.contains("PRIVATE KEY")).then(|| Self {
            folder: folder.to_owned(),
            issuer: Issuer::new(authority_params(&id), key),
            id,
            certificate: certificate.to_owned(),
            configs: Mutex::default(),
        })
    }

    pub fn certificate(&self) -> &str {
        &self.certificate
    }

    /// `host` is an IP address of this machine, or a name from the configuration.
    pub fn config_for(&self, host: &str) -> Result<Arc<ServerConfig>> {
        let mut configs = self.configs.lock().unwrap_or_else(PoisonError::into_inner);
        match configs.get(host) {
            Some((certificate, config)) if will_last(certificate) => return Ok(config.clone()),
            Some(_) => {}
            None => {
                ensure!(configs.len() < HOSTS, "{HOSTS} addresses have one, which is the limit")
            }
        }
        let path = self.folder.join(format!("{host}.{}.pem", self.id));
        let kept = std::fs::read(&path).ok().and_then(|pem| ready(&pem).ok());
        let (certificate, config) = match kept.filter(|(certificate, _)| will_last(certificate)) {
            Some(kept) => kept,
            None => {
                let pem = self.issue(host, SystemTime::now())?;
                // A full disk must not keep crews out.
                if let Err(error) = keep(&path, &pem) {
                    warn!(?path, %error, "a certificate could not be kept");
                }
                ready(pem.as_bytes())?
            }
        };
        configs.insert(host.to_owned(), (certificate, config.clone()));
        Ok(config)
    }

    /// A key and its certificate, as PEM.
    fn issue(&self, host: &str, now: SystemTime) -> Result<String> {
        let mut params = CertificateParams::new([host.to_owned()])?;
        params.distinguished_name.push(DnType::CommonName, format!("rallyd {} server", self.id));
        params.not_before = (now - BACKDATED).into();
        params.not_after = (now + CERTIFICATE_LASTS).into();
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
        params.use_authority_key_identifier_extension = true;
        let key = KeyPair::generate()?;
        // A browser that trusts the authority lets nobody accept a certificate that oversteps it.
        let certificate = if vouches_for(host) {
            params.signed_by(&key, &self.issuer)
        } else {
            params.self_signed(&key)
        };
        Ok(key.serialize_pem() + &certificate?.pem())
    }
}

/// Whether this name or IP address is of a private network.
pub fn vouches_for(host: &str) -> bool {
    match host.trim_matches(['[', ']']).parse::<IpAddr>() {
        Ok(address) => private_networks().any(|network| network.contains(&address)),
        Err(_) => {
            PRIVATE_DOMAINS.iter().any(|domain| format!(".{host}").ends_with(&format!(".{domain}")))
        }
    }
}

fn private_networks() -> impl Iterator<Item = IpNet> {
    PRIVATE_NETWORKS.iter().filter_map(|network| network.parse().ok())
}

fn id_of(key: &KeyPair) -> String {
    format!("{:08x}", crc32fast::hash(key.public_key_raw()))
}

fn authority_params(id: &str) -> CertificateParams {
    let networks =
        private_networks().map(|it| CidrSubnet::from_addr_prefix(it.addr(), it.prefix_len()));
    let domains = PRIVATE_DOMAINS.map(|domain| GeneralSubtree::DnsName(domain.into()));
    let permitted_subtrees = networks.map(GeneralSubtree::IpAddress).chain(domains).collect();
    let mut params = CertificateParams::default();
    params.distinguished_name.push(DnType::CommonName, format!("rallyd {id}"));
    params.not_before = (SystemTime::now() - BACKDATED).into();
    params.not_after = (SystemTime::now() + AUTHORITY_LASTS).into();
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    params.name_constraints =
        Some(NameConstraints { permitted_subtrees, excluded_subtrees: vec![] });
    params
}

fn ready(pem: &[u8]) -> Result<(CertificateDer<'static>, Arc<ServerConfig>)> {
    let certificate = CertificateDer::from_pem_slice(pem)?;
    let config = server_config(vec![certificate.clone()], PrivateKeyDer::from_pem_slice(pem)?)?;
    Ok((certificate, config))
}

fn will_last(certificate: &CertificateDer) -> bool {
    let then = UNIX_EPOCH.elapsed().unwrap_or_default() + RENEWED_BEFORE_EXPIRY;
    is_in_date(certificate, UnixTime::since_unix_epoch(then))
}

/// Writes the whole file or none of it, for its owner's eyes only.
fn keep(path: &Path, pem: &str) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(pem.as_bytes())?;
    file.as_file().sync_all()?;
    file.persist(path)?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use rustls::RootCertStore;
    use rustls::client::WebPkiServerVerifier;
    use rustls::client::danger::ServerCertVerifier;

    use super::*;

    fn shown(authority: &Authority, host: &str) -> CertificateDer<'static> {
        authority.config_for(host).unwrap();
        authority.configs.lock().unwrap()[host].0.clone()
    }

    #[test]
    fn it_vouches_for_private_addresses_and_no_others() {
        let folder = tempfile::tempdir().unwrap();
        let authority = Authority::open(folder.path()).unwrap();
        let mut roots = RootCertStore::empty();
        roots
            .add(CertificateDer::from_pem_slice(authority.certificate().as_bytes()).unwrap())
            .unwrap();
        let verifier =
            WebPkiServerVerifier::builder_with_provider(roots.into(), crate::tls::provider());
        let verifier = verifier.build().unwrap();
        let verdict = |certificate: CertificateDer, host: &str| {
            let name = host.try_into().unwrap();
            let verdict =
                verifier.verify_server_cert(&certificate, &[], &name, &[], UnixTime::now());
            verdict.map(drop).map_err(|error| format!("{error:?}"))
        };
        for host in ["192.168.1.5", "10.1.2.3", "172.31.0.1", "fd00::1", "localhost", "desk.local"]
        {
            assert_eq!(verdict(shown(&authority, host), host), Ok(()), "{host}");
        }
        for host in ["203.0.113.7", "2001:db8::1", "example.org", "example.notlocal"] {
            assert!(verdict(shown(&authority, host), host).unwrap_err().contains("UnknownIssuer"));
            let params = CertificateParams::new([host.to_owned()]).unwrap();
            let forged =
                params.signed_by(&KeyPair::generate().unwrap(), &authority.issuer).unwrap();
            assert!(verdict(forged.into(), host).is_err(), "{host}");
        }
    }

    #[test]
    fn a_certificate_is_kept_until_it_is_nearly_out_of_date() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Authority::open(folder.path()).unwrap();
        let first = shown(&open(), "10.0.0.1");
        assert_eq!(shown(&open(), "10.0.0.1"), first);

        let old =
            open().issue("10.0.0.1", SystemTime::now() - CERTIFICATE_LASTS + days(5)).unwrap();
        keep(&folder.path().join(format!("10.0.0.1.{}.pem", open().id)), &old).unwrap();
        let old = ready(old.as_bytes()).unwrap().0;
        assert!(is_in_date(&old, UnixTime::now()) && !will_last(&old));
        assert!(will_last(&shown(&open(), "10.0.0.1")));
    }
}
