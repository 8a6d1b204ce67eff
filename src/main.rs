//! The `freshet` command.

fn main() -> std::process::ExitCode {
    freshet::command_line()
}
