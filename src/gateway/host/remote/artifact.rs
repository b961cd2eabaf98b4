//! Libraries as `oras push` stores them: one blob for each file or folder, named by an annotation.

use std::collections::HashMap;

use buildkit_llb::{Action, Blob, CopyAction, File, Graph, Http, ImageRef, Metadata, Source, State, is_digest, pb};
use serde::Deserialize;

use crate::base::io_error::{IoError, IoResult};
use crate::base::oras;
use crate::base::text::path;
use crate::base::url::UrlParts;
use crate::gateway::daemon::definition_of;
use crate::gateway::host::Connection;

const BLOB: &str = "blob";
const MANIFEST_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";

#[derive(Deserialize)]
struct ArtifactManifest {
    layers: Vec<ArtifactLayer>,
}

#[derive(Deserialize)]
struct ArtifactLayer {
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
pub async fn definition(
    connection: Connection<'_>,
    name: &ImageRef,
    digest: Option<String>,
) -> IoResult<(pb::Definition, String)> {
    if !connection.settings.caps.has("source.imageblob") {
        return Err(IoError::other(format!(
            "it is an artifact, and this engine lacks the blob source (BuildKit 0.28) that reads one. Publish the library \
             as an image: printf 'FROM scratch\\nCOPY lib /lib\\n' | docker build --push -t {} -f - .",
            name.without_digest().or_latest()
        )));
    }
    let step = format!("[internal] load oci://{name}");
    let manifest = manifest(connection, name, digest.as_deref().or(name.digest()), &step).await?;
    let digest = buildkit_proto::digest(&manifest);
    let manifest: ArtifactManifest = serde_json::from_slice(&manifest)
        .map_err(|error| IoError::other(format!("its manifest is malformed: {error}")))?;

    let mut graph = Graph::default();
    let mut actions = Vec::new();
    for layer in manifest.layers.iter().filter(|layer| is_digest(&layer.digest)) {
        let Some(title) = layer.annotations.get(oras::TITLE) else { continue };
        let from = graph.add(blob(name, &layer.digest), Metadata::named(format!("{step}#{title}")));
        // The archive of a folder has the folder's name in its paths.
        let unpack = layer.annotations.get(oras::UNPACK).is_some_and(|value| value == "true");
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

fn blob(name: &ImageRef, digest: &str) -> Blob {
    Blob { reference: name.without_tag().with_digest(digest), filename: BLOB.into() }
}

/// No call to the daemon returns a manifest. The blob source can log in, but takes no tag and names no media type,
/// which some registries insist on. The http source is the other way round.
async fn manifest(connection: Connection<'_>, name: &ImageRef, digest: Option<&str>, step: &str) -> IoResult<Vec<u8>> {
    let read = async |source: Source| {
        let snapshot = connection.daemon.solve(definition_of(source, step.into())).await?;
        connection.daemon.read_file(&snapshot, BLOB).await
    };
    let request =
        Http { accept: Some(MANIFEST_TYPE.into()), ..Http::new(manifest_url(name), BLOB, digest.map(Into::into)) };
    match digest {
        Some(digest) => match read(blob(name, digest).into()).await {
            Err(reason) => read(request.into()).await.map_err(|_| reason),
            found => found,
        },
        None => read(request.into()).await.map_err(|reason| {
            IoError::new(
                reason.kind,
                format!(
                    "it is an artifact, and BuildKit can log in to read one only by digest. Pin it; \
                 `oras resolve {name}` prints the digest ({reason})"
                ),
            )
        }),
    }
}

fn manifest_url(name: &ImageRef) -> String {
    let version = name.digest().or(name.tag()).unwrap_or("latest");
    let address = format!("{}/v2/{}/manifests/{version}", name.registry(), name.repository());
    let plain = format!("http://{address}");
    if UrlParts::split(&plain).is_some_and(|parts| parts.is_loopback()) { plain } else { format!("https://{address}") }
}
