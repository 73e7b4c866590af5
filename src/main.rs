//! The `rallyd` command.

fn main() -> std::process::ExitCode {
    rallyd::cli::main()
}
