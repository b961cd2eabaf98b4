//! The images of a build, as the daemon's exporters read them.

use std::collections::HashMap;

use buildkit_proto::gateway::result::Result as Solved;
use buildkit_proto::gateway::{Ref, RefMap, Result as Solution};
use serde_json::json;

use super::Snapshot;
use crate::Platform;
use crate::image_config::ImageConfig;

const CONFIG_KEY: &str = "containerimage.config";

/// What a frontend has built for one platform.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct BuiltImage {
    /// Its file system.
    pub files: Snapshot,
    /// All that it says of itself. Exporters that write only files ignore it.
    pub config: ImageConfig,
}

impl BuiltImage {
    /// Start `config` from that of the base image, or from [`ImageConfig::empty`].
    pub fn new(files: Snapshot, config: ImageConfig) -> Self {
        Self { files, config }
    }

    fn to_ref(&self) -> Ref {
        // Without an empty definition, the ref of scratch would reach the daemon as nil.
        Ref { id: self.files.id().into(), def: Some(Default::default()) }
    }
}

/// One image stands alone. Several are told apart by their platforms, which are normalized and all differ.
pub(super) fn solution(images: Vec<(Platform, BuiltImage)>) -> Solution {
    let platforms = images.iter().map(|(platform, _)| json!({ "ID": platform.to_string(), "Platform": platform }));
    let platforms = json!({ "Platforms": Vec::from_iter(platforms) });
    let mut metadata = HashMap::from([("refs.platforms".to_owned(), platforms.to_string().into_bytes())]);

    let result = if let [(_, image)] = images.as_slice() {
        metadata.insert(CONFIG_KEY.into(), image.config.to_json());
        Solved::Ref(image.to_ref())
    } else {
        let mut refs = HashMap::new();
        for (platform, image) in &images {
            metadata.insert(format!("{CONFIG_KEY}/{platform}"), image.config.to_json());
            refs.insert(platform.to_string(), image.to_ref());
        }
        Solved::Refs(RefMap { refs })
    };
    Solution { result: Some(result), metadata, attestations: HashMap::new() }
}
