//! The frontend image, made from the running binary with no network and no daemon.

mod layout;
mod libraries;
#[cfg(all(test, target_os = "linux"))]
mod tests;

use std::collections::BTreeMap;
use std::{fs, io};

use buildkit_llb::{ImageRef, Platform};
use serde_json::{Value, json};

const BINARY: &str = "/dockerfile-x";
/// No clock is read, so that the same binary gives the same bytes.
const CREATED: &str = "1970-01-01T00:00:00Z";

/// Contents by absolute path.
type ImageFiles = BTreeMap<String, Vec<u8>>;

/// The image as a tar that `docker load` takes and that is also an OCI layout.
pub(crate) fn archive(tag: &ImageRef) -> io::Result<Vec<u8>> {
    if !cfg!(target_os = "linux") {
        let message = "the frontend image holds the running binary, so only a Linux build of dockerfile-x can make it";
        return Err(io::Error::new(io::ErrorKind::Unsupported, message));
    }
    if tag.digest().is_some() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the name of a new image can't have a digest"));
    }
    let binary = read("/proc/self/exe")?;
    let mut files = libraries::needed_by(&binary)?;
    let is_dynamic = !files.is_empty();
    files.insert(BINARY.into(), binary);
    let layer = layout::Blob::new(layout::tar(files, 0o755)?);
    layout::archive(&tag.or_latest(), &config(&layer.digest, is_dynamic), layer)
}

fn config(layer_digest: &str, is_dynamic: bool) -> Value {
    let mut config = json!(Platform::native());
    config["created"] = json!(CREATED);
    config["rootfs"] = json!({"type": "layers", "diff_ids": [layer_digest]});
    config["history"] = json!([{"created": CREATED, "created_by": "dockerfile-x image"}]);
    config["config"] = json!({
        "Entrypoint": [BINARY, "gateway"],
        "Labels": {
            "moby.buildkit.frontend.caps": buildkit_proto::FRONTEND_CAPS,
            "moby.buildkit.frontend.network.none": "true",
        },
    });
    if is_dynamic {
        // Where a loader looks by itself differs between distributions.
        config["config"]["Env"] = json!([format!("LD_LIBRARY_PATH={}", libraries::FOLDER)]);
    }
    config
}

fn read(path: &str) -> io::Result<Vec<u8>> {
    fs::read(path).map_err(|error| io::Error::new(error.kind(), format!("cannot read {path}: {error}")))
}
