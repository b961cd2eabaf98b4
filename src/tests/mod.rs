//! The compiler as a whole, on files in memory.

mod docs;
mod encodings;
mod engines;
mod imports;
mod includes;
mod limits;
mod mutation;
mod parameters;
mod plain;
pub mod projects;
mod properties;
mod remote;
mod waits;
