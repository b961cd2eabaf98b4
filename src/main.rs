//! The `dockerfile-x` binary.

/// Compiling makes many small values, and this is faster at that than the system's allocator.
#[cfg(feature = "cli")]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    dockerfile_x::run()
}
