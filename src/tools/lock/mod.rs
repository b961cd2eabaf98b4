//! What `dockerfile-x lock` works out without any I/O: what a build needs, which entries a name means, and the text.

pub mod names;
pub mod needs;
pub mod text;
