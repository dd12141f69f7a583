//! The `boxwood` command.

fn main() -> std::process::ExitCode {
    boxwood::cli::main()
}
