//! The files of an image or an artifact.

use std::sync::Arc;

use buildkit_llb::{ImageRef, Platform};

use super::Remote;
use super::error::Result;
use super::registry::{Descriptor, Repository, Resolved};
use super::tree::{Builder, Origin, Tree};

/// The path of the file or folder that an artifact's layer holds.
const TITLE: &str = "org.opencontainers.image.title";
/// Marks a layer as the archive of a folder. The paths in it start with the title.
const UNPACK: &str = "io.deis.oras.content.unpack";

pub(super) fn tree(remote: &Remote, name: &ImageRef, platform: &Platform) -> Result<Arc<Tree>> {
    let repository = Repository::new(remote, name);
    let resolved = repository.resolve(platform)?;
    let key = (name.or_latest(), resolved.manifest_digest.clone());
    remote.oci_trees.get(key, || unpack(remote, &repository, resolved).map(Arc::new))
}

fn unpack(remote: &Remote, repository: &Repository, resolved: Resolved) -> Result<Tree> {
    let is_artifact = resolved.manifest.is_artifact();
    let mut builder = Builder::new(&remote.settings);
    for layer in &resolved.manifest.layers {
        if is_artifact {
            add_artifact_layer(&mut builder, repository, layer, remote.settings.max_file_size)?;
        } else {
            builder.add_layer(&mut repository.layer(layer)?)?;
        }
    }
    Ok(builder.finish(Origin { pin: resolved.pin, time: None, is_artifact }))
}

fn add_artifact_layer(builder: &mut Builder, repository: &Repository, layer: &Descriptor, limit: u64) -> Result<()> {
    match layer.annotation(TITLE) {
        None => Ok(()),
        Some(_) if layer.annotation(UNPACK) == Some("true") => builder.add_archive(&mut repository.layer(layer)?),
        Some(title) if layer.size > limit => builder.add_oversized_file(title),
        Some(title) => builder.add_file(title, repository.layer(layer)?.reader()?),
    }
}
