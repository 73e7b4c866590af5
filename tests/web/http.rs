//! A bare HTTP client, which can send any Host and Origin, and read as slowly as it likes.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use rustls::crypto::ring;
use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};
use serde_json::Value;

use crate::common::{Daemon, PATIENCE};

#[derive(Clone)]
pub struct Http {
    port: u16,
    headers: Vec<(&'static str, String)>,
    tls: Option<Arc<ClientConfig>>,
}

trait Socket: Read + Write + Send {}
impl<T: Read + Write + Send> Socket for T {}

pub struct Response {
    pub status: u16,
    /// In lower case.
    pub head: String,
    body: BufReader<Box<dyn Socket>>,
}

impl Http {
    pub fn to(daemon: &Daemon) -> Self {
        Self::on(daemon.http_port)
    }

    pub fn on(port: u16) -> Self {
        Self { port, headers: vec![("Host", format!("127.0.0.1:{port}"))], tls: None }
    }

    /// Speaks HTTPS, and trusts this PEM certificate alone.
    pub fn trusting(self, authority: &str) -> Self {
        let mut roots = RootCertStore::empty();
        roots.add(CertificateDer::from_pem_slice(authority.as_bytes()).unwrap()).unwrap();
        #[expect(deprecated, reason = "ring is the provider that builds without cmake")]
        let config = ClientConfig::builder_with_provider(ring::default_provider().into());
        let config = config.with_safe_default_protocol_versions().unwrap();
        let config = config.with_root_certificates(roots).with_no_client_auth();
        Self { tls: Some(config.into()), ..self }
    }

    pub fn with(&self, name: &'static str, value: &str) -> Self {
        let mut changed = self.clone();
        changed.headers.retain(|(other, _)| *other != name);
        changed.headers.push((name, value.into()));
        changed
    }

    pub fn bearing(&self, token: &str) -> Self {
        self.with("Authorization", &format!("Bearer {token}"))
    }

    pub fn get(&self, path: &str) -> Response {
        self.request("GET", path, "")
    }

    pub fn post(&self, path: &str, body: impl ToString) -> Response {
        self.request("POST", path, &body.to_string())
    }

    pub fn delete(&self, path: &str) -> Response {
        self.request("DELETE", path, "")
    }

    /// Sends events that must all be taken.
    #[track_caller]
    pub fn accept(&self, fleet: &str, events: impl IntoIterator<Item = Value>) {
        let response = self.post(&format!("/v1/fleets/{fleet}/events"), Value::from_iter(events));
        let (status, receipts) = (response.status, response.text());
        assert_eq!(status, 200, "{receipts}");
    }

    /// Speaks HTTP/1.0, whose answers come without chunks.
    fn request(&self, method: &str, path: &str, body: &str) -> Response {
        let socket = TcpStream::connect(("127.0.0.1", self.port)).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut socket: Box<dyn Socket> = match self.tls.clone() {
            Some(config) => {
                let client = ClientConnection::new(config, "127.0.0.1".try_into().unwrap());
                Box::new(StreamOwned::new(client.unwrap(), socket))
            }
            None => Box::new(socket),
        };
        let headers: String =
            self.headers.iter().flat_map(|(name, value)| [name, ": ", value, "\r\n"]).collect();
        let request = format!(
            "{method} {path} HTTP/1.0\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        );
        socket.write_all(request.as_bytes()).unwrap();
        let (mut body, mut head) = (BufReader::new(socket), String::new());
        while !head.ends_with("\r\n\r\n") {
            assert_ne!(body.read_line(&mut head).unwrap(), 0, "the answer broke off: {head}");
        }
        Response { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body }
    }
}

impl Response {
    pub fn text(mut self) -> String {
        let mut text = String::new();
        self.body.read_to_string(&mut text).unwrap();
        text
    }

    pub fn json(self) -> Value {
        serde_json::from_str(&self.text()).unwrap()
    }

    /// The name and data of the next server-sent event, unless the stream has ended.
    pub fn next_event(&mut self) -> Option<(String, Value)> {
        let mut lines = self.body.by_ref().lines().map(Result::unwrap);
        let name = lines.find_map(|line| line.strip_prefix("event: ").map(String::from))?;
        let data = lines.next()?;
        Some((name, serde_json::from_str(data.strip_prefix("data: ").unwrap()).unwrap()))
    }
}
