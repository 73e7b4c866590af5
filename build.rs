//! What Cargo cannot see for itself.

fn main() {
    // Migrations are compiled into the binary, so a new one must trigger a build.
    println!("cargo:rerun-if-changed=migrations");
    // `cargo fuzz` sets it.
    println!("cargo:rustc-check-cfg=cfg(fuzzing)");
}
