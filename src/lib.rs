//! Dockerfile-X: Dockerfile with modules, compiled straight to BuildKit's LLB.
//!
//! This library is the body of the `dockerfile-x` binary, and has no other interface. To build LLB yourself, use
//! `dockerfile-x-llb`. `docs/architecture.md` is the map of the code.

// Either host alone leaves a few fields of the shared types unread. The full build still reports dead code.
#![cfg_attr(not(all(feature = "cli", unix)), allow(dead_code, unused_imports))]

// The phases, in order.
mod syntax;

mod load;

mod plan;

mod lower;

// What they share.
mod compile;
mod diagnostic;
mod expand;
mod host;
mod image;
mod limits;
mod lint;
mod settings;
mod source;
mod text;

// The two hosts, and the side exit.
#[cfg(feature = "cli")]
mod cli;
#[cfg(feature = "cli")]
mod flatten;
#[cfg(unix)]
mod gateway;

#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

/// What the frontend image announces, and the gateway accepts.
const FRONTEND_CAPS: &str = "moby.buildkit.frontend.inputs,moby.buildkit.frontend.subrequests,\
    moby.buildkit.frontend.contexts,moby.buildkit.frontend.gitquerystring";

/// Runs the program with the arguments, environment and standard streams of this process.
pub fn run() -> std::process::ExitCode {
    #[cfg(feature = "cli")]
    return cli::run();
    #[cfg(not(feature = "cli"))]
    return gateway::run();
}
