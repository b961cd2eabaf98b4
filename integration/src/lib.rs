//! The harness for tests of the real binary on real engines. `docs/testing.md` says how to run them.
//!
//! A test writes a [`Project`], builds it, and looks at the [`Files`], the [`Image`] or the [`Output`].
//! Whatever goes wrong on the way panics with all that the command printed.

mod build;
mod bulk;
mod command;
mod files;
mod git;
mod http;
mod image;
mod lsp;
mod project;
mod registry;
mod relay;
mod rig;
mod watched_registry;
mod workload;

pub use build::Build;
pub use bulk::Bulk;
pub use command::{Cmd, Output};
pub use files::{File, Files, archive};
pub use git::Repository;
pub use http::{Delivery, Request, Response, Server};
pub use image::Image;
pub use lsp::LanguageServer;
pub use project::{Project, example};
pub use registry::{MIRROR, PASSWORD, PRIVATE, Published, USER, publish_artifact, publish_image};
pub use rig::{Engine, FRONTEND, binary, docker, dockerfile_x, eventually, frontends_given, unique};
pub use watched_registry::WatchedRegistry;
pub use workload::Shape;
