//! A scratch folder in which the command is run.

use std::fs;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub struct Desk(TempDir);

/// What one command gave.
pub struct Run {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        Self(TempDir::new().unwrap()).and(name, content)
    }

    pub fn and(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `rallyd` with these arguments, which are parted by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rallyd"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    pub fn solve(&self, arguments: &str) -> Run {
        self.run(&format!("solve --iterations 200 --threads 1 {arguments}"))
    }
}

/// Plans one file.
pub fn solve(name: &str, content: impl AsRef<[u8]>, flags: &str) -> Run {
    Desk::with(name, content).solve(&format!("{name} {flags}"))
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{}", self.stderr);
        &self.stdout
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    /// The stops of every route.
    #[track_caller]
    pub fn stops(&self) -> Vec<Value> {
        list(&self.json()["routes"])
            .iter()
            .flat_map(|route| list(&route["stops"]).to_vec())
            .collect()
    }

    /// The ids of the tasks that are visited, sorted.
    #[track_caller]
    pub fn visited(&self) -> Vec<String> {
        let visits = self.stops().into_iter().filter(|stop| stop["action"] == "visit");
        let mut ids: Vec<_> =
            visits.map(|stop| stop["task"].as_str().unwrap().to_owned()).collect();
        ids.sort();
        ids
    }

    /// The first stop for this task.
    #[track_caller]
    pub fn stop(&self, task: &str) -> Value {
        let found = self.stops().into_iter().find(|stop| stop["task"] == task);
        found.unwrap_or_else(|| panic!("no stop for {task}: {}", self.stdout))
    }

    #[track_caller]
    pub fn says(&self, words: &[&str]) -> &Self {
        for word in words {
            assert!(self.stderr.contains(word), "{word:?} is not in: {}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn is_refused(&self, words: &[&str]) {
        assert_eq!((self.code, &*self.stdout), (Some(2), ""), "{}", self.stderr);
        self.says(words);
    }
}

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}
