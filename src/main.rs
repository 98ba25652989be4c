//! The `pbis` command.

fn main() -> std::process::ExitCode {
    pbis::cli::main()
}
