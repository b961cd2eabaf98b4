//! A typed builder for LLB, the graph of operations that BuildKit solves. It knows nothing of Dockerfiles.
//!
//! Add ops to a [`Graph`]. Each gives a [`State`], a file system that later ops take as input.
//! [`Graph::marshal`] turns a state and all that it needs into the definition that BuildKit takes, in which
//! equal ops are one vertex.
//!
//! ```
//! use dockerfile_x_llb::{Exec, Graph, Image, Metadata, Platform};
//!
//! let platform: Platform = "linux/amd64".parse()?;
//! let mut graph = Graph::default();
//! let base = graph.add(Image::new("alpine:3".parse()?, platform.clone()), Metadata::default());
//! let built = graph.add(Exec::new(base, ["touch", "/hello"], platform), Metadata::named("say hello"));
//!
//! let definition = graph.marshal(built);
//! assert_eq!(definition.def.len(), 3); // the two ops, and the one that names the result
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! The module `frontend` connects a graph to the daemon. The README shows a whole frontend, and how to make its image.

mod exec;
mod file;
#[cfg(unix)]
pub mod frontend;
mod git;
mod go_url;
mod graph;
pub mod image_config;
mod image_ref;
mod import;
mod marshal;
mod platform;
mod source;

/// The wire types and their encodings, so that a frontend needs no second dependency.
pub use buildkit_proto as proto;
pub use buildkit_proto::pb;
pub use exec::{Exec, Mount, MountKind};
pub use file::{Action, Chmod, CopyAction, File, Owner, User};
pub use git::{Git, GitRemote};
pub use graph::{FileIndex, Graph, Location, Metadata, Op, State};
pub use image_ref::{ImageRef, ImageRefError, is_digest};
pub use import::ImportError;
pub use marshal::{MarshalError, line_ranges};
pub use platform::{Platform, PlatformError};
pub use source::{Blob, Http, Image, Local, LocalMatches, OciLayout, ResolveMode, Source};
