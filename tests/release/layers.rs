//! The order of the modules: each uses only those above it in the code map's table.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::pages::Page;
use crate::support::{entries, project};

#[test]
fn a_module_uses_only_those_above_it_in_the_code_map() {
    let (rows, src) = (rows(), project().join("src"));
    let mut modules = entries(&src);
    modules.retain(|path| !["lib", "main"].contains(&stem(path)));
    let mut names: Vec<_> = modules.iter().map(|path| stem(path)).collect();
    names.sort();
    names.dedup();
    assert_eq!(names, rows.keys().collect::<Vec<_>>(), "src/ and the table differ");

    let mut faults = Vec::new();
    for module in &modules {
        let own = stem(module);
        for file in source_files(module) {
            let code = without_tests_or_comments(&std::fs::read_to_string(&file).unwrap());
            // A name that the root re-exports has no row. It fails too, as it hides its module.
            let is_above = |name: &str| rows.get(name).is_some_and(|row| *row < rows[own]);
            let wrong = used(&code).into_iter().filter(|&name| name != own && !is_above(name));
            let file = file.strip_prefix(project()).unwrap().display();
            faults.extend(wrong.map(|name| format!("{file} uses {name}")));
        }
    }
    assert!(faults.is_empty(), "against the order in docs/code-map.md: {faults:#?}");
}

#[test]
fn every_form_of_import_is_seen_but_not_those_of_tests() {
    let code = "\
use crate::a::{X, Y};
use crate::{
    b::{self, Z},
    c,
};
/// See [`crate::no`].
#[cfg(test)]
use crate::no;
#[cfg(test)]
mod tests {
    fn helper() {
    }
    use crate::no;
}
fn last() -> crate::d::X {}
";
    assert_eq!(used(&without_tests_or_comments(code)), ["a", "b", "c", "d"]);
}

/// The number of each module's row, from the top.
fn rows() -> BTreeMap<String, usize> {
    let prose = Page::read("docs/code-map.md").prose();
    let table = prose.lines().skip_while(|line| !line.starts_with("| module in `src/`")).skip(2);
    let first_cells = table.map_while(|line| line.split('|').nth(1));
    let mut rows = BTreeMap::new();
    for (row, cell) in first_cells.enumerate() {
        rows.extend(cell.split('`').skip(1).step_by(2).map(|name| (name.to_owned(), row)));
    }
    rows
}

fn stem(path: &Path) -> &str {
    path.file_stem().unwrap().to_str().unwrap()
}

/// The Rust files at or under `path`, without `tests.rs` and `tests/`.
fn source_files(path: &Path) -> Vec<PathBuf> {
    match path {
        _ if stem(path) == "tests" => Vec::new(),
        _ if path.is_dir() => entries(path).iter().flat_map(|path| source_files(path)).collect(),
        _ if path.extension().is_some_and(|extension| extension == "rs") => vec![path.into()],
        _ => Vec::new(),
    }
}

/// It relies on rustfmt, which ends an item at the indentation where it began.
fn without_tests_or_comments(code: &str) -> String {
    let mut lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let mut kept = Vec::new();
    while let Some(line) = lines.next() {
        if line.trim_start() == "#[cfg(test)]" {
            let indentation = |line: &str| line.len() - line.trim_start().len();
            lines.find(|end| {
                indentation(end) == indentation(line) && end.ends_with([';', '}', ','])
            });
        } else {
            kept.push(line);
        }
    }
    kept.join("\n")
}

/// The first name of every path from the crate's root: `a` and `b` in `crate::{a::X, b}`.
fn used(code: &str) -> Vec<&str> {
    let paths = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => members(group),
        None => vec![rest],
    });
    let is_in_name = |c: char| c.is_alphanumeric() || "_*".contains(c);
    let names = paths.filter_map(|path| path.trim_start().split(|c| !is_in_name(c)).next());
    names.filter(|name| !name.is_empty()).collect()
}

/// Splits a group of imports, given from after its `{`, at its own commas.
fn members(group: &str) -> Vec<&str> {
    let mut depth = 0;
    let imports = group.split(';').next().unwrap();
    let members = imports.split(|c| {
        depth += i32::from(c == '{') - i32::from(c == '}');
        c == ',' && depth == 0
    });
    members.collect()
}
