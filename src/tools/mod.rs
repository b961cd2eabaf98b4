//! Pure functions of the compiler's results. They do no I/O, and know no flags.

pub mod editor;
pub mod fix;
pub mod flatten;
pub mod format;
pub mod graph;
pub mod lock;
mod meaning;
