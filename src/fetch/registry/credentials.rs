//! Finds a registry's login where Docker's client does: in `DOCKER_AUTH_CONFIG`, with a helper, or in `config.json`.

use std::io::ErrorKind;
use std::sync::mpsc;
use std::{fs, thread};

use docker_credential::{CredentialRetrievalError, DockerCredential, get_credential_from_reader};
use serde_json::json;

use super::docker_config::{DockerConfig, MalformedConfig, StoredLogin};
use crate::base::url::redact;
use crate::fetch::settings::FetchSettings;

const MAX_REASON_LENGTH: usize = 200;

/// A secret that opens a registry.
pub(super) enum Credential {
    Password {
        user: String,
        password: String,
    },
    /// Is traded for a token at the registry's token service.
    IdentityToken(String),
    /// Goes to the registry as it is.
    RegistryToken(String),
}

impl Credential {
    pub fn from_password(user: &str, password: &str) -> Option<Self> {
        if password.is_empty() { None } else { Some(Self::Password { user: user.into(), password: password.into() }) }
    }
}

/// The outcome of looking for a login. A failure is no error yet, since a public image needs none.
pub(super) enum Login {
    Found(Credential),
    Absent,
    Unreadable(String),
}

impl Login {
    pub fn credential(&self) -> Option<&Credential> {
        match self {
            Self::Found(credential) => Some(credential),
            Self::Absent | Self::Unreadable(_) => None,
        }
    }
}

pub(super) fn look_up(settings: &FetchSettings, registry: &str) -> Login {
    let variable = DockerConfig::parse(settings.docker_auth_config.as_bytes());
    match variable.and_then(|config| inline_credential(&config, registry)) {
        Ok(Some(credential)) => Login::Found(credential),
        Ok(None) => from_config_file(settings, registry),
        Err(MalformedConfig) => match from_config_file(settings, registry) {
            Login::Absent => Login::Unreadable("DOCKER_AUTH_CONFIG is malformed".into()),
            login => login,
        },
    }
}

fn inline_credential(config: &DockerConfig, registry: &str) -> Result<Option<Credential>, MalformedConfig> {
    config.stored_login(registry).map_or(Ok(None), StoredLogin::credential)
}

fn from_config_file(settings: &FetchSettings, registry: &str) -> Login {
    let malformed = || Login::Unreadable("Docker's config.json is malformed".into());
    let bytes = match settings.docker_config.as_ref().map(fs::read) {
        Some(Ok(bytes)) => bytes,
        Some(Err(error)) if error.kind() != ErrorKind::NotFound => {
            return Login::Unreadable(format!("Docker's config.json can't be read ({error})"));
        }
        _ => return Login::Absent,
    };
    let Ok(config) = DockerConfig::parse(&bytes) else { return malformed() };
    // Helpers have no field for such a token, so it is the one thing in the file that they do not replace.
    if let Some(token) = config.stored_login(registry).and_then(StoredLogin::registry_token) {
        return Login::Found(token);
    }
    if let Some((helper, key)) = config.helper(registry) {
        return from_helper(settings, helper, key);
    }
    match inline_credential(&config, registry) {
        Ok(credential) => credential.map_or(Login::Absent, Login::Found),
        Err(MalformedConfig) => malformed(),
    }
}

fn from_helper(settings: &FetchSettings, helper: &str, key: &str) -> Login {
    let program = format!("`docker-credential-{helper}`");
    // The library chooses other entries than Docker does, so it gets a config that leaves it no choice.
    let (config, key) = (json!({"credsStore": helper}).to_string(), key.to_owned());
    // A helper may wait for ever on a locked key ring, and the library has no time-out.
    let (sender, receiver) = mpsc::channel();
    let _ = thread::Builder::new().spawn(move || sender.send(get_credential_from_reader(config.as_bytes(), &key)));
    match receiver.recv_timeout(settings.timeout) {
        Ok(Ok(DockerCredential::IdentityToken(token))) => Login::Found(Credential::IdentityToken(token)),
        Ok(Ok(DockerCredential::UsernamePassword(user, password))) => {
            Credential::from_password(&user, &password).map_or(Login::Absent, Login::Found)
        }
        Ok(Err(error)) => explain(&program, &error),
        Err(_) => Login::Unreadable(settings.timed_out(&program).to_string()),
    }
}

fn explain(program: &str, error: &CredentialRetrievalError) -> Login {
    use CredentialRetrievalError as Error;
    Login::Unreadable(match error {
        Error::HelperFailure { stdout, .. } if stdout.contains("credentials not found") => return Login::Absent,
        Error::HelperFailure { stdout, stderr, .. } => match helper_reason(stdout).or_else(|| helper_reason(stderr)) {
            Some(reason) => format!("{program} failed ({reason})"),
            None => format!("{program} failed"),
        },
        Error::MalformedHelperResponse => format!("the answer of {program} is malformed"),
        _ => format!("{program} could not be run"),
    })
}

/// A helper says why it failed in a line of text. Anything like JSON may be an answer, with the secret in it.
fn helper_reason(output: &str) -> Option<String> {
    if output.contains('{') || output.contains("\"Secret\"") {
        return None;
    }
    let line = output.trim().lines().next()?;
    Some(redact(line).chars().take(MAX_REASON_LENGTH).collect())
}
