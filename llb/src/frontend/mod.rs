//! What a frontend needs around its graph: the options of the build, calls to the daemon, and a way to return images.
//!
//! A frontend is the entry point of an image. BuildKit starts it for each build, and talks to it on stdin and stdout,
//! so it must print nothing there. Give [`run`] a function that builds for one platform.

mod gateway;
mod options;
mod result;

use std::error::Error;
use std::io::Write;
use std::process::ExitCode;

use buildkit_proto::Status;
use buildkit_proto::errdefs::{self, Detail};
use buildkit_proto::gateway::{Result as Solution, ReturnRequest};
pub use gateway::{Gateway, Snapshot};
pub use options::Options;
pub use result::BuiltImage;

use crate::image_config::ImageConfigError;
use crate::{ImageRef, MarshalError, Platform};

/// Any error of a frontend. The client shows its text.
pub type BuildError = Box<dyn Error + Send + Sync>;

/// Why a call of this module failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum GatewayError {
    /// The daemon refused a call, or the work that it asked for failed.
    #[error("{}", .0.message())]
    Daemon(#[from] tonic::Status),
    /// The daemon answered without what was asked for.
    #[error("the daemon gave no result")]
    NoResult,
    /// A graph has no definition.
    #[error(transparent)]
    Marshal(#[from] MarshalError),
    /// The client gave an option that can't be read.
    #[error("the option {key}={value} is not {expected}")]
    InvalidOption {
        /// Its name.
        key: &'static str,
        /// What the client gave.
        value: String,
        /// What it may be.
        expected: &'static str,
    },
    /// A file could not be read.
    #[error("can't read {path}: {reason}")]
    UnreadableFile {
        /// The path that was asked for.
        path: String,
        /// Mostly the words of the daemon.
        reason: String,
    },
    /// An image was found, but can't be built on.
    #[error("can't use {0}: {1}")]
    InvalidImage(Box<ImageRef>, ImageConfigError),
}

/// Serves one build: connects, calls `build` for each platform that the client asks for, and returns the images or
/// the first error to the daemon. Return its exit code from `main`.
///
/// It starts a tokio runtime with one thread, so it can't be called inside another.
pub fn run(build: impl AsyncFnMut(&Gateway, &Platform) -> Result<BuiltImage, BuildError>) -> ExitCode {
    match serve(build) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // The daemon can't be told, but its log gets stderr.
            let _ = writeln!(std::io::stderr(), "{error}");
            ExitCode::FAILURE
        }
    }
}

fn serve(build: impl AsyncFnMut(&Gateway, &Platform) -> Result<BuiltImage, BuildError>) -> Result<(), BuildError> {
    let options = Options::from_environment()
        .ok_or("this is a BuildKit frontend: make it the entry point of an image, and name that in a syntax line")?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(async {
        let gateway = Gateway::connect(options).await?;
        let request = match answer(&gateway, build).await {
            Ok(result) => ReturnRequest { result: Some(result), error: None },
            Err(status) => ReturnRequest { result: None, error: Some(status) },
        };
        gateway.bridge().r#return(request).await?;
        Ok(())
    })
}

async fn answer(
    gateway: &Gateway,
    mut build: impl AsyncFnMut(&Gateway, &Platform) -> Result<BuiltImage, BuildError>,
) -> Result<Solution, Status> {
    // `docker build --check` and `--call` ask for a report, and must not get a build.
    if let Some(request) = gateway.options().get("requestid") {
        let message = format!("this frontend does not answer the request {request}");
        return Err(errdefs::status(message, &[Detail::Subrequest(request.into())]));
    }
    let mut platforms = gateway.options().platforms().map_err(|error| status_of(&error))?;
    if platforms.is_empty() {
        platforms.push(gateway.worker_platform().clone());
    }
    let mut images = Vec::new();
    for platform in platforms {
        let image = build(gateway, &platform).await.map_err(|error| status_of(&*error))?;
        images.push((platform, image));
    }
    Ok(result::solution(images))
}

/// An error of the daemon keeps its details, from which the client shows the lines of a failed step.
fn status_of(error: &(dyn Error + 'static)) -> Status {
    let mut status = errdefs::status(error.to_string(), &[]);
    if let Some(GatewayError::Daemon(original)) = error.downcast_ref()
        && let Ok(original) = <Status as buildkit_proto::Message>::decode(original.details())
    {
        status.details = original.details;
    }
    status
}
