//! Files and archives on the web.

use std::time::UNIX_EPOCH;

use buildkit_llb::is_digest;
use ureq::http::header::LAST_MODIFIED;

use super::Fetcher;
use super::content::Content;
use super::http::{Reply, Request};
use super::last_seen::{self, LastAnswer};
use super::tree::{FileTree, TreeBuilder, TreeDetails, is_archive, newest_file_time};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::WebUrl;

/// What BuildKit calls a downloaded context.
const CONTEXT_FILE: &str = "context";

pub(super) fn file(fetcher: &Fetcher, url: &str, checksum: Option<&str>) -> IoResult<Option<Vec<u8>>> {
    let limit = fetcher.settings.max_file_size;
    if checksum.is_some_and(|checksum| !is_digest(checksum)) {
        return Err(IoError::other("its checksum is not `sha256:` and 64 lower-case hex digits"));
    }
    if let Some(mut cached) = checksum.and_then(|checksum| fetcher.cache.blob(checksum, limit)) {
        return Ok(Some(cached.bytes()?));
    }
    let request = Request::new(WebUrl::parse(url)?, limit);
    let Some(expected) = checksum else {
        return match unpinned(fetcher, &request) {
            Ok(mut content) => Ok(Some(content.bytes()?)),
            Err(error) if error.kind == IoErrorKind::Missing => Ok(None),
            Err(error) => Err(error),
        };
    };
    let reply = download(fetcher, &request)?;
    if reply.is_missing() {
        return Ok(None);
    }
    let mut content = reply.into_body()?;
    let actual = content.digest_like(expected)?;
    if actual != expected {
        return Err(IoError::new(IoErrorKind::WrongChecksum, format!("its checksum is {actual}, not {expected}")));
    }
    fetcher.cache.keep_blob(expected, &mut content);
    Ok(Some(content.bytes()?))
}

fn unpinned(fetcher: &Fetcher, request: &Request) -> IoResult<Content> {
    let name = format!("web {}", request.url);
    match last_seen::recall(fetcher, &name, request.limit)? {
        Some(LastAnswer::Found { content, .. }) => return Ok(content),
        Some(LastAnswer::Missing) => {
            return Err(IoError::new(IoErrorKind::Missing, "it was not found when it was last asked for"));
        }
        Some(LastAnswer::Denied) => {
            return Err(IoError::new(IoErrorKind::Denied, "the server refused it when it was last asked for"));
        }
        None => {}
    }
    let reply = download(fetcher, request)?;
    if reply.is_missing() || reply.status.is_success() {
        // It would win over this newer answer.
        fetcher.cache.forget_note(&digest_key(&request.url));
    }
    if reply.is_missing() {
        last_seen::keep_missing(fetcher, &name);
    } else if reply.is_denied() {
        last_seen::keep_denied(fetcher, &name);
    }
    let mut content = reply.into_body()?;
    last_seen::keep(fetcher, &name, &content.digest()?, &mut content);
    Ok(content)
}

/// The content is not kept, since an `ADD` may name a large file that only the daemon needs.
pub(super) fn digest(fetcher: &Fetcher, url: &str) -> IoResult<String> {
    let request = Request::new(WebUrl::parse(url)?, fetcher.settings.max_download_size);
    let key = digest_key(&request.url);
    if fetcher.settings.offline {
        return match fetcher.cache.note(&key) {
            Some(digest) => Ok(digest),
            None => Ok(unpinned(fetcher, &request)?.digest()?),
        };
    }
    let digest = download(fetcher, &request)?.into_body()?.digest()?;
    fetcher.cache.keep_note(&key, &digest);
    Ok(digest)
}

fn digest_key(url: &WebUrl) -> String {
    last_seen::key(&format!("digest {url}"))
}

pub(super) fn time(fetcher: &Fetcher, url: &str) -> IoResult<Option<i64>> {
    let url = WebUrl::parse(url)?;
    let key = last_seen::key(&format!("time {url}"));
    if fetcher.settings.offline
        && let Some(note) = fetcher.cache.note(&key)
    {
        return Ok(note.parse().ok());
    }
    let time = download_time(fetcher, url)?;
    fetcher.cache.keep_note(&key, &time.map(|time| time.to_string()).unwrap_or_default());
    Ok(time)
}

fn download_time(fetcher: &Fetcher, url: WebUrl) -> IoResult<Option<i64>> {
    let request = Request::new(url, fetcher.settings.max_download_size);
    let reply = download(fetcher, &Request { satisfied_by: Some(LAST_MODIFIED), ..request.clone() })?;
    let modified = reply.header(LAST_MODIFIED).map(seconds_since_epoch);
    let body = reply.into_body()?;
    let mut content = match modified {
        Some(Some(time)) => return Ok(Some(time)),
        // The date is malformed, so the body was needed after all.
        Some(None) => fetcher.http.send(&request)?.into_body()?,
        None => body,
    };
    newest_file_time(&mut content, fetcher.settings.max_unpacked_size)
}

pub(super) fn archive(fetcher: &Fetcher, url: &str) -> IoResult<FileTree> {
    let request = Request::new(WebUrl::parse(url)?, fetcher.settings.max_download_size);
    let mut content = unpinned(fetcher, &request)?;
    let mut builder = TreeBuilder::new(&fetcher.settings);
    let is_archive = is_archive(&mut content)?;
    if is_archive {
        builder.add_archive(&mut content)?;
    } else {
        builder.add_file(CONTEXT_FILE, content.reader()?)?;
    }
    Ok(builder.finish(TreeDetails { pin: content.digest()?, is_lone_file: !is_archive, ..TreeDetails::default() }))
}

fn download(fetcher: &Fetcher, request: &Request) -> IoResult<Reply> {
    fetcher.settings.announce(&request.url);
    fetcher.http.send(request)
}

fn seconds_since_epoch(date: &str) -> Option<i64> {
    httpdate::parse_http_date(date).ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs().try_into().ok()
}
