//! What `oci://` names: an image, or an artifact, whose config is no image's.

use super::artifact;
use super::fetched_source::FetchedFiles;
use crate::base::io_error::IoResult;
use crate::base::library;
use crate::compiler::host::{ImageAnswer, Revision};
use crate::compiler::sources::{ImageRequest, Origin, Source};
use crate::gateway::host::Connection;

/// The files of the library, at the digest that its look-up gives.
pub async fn solve(connection: Connection<'_>, source: &Source, image: &ImageRequest) -> IoResult<FetchedFiles> {
    let step = format!("[internal] load metadata for oci://{}", image.reference);
    let (image, answer) = look_up_for_any_platform(connection, image, &step).await;
    let source = Source { origin: Origin::Image(image.clone()), ..source.clone() };
    let digest = match answer {
        Ok(ImageAnswer::Found(found)) if !found.config.rootfs.kind.is_empty() => {
            return solve_image(connection, &source, found.digest.clone()).await;
        }
        Ok(ImageAnswer::Replaced(_)) => return solve_image(connection, &source, None).await,
        Ok(ImageAnswer::Found(found)) => found.digest.clone(),
        Err(reason) if artifact::is_suggested_by(&reason.to_string()) => None,
        Err(reason) => return Err(reason),
    };
    let (definition, pin) = artifact::definition(connection, &image.reference, digest).await?;
    let snapshot = connection.daemon.solve(definition).await?;
    Ok(FetchedFiles { snapshot, revision: Some(Revision { pin, is_artifact: true }) })
}

async fn solve_image(connection: Connection<'_>, source: &Source, digest: Option<String>) -> IoResult<FetchedFiles> {
    let Some(pin) = digest else {
        return Ok(FetchedFiles { snapshot: connection.solve_source(source).await?, revision: None });
    };
    let snapshot = connection.solve_source(&source.with_image_digest(&pin)).await?;
    Ok(FetchedFiles { snapshot, revision: Some(Revision { pin, is_artifact: false }) })
}

async fn look_up_for_any_platform(
    connection: Connection<'_>,
    image: &ImageRequest,
    step: &str,
) -> (ImageRequest, IoResult<ImageAnswer>) {
    let answer = connection.daemon.image(image, step, connection.settings).await;
    if answer.as_ref().is_err_and(|error| error.to_string().contains("no match for platform")) {
        for platform in library::other_platforms().filter(|other| *other != image.platform) {
            let other = ImageRequest { platform, ..image.clone() };
            if let Ok(found) = connection.daemon.image(&other, step, connection.settings).await {
                return (other, Ok(found));
            }
        }
    }
    (image.clone(), answer)
}
