//! Fetches from servers on loopback, and what those tests share.

mod git;
mod login;
mod network;
mod oci;
mod registry;
mod web;

use std::fmt::Debug;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use dockerfile_x_integration::PASSWORD;
use flate2::Compression;
use flate2::write::GzEncoder;
use tar::{EntryType, Header};

use super::proxy::Proxies;
use super::registry_settings::RegistrySettings;
use super::{FetchSettings, Fetcher, FileTree, TreeEntry};
use crate::base::io_error::IoResult;

pub(super) use network::self_signed;

const MAX_FILE_SIZE: usize = 1000;

/// Takes nothing from the user's environment but the `PATH`.
fn settings() -> FetchSettings {
    let path = std::env::var_os("PATH").unwrap_or_default();
    FetchSettings {
        retry_pause: Duration::ZERO,
        max_retry_pause: Duration::ZERO,
        timeout: Duration::from_secs(60),
        interactive: false,
        proxies: Proxies::default(),
        registries: RegistrySettings::default(),
        docker_auth_config: String::new(),
        cache_folder: None,
        docker_config: None,
        git_environment: vec![("PATH".into(), path), ("GIT_CONFIG_NOSYSTEM".into(), "1".into())],
        ..FetchSettings::from_environment(MAX_FILE_SIZE as u64, false)
    }
}

fn fetcher() -> Fetcher {
    Fetcher::with_settings(settings())
}

pub(super) fn impatient_fetcher() -> Fetcher {
    Fetcher::with_settings(FetchSettings { timeout: Duration::from_millis(300), ..settings() })
}

fn caching_fetcher(folder: &Path) -> Fetcher {
    Fetcher::with_settings(FetchSettings { cache_folder: Some(folder.into()), ..settings() })
}

fn offline_fetcher(folder: &Path) -> Fetcher {
    Fetcher::with_settings(FetchSettings { cache_folder: Some(folder.into()), offline: true, ..settings() })
}

#[track_caller]
fn assert_fails<T: Debug>(result: IoResult<T>, words: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(words), "`{words}` is not in: {message}");
    assert!(!message.contains(PASSWORD) && !message.contains('\n'), "{message}");
}

#[track_caller]
fn text(tree: &FileTree, path: &str) -> String {
    match tree.entry(path).unwrap() {
        TreeEntry::File(bytes) => String::from_utf8(bytes).unwrap(),
        other => panic!("{path} is {other:?}"),
    }
}

/// Members are `folder/`, `file=content`, `link->target` or `hard link=>target`. Their times are 1, 2, 3…
fn tar(members: &[&str]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (member, time) in members.iter().zip(1..) {
        let kinds = [("->", EntryType::Symlink), ("=>", EntryType::Link), ("=", EntryType::Regular)];
        let split = kinds.into_iter().find_map(|(mark, kind)| Some((member.split_once(mark)?, kind)));
        let ((path, rest), kind) = split.unwrap_or(((member, ""), EntryType::Directory));
        let (content, target) = if kind.is_file() { (rest, "") } else { ("", rest) };
        let mut header = Header::new_gnu();
        // The setters refuse `..`.
        header.as_old_mut().name[..path.len()].copy_from_slice(path.as_bytes());
        header.set_link_name_literal(target).unwrap();
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_mtime(time);
        header.set_cksum();
        builder.append(&header, content.as_bytes()).unwrap();
    }
    builder.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

fn damage(file: &Path) {
    let mut bytes = fs::read(file).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(file, bytes).unwrap();
}

fn assert_holds_no_password(cache: &Path) {
    for file in files_under(cache) {
        let all = format!("{} {}", file.display(), String::from_utf8_lossy(&fs::read(&file).unwrap()));
        assert!(!all.contains(PASSWORD), "{}", file.display());
    }
}
