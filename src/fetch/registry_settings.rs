//! Mirrors, insecure registries and their certificates, as Docker's daemon is told of them.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use super::hosts::is_listed_registry;
use crate::base::text::Text;
use crate::base::url::WebUrl;

/// The settings for registries that Docker's daemon has, from its files or from our variables.
#[derive(Clone, Default)]
pub(super) struct RegistrySettings {
    /// The URLs that are asked before Docker Hub.
    pub mirrors: Vec<String>,
    /// The hosts and networks that need neither a trusted certificate nor TLS.
    pub insecure: Vec<String>,
    /// The folders that may hold `daemon.json` and `certs.d`, with the user's own first.
    pub docker_folders: Vec<PathBuf>,
}

impl RegistrySettings {
    /// A variable that is set replaces the daemon's list, even if it is empty.
    pub fn read(docker_folders: Vec<PathBuf>, variable: impl Fn(&str) -> Option<String>) -> Self {
        let daemon_config: Value = docker_folders
            .iter()
            .find_map(|folder| {
                serde_json::from_str(&Text::decode(&fs::read(folder.join("daemon.json")).ok()?).content).ok()
            })
            .unwrap_or_default();
        let list = |variable_name: &str, key: &str| -> Vec<String> {
            if let Some(text) = variable(variable_name) {
                return text.split(',').map(str::trim).filter(|entry| !entry.is_empty()).map(Into::into).collect();
            }
            daemon_config[key].as_array().into_iter().flatten().filter_map(Value::as_str).map(Into::into).collect()
        };
        Self {
            mirrors: list("DOCKERFILEX_REGISTRY_MIRRORS", "registry-mirrors"),
            insecure: list("DOCKERFILEX_INSECURE_REGISTRIES", "insecure-registries"),
            docker_folders,
        }
    }

    pub fn is_insecure(&self, url: &WebUrl) -> bool {
        self.insecure.iter().any(|entry| is_listed_registry(entry, url))
    }

    /// The folder in `certs.d` for the server of `url`, if it has one.
    pub fn certificate_folder(&self, url: &WebUrl) -> Option<PathBuf> {
        // No name on Windows holds a colon.
        let name = if cfg!(windows) { url.address().replace(':', "") } else { url.address() };
        if name.starts_with('.') {
            return None;
        }
        self.docker_folders.iter().map(|folder| folder.join("certs.d").join(&name)).find(|folder| folder.is_dir())
    }
}
