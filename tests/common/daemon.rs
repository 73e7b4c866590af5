//! `rallyd run`, in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use tempfile::TempDir;

use super::{Client, Mosquitto, Process, free_port, http_get, wait_until};

/// The binary, with none of the caller's `RALLYD_*` variables.
pub fn rallyd() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rallyd"));
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("RALLYD_") {
            command.env_remove(name);
        }
    }
    command
}

/// `Daemon::embedded().config("…").env("A", "b").args(["--c"]).start()`
pub struct Daemon {
    process: Option<Process>,
    folder: TempDir,
    args: Vec<String>,
    env: Vec<(String, String)>,
    pub mqtt_port: u16,
    pub http_port: u16,
}

impl Daemon {
    /// With its own broker. Not yet started.
    pub fn embedded() -> Self {
        let port = free_port();
        Self::new(port).args(["--listen", &format!("127.0.0.1:{port}")])
    }

    /// With an outside broker. Not yet started.
    pub fn on(broker: &Mosquitto) -> Self {
        Self::new(broker.port).args(["--broker", &broker.url()])
    }

    /// With a broker on this port, which the caller is still to name to it.
    pub fn new(mqtt_port: u16) -> Self {
        let (folder, http_port) = (tempfile::tempdir().unwrap(), free_port());
        Self { process: None, folder, args: Vec::new(), env: Vec::new(), mqtt_port, http_port }
            .args(["--db", "state.db", "--http", &format!("127.0.0.1:{http_port}")])
            .env("RALLYD_THREADS", "1")
    }

    pub fn args<'a>(mut self, args: impl IntoIterator<Item = &'a str>) -> Self {
        self.args.extend(args.into_iter().map(String::from));
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Self {
        self.env.push((name.into(), value.into()));
        self
    }

    pub fn config(self, toml: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.folder().join("rallyd.toml"), toml).unwrap();
        self.args(["--config", "rallyd.toml"])
    }

    /// Starts it, and waits until it is ready.
    pub fn start(mut self) -> Self {
        self.restart();
        self
    }

    /// Kills it if it runs, starts it on the same ports and database, and waits until it is ready.
    pub fn restart(&mut self) {
        self.spawn();
        self.wait_until_ready();
    }

    /// The same, without waiting.
    pub fn spawn(&mut self) {
        self.kill();
        let mut command = rallyd();
        command.arg("run").args(&self.args).envs(self.env.clone()).current_dir(self.folder());
        self.process = Some(Process::spawn(&mut command, &self.folder().join("rallyd.log")));
    }

    pub fn wait_until_ready(&mut self) {
        wait_until("the daemon is ready", || {
            assert!(!self.process().has_ended(), "the daemon ended");
            self.is_ready()
        });
    }

    pub fn is_ready(&self) -> bool {
        http_get(self.http_port, "/healthz").is_some_and(|(status, _)| status == 200)
    }

    /// As `kill -9`.
    pub fn kill(&mut self) {
        self.process = None;
    }

    /// Sends SIGTERM and waits.
    pub fn terminate(&mut self) -> ExitStatus {
        self.process().terminate()
    }

    pub fn process(&mut self) -> &mut Process {
        self.process.as_mut().expect("the daemon was started")
    }

    /// Its working directory.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn db(&self) -> PathBuf {
        self.folder().join("state.db")
    }

    /// The log of all its runs.
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder().join("rallyd.log")).unwrap()
    }

    pub fn http_url(&self) -> String {
        format!("http://127.0.0.1:{}", self.http_port)
    }

    pub fn broker_url(&self) -> String {
        format!("mqtt://127.0.0.1:{}", self.mqtt_port)
    }

    /// A client that hears all that the daemon publishes.
    pub fn client(&self) -> Client {
        Client::connect(self.mqtt_port)
    }

    /// The rows that Debian's `sqlite3` prints, with `|` between columns.
    pub fn sql(&self, query: &str) -> Vec<String> {
        let mut sqlite = Command::new("sqlite3");
        sqlite.args(["-readonly", "-cmd", ".timeout 10000"]).arg(self.db()).arg(query);
        let output = sqlite.output().expect("scripts/test installs sqlite3");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap().lines().map(String::from).collect()
    }
}
