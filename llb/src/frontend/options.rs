//! What the client asks of one build.

use std::collections::BTreeMap;

use buildkit_proto::gateway::CacheOptionsEntry;
use buildkit_proto::options;

use super::GatewayError;
use crate::{Local, Platform, ResolveMode};

/// The options of a build, as `buildctl --opt` and the flags of `docker build` set them, and the client's session.
#[derive(Debug, Clone)]
pub struct Options {
    values: BTreeMap<String, String>,
    session: String,
}

impl Options {
    pub(super) fn from_environment() -> Option<Self> {
        Some(Self { values: options::from_environment(), session: options::session_from_environment()? })
    }

    /// An option such as `target`, `no-cache` or `label:NAME`.
    pub fn get(&self, key: &str) -> Option<&str> {
        self.values.get(key).map(String::as_str)
    }

    /// All options, sorted by key.
    pub fn all(&self) -> impl Iterator<Item = (&str, &str)> {
        self.values.iter().map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// The value of `--build-arg NAME`.
    pub fn build_arg(&self, name: &str) -> Option<&str> {
        self.get(&format!("build-arg:{name}"))
    }

    /// The name of the file to build, as `--file` gives it.
    pub fn filename(&self) -> &str {
        self.unless_empty("filename").unwrap_or("Dockerfile")
    }

    /// A whole folder of the client. `context` is the build context, and `dockerfile` has the file to build.
    /// No ignore file is applied.
    pub fn local(&self, name: &str) -> Local {
        Local {
            name: name.into(),
            session: Some(self.session.clone()),
            shared_key_hint: Some(name.into()),
            ..Local::default()
        }
    }

    /// Clients send an empty value for an option that is not set.
    fn unless_empty(&self, key: &str) -> Option<&str> {
        self.get(key).filter(|value| !value.is_empty())
    }

    fn invalid(&self, key: &'static str, expected: &'static str) -> GatewayError {
        GatewayError::InvalidOption { key, value: self.get(key).unwrap_or_default().into(), expected }
    }

    /// Each once, in the client's order.
    pub(super) fn platforms(&self) -> Result<Vec<Platform>, GatewayError> {
        let mut platforms = Vec::new();
        for text in self.unless_empty("platform").into_iter().flat_map(|list| list.split(',')) {
            let Ok(platform) = text.parse().map(Platform::normalized) else {
                return Err(self.invalid("platform", "a list of platforms such as linux/amd64"));
            };
            if !platforms.contains(&platform) {
                platforms.push(platform);
            }
        }
        Ok(platforms)
    }

    pub(super) fn resolve_mode(&self) -> Result<ResolveMode, GatewayError> {
        match self.unless_empty("image-resolve-mode") {
            None | Some("default") => Ok(ResolveMode::Default),
            Some("pull") => Ok(ResolveMode::Pull),
            Some("local") => Ok(ResolveMode::Local),
            Some(_) => Err(self.invalid("image-resolve-mode", "default, pull or local")),
        }
    }

    pub(super) fn cache_imports(&self) -> Result<Vec<CacheOptionsEntry>, GatewayError> {
        let mut caches = Vec::new();
        if let Some(json) = self.unless_empty("cache-imports") {
            let listed = options::parse_cache_imports(json);
            caches.extend(listed.ok_or_else(|| self.invalid("cache-imports", "a JSON list of caches"))?);
        }
        if let Some(images) = self.unless_empty("cache-from") {
            caches.extend(options::parse_cache_from(images));
        }
        Ok(caches)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn given(values: &[(&str, &str)]) -> Options {
        let values = values.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect();
        Options { values, session: "session".into() }
    }

    #[test]
    fn two_spellings_of_a_platform_are_one_build() {
        let platforms = given(&[("platform", "linux/arm64/v8,linux/amd64,linux/aarch64")]).platforms().unwrap();
        assert_eq!(Vec::from_iter(platforms.iter().map(Platform::to_string)), ["linux/arm64", "linux/amd64"]);
    }

    #[test]
    fn empty_options_are_unset() {
        let options =
            given(&["filename", "platform", "image-resolve-mode", "cache-imports", "cache-from"].map(|key| (key, "")));
        assert_eq!(options.filename(), "Dockerfile");
        assert_eq!(options.platforms().unwrap(), []);
        assert_eq!(options.resolve_mode().unwrap(), ResolveMode::Default);
        assert_eq!(options.cache_imports().unwrap(), []);
    }

    #[test]
    fn both_forms_of_cache_imports_are_read() {
        let options = given(&[("cache-imports", r#"[{"Type":"gha","Attrs":null}]"#), ("cache-from", "a,b")]);
        let caches = options.cache_imports().unwrap();
        let found = caches.iter().map(|cache| (cache.r#type.as_str(), cache.attrs.get("ref").map(String::as_str)));
        assert_eq!(Vec::from_iter(found), [("gha", None), ("registry", Some("a")), ("registry", Some("b"))]);
    }

    #[test]
    fn a_bad_option_is_named() {
        let error = given(&[("image-resolve-mode", "never")]).resolve_mode().unwrap_err();
        assert_eq!(error.to_string(), "the option image-resolve-mode=never is not default, pull or local");
    }
}
