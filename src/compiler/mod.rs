//! From a root Dockerfile to LLB. Each part uses only those that stand above it here.

pub mod sources;

pub mod settings;

pub mod host;

pub mod lint;

pub mod load;

pub mod plan;

pub mod lower;

pub mod driver;
