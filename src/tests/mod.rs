//! The compiler as a whole, on files in memory.

mod check;
mod contexts;
mod docs;
mod encodings;
mod engines;
mod env_from;
mod expand;
mod failing_host;
pub mod fixture;
mod growth;
mod imports;
mod includes;
mod layers;
mod limits;
mod lock;
mod mutation;
mod parameters;
mod plain;
pub mod projects;
mod properties;
mod remote;
mod rules;
mod sharing;
mod step_contexts;
mod trial_run;
mod values;
mod waits;
