//! Debian's Mosquitto.

use std::net::TcpStream;
use std::process::Command;

use tempfile::TempDir;

use super::{Process, free_port, wait_until};

pub struct Mosquitto {
    process: Option<Process>,
    folder: TempDir,
    pub port: u16,
}

impl Mosquitto {
    pub fn start() -> Self {
        Self::with_settings("allow_anonymous true")
    }

    /// `settings` are lines for the one listener.
    pub fn with_settings(settings: &str) -> Self {
        Self::with_config(|port| {
            let sound = "max_queued_messages 1000000\nset_tcp_nodelay true";
            format!("listener {port} 127.0.0.1\n{sound}\n{settings}")
        })
    }

    /// `config` gives the whole file, for a free port.
    pub fn with_config(config: impl FnOnce(u16) -> String) -> Self {
        let (folder, port) = (tempfile::tempdir().unwrap(), free_port());
        // Started by root, it would change to a user who cannot read the test's files.
        let config = format!("user root\n{}\n", config(port));
        std::fs::write(folder.path().join("mosquitto.conf"), config).unwrap();
        let mut broker = Self { process: None, folder, port };
        broker.restart();
        broker
    }

    pub fn url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.port)
    }

    /// As `kill -9`.
    pub fn kill(&mut self) {
        self.process = None;
    }

    /// Kills it if it runs, and starts it on the same port with its memory gone.
    pub fn restart(&mut self) {
        self.kill();
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default());
        let mut command = Command::new("mosquitto");
        command.env("PATH", path).args(["-c", "mosquitto.conf"]).current_dir(&self.folder);
        let mut process = Process::spawn(&mut command, &self.folder.path().join("mosquitto.log"));
        wait_until("Mosquitto listens", || {
            assert!(!process.has_ended(), "Mosquitto ended");
            TcpStream::connect(("127.0.0.1", self.port)).is_ok()
        });
        self.process = Some(process);
    }

    pub fn log(&self) -> String {
        self.process.as_ref().map(Process::log).unwrap_or_default()
    }
}
