//! Packs an image of one layer. Nothing is compressed, since the archive only goes down a pipe.

use std::collections::{BTreeSet, HashMap};
use std::io;

use buildkit_llb::{ImageRef, Platform};
use buildkit_proto::digest;
use oci_spec::image::{
    ANNOTATION_REF_NAME, Descriptor, Digest, ImageConfiguration, ImageIndex, ImageIndexBuilder, ImageManifestBuilder,
    MediaType, OciLayoutBuilder, SCHEMA_VERSION,
};
use serde::Serialize;
use serde_json::json;
use tar::{Builder, EntryType, Header};

use super::ImageFiles;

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

    fn descriptor(&self, media_type: MediaType) -> oci_spec::Result<Descriptor> {
        Ok(Descriptor::new(media_type, self.bytes.len() as u64, self.digest.parse::<Digest>()?))
    }
}

/// Docker's classic store reads `manifest.json`, and all else reads `index.json`. Both name the same blobs.
pub(super) fn archive(name: &ImageRef, config: &ImageConfiguration, layer: Blob) -> oci_spec::Result<Vec<u8>> {
    let config = Blob::new(encode(config)?);
    let manifest = ImageManifestBuilder::default()
        .schema_version(SCHEMA_VERSION)
        .media_type(MediaType::ImageManifest)
        .config(config.descriptor(MediaType::ImageConfig)?)
        .layers([layer.descriptor(MediaType::ImageLayer)?])
        .build()?;
    let manifest = Blob::new(encode(&manifest)?);
    let classic = json!([{"Config": config.path(), "RepoTags": [name.to_string()], "Layers": [layer.path()]}]);
    let mut files = ImageFiles::from([
        ("oci-layout".into(), encode(&OciLayoutBuilder::default().image_layout_version("1.0.0").build()?)?),
        ("index.json".into(), encode(&index(name, &manifest)?)?),
        ("manifest.json".into(), encode(&classic)?),
    ]);
    files.extend([config, manifest, layer].map(|blob| (blob.path(), blob.bytes)));
    Ok(tar(files, 0o644)?)
}

fn index(name: &ImageRef, manifest: &Blob) -> oci_spec::Result<ImageIndex> {
    let mut entry = manifest.descriptor(MediaType::ImageManifest)?;
    entry.set_platform(Some(serde_json::from_value(json!(Platform::native()))?));
    entry.set_annotations(Some(HashMap::from([
        ("io.containerd.image.name".into(), name.to_string()),
        (ANNOTATION_REF_NAME.into(), name.tag().unwrap_or_default().into()),
    ])));
    ImageIndexBuilder::default()
        .schema_version(SCHEMA_VERSION)
        .media_type(MediaType::ImageIndex)
        .manifests([entry])
        .build()
}

/// By way of a `Value`, which sorts the keys of maps, so that the bytes are the same in every run.
fn encode(value: &impl Serialize) -> serde_json::Result<Vec<u8>> {
    Ok(serde_json::to_value(value)?.to_string().into_bytes())
}

/// `files` and their folders, in a fixed order, owned by root and without times.
pub(super) fn tar(files: ImageFiles, mode: u32) -> io::Result<Vec<u8>> {
    let room = files.values().map(Vec::len).sum::<usize>() + (64 << 10);
    let mut builder = Builder::new(Vec::with_capacity(room));
    let mut folders = BTreeSet::new();
    for (path, bytes) in &files {
        let path = path.trim_start_matches('/');
        for (slash, _) in path.match_indices('/') {
            let folder = &path[..=slash];
            if folders.insert(folder) {
                builder.append_data(&mut header(EntryType::Directory, 0o755, 0), folder, io::empty())?;
            }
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
