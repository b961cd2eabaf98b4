//! The files of an image or an artifact.

use std::sync::Arc;

use buildkit_llb::{ImageRef, Platform};

use super::Fetcher;
use super::registry::{Descriptor, Repository, ResolvedManifest};
use super::tree::{FileTree, TreeBuilder, TreeDetails};
use crate::base::io_error::IoResult;
use crate::base::{library, oras};

pub(super) fn tree(fetcher: &Fetcher, name: &ImageRef, platform: &Platform) -> IoResult<Arc<FileTree>> {
    let repository = Repository::new(fetcher, name);
    let resolved = match repository.resolve(platform) {
        Ok(resolved) => resolved,
        // The documents are remembered, and so are failures, so this asks for none again.
        Err(error) => library::other_platforms().find_map(|other| repository.resolve(&other).ok()).ok_or(error)?,
    };
    let key = (name.or_latest(), resolved.manifest_digest.clone());
    fetcher.oci_trees.get(key, || unpack(fetcher, &repository, resolved).map(Arc::new))
}

fn unpack(fetcher: &Fetcher, repository: &Repository, resolved: ResolvedManifest) -> IoResult<FileTree> {
    let is_artifact = resolved.manifest.is_artifact();
    let mut builder = TreeBuilder::new(&fetcher.settings);
    for layer in &resolved.manifest.layers {
        if is_artifact {
            add_artifact_layer(&mut builder, repository, layer, fetcher.settings.max_file_size)?;
        } else {
            builder.add_layer(&mut repository.layer(layer)?)?;
        }
    }
    Ok(builder.finish(TreeDetails { pin: resolved.pin, is_artifact, ..TreeDetails::default() }))
}

fn add_artifact_layer(
    builder: &mut TreeBuilder,
    repository: &Repository,
    layer: &Descriptor,
    limit: u64,
) -> IoResult<()> {
    match layer.annotation(oras::TITLE) {
        None => Ok(()),
        Some(_) if layer.annotation(oras::UNPACK) == Some("true") => builder.add_archive(&mut repository.layer(layer)?),
        Some(title) if layer.size > limit => builder.add_oversized_file(title),
        Some(title) => builder.add_file(title, repository.layer(layer)?.reader()?),
    }
}
