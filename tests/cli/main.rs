//! The real binary, run as users run it: with no engine, and with no network but servers on the loopback address.
#![cfg(all(feature = "cli", unix))]

mod affected;
mod affected_generated;
mod affected_since;
mod builds;
mod check;
mod files;
mod fix;
mod flatten;
mod fmt;
mod generated;
mod graph;
mod habits;
mod inputs;
mod llb;
mod lock;
mod lsp;
mod network;
mod odd_files;
mod original;
mod original_errors;
mod output;
mod project;
mod site;
