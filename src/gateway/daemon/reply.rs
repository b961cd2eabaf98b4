//! What a failed call means. The daemon tells that only in the text of its error.

use crate::base::io_error::{IoError, IoErrorKind, IoResult};

/// A call's outcome, as the gRPC client gives it.
pub type CallResult<T> = Result<tonic::Response<T>, tonic::Status>;

const SIGNS: [(&str, IoErrorKind); 13] = [
    ("digest mismatch", IoErrorKind::WrongChecksum),
    ("expected checksum to match", IoErrorKind::WrongChecksum),
    ("invalid response status 404", IoErrorKind::Missing),
    ("invalid response status 410", IoErrorKind::Missing),
    ("invalid response status 401", IoErrorKind::Denied),
    ("invalid response status 403", IoErrorKind::Denied),
    ("permission denied", IoErrorKind::Denied),
    ("no such host", IoErrorKind::Offline),
    ("connection refused", IoErrorKind::Offline),
    ("network is unreachable", IoErrorKind::Offline),
    ("i/o timeout", IoErrorKind::Offline),
    ("no such file", IoErrorKind::Missing),
    ("not a directory", IoErrorKind::Missing),
];

pub fn reply<T>(response: CallResult<T>) -> IoResult<T> {
    match response {
        Ok(response) => Ok(response.into_inner()),
        Err(status) => Err(io_error(&status)),
    }
}

pub fn io_error(status: &tonic::Status) -> IoError {
    let message = status.message();
    for (sign, kind) in SIGNS {
        if message.contains(sign) {
            return IoError::new(kind, message);
        }
    }
    IoError::other(message)
}
