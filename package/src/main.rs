//! The `esfmu` command.

#![deny(unsafe_code)]

fn main() -> std::process::ExitCode {
    esfmu::main()
}
