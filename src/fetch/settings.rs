//! Limits, and all that fetches take from the user's environment.

use std::env;
use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::time::Duration;

use super::proxy::Proxies;
use super::registry_settings::RegistrySettings;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::redact;

/// Why a fetch fails where only the cache may answer.
pub const NOT_IN_CACHE: &str = "it is not in the cache; run once without --offline";

const TIMEOUT_VARIABLE: &str = "DOCKERFILEX_FETCH_TIMEOUT";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// Keeps every deadline within what a clock can hold.
const MAX_TIMEOUT_SECONDS: f64 = 86_400.0;

/// The limits, proxies and folders with which everything is fetched.
#[derive(Clone)]
pub(super) struct FetchSettings {
    /// For one file that is read.
    pub max_file_size: u64,
    /// For one layer, archive or git pack.
    pub max_download_size: u64,
    /// For all the files of one source.
    pub max_unpacked_size: u64,
    pub timeout: Duration,
    /// The wait before the first retry, which doubles with each further one.
    pub retry_pause: Duration,
    /// The longest wait that a server may ask for.
    pub max_retry_pause: Duration,
    pub show_progress: bool,
    /// Whether someone is there to answer a prompt of git or ssh.
    pub interactive: bool,
    /// Whether only the cache answers.
    pub offline: bool,
    pub proxies: Proxies,
    pub registries: RegistrySettings,
    pub cache_folder: Option<PathBuf>,
    pub docker_config: Option<PathBuf>,
    /// The text of `DOCKER_AUTH_CONFIG`.
    pub docker_auth_config: String,
    /// What git gets, but for the variables that choose a repository.
    pub git_environment: Vec<(OsString, OsString)>,
}

impl FetchSettings {
    pub fn from_environment(max_file_size: u64, show_progress: bool) -> Self {
        let docker_folder = path_variable("DOCKER_CONFIG").or_else(|| Some(env::home_dir()?.join(".docker")));
        Self {
            max_file_size,
            max_download_size: 1 << 30,
            max_unpacked_size: 4 << 30,
            timeout: env::var(TIMEOUT_VARIABLE).ok().and_then(|text| parse_seconds(&text)).unwrap_or(DEFAULT_TIMEOUT),
            retry_pause: Duration::from_millis(250),
            max_retry_pause: Duration::from_secs(10),
            show_progress,
            interactive: io::stdin().is_terminal() && io::stderr().is_terminal(),
            offline: false,
            proxies: Proxies::from_variables(|name| env::var(name).ok()),
            registries: RegistrySettings::read(daemon_folders(docker_folder.clone()), |name| env::var(name).ok()),
            docker_auth_config: env::var("DOCKER_AUTH_CONFIG").unwrap_or_default(),
            cache_folder: user_cache_folder().map(|folder| folder.join("dockerfile-x").join("v1")),
            docker_config: docker_folder.map(|folder| folder.join("config.json")),
            git_environment: env::vars_os().collect(),
        }
    }

    /// Stands before every request and every run of git.
    pub fn require_network(&self) -> IoResult<()> {
        if self.offline {
            return Err(IoError::new(IoErrorKind::NotCached, NOT_IN_CACHE));
        }
        Ok(())
    }

    pub fn announce(&self, source: impl Display) {
        if self.show_progress && !self.offline {
            // A closed stderr is no reason to stop.
            let _ = writeln!(io::stderr(), "fetching {}", redact(&source.to_string()));
        }
    }

    pub fn timed_out(&self, what: &str) -> IoError {
        let seconds = self.timeout.as_secs_f64();
        IoError::new(
            IoErrorKind::Offline,
            format!("{what} timed out (set {TIMEOUT_VARIABLE} to allow more than {seconds} seconds)"),
        )
    }
}

fn parse_seconds(text: &str) -> Option<Duration> {
    let seconds = text.trim().parse::<f64>().ok().filter(|seconds| *seconds > 0.0)?;
    Duration::try_from_secs_f64(seconds.min(MAX_TIMEOUT_SECONDS)).ok()
}

fn path_variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// Those of Docker Desktop, of a rootless daemon and of the system's daemon.
fn daemon_folders(client_folder: Option<PathBuf>) -> Vec<PathBuf> {
    let user_configs = path_variable("XDG_CONFIG_HOME").or_else(|| Some(env::home_dir()?.join(".config")));
    let rootless = user_configs.map(|folder| folder.join("docker"));
    [client_folder, rootless, Some("/etc/docker".into())].into_iter().flatten().collect()
}

pub fn user_cache_folder() -> Option<PathBuf> {
    path_variable("XDG_CACHE_HOME").filter(|folder| folder.is_absolute()).or_else(|| match env::consts::OS {
        "windows" => path_variable("LOCALAPPDATA"),
        "macos" => Some(env::home_dir()?.join("Library/Caches")),
        _ => Some(env::home_dir()?.join(".cache")),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_timeout_is_a_positive_number_of_seconds() {
        assert_eq!(parse_seconds(" 1.5"), Some(Duration::from_millis(1500)));
        assert_eq!(parse_seconds("inf"), Some(Duration::from_secs(86_400)));
        for text in ["", "0", "-1", "NaN", "1m"] {
            assert_eq!(parse_seconds(text), None, "{text}");
        }
    }
}
