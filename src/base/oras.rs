//! The annotations by which `oras push` describes the layers of an artifact.

/// The path of the file or folder that a layer holds.
pub const TITLE: &str = "org.opencontainers.image.title";

/// Marks a layer as the archive of a folder. The paths in it start with the title.
pub const UNPACK: &str = "io.deis.oras.content.unpack";
