//! The file of `--images` and `--save-images`: for each image and platform, a digest and a config.

use std::collections::BTreeMap;
use std::path::Path;
use std::rc::Rc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::text::Text;
use crate::compiler::host::{FoundImage, ImageAnswer};
use crate::compiler::sources::ImageRequest;

/// The images that a build looked up, by name and then by platform. It is cheap to clone.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct ImageRecords(Rc<BTreeMap<String, BTreeMap<String, Record>>>);

#[derive(Clone, Serialize, Deserialize)]
struct Record {
    digest: String,
    config: Value,
}

impl ImageRecords {
    pub fn read(path: &Path) -> Result<Self> {
        let unreadable = |reason: &dyn std::fmt::Display| {
            Diagnostic::new(Cause::Unreadable, format!("can't read the images file {}: {reason}", path.display()))
        };
        let text = Text::decode(&std::fs::read(path).map_err(|error| unreadable(&error))?);
        serde_json::from_str(&text.content).map_err(|error| unreadable(&error))
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    /// The digest and the config.
    pub fn find(&self, request: &ImageRequest) -> IoResult<(String, Vec<u8>)> {
        let ImageRequest { reference, platform, .. } = request;
        let platforms = self
            .0
            .get(&reference.to_string())
            .ok_or_else(|| IoError::new(IoErrorKind::Missing, format!("the images file has no {reference}")))?;
        let record =
            platforms.get(&platform.to_string()).or_else(|| platforms.get(&platform.clone().normalized().to_string()));
        let Record { digest, config } = record.ok_or_else(|| {
            IoError::new(IoErrorKind::Missing, format!("the images file has {reference}, but not for {platform}"))
        })?;
        if !buildkit_llb::is_digest(digest) {
            return Err(IoError::other(format!("in the images file, `{digest}` is not a digest")));
        }
        Ok((digest.clone(), config.to_string().into()))
    }

    /// Notes an answer, and gives it in the compiler's form.
    pub fn record(&mut self, request: &ImageRequest, digest: String, config: Vec<u8>) -> IoResult<ImageAnswer> {
        let lookup = FoundImage::lookup(request.reference.clone(), &digest, &config)?;
        let record = Record { digest, config: serde_json::from_slice(&config).unwrap_or_default() };
        let platform = request.platform.clone().normalized().to_string();
        Rc::make_mut(&mut self.0).entry(request.reference.to_string()).or_default().insert(platform, record);
        Ok(lookup)
    }
}
