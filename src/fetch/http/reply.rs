//! What a server answered, and what its status means.

use std::time::{Duration, SystemTime};

use ureq::http::header::{AsHeaderName, RETRY_AFTER};
use ureq::http::{HeaderMap, StatusCode};

use super::MAX_RETRIES;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::WebUrl;
use crate::fetch::content::Content;

/// The whole answer to a request, whatever its status.
pub(in crate::fetch) struct Reply {
    /// Who answered, after all redirects.
    pub url: WebUrl,
    pub status: StatusCode,
    pub headers: HeaderMap,
    /// Empty unless the request succeeded: an error page may quote what was sent.
    pub body: Content,
    /// Why a registry says that the request failed.
    pub reason: Option<String>,
    /// The proxy that was sent the request, and whose own answer this may be.
    pub forwarded_by: Option<String>,
}

impl Reply {
    pub fn header(&self, name: impl AsHeaderName) -> Option<&str> {
        self.headers.get(name)?.to_str().ok()
    }

    pub fn is_missing(&self) -> bool {
        matches!(self.status, StatusCode::NOT_FOUND | StatusCode::GONE)
    }

    pub fn is_denied(&self) -> bool {
        matches!(self.status, StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN)
    }

    pub(super) fn is_transient(&self) -> bool {
        matches!(self.status.as_u16(), 408 | 429 | 500 | 502..=504)
    }

    pub(super) fn retry_after(&self) -> Option<Duration> {
        let value = self.header(RETRY_AFTER)?;
        let until_date = || httpdate::parse_http_date(value).ok()?.duration_since(SystemTime::now()).ok();
        value.parse().map(Duration::from_secs).ok().or_else(until_date)
    }

    /// The body, or the status as an error.
    pub fn into_body(self) -> IoResult<Content> {
        if matches!(self.status.as_u16(), 200..=205) {
            return Ok(self.body);
        }
        let (status, tries) = (self.status_line(), MAX_RETRIES + 1);
        Err(if self.is_denied() {
            IoError::new(IoErrorKind::Denied, format!("the server refused the login or needs one ({status})"))
        } else if self.is_missing() {
            IoError::new(IoErrorKind::Missing, format!("it was not found ({status})"))
        } else if self.status == StatusCode::TOO_MANY_REQUESTS {
            IoError::other(format!("the server limits the rate of requests ({status}, {tries} tries)"))
        } else if self.is_transient() {
            IoError::other(format!("the server failed ({status}, {tries} tries)"))
        } else {
            IoError::other(format!("the server answered {status}"))
        })
    }

    pub fn status_line(&self) -> String {
        let reason = self.status.canonical_reason().map(|reason| format!(" {reason}"));
        let mut line = format!("{}{}", self.status.as_u16(), reason.unwrap_or_default());
        if let Some(proxy) = &self.forwarded_by {
            line += &format!(" through the proxy {proxy}");
        }
        match &self.reason {
            Some(own_reason) => format!("{line}: {own_reason}"),
            None => line,
        }
    }
}
