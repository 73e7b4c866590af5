//! Reads the README and the docs.

use std::path::{Path, PathBuf};

use crate::support::{entries, project};

pub struct Page {
    /// From the project's root.
    pub path: PathBuf,
    text: String,
}

impl Page {
    pub fn all() -> Vec<Self> {
        let (mut pages, mut left) = (
            Vec::new(),
            ["README.md", "docs", "benches", "fuzz/README.md", "tests/fixtures"]
                .map(|name| project().join(name))
                .to_vec(),
        );
        while let Some(path) = left.pop() {
            if path.is_dir() {
                left.extend(entries(path));
            } else if path.extension().is_some_and(|extension| extension == "md") {
                pages.push(Self::read(path.strip_prefix(project()).unwrap()));
            }
        }
        pages
    }

    pub fn read(path: impl AsRef<Path>) -> Self {
        let text = std::fs::read_to_string(project().join(&path)).unwrap();
        Self { path: path.as_ref().to_owned(), text }
    }

    /// What is outside the blocks of code.
    pub fn prose(&self) -> String {
        self.text.split("```").step_by(2).collect()
    }

    /// The words of each command in the `sh` blocks, without variables or `sudo` before them.
    pub fn commands(&self) -> Vec<Vec<String>> {
        let blocks = self.text.split("```").skip(1).step_by(2);
        let lines = blocks.filter_map(|block| block.strip_prefix("sh\n")).flat_map(str::lines);
        let (mut commands, mut unfinished) = (Vec::new(), String::new());
        for line in lines {
            unfinished += line;
            unfinished.push('\n');
            // A backslash or an open quote carries on.
            let Some(words) = shlex::split(&unfinished).filter(|_| !line.ends_with('\\')) else {
                continue;
            };
            unfinished.clear();
            commands.extend(words.split(|word| ["&&", "|", "&"].contains(&&**word)).map(bare));
        }
        assert_eq!(unfinished, "", "{:?}", self.path);
        commands.retain(|words| !words.is_empty());
        commands
    }
}

fn bare(words: &[String]) -> Vec<String> {
    let words = words.iter().skip_while(|word| word.contains('=') || *word == "sudo");
    let words = words.take_while(|word| !word.starts_with(['>', '<']) && !word.starts_with("2>"));
    let mut words: Vec<_> = words.filter(|word| !word.is_empty()).cloned().collect();
    if words.starts_with(&["cargo", "run", "--release", "--"].map(String::from)) {
        words.splice(..4, ["rallyd".into()]);
    }
    if words.first().is_some_and(|program| program.ends_with("/rallyd")) {
        words[0] = "rallyd".into();
    }
    words
}
