//! `dockerfile-x image`: the frontend image, made from the running binary with no network and no daemon.

mod layout;
mod libraries;
#[cfg(all(test, target_os = "linux"))]
mod tests;

use std::collections::{BTreeMap, HashMap};
use std::{fs, io};

use buildkit_llb::{ImageRef, Platform};
use clap::Args;
use oci_spec::image::{ConfigBuilder, HistoryBuilder, ImageConfiguration, ImageConfigurationBuilder, RootFsBuilder};

use super::CommandResult;
use super::output::OutputFlag;
use crate::base::diagnostic::{Cause, Diagnostic};

const BINARY: &str = "/dockerfile-x";
/// No clock is read, so that the same binary gives the same bytes.
const CREATED: &str = "1970-01-01T00:00:00Z";

/// Contents by absolute path.
type ImageFiles = BTreeMap<String, Vec<u8>>;

/// The flags of `image`.
#[derive(Args)]
pub struct ImageFlags {
    /// The name that the image gets
    #[arg(short, long, default_value = "dockerfile-x:latest")]
    tag: ImageRef,
    #[command(flatten)]
    output: OutputFlag,
}

pub fn run(args: &ImageFlags) -> CommandResult {
    if args.output.is_terminal() {
        return Err(Diagnostic::invalid("an archive is not for a terminal")
            .hint("run: dockerfile-x image | docker load")
            .into());
    }
    let archive =
        archive(&args.tag).map_err(|error| Diagnostic::new(Cause::Image, format!("can't make the image: {error}")))?;
    Ok(args.output.write(&archive)?)
}

/// The image as a tar that `docker load` takes and that is also an OCI layout.
fn archive(tag: &ImageRef) -> io::Result<Vec<u8>> {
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
    let config = config(&layer.digest, is_dynamic).map_err(io::Error::other)?;
    layout::archive(&tag.or_latest(), &config, layer).map_err(io::Error::other)
}

fn config(layer_digest: &str, is_dynamic: bool) -> oci_spec::Result<ImageConfiguration> {
    let labels = HashMap::from([
        ("moby.buildkit.frontend.caps".into(), buildkit_proto::FRONTEND_CAPS.into()),
        ("moby.buildkit.frontend.network.none".into(), "true".into()),
    ]);
    let mut container = ConfigBuilder::default().entrypoint([BINARY.into(), "gateway".into()]).labels(labels);
    if is_dynamic {
        // Where a loader looks by itself differs between distributions.
        container = container.env([format!("LD_LIBRARY_PATH={}", libraries::FOLDER)]);
    }
    let platform = Platform::native();
    let mut image = ImageConfigurationBuilder::default()
        .created(CREATED)
        .os(platform.os.as_str())
        .architecture(platform.architecture.as_str())
        .rootfs(RootFsBuilder::default().typ("layers").diff_ids([layer_digest.to_owned()]).build()?)
        .history([HistoryBuilder::default().created(CREATED).created_by("dockerfile-x image").build()?])
        .config(container.build()?);
    if !platform.variant.is_empty() {
        image = image.variant(platform.variant);
    }
    image.build()
}

fn read(path: &str) -> io::Result<Vec<u8>> {
    fs::read(path).map_err(|error| io::Error::new(error.kind(), format!("cannot read {path}: {error}")))
}
