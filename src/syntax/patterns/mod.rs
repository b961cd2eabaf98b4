//! Which paths a pattern means to BuildKit. It has two dialects: one for the sources of a copy, and one for ignore
//! files, `--exclude` and `--parents`.

mod parse;
mod pattern;
#[cfg(feature = "cli")]
mod selection;

pub use parse::{has_wildcard, split_at_wildcard};
pub use pattern::Pattern;
#[cfg(feature = "cli")]
pub use selection::{Position, Selection};
