//! The `boxwood` command.

fn main() -> std::process::ExitCode {
    boxwood::__run_command(std::env::args_os().collect())
}
