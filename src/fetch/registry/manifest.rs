//! The parts of OCI's and Docker's manifests and indexes that a reader needs.
//!
//! These are not the types of oci-spec, whose platform does not read `os.version`, by which Windows images are chosen.

use std::collections::HashMap;

use buildkit_llb::Platform;
use serde::Deserialize;

use crate::base::io_error::{IoError, IoResult};

pub(super) const ACCEPTED_TYPES: &str = "application/vnd.oci.image.index.v1+json, \
    application/vnd.oci.image.manifest.v1+json, application/vnd.docker.distribution.manifest.list.v2+json, \
    application/vnd.docker.distribution.manifest.v2+json, */*";
const IMAGE_CONFIG_TYPES: [&str; 3] = [
    "application/vnd.oci.image.config.v1+json",
    "application/vnd.docker.container.image.v1+json",
    // Written by the first versions of Docker that had this format.
    "application/octet-stream",
];

/// What a registry has under a tag or a digest.
pub(super) enum Document {
    Index(Vec<Descriptor>),
    Manifest(Manifest),
}

/// The config and the layers of one image or artifact.
#[derive(Clone)]
pub(in crate::fetch) struct Manifest {
    pub config: Box<Descriptor>,
    pub layers: Vec<Descriptor>,
}

/// What an index or a manifest says of the content that it points at.
#[derive(Clone, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(in crate::fetch) struct Descriptor {
    #[serde(default)]
    media_type: String,
    pub digest: String,
    #[serde(default)]
    pub size: u64,
    pub platform: Option<Platform>,
    annotations: Option<HashMap<String, String>>,
}

/// `mediaType` is optional, so the fields decide what a document is.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct DocumentFields {
    schema_version: Option<u32>,
    manifests: Option<Vec<Descriptor>>,
    config: Option<Box<Descriptor>>,
    layers: Option<Vec<Descriptor>>,
}

impl Document {
    pub fn parse(bytes: &[u8]) -> IoResult<Self> {
        let malformed = |reason: &str| IoError::other(format!("its manifest is malformed ({reason})"));
        match serde_json::from_slice(bytes).map_err(|error| malformed(&error.to_string()))? {
            DocumentFields { schema_version: Some(1), .. } => {
                Err(IoError::other("its manifest has Docker's schema 1, which BuildKit no longer reads"))
            }
            DocumentFields { manifests: Some(entries), config: None, .. } => Ok(Self::Index(entries)),
            DocumentFields { manifests: None, config: Some(config), layers, .. } => {
                Ok(Self::Manifest(Manifest { config, layers: layers.unwrap_or_default() }))
            }
            _ => Err(malformed("it must have either `config` or `manifests`")),
        }
    }
}

impl Manifest {
    /// The layers can't tell, since `oras push` gives a raw file the media type of a tar layer.
    pub fn is_artifact(&self) -> bool {
        !IMAGE_CONFIG_TYPES.contains(&self.config.media_type.as_str())
    }
}

impl Descriptor {
    pub fn annotation(&self, name: &str) -> Option<&str> {
        self.annotations.as_ref()?.get(name).map(String::as_str)
    }

    pub(super) fn is_attestation(&self) -> bool {
        self.annotation("vnd.docker.reference.type") == Some("attestation-manifest")
    }
}
