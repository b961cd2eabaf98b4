//! The one error of all fetches.

use std::fmt::Display;
use std::io;

/// Why a fetch failed, without any password or token. The caller names the source.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub(crate) struct FetchError(String);

pub(super) type Result<T> = std::result::Result<T, FetchError>;

impl FetchError {
    /// Servers write parts of some causes, so control characters are kept from the terminal.
    pub(super) fn new(cause: impl Display) -> Self {
        Self(cause.to_string().replace(char::is_control, " "))
    }

    pub(super) fn too_large(what: &str, limit: u64) -> Self {
        let units = [(1 << 30, "GiB"), (1 << 20, "MiB")];
        let (size, unit) = units.into_iter().find(|(size, _)| limit.is_multiple_of(*size)).unwrap_or((1, "bytes"));
        Self::new(format!("{what} is larger than the limit of {} {unit}", limit / size))
    }
}

impl From<io::Error> for FetchError {
    fn from(error: io::Error) -> Self {
        Self::new(error)
    }
}
