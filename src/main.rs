#[cfg(unix)]
mod allocator;

fn main() -> std::process::ExitCode {
    descant::command_line(std::env::args_os().collect()).into()
}
