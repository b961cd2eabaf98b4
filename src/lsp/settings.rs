//! The settings, none of which is needed. Their paths start at the first folder of the workspace.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use buildkit_llb::Platform;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::open::is_remote_address;
use crate::local::{BakeDefinition, ProjectRequest, RootChoice, real_path};

/// What a client sends as `initializationOptions`, or as its settings for `dockerfile-x`.
#[derive(Deserialize, Default)]
#[serde(rename_all = "camelCase", default)]
pub struct EditorSettings {
    /// In place of the guess, for every root that no bake target names. Empty means none.
    context: String,
    build_args: BTreeMap<String, String>,
    build_contexts: BTreeMap<String, String>,
    /// For a stage, the folder that stands for what it makes.
    generated: BTreeMap<String, PathBuf>,
    #[serde(deserialize_with = "platforms")]
    platforms: Vec<Platform>,
    bake: Vec<PathBuf>,
}

impl EditorSettings {
    pub fn read(json: &Value) -> Result<Self> {
        let mut json = json.get("dockerfile-x").unwrap_or(json).clone();
        // Lua has one value for an empty list and an empty map, and clients send null for a setting that is not set.
        let is_unset = |value: &Value| value.is_null() || *value == Value::Array(Vec::new());
        if is_unset(&json) {
            return Ok(Self::default());
        }
        if let Some(fields) = json.as_object_mut() {
            fields.retain(|_, value| !is_unset(value));
            for list in ["bake", "platforms"] {
                if let Some(only) = fields.get_mut(list).filter(|value| value.is_string()) {
                    *only = Value::Array(vec![only.take()]);
                }
            }
        }
        Self::deserialize(json).map_err(|error| Diagnostic::invalid(format!("the settings can't be read: {error}")))
    }

    pub fn context(&self) -> Option<PathBuf> {
        if self.context.is_empty() { None } else { Some(real_path(Path::new(&self.context))) }
    }

    pub fn names_bake_file(&self, path: &Path) -> bool {
        self.bake.iter().any(|file| file.file_name() == path.file_name() && real_path(file) == path)
    }

    pub fn request(&self, context: &Path, root: RootChoice) -> ProjectRequest {
        with_real_paths(ProjectRequest {
            context: context.into(),
            root,
            target: None,
            platforms: self.platforms.clone(),
            build_args: self.build_args.clone(),
            named_contexts: self.build_contexts.clone().into_iter().collect(),
            generated: self.generated.iter().map(|(stage, folder)| (stage.clone(), real_path(folder))).collect(),
            max_depth: None,
            offline: true,
            follows_links_out: false,
        })
    }

    /// The targets of the bake files whose Dockerfile lies on this machine.
    pub fn bake_requests(&self) -> Result<Vec<ProjectRequest>> {
        if self.bake.is_empty() {
            return Ok(Vec::new());
        }
        // As a whole path, `-` can't be taken for stdin, which carries the protocol.
        let files: Vec<PathBuf> = self.bake.iter().map(|file| real_path(file)).collect();
        let flags = self.request(Path::new("."), RootChoice::Default);
        let mut requests = Vec::new();
        for build in BakeDefinition::read(&files, None)?.builds(&flags)? {
            if !is_remote_address(&build.request.context.to_string_lossy()) {
                requests.push(with_real_paths(build.request));
            }
        }
        Ok(requests)
    }
}

fn platforms<'de, D: Deserializer<'de>>(json: D) -> std::result::Result<Vec<Platform>, D::Error> {
    Vec::<String>::deserialize(json)?.iter().map(|name| name.parse().map_err(serde::de::Error::custom)).collect()
}

/// A build sees the open files only by such paths.
fn with_real_paths(mut request: ProjectRequest) -> ProjectRequest {
    request.context = real_path(&request.context);
    for (_, source) in &mut request.named_contexts {
        if Path::new(source).is_dir() {
            *source = real_path(Path::new(source)).to_string_lossy().into_owned();
        }
    }
    request
}
