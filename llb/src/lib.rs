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
//! `examples/frontend.rs` is a whole gateway frontend.

mod exec;
mod file;
mod git;
mod go_url;
mod graph;
pub mod image_config;
mod image_ref;
mod import;
mod marshal;
mod platform;
mod source;

pub use buildkit_proto::pb;
pub use exec::{Exec, Mount, MountKind};
pub use file::{Action, Chmod, CopyAction, File, Owner, User};
pub use git::{Git, GitRemote};
pub use graph::{FileIndex, Graph, Location, Metadata, Op, State};
pub use image_ref::{ImageRef, ImageRefError, is_digest};
pub use import::ImportError;
pub use marshal::line_ranges;
pub use platform::{Platform, PlatformError};
pub use source::{Blob, Http, Image, Local, LocalMatches, OciLayout, ResolveMode, Source};
