//! Looking up an image, with the newest call that the daemon has for it.

use buildkit_llb::{ImageRef, Source};
use buildkit_proto::gateway::{ResolveImageConfigRequest, ResolveSourceMetaRequest, ResolveSourceMetaResponse};

use super::Daemon;
use super::reply::reply;
use crate::base::io_error::{IoError, IoResult};
use crate::compiler::host::{FoundImage, ImageAnswer};
use crate::compiler::settings::Settings;
use crate::compiler::sources::ImageRequest;

/// What either call says of an image.
struct ResolvedImage {
    /// The name after source policies. Old daemons give none.
    name: String,
    digest: String,
    /// `None` if a policy has put a source of another kind in its place.
    config: Option<Vec<u8>>,
}

impl Daemon {
    pub fn can_resolve_sources(&self) -> bool {
        self.can("source.metaresolver")
    }

    pub async fn source_metadata(&self, request: ResolveSourceMetaRequest) -> IoResult<ResolveSourceMetaResponse> {
        reply(self.bridge.clone().resolve_source_meta(request).await)
    }

    /// `step` names the look-up in the progress output.
    pub async fn image(&self, image: &ImageRequest, step: &str, settings: &Settings) -> IoResult<ImageAnswer> {
        let source = image.to_llb(settings);
        settings.caps.require(&source.clone().into()).map_err(|error| IoError::other(error.summary()))?;
        let resolved = if self.can_resolve_sources() {
            self.image_by_source(&source, image, step, settings).await?
        } else {
            self.image_by_name(image, step, settings).await?
        };
        let Some(config) = resolved.config else { return Ok(ImageAnswer::Replaced(resolved.name)) };
        let reference: Option<ImageRef> = resolved.name.rsplit("://").next().and_then(|name| name.parse().ok());
        FoundImage::lookup(reference.unwrap_or_else(|| image.reference.clone()), &resolved.digest, &config)
    }

    async fn image_by_source(
        &self,
        source: &Source,
        image: &ImageRequest,
        step: &str,
        settings: &Settings,
    ) -> IoResult<ResolvedImage> {
        let request = ResolveSourceMetaRequest {
            source: Some(source.to_pb()),
            platform: Some((&image.platform).into()),
            log_name: step.into(),
            resolve_mode: settings.resolve_mode.as_str().into(),
            ..Default::default()
        };
        let response = self.source_metadata(request).await?;
        let name = response.source.unwrap_or_default().identifier;
        Ok(match response.image {
            Some(image) => ResolvedImage { name, digest: image.digest, config: Some(image.config) },
            None => ResolvedImage { name, digest: String::new(), config: None },
        })
    }

    async fn image_by_name(&self, image: &ImageRequest, step: &str, settings: &Settings) -> IoResult<ResolvedImage> {
        let request = ResolveImageConfigRequest {
            r#ref: image.reference.to_string(),
            platform: Some((&image.platform).into()),
            resolve_mode: settings.resolve_mode.as_str().into(),
            log_name: step.into(),
            // 0 is a registry, and 1 an OCI layout.
            resolver_type: image.layout.is_some().into(),
            session_id: settings.client.session.clone().filter(|_| image.layout.is_some()).unwrap_or_default(),
            store_id: image.layout.clone().unwrap_or_default(),
            source_policies: Vec::new(),
        };
        let response = reply(self.bridge.clone().resolve_image_config(request).await)?;
        Ok(ResolvedImage { name: response.r#ref, digest: response.digest, config: Some(response.config) })
    }
}
