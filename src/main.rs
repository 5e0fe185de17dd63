//! The `steinerpack` command.

fn main() -> std::process::ExitCode {
    steinerpack::run_command_line()
}
