//! Libraries as `oras push` stores them: one blob for each file or folder, named by an annotation.

use std::collections::HashMap;

use buildkit_llb::{Action, Blob, CopyAction, File, Graph, ImageRef, Metadata, State, is_digest, pb};
use serde::Deserialize;

use super::Link;
use crate::gateway::daemon::{Reply, definition_of};
use crate::text::path;

const BLOB: &str = "blob";

#[derive(Deserialize)]
struct Manifest {
    layers: Vec<Layer>,
}

#[derive(Deserialize)]
struct Layer {
    digest: String,
    #[serde(default)]
    annotations: HashMap<String, String>,
}

/// Whether a daemon that could not look up an image may have met an artifact.
pub fn is_suggested_by(reason: &str) -> bool {
    ["unknown type", "unsupported media type", "config is malformed", "application/vnd."]
        .iter()
        .any(|sign| reason.contains(sign))
}

/// The artifact's files, and its digest.
pub async fn definition(link: Link<'_>, name: &ImageRef, digest: Option<String>) -> Reply<(pb::Definition, String)> {
    if !link.settings.caps.has("source.imageblob") {
        return Err(format!(
            "it is an artifact, and this engine lacks the blob source (BuildKit 0.28) that reads one. Publish the library \
             as an image: printf 'FROM scratch\\nCOPY . /\\n' | docker build --push -t {} -f - .",
            name.without_digest().or_latest()
        ));
    }
    let digest = digest.or_else(|| name.digest().map(Into::into)).ok_or_else(|| {
        format!(
            "it is an artifact, which BuildKit reads only by digest. Pin it; `oras resolve {name}` prints the digest"
        )
    })?;
    let blob = |digest: &str| Blob { reference: name.without_tag().with_digest(digest), filename: BLOB.into() };
    let step = format!("[internal] load oci://{name}");
    let snapshot = link.daemon.solve(definition_of(blob(&digest), step.clone()), Vec::new()).await?;
    let manifest = link.daemon.read_file(&snapshot, BLOB).await?;
    let manifest: Manifest =
        serde_json::from_slice(&manifest).map_err(|error| format!("its manifest is malformed: {error}"))?;

    let mut graph = Graph::default();
    let mut actions = Vec::new();
    for layer in manifest.layers.iter().filter(|layer| is_digest(&layer.digest)) {
        let Some(title) = layer.annotations.get("org.opencontainers.image.title") else { continue };
        let from = graph.add(blob(&layer.digest), Metadata::named(format!("{step}#{title}")));
        // The archive of a folder has the folder's name in its paths.
        let unpack = layer.annotations.get("io.deis.oras.content.unpack").is_some_and(|value| value == "true");
        let dest = path::absolute(if unpack { "" } else { title });
        actions.push(Action::from(CopyAction {
            from,
            src: format!("/{BLOB}"),
            dest,
            unpack,
            create_dest: true,
            ..CopyAction::default()
        }));
    }
    let files = if actions.is_empty() {
        State::SCRATCH
    } else {
        graph.add(File { base: State::SCRATCH, actions }, Metadata::named(step))
    };
    Ok((graph.marshal(files), digest))
}
