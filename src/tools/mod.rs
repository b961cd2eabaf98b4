//! Pure functions of the compiler's results. They do no I/O, and know no flags.

pub mod flatten;
pub mod graph;
