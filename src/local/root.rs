//! Reads the root Dockerfile from the disk, or from a context that we fetch.

use std::io::ErrorKind;
use std::path::Path;
use std::rc::Rc;

use buildkit_llb::Http;

use super::host::LocalHost;
use super::limited_read::read_file_limited;
use super::paths::{folder_holds, with_forward_slashes};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::io_error::IoResult;
use crate::base::text::path;
use crate::compiler::host::{Entry, Host, Unanswered};
use crate::compiler::open::{RootContent, RootPaths, RootReader, RootReads};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Role, Source};

impl RootReader for LocalHost {
    fn is_archive(&mut self, download: &Http, _: &Settings) -> IoResult<bool> {
        self.is_web_archive(download)
    }

    fn read_root(&mut self, root: Option<&RootPaths>, lock: Option<&Location>, _: &Settings) -> RootReads {
        let root = root.map(|paths| read_dockerfile(self, paths));
        RootReads { root, lock: lock.map_or(Ok(None), |lock| read_lock(self, lock)) }
    }
}

/// With the context as its root, a symlink to `../Dockerfile.lock` leads to itself. A build takes that for no file.
fn read_lock(host: &mut LocalHost, lock: &Location) -> IoResult<Option<Rc<[u8]>>> {
    let is_loop = host.path_of(lock).is_some() && host.real_path_of(lock).is_none();
    if is_loop { Ok(None) } else { wait_for_file(host, lock) }
}

fn read_dockerfile(host: &mut LocalHost, paths: &RootPaths) -> Result<RootContent> {
    let source = Source::new(Role::Context, paths.origin.clone());
    let mut dockerfile = read(host, &source, &paths.dockerfile)?;
    if let (None, Some(fallback)) = (&dockerfile, &paths.fallback) {
        dockerfile = read(host, &source, fallback)?;
    }
    let dockerfile = dockerfile.ok_or_else(|| missing_root(&paths.name))?;
    Ok(RootContent { dockerfile, ignore_file: read(host, &source, &paths.ignore_file)?, definition: None })
}

pub fn missing_root(name: &str) -> Diagnostic {
    Diagnostic::new(Cause::MissingFile { path: name.into() }, format!("there is no file {name} in the context"))
        .hint("name the Dockerfile with -f")
}

/// A stranger's project could otherwise have any file of this machine quoted in a message.
pub fn refuse_links_out(root: &Path, root_is_named: bool, context: &Path) -> Result<()> {
    let refusal = |file: &Path| {
        Diagnostic::new(Cause::Unreadable, format!("can't read {}: it is a symlink out of the context", name_of(file)))
    };
    if !root_is_named && is_link_out(root, context) {
        return Err(refusal(root).hint("to read it all the same, name it with -f"));
    }
    let ignore_file = root.with_added_extension("dockerignore");
    if is_link_out(&ignore_file, context) {
        return Err(refusal(&ignore_file).hint("put a copy in its place"));
    }
    Ok(())
}

/// A file beside a root outside the context may still lead to another in its own folder.
fn is_link_out(file: &Path, context: &Path) -> bool {
    let Ok(target) = file.canonicalize() else { return false };
    file.is_symlink() && !folder_holds(context, &target) && !folder_holds(&file.with_file_name("."), &target)
}

fn read(host: &mut LocalHost, source: &Rc<Source>, file: &str) -> Result<Option<Rc<[u8]>>> {
    let location = source.at(path::confined(file));
    match host.path_of(&location) {
        Some(on_disk) => host.shared.root_file(&on_disk, || read_regular_file(&on_disk)),
        None => wait_for_file(host, &location)
            .map_err(|error| Diagnostic::new(Cause::Unreadable, format!("can't fetch the context: {error}"))),
    }
}

fn read_regular_file(file: &Path) -> Result<Option<Rc<[u8]>>> {
    let unreadable = |reason: &dyn std::fmt::Display| {
        Diagnostic::new(Cause::Unreadable, format!("can't read {}: {reason}", name_of(file)))
    };
    match file.metadata() {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        Ok(metadata) if metadata.is_dir() => Err(unreadable(&"it is a folder").hint("name the Dockerfile in it")),
        Ok(metadata) if !metadata.is_file() => {
            Err(unreadable(&"it is not a regular file").hint("to read from a pipe, use -f -"))
        }
        _ => Ok(Some(read_file_limited(file).map_err(|error| unreadable(&error))?.into())),
    }
}

/// Without the `./` that the working directory as a folder puts in front.
fn name_of(file: &Path) -> String {
    match with_forward_slashes(file).trim_start_matches("./").trim_end_matches('/') {
        "" => ".".to_owned(),
        name => name.to_owned(),
    }
}

fn wait_for_file(host: &mut LocalHost, location: &Location) -> IoResult<Option<Rc<[u8]>>> {
    loop {
        match host.entry(location) {
            Ok(Entry::File(bytes)) => return Ok(Some(bytes)),
            Err(Unanswered::Waiting) if host.wait() => {}
            Err(Unanswered::Failed(error)) => return Err(error),
            _ => return Ok(None),
        }
    }
}
