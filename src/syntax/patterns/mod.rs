//! Which paths a pattern means to BuildKit. It has two dialects: one for the sources of a copy, and one for ignore
//! files, `--exclude` and `--parents`.

mod parse;
mod pattern;
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build walks no folder"))]
mod selection;

pub use parse::{has_wildcard, split_at_wildcard};
pub use pattern::Pattern;
pub use selection::Selection;
