//! Packs an image of one layer. Nothing is compressed, since the archive only goes down a pipe.

use std::collections::BTreeSet;
use std::io;

use buildkit_llb::{ImageRef, Platform};
use buildkit_proto::digest;
use serde_json::{Value, json};
use tar::{Builder, EntryType, Header};

use super::ImageFiles;

const INDEX_TYPE: &str = "application/vnd.oci.image.index.v1+json";
const MANIFEST_TYPE: &str = "application/vnd.oci.image.manifest.v1+json";
const CONFIG_TYPE: &str = "application/vnd.oci.image.config.v1+json";
const LAYER_TYPE: &str = "application/vnd.oci.image.layer.v1.tar";

/// One file of an OCI layout, which is named by its digest.
pub(super) struct Blob {
    pub digest: String,
    pub bytes: Vec<u8>,
}

impl Blob {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { digest: digest(&bytes), bytes }
    }

    fn path(&self) -> String {
        format!("blobs/{}", self.digest.replace(':', "/"))
    }

    fn descriptor(&self, media_type: &str) -> Value {
        json!({"mediaType": media_type, "digest": self.digest, "size": self.bytes.len()})
    }
}

/// Docker's classic store reads `manifest.json`, and all else reads `index.json`. Both name the same blobs.
pub(super) fn archive(name: &ImageRef, config: &Value, layer: Blob) -> io::Result<Vec<u8>> {
    let config = Blob::new(encode(config));
    let manifest = Blob::new(encode(&json!({
        "schemaVersion": 2,
        "mediaType": MANIFEST_TYPE,
        "config": config.descriptor(CONFIG_TYPE),
        "layers": [layer.descriptor(LAYER_TYPE)],
    })));
    let classic = json!([{"Config": config.path(), "RepoTags": [name.to_string()], "Layers": [layer.path()]}]);
    let mut files = ImageFiles::from([
        ("oci-layout".into(), encode(&json!({"imageLayoutVersion": "1.0.0"}))),
        ("index.json".into(), encode(&index(name, &manifest))),
        ("manifest.json".into(), encode(&classic)),
    ]);
    files.extend([config, manifest, layer].map(|blob| (blob.path(), blob.bytes)));
    tar(files, 0o644)
}

fn index(name: &ImageRef, manifest: &Blob) -> Value {
    let mut entry = manifest.descriptor(MANIFEST_TYPE);
    entry["platform"] = json!(Platform::native());
    entry["annotations"] =
        json!({"io.containerd.image.name": name.to_string(), "org.opencontainers.image.ref.name": name.tag()});
    json!({"schemaVersion": 2, "mediaType": INDEX_TYPE, "manifests": [entry]})
}

fn encode(value: &Value) -> Vec<u8> {
    value.to_string().into_bytes()
}

/// `files` and their folders, in a fixed order, owned by root and without times.
pub(super) fn tar(files: ImageFiles, mode: u32) -> io::Result<Vec<u8>> {
    let room = files.values().map(Vec::len).sum::<usize>() + (64 << 10);
    let mut builder = Builder::new(Vec::with_capacity(room));
    let mut folders = BTreeSet::new();
    for (path, bytes) in &files {
        let path = path.trim_start_matches('/');
        let parents = path.match_indices('/').filter_map(|(end, _)| path.get(..=end));
        for folder in parents.filter(|folder| folders.insert(*folder)) {
            builder.append_data(&mut header(EntryType::Directory, 0o755, 0), folder, io::empty())?;
        }
        builder.append_data(&mut header(EntryType::Regular, mode, bytes.len()), path, bytes.as_slice())?;
    }
    builder.into_inner()
}

fn header(kind: EntryType, mode: u32, size: usize) -> Header {
    let mut header = Header::new_ustar();
    header.set_entry_type(kind);
    header.set_mode(mode);
    header.set_size(size as u64);
    header.set_uid(0);
    header.set_gid(0);
    header.set_mtime(0);
    header
}
