//! The Debian package, made from the binary under test, and the crate package.

use std::fs;
use std::process::Command;

use crate::common::rallyd;
use crate::support::*;

const LICENCES: [&str; 4] = [
    "LICENSE-MIT",
    "LICENSE-APACHE",
    "src/http/page/vendor/leaflet/LICENSE",
    "src/http/page/vendor/world-atlas/LICENSE",
];

#[test]
fn the_package_holds_a_service_with_its_manuals_and_licences() {
    let folder = tempfile::tempdir().unwrap();
    let mut build = Command::new(project().join("packaging/build-deb"));
    build.arg(rallyd().get_program()).arg(folder.path()).env("DPKG_DEB_COMPRESSOR_TYPE", "none");
    let (package, root) = (succeed(&mut build), folder.path().join("root"));
    succeed(Command::new("dpkg-deb").args(["--raw-extract", package.trim()]).arg(&root));
    let installed = |path: &str| root.join(path.trim_start_matches('/'));
    let read = |path: &str| fs::read_to_string(installed(path)).expect(path);
    let unzip = |path: &str| succeed(Command::new("zcat").arg(installed(path)));

    let unit = read("/lib/systemd/system/rallyd.service");
    let start = unit.lines().find_map(|line| line.strip_prefix("ExecStart=")).unwrap();
    let [binary, "run", "--config", config] = start.split(' ').collect::<Vec<_>>()[..] else {
        panic!("{start}")
    };
    let version = env!("CARGO_PKG_VERSION");
    assert!(succeed(Command::new(installed(binary)).arg("--version")).contains(version));
    assert_eq!(read(config), include_str!("../../config/rallyd.toml"));
    assert_eq!(read("DEBIAN/conffiles").trim(), config);
    let control = read("DEBIAN/control");
    assert!(control.contains(&format!("Version: {version}\n")) && control.contains("libc6 (>="));

    for command in rallyd::cli::definition().get_subcommands().filter(|it| !it.is_hide_set()) {
        let page = format!("/usr/share/man/man1/rallyd-{}.1.gz", command.get_name());
        let source = unzip(&page).replace("\\-", "-");
        for flag in command.get_arguments().filter_map(|argument| argument.get_long()) {
            assert!(source.contains(&format!("--{flag}")), "{page}: {flag}");
        }
    }
    assert!(unzip("/usr/share/man/man1/rallyd.1.gz").contains("rallyd\\-backup"));

    let complete = "source \"$0\"; COMP_WORDS=(rallyd backup --f); COMP_CWORD=2
                    _rallyd rallyd --f backup; echo \"${COMPREPLY[@]}\"";
    let script = installed("/usr/share/bash-completion/completions/rallyd");
    assert_eq!(succeed(Command::new("bash").args(["-c", complete]).arg(script)), "--force\n");
    assert!(read("/usr/share/zsh/vendor-completions/_rallyd").starts_with("#compdef rallyd"));
    assert!(
        read("/usr/share/fish/vendor_completions.d/rallyd.fish").contains("complete -c rallyd")
    );

    for licence in LICENCES {
        let original = fs::read_to_string(project().join(licence)).unwrap();
        assert_eq!(read(&format!("/usr/share/doc/rallyd/{licence}")), original);
        assert!(read("/usr/share/doc/rallyd/copyright").contains(licence));
    }
    assert!(unzip("/usr/share/doc/rallyd/crate-licences.gz").contains("Tokio Contributors"));
}

#[test]
fn the_crate_package_has_the_licences() {
    let mut list = Command::new(env!("CARGO"));
    list.args(["package", "--list", "--locked", "--allow-dirty"]).current_dir(project());
    let files = succeed(&mut list);
    for file in LICENCES {
        assert!(files.lines().any(|listed| listed == file), "{file}");
    }
}
