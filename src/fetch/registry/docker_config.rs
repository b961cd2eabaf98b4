//! Docker's `config.json`, and which of its entries Docker's client uses for a registry.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Deserialize;
use serde_json::Value;

use super::credentials::Credential;
use crate::base::text::Text;

/// The name under which Docker Hub's login is stored.
const HUB_KEY: &str = "https://index.docker.io/v1/";
/// Configs that other tools wrote name Docker Hub by one of these.
const HUB_HOSTS: [&str; 3] = ["index.docker.io", "docker.io", "registry-1.docker.io"];

/// The logins and helpers of `config.json`, or of `DOCKER_AUTH_CONFIG`, which has the same form.
#[derive(Default, Deserialize)]
pub(super) struct DockerConfig {
    auths: Option<BTreeMap<String, Option<StoredLogin>>>,
    #[serde(rename = "credsstore")]
    creds_store: Option<String>,
    #[serde(rename = "credhelpers")]
    cred_helpers: Option<BTreeMap<String, String>>,
}

/// One entry of `auths`. An empty field counts as none.
#[derive(Deserialize)]
pub(super) struct StoredLogin {
    auth: Option<String>,
    username: Option<String>,
    password: Option<String>,
    identitytoken: Option<String>,
    registrytoken: Option<String>,
}

/// A config that can't be understood. It has no details, since the parser's could quote a secret.
pub(super) struct MalformedConfig;

impl DockerConfig {
    pub fn parse(bytes: &[u8]) -> Result<Self, MalformedConfig> {
        let text = Text::decode(bytes);
        let Some(document) = serde_json::Deserializer::from_str(&text.content).into_iter::<Value>().next() else {
            return Ok(Self::default());
        };
        let mut document = document.map_err(|_| MalformedConfig)?;
        lower_field_names(&mut document);
        if let Some(Value::Object(auths)) = document.get_mut("auths") {
            for login in auths.values_mut() {
                lower_field_names(login);
            }
        }
        serde_json::from_value::<Option<Self>>(document).map(Option::unwrap_or_default).map_err(|_| MalformedConfig)
    }

    /// The helper for `registry`, and the key to ask it for. An empty entry in `credHelpers` turns the store off.
    pub fn helper<'a>(&'a self, registry: &'a str) -> Option<(&'a str, &'a str)> {
        let keys = keys_of(registry);
        let own = keys.iter().find_map(|key| Some((self.cred_helpers.as_ref()?.get(*key)?.as_str(), *key)));
        let (helper, key) = own.or(self.creds_store.as_deref().zip(keys.first().copied()))?;
        if helper.is_empty() { None } else { Some((helper, key)) }
    }

    /// An exact key wins over one that is a URL of the same host.
    pub fn stored_login(&self, registry: &str) -> Option<&StoredLogin> {
        let auths = self.auths.as_ref()?;
        for key in keys_of(registry) {
            let by_host = || Some(auths.iter().find(|(written, _)| host_of(written) == key)?.1);
            if let Some(entry) = auths.get(key).or_else(by_host) {
                return entry.as_ref();
            }
        }
        None
    }
}

impl StoredLogin {
    pub fn registry_token(&self) -> Option<Credential> {
        filled(&self.registrytoken).map(|token| Credential::RegistryToken(token.into()))
    }

    pub fn credential(&self) -> Result<Option<Credential>, MalformedConfig> {
        if let Some(token) = self.registry_token() {
            return Ok(Some(token));
        }
        if let Some(token) = filled(&self.identitytoken) {
            return Ok(Some(Credential::IdentityToken(token.into())));
        }
        let Some(encoded) = filled(&self.auth) else {
            let (user, password) = (filled(&self.username), filled(&self.password));
            return Ok(Credential::from_password(user.unwrap_or_default(), password.unwrap_or_default()));
        };
        // The `base64` command wraps its output.
        let decoded = BASE64_STANDARD.decode(encoded.replace(['\r', '\n'], "")).map_err(|_| MalformedConfig)?;
        let decoded = String::from_utf8_lossy(&decoded);
        let (user, password) = decoded.split_once(':').ok_or(MalformedConfig)?;
        Ok(Credential::from_password(user, password.trim_matches('\0')))
    }
}

/// Go matches the name of a field in any case, and other tools write `identityToken`.
fn lower_field_names(value: &mut Value) {
    if let Value::Object(fields) = value {
        *fields = std::mem::take(fields).into_iter().map(|(name, field)| (name.to_lowercase(), field)).collect();
    }
}

fn filled(field: &Option<String>) -> Option<&str> {
    field.as_deref().filter(|text| !text.is_empty())
}

fn keys_of(registry: &str) -> Vec<&str> {
    if registry == "docker.io" { [&[HUB_KEY][..], &HUB_HOSTS].concat() } else { vec![registry] }
}

fn host_of(key: &str) -> &str {
    let address = key.split_once("://").map_or(key, |(_, address)| address);
    address.split_once('/').map_or(address, |(host, _)| host)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn docker_hub_has_several_keys() {
        for key in [HUB_KEY, "docker.io", "registry-1.docker.io"] {
            let text = format!(r#"{{"credsStore": "store", "auths": {{"{key}": {{"auth": "bWU6cHc="}}}}}}"#);
            let config = DockerConfig::parse(text.as_bytes()).ok().unwrap();
            assert!(config.stored_login("docker.io").is_some() && config.stored_login("other.example").is_none());
            assert_eq!(config.helper("docker.io"), Some(("store", HUB_KEY)));
        }
    }
}
