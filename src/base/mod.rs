//! What every other layer speaks in: text and places in it, messages, limits and addresses.

pub mod diagnostic;
pub mod limits;
pub mod rule;
pub mod text;
