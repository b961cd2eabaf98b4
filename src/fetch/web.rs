//! Files and archives on the web.

use std::time::UNIX_EPOCH;

use buildkit_llb::is_digest;
use ureq::http::header::LAST_MODIFIED;

use super::Fetcher;
use super::http::{Reply, Request};
use super::tree::{Builder, FileTree, TreeDetails, is_archive, newest_file_time};
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::WebUrl;

/// What BuildKit calls a downloaded context.
const CONTEXT_FILE: &str = "context";

pub(super) fn file(remote: &Fetcher, url: &str, checksum: Option<&str>) -> IoResult<Option<Vec<u8>>> {
    let limit = remote.settings.max_file_size;
    if checksum.is_some_and(|checksum| !is_digest(checksum)) {
        return Err(IoError::other("its checksum is not `sha256:` and 64 lower-case hex digits"));
    }
    if let Some(mut cached) = checksum.and_then(|checksum| remote.cache.blob(checksum, limit)) {
        return Ok(Some(cached.bytes()?));
    }
    let reply = download(remote, &Request::new(WebUrl::parse(url)?, limit))?;
    if reply.is_missing() {
        return Ok(None);
    }
    let mut content = reply.into_body()?;
    if let Some(expected) = checksum {
        let actual = content.digest_like(expected)?;
        if actual != expected {
            return Err(IoError::new(IoErrorKind::WrongChecksum, format!("its checksum is {actual}, not {expected}")));
        }
        remote.cache.keep_blob(expected, &mut content);
    }
    Ok(Some(content.bytes()?))
}

pub(super) fn time(remote: &Fetcher, url: &str) -> IoResult<Option<i64>> {
    let request = Request::new(WebUrl::parse(url)?, remote.settings.max_download_size);
    let reply = download(remote, &Request { satisfied_by: Some(LAST_MODIFIED), ..request.clone() })?;
    let modified = reply.header(LAST_MODIFIED).map(seconds_since_epoch);
    let body = reply.into_body()?;
    let mut content = match modified {
        Some(Some(time)) => return Ok(Some(time)),
        // The date is malformed, so the body was needed after all.
        Some(None) => remote.http.send(&request)?.into_body()?,
        None => body,
    };
    newest_file_time(&mut content, remote.settings.max_unpacked_size)
}

pub(super) fn archive(remote: &Fetcher, url: &str) -> IoResult<FileTree> {
    let request = Request::new(WebUrl::parse(url)?, remote.settings.max_download_size);
    let mut content = download(remote, &request)?.into_body()?;
    let mut builder = Builder::new(&remote.settings);
    let is_archive = is_archive(&mut content)?;
    if is_archive {
        builder.add_archive(&mut content)?;
    } else {
        builder.add_file(CONTEXT_FILE, content.reader()?)?;
    }
    Ok(builder.finish(TreeDetails { pin: content.digest()?, is_lone_file: !is_archive, ..TreeDetails::default() }))
}

fn download(remote: &Fetcher, request: &Request) -> IoResult<Reply> {
    remote.settings.announce(&request.url);
    remote.http.send(request)
}

fn seconds_since_epoch(date: &str) -> Option<i64> {
    httpdate::parse_http_date(date).ok()?.duration_since(UNIX_EPOCH).ok()?.as_secs().try_into().ok()
}
