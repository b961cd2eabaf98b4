//! Dockerfile-X: Dockerfile with modules, compiled straight to BuildKit's LLB.
//!
//! This library is the body of the `dockerfile-x` binary, and has no other interface. To build LLB yourself, use
//! `dockerfile-x-llb`. `docs/architecture.md` is the map of the code.

// The layers, from the lowest. A folder imports only from the groups above its own.
mod base;

#[cfg(feature = "cli")]
mod fetch;
mod syntax;

mod compiler;

#[cfg(feature = "cli")]
mod local;
#[cfg(feature = "cli")]
mod tools;

#[cfg(unix)]
mod gateway;
#[cfg(feature = "cli")]
mod lsp;

#[cfg(feature = "cli")]
mod cli;

#[cfg(test)]
mod tests;

/// Runs the program with the arguments, environment and standard streams of this process.
pub fn run() -> std::process::ExitCode {
    #[cfg(feature = "cli")]
    return cli::run();
    #[cfg(not(feature = "cli"))]
    return gateway::run();
}
