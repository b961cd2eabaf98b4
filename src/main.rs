//! The `dockerfile-x` binary.

fn main() -> std::process::ExitCode {
    dockerfile_x::run()
}
