//! Builds without a daemon: the disk and the network as the compiler's host.

mod bake;
mod buffers;
mod builds;
mod dockerfiles;
mod host;
mod paths;
mod pins;
mod project;
mod root;

pub use bake::BakeDefinition;
pub use buffers::{Buffers, real_path};
pub use builds::{BuildList, NamedBuild};
pub use dockerfiles::{dockerfiles_in, is_companion_name, is_dockerfile_name};
pub use host::{ImageRecords, SharedSources, read_limited};
pub use project::{Project, ProjectRequest, RootChoice};
