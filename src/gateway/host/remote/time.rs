//! The time of a remote source, for `SOURCE_DATE_EPOCH`.

use buildkit_llb as llb;
use buildkit_proto::Stat;
use buildkit_proto::gateway::{ResolveSourceGitRequest, ResolveSourceMetaRequest, ResolveSourceMetaResponse};

use crate::base::io_error::IoResult;
use crate::compiler::sources::{Origin, Source};
use crate::gateway::daemon::{Daemon, FileType, Snapshot};
use crate::gateway::host::Connection;

const NANOSECONDS: i64 = 1_000_000_000;
const TAR_BLOCK: usize = 512;

/// That of the commit, else `Last-Modified`, else that of the newest file in an archive.
pub async fn of_source(connection: Connection<'_>, source: &Source) -> IoResult<Option<i64>> {
    let http = match &source.origin {
        Origin::Git(git) => {
            let commit = metadata(connection, git.clone().into()).await?.git.unwrap_or_default().commit_object;
            return Ok(committer_time(&String::from_utf8_lossy(&commit)));
        }
        Origin::Http(http) | Origin::Archive(http) => http,
        _ => return Ok(None),
    };
    let known = metadata(connection, http.clone().into()).await?.http;
    if let Some(modified) = known.as_ref().and_then(|http| http.last_modified) {
        return Ok(Some(modified.seconds));
    }
    let download = connection.solve_source(&Source { origin: Origin::Http(http.clone()), ..source.clone() }).await?;
    // An older daemon does not tell of the header, but gives the file its time, or else the time 0.
    let modified = connection.daemon.stat(&download, &http.filename).await?.mod_time / NANOSECONDS;
    if known.is_none() && modified > 0 {
        return Ok(Some(modified));
    }
    if !is_archive(connection.daemon, &download, &http.filename).await? {
        return Ok(None);
    }
    let unpacked = connection.solve_source(&Source { origin: Origin::Archive(http.clone()), ..source.clone() }).await?;
    newest_file(connection.daemon, &unpacked).await
}

/// Empty from a daemon that can't resolve this kind of source.
async fn metadata(connection: Connection<'_>, source: llb::Source) -> IoResult<ResolveSourceMetaResponse> {
    if !connection.daemon.can_resolve_sources() {
        return Ok(ResolveSourceMetaResponse::default());
    }
    let request = ResolveSourceMetaRequest {
        git: matches!(source, llb::Source::Git(_)).then_some(ResolveSourceGitRequest { return_object: true }),
        source: Some(source.to_pb()),
        log_name: "[internal] resolve SOURCE_DATE_EPOCH".into(),
        ..Default::default()
    };
    connection.daemon.source_metadata(request).await
}

fn committer_time(commit: &str) -> Option<i64> {
    commit.lines().find(|line| line.starts_with("committer "))?.rsplit(' ').nth(1)?.parse().ok()
}

async fn newest_file(daemon: &Daemon, snapshot: &Snapshot) -> IoResult<Option<i64>> {
    let mut newest = None;
    let note_time = |_: &str, stat: &Stat| {
        if FileType::of(stat) == FileType::File {
            newest = newest.max(Some(stat.mod_time.div_euclid(NANOSECONDS)));
        }
    };
    daemon.walk(snapshot, "", note_time).await?;
    Ok(newest)
}

pub async fn is_archive(daemon: &Daemon, snapshot: &Snapshot, path: &str) -> IoResult<bool> {
    Ok(starts_an_archive(&daemon.read_start(snapshot, path, TAR_BLOCK).await?))
}

/// bzip2, gzip, xz, zstd, or a tar header whose checksum holds.
fn starts_an_archive(start: &[u8]) -> bool {
    const COMPRESSED: [&[u8]; 4] = [b"BZh", b"\x1f\x8b\x08", b"\xfd7zXZ\0", b"\x28\xb5\x2f\xfd"];
    COMPRESSED.iter().any(|magic| start.starts_with(magic)) || is_tar_header(start)
}

fn is_tar_header(block: &[u8]) -> bool {
    const CHECKSUM: std::ops::Range<usize> = 148..156;
    if block.len() != TAR_BLOCK {
        return false;
    }
    let Ok(stated) = str::from_utf8(&block[CHECKSUM]) else { return false };
    let mut sum = 0;
    for (at, byte) in block.iter().enumerate() {
        // The sum is taken with spaces in its own place.
        sum += u32::from(if CHECKSUM.contains(&at) { b' ' } else { *byte });
    }
    u32::from_str_radix(stated.trim_matches([' ', '\0']), 8) == Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_commit_has_its_committers_time() {
        assert_eq!(committer_time("tree 1\nauthor A <a> 5 +0000\ncommitter B C <b> 77 -0130\n\ncommitter x"), Some(77));
    }

    #[test]
    fn archives_are_told_from_dockerfiles() {
        let mut header = tar::Header::new_old();
        header.set_cksum();
        assert!(starts_an_archive(header.as_bytes()) && starts_an_archive(b"\x1f\x8b\x08\0"));
        assert!(!starts_an_archive(&b"RUN 1\n".repeat(100)[..512]) && !starts_an_archive(b""));
    }
}
