//! What every other layer speaks in: text and places in it, messages, limits and addresses.

pub mod diagnostic;
pub mod git;
pub mod io_error;
pub mod library;
pub mod limits;
pub mod oras;
pub mod rule;
pub mod text;
pub mod url;
