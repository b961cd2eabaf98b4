//! What `docker login` has stored: in Docker's config, or with a credential helper that the config names.

use std::io::ErrorKind;
use std::sync::mpsc;
use std::{fs, thread};

use docker_credential::{CredentialRetrievalError, DockerCredential, get_credential_from_reader};
use serde_json::Value;

use super::super::settings::FetchSettings;

/// The name under which Docker Hub's login is stored.
const HUB_KEY: &str = "https://index.docker.io/v1/";

/// A failed look-up is no error yet, since a public image needs no login.
pub(super) enum Login {
    Found(DockerCredential),
    Absent,
    Unreadable(String),
}

impl Login {
    pub fn credential(&self) -> Option<&DockerCredential> {
        match self {
            Self::Found(credential) => Some(credential),
            Self::Absent | Self::Unreadable(_) => None,
        }
    }
}

pub(super) fn look_up(settings: &FetchSettings, registry: &str) -> Login {
    let config = match settings.docker_config.as_ref().map(fs::read) {
        Some(Ok(config)) => config,
        Some(Err(error)) if error.kind() != ErrorKind::NotFound => {
            return Login::Unreadable(format!("Docker's config.json can't be read ({error})"));
        }
        _ => return Login::Absent,
    };
    let registry = registry.to_owned();
    // A helper may wait for ever on a locked key ring, and the library has no time-out.
    let (sender, receiver) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || sender.send(from_config(&config, &registry)));
    let timed_out = |_| Login::Unreadable(settings.timed_out("Docker's credential helper").to_string());
    receiver.recv_timeout(settings.timeout).unwrap_or_else(timed_out)
}

fn from_config(config: &[u8], registry: &str) -> Login {
    let Ok(mut config) = serde_json::from_slice::<Value>(config) else {
        return Login::Unreadable("Docker's config.json is malformed".into());
    };
    remove_empty_strings(&mut config);
    let key = if registry == "docker.io" { hub_key(&config) } else { registry };
    match get_credential_from_reader(config.to_string().as_bytes(), key) {
        Ok(DockerCredential::UsernamePassword(_, password)) if password.is_empty() => Login::Absent,
        Ok(credential) => Login::Found(credential),
        Err(error) => explain(&error),
    }
}

/// Docker reads an empty setting as none, and the library does not.
fn remove_empty_strings(value: &mut Value) {
    if let Value::Object(fields) = value {
        fields.retain(|_, field| field.as_str() != Some(""));
        fields.values_mut().for_each(remove_empty_strings);
    }
}

/// Configs that other tools wrote name Docker Hub by a host.
fn hub_key(config: &Value) -> &'static str {
    let is_listed = |key: &&str| ["credHelpers", "auths"].iter().any(|table| config[table].get(key).is_some());
    [HUB_KEY, "docker.io", "index.docker.io", "registry-1.docker.io"].into_iter().find(is_listed).unwrap_or(HUB_KEY)
}

/// A helper's output is not shown, since it may hold a secret.
fn explain(error: &CredentialRetrievalError) -> Login {
    use CredentialRetrievalError as Error;
    Login::Unreadable(match error {
        Error::NoCredentialConfigured => return Login::Absent,
        Error::HelperFailure { stdout, .. } if stdout.contains("credentials not found") => return Login::Absent,
        Error::HelperFailure { helper, .. } => format!("`{helper}` failed"),
        Error::HelperCommunicationError => "the credential helper in Docker's config.json could not be run".into(),
        Error::MalformedHelperResponse => "the answer of Docker's credential helper is malformed".into(),
        _ => "Docker's config.json is malformed".into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn docker_hub_has_several_keys() {
        for key in [HUB_KEY, "docker.io", "registry-1.docker.io"] {
            let config = format!(r#"{{"credsStore": "", "auths": {{"{key}": {{"auth": "bWU6cHc="}}}}}}"#);
            let expected = DockerCredential::UsernamePassword("me".into(), "pw".into());
            assert_eq!(from_config(config.as_bytes(), "docker.io").credential(), Some(&expected));
            assert!(matches!(from_config(config.as_bytes(), "other.example"), Login::Absent));
        }
    }
}
