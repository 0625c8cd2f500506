//! The `simjoin` command.

fn main() -> std::process::ExitCode {
    simjoin::cli::main(std::env::args_os()).into()
}
