//! The options that the client gave, which the daemon passes in the environment.

mod sandbox;

use std::collections::{BTreeMap, HashMap};

use base64::Engine;
use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::{Platform, ResolveMode, pb};
use buildkit_proto::errdefs::Detail;
use buildkit_proto::gateway::CacheOptionsEntry;
use buildkit_proto::options;

use super::daemon::Daemon;
use super::messages::BuildFailure;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::csv::split_csv;
use crate::base::text::scalar::parse_bool;
use crate::compiler::settings::{Caps, Client, FrontendInput, Settings};
use crate::compiler::sources::NamedContexts;

/// The frontend options of one build, and its session.
pub struct Options {
    values: BTreeMap<String, String>,
    session: String,
}

impl Options {
    /// `None` if no daemon started this process.
    pub fn from_environment() -> Option<Self> {
        Some(Self { values: options::from_environment(), session: options::session_from_environment()? })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    /// Clients send an empty value for an option that is not set.
    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key).filter(|value| !value.is_empty())
    }

    pub fn with_prefix(&self, prefix: &str) -> BTreeMap<String, String> {
        self.values
            .iter()
            .filter_map(|(key, value)| Some((key.strip_prefix(prefix)?.to_owned(), value.clone())))
            .collect()
    }

    fn read<T>(&self, key: &str, expected: &str, read: impl FnOnce(&str) -> Option<T>) -> Result<Option<T>> {
        let invalid = |value| Diagnostic::invalid(format!("the option {key}={value} is not {expected}"));
        self.text(key).map(|value| read(value).ok_or_else(|| invalid(value))).transpose()
    }

    fn list<T>(&self, key: &str, expected: &str, item: impl Fn(&str) -> Option<T>) -> Result<Vec<T>> {
        let items = self.read(key, expected, |text| split_csv(text)?.iter().map(|field| item(field)).collect());
        Ok(items?.unwrap_or_default())
    }

    pub fn require_known_caps(&self) -> std::result::Result<(), BuildFailure> {
        let is_known = |cap: &&str| buildkit_proto::FRONTEND_CAPS.split(',').any(|known| known == *cap);
        let asked = self.text("frontend.caps").into_iter().flat_map(|caps| caps.split(','));
        match asked.filter_map(|cap| cap.split('+').next()).find(|cap| !is_known(cap)) {
            Some(cap) => Err(BuildFailure::with(format!("dockerfile-x lacks {cap}"), Detail::FrontendCap(cap.into()))),
            None => Ok(()),
        }
    }

    pub fn asks_for_provenance(&self) -> bool {
        self.get("attest:provenance").or(self.get("build-arg:BUILDKIT_ATTEST_PROVENANCE")).is_some()
    }

    pub fn platforms(&self) -> Result<Vec<Platform>> {
        self.list("platform", "a list of platforms such as linux/amd64", |text| {
            text.parse().ok().map(Platform::normalized)
        })
    }

    /// All but where the context and the Dockerfile lie.
    pub fn settings(&self, daemon: &Daemon) -> Result<Settings> {
        let modes = [ResolveMode::Default, ResolveMode::Pull, ResolveMode::Local];
        let resolve_mode = |text: &str| modes.into_iter().find(|mode| mode.as_str() == text);
        let stages = |list: &str| if list.is_empty() { Vec::new() } else { list.split(',').map(Into::into).collect() };
        let mut settings = Settings {
            named_contexts: NamedContexts(self.with_prefix("context:")),
            inputs: daemon
                .inputs
                .iter()
                .map(|(name, definition)| self.input(name, definition))
                .collect::<Result<_>>()?,
            target: self.text("target").map(Into::into),
            labels: self.with_prefix("label:"),
            no_cache: self.get("no-cache").map(stages),
            build_platform: daemon.platform.clone(),
            multi_platform: self.multi_platform()?,
            resolve_mode: self.read("image-resolve-mode", "default, pull or local", resolve_mode)?.unwrap_or_default(),
            sandbox: self.sandbox()?,
            caps: Caps(Some(daemon.llb_caps.clone())),
            client: self.client(),
            ..Settings::default()
        };
        settings.set_build_args(self.with_prefix("build-arg:"))?;
        Ok(settings)
    }

    pub fn client(&self) -> Client {
        Client {
            session: Some(self.session.clone()),
            sessions: self.with_prefix("local-sessionid:"),
            unique: None,
            shared_keys: self.with_prefix("sharedkey:localdir:"),
        }
    }

    fn multi_platform(&self) -> Result<bool> {
        let switch = |key| self.read(key, "true or false", parse_bool);
        match (switch("build-arg:BUILDKIT_MULTI_PLATFORM")?.or(switch("multi-platform")?), self.platforms()?.len() > 1)
        {
            (Some(false), true) => {
                Err(Diagnostic::invalid("multi-platform is turned off, but several platforms are asked for"))
            }
            (asked, several) => Ok(asked.unwrap_or(several)),
        }
    }

    fn input(&self, name: &str, definition: &pb::Definition) -> Result<(String, FrontendInput)> {
        let config = |json: &str| {
            let metadata: HashMap<String, String> = serde_json::from_str(json).ok()?;
            let Some(encoded) = metadata.get("containerimage.config") else { return Some(None) };
            let config = ImageConfig::parse(&base64::engine::general_purpose::STANDARD.decode(encoded).ok()?).ok()?;
            Some(Some(config.into()))
        };
        let config =
            self.read(&format!("input-metadata:{name}"), "metadata with a valid image config", config)?.flatten();
        Ok((name.to_owned(), FrontendInput { definition: definition.clone(), config }))
    }

    pub fn cache_imports(&self) -> Result<Vec<CacheOptionsEntry>> {
        let listed = self.read("cache-imports", "a JSON list of caches", options::parse_cache_imports)?;
        let images = self.text("cache-from").map(options::parse_cache_from);
        Ok(listed.into_iter().chain(images).flatten().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub(super) fn options(values: &[(&str, &str)]) -> Options {
        Options {
            values: values.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect(),
            session: "s".into(),
        }
    }

    #[test]
    fn both_forms_of_cache_import() {
        let imports = options(&[("cache-imports", r#"[{"Type":"local","Attrs":{"src":"a"}}]"#), ("cache-from", "b,c")])
            .cache_imports();
        assert_eq!(
            Vec::from_iter(imports.unwrap().into_iter().map(|entry| entry.r#type)),
            ["local", "registry", "registry"]
        );
    }

    #[test]
    fn several_platforms_need_multi_platform() {
        assert!(options(&[("platform", "linux/amd64,linux/arm64")]).multi_platform().unwrap());
        assert!(options(&[("build-arg:BUILDKIT_MULTI_PLATFORM", "1")]).multi_platform().unwrap());
        assert!(options(&[("platform", "linux/amd64,linux/arm64"), ("multi-platform", "0")]).multi_platform().is_err());
    }
}
