//! From a root Dockerfile to LLB. Each part uses only those that stand above it here.

pub mod sources;

pub mod lock;

pub mod settings;

mod source_ops;

pub mod host;

pub mod generated;

pub mod files;

pub mod model;

pub mod lint;

mod load;

pub mod plan;

pub mod lower;

pub mod driver;
pub mod open;

#[cfg(feature = "cli")]
pub mod check;
