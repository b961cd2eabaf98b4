//! Why a file, an image or a repository could not be read.

use std::fmt;
use std::io;

/// A failed read or fetch, from any host. The caller names the source.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct IoError {
    pub kind: IoErrorKind,
    reason: String,
}

/// The kinds of failure that callers, or their users, answer in different ways.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IoErrorKind {
    /// The source answered, and does not have it.
    Missing,
    /// It needs a login or a permission that we lack.
    Denied,
    /// The source could not be reached.
    Offline,
    /// Only the cache may answer, and it does not have it.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build has no cache of ours"))]
    NotCached,
    /// What came is not what the pin or the digest says.
    WrongChecksum,
    Other,
}

pub type IoResult<T> = Result<T, IoError>;

impl IoError {
    /// Servers write parts of some reasons, so control characters are kept from the terminal.
    pub fn new(kind: IoErrorKind, reason: impl fmt::Display) -> Self {
        Self { kind, reason: reason.to_string().replace(char::is_control, " ") }
    }

    pub fn other(reason: impl fmt::Display) -> Self {
        Self::new(IoErrorKind::Other, reason)
    }

    /// Whether the source had no say in it, so that neither its name nor its pin is at fault.
    pub fn is_unanswered(&self) -> bool {
        matches!(self.kind, IoErrorKind::Offline | IoErrorKind::NotCached)
    }

    #[cfg(feature = "cli")]
    pub fn too_large(what: &str, limit: u64) -> Self {
        let units = [(1 << 30, "GiB"), (1 << 20, "MiB")];
        let (size, unit) = units.into_iter().find(|(size, _)| limit.is_multiple_of(*size)).unwrap_or((1, "bytes"));
        Self::other(format!("{what} is larger than the limit of {} {unit}", limit / size))
    }
}

impl fmt::Display for IoError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.reason)
    }
}

impl std::error::Error for IoError {}

impl From<io::Error> for IoError {
    fn from(error: io::Error) -> Self {
        let kind = match error.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => IoErrorKind::Missing,
            io::ErrorKind::PermissionDenied => IoErrorKind::Denied,
            io::ErrorKind::ConnectionRefused
            | io::ErrorKind::HostUnreachable
            | io::ErrorKind::NetworkUnreachable
            | io::ErrorKind::NetworkDown
            | io::ErrorKind::TimedOut => IoErrorKind::Offline,
            _ => IoErrorKind::Other,
        };
        Self::new(kind, error)
    }
}
