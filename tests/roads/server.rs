//! `osrm-routed` on the town's map.

use std::path::{Path, PathBuf};
use std::process::Command;

use rustix::process::{Pid, Signal, kill_process};
use tempfile::TempDir;

use crate::common::{Process, free_port, http_get, wait_until};
use crate::town;

pub struct Osrm {
    process: Option<Process>,
    folder: TempDir,
    port: u16,
    flags: Vec<&'static str>,
}

fn installed(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("target/osrm/osrm").join(path)
}

pub fn signal(process: &Process, signal: Signal) {
    kill_process(Pid::from_raw(process.id() as i32).unwrap(), signal).unwrap();
}

impl Osrm {
    pub fn for_cars() -> Self {
        Self::start("car", &[])
    }

    pub fn start(profile: &str, flags: &[&'static str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut osrm = Self { process: None, folder, port: free_port(), flags: flags.to_vec() };
        std::fs::write(osrm.folder.path().join("town.osm"), town::osm()).unwrap();
        let profile = installed(&format!("share/profiles/{profile}.lua"));
        osrm.prepare("extract", &["--profile", profile.to_str().unwrap(), "town.osm"]);
        osrm.prepare("partition", &["town.osrm"]);
        osrm.prepare("customize", &["town.osrm"]);
        osrm.restart();
        osrm
    }

    fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(installed(&format!("bin/osrm-{name}")));
        command.current_dir(&self.folder).args(["--threads", "1"]);
        command
    }

    fn prepare(&self, tool: &str, args: &[&str]) {
        let log = self.folder.path().join("prepare.log");
        assert!(Process::spawn(self.tool(tool).args(args), &log).wait().success());
    }

    pub fn restart(&mut self) {
        self.kill();
        let mut command = self.tool("routed");
        command.args(["-a", "MLD", "-i", "127.0.0.1", "-p", &self.port.to_string()]);
        command.args(&self.flags).arg("town.osrm");
        self.process = Some(Process::spawn(&mut command, &self.folder.path().join("routed.log")));
        wait_until("OSRM answers", || http_get(self.port, "/nearest/v1/driving/30,1").is_some());
    }

    pub fn kill(&mut self) {
        self.process = None;
    }

    /// It takes connections and answers none, until it is thawed.
    pub fn freeze(&self) {
        signal(self.process.as_ref().unwrap(), Signal::STOP);
    }

    pub fn thaw(&self) {
        signal(self.process.as_ref().unwrap(), Signal::CONT);
    }

    /// What docs/roads.md tells an operator to do. A speed of 0 closes the road.
    pub fn set_speed_on_south_bridge(&mut self, km_per_hour: u32) {
        let [west, east] = town::SOUTH_BRIDGE.map(town::node);
        let speeds = format!("{west},{east},{km_per_hour}\n{east},{west},{km_per_hour}\n");
        std::fs::write(self.folder.path().join("closed.csv"), speeds).unwrap();
        self.prepare("customize", &["town.osrm", "--segment-speed-file", "closed.csv"]);
        self.restart();
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}", self.port)
    }

    /// The path and query of each request so far for a table or a route.
    pub fn requests(&self) -> Vec<String> {
        let log = std::fs::read_to_string(self.folder.path().join("routed.log")).unwrap();
        let is_request = |word: &&str| word.starts_with("/table/") || word.starts_with("/route/");
        log.split_whitespace().filter(is_request).map(String::from).collect()
    }

    /// How many legs have been asked for in tables.
    pub fn legs_asked(&self) -> usize {
        let count = |request: &str, list: &str| {
            let found = request.split('&').find(|part| part.starts_with(list));
            found.map_or(0, |list| list.split(';').count())
        };
        self.requests().iter().map(|it| count(it, "sources") * count(it, "destinations")).sum()
    }
}
