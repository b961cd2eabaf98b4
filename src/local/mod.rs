//! Builds without a daemon: the disk and the network as the compiler's host.

mod affected;
mod bake;
mod buffers;
mod builds;
mod changes;
mod disk_tree;
mod dockerfiles;
mod host;
mod inputs;
mod limited_read;
mod list_file;
mod lock_link;
mod paths;
mod pins;
mod project;
mod root;

pub use affected::{Judge, Reason};
pub use bake::BakeDefinition;
pub use buffers::{Buffers, real_path};
pub use builds::{BuildList, NamedBuild};
pub use changes::{Changes, GitChanges, quoted_as_git_does};
pub use disk_tree::DiskTree;
pub use dockerfiles::{dockerfiles_in, is_companion_name, is_dockerfile_name};
pub use host::{ImageRecords, SharedSources};
pub use inputs::{BuildInputs, Detail, InputFiles, InstructionSite, Tracer};
pub use limited_read::{read_file_limited, read_limited};
pub use list_file::is_stdin;
pub use paths::relative;
pub use project::{Project, ProjectRequest, RootChoice};
