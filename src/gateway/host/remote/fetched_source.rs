//! Files of a source that the daemon fetches whole: git, the web, an image or an input.

use std::rc::Rc;

use buildkit_llb::{Graph, Http, Metadata, pb};
use tokio::sync::OnceCell;

use super::library;
use crate::base::git::is_commit;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::url::redact;
use crate::compiler::host::{Entry, Revision};
use crate::compiler::sources::{Origin, Role, Source};
use crate::gateway::daemon::{FileType, Snapshot};
use crate::gateway::host::Connection;

/// A source that is fetched when the first of its files is asked for.
pub struct FetchedSource {
    source: Rc<Source>,
    files: OnceCell<IoResult<FetchedFiles>>,
}

/// The files of a source in the daemon, and which version they are.
pub struct FetchedFiles {
    pub snapshot: Snapshot,
    pub revision: Option<Revision>,
}

impl FetchedSource {
    pub fn new(source: Rc<Source>) -> Self {
        Self { source, files: OnceCell::new() }
    }

    /// For files that the daemon has already.
    pub fn of_built(source: Rc<Source>, snapshot: Snapshot) -> Self {
        Self { source, files: OnceCell::from(Ok(FetchedFiles { snapshot, revision: None })) }
    }

    fn fetched_files(&self) -> Option<&FetchedFiles> {
        self.files.get()?.as_ref().ok()
    }

    pub fn revision(&self) -> Option<Revision> {
        self.fetched_files()?.revision.clone()
    }

    pub async fn names_in(&self, connection: Connection<'_>, folder: &str) -> Vec<String> {
        let Some(files) = self.fetched_files() else { return Vec::new() };
        let listing = connection.daemon.read_dir(&files.snapshot, folder).await.unwrap_or_default();
        listing.into_iter().map(|stat| stat.path).collect()
    }

    /// `path` starts at the root of the origin.
    pub async fn entry(&self, connection: Connection<'_>, path: &str) -> IoResult<Entry> {
        if let (Role::Remote, Origin::Http(download)) = (&self.source.role, &self.source.origin)
            && path == download.filename
        {
            return read_web_file(connection, &self.source, download).await;
        }
        match self.files.get_or_init(|| fetch(connection, &self.source)).await {
            Ok(files) => read(connection, &files.snapshot, path).await,
            Err(reason) => Err(reason.clone()),
        }
    }
}

async fn fetch(connection: Connection<'_>, source: &Source) -> IoResult<FetchedFiles> {
    let mut files = match (&source.role, &source.origin) {
        (Role::Remote, Origin::Image(image)) => library::solve(connection, source, image).await?,
        _ => FetchedFiles { snapshot: connection.solve_source(source).await?, revision: None },
    };
    if files.snapshot.is_scratch() {
        return Ok(files);
    }
    // The first read runs the fetch, so its errors can't be mistaken for a missing file.
    connection.daemon.stat(&files.snapshot, "").await.map_err(explain_refusal)?;
    if let (Role::Remote, Origin::Git(git)) = (&source.role, &source.origin)
        && git.keep_git_dir
    {
        let head = connection.daemon.read_file(&files.snapshot, ".git/HEAD").await.unwrap_or_default();
        let pin = String::from_utf8_lossy(&head).trim().to_owned();
        if is_commit(&pin) {
            files.revision = Some(Revision { pin, is_artifact: false });
        }
    }
    Ok(files)
}

async fn read(connection: Connection<'_>, snapshot: &Snapshot, path: &str) -> IoResult<Entry> {
    if snapshot.is_scratch() {
        return Ok(if path.is_empty() { Entry::Folder } else { Entry::Missing });
    }
    // Asked first, since an older daemon would wait for ever on reading a pipe.
    match connection.daemon.stat(snapshot, path).await.map(|stat| FileType::of(&stat)) {
        Ok(FileType::File) => Ok(Entry::File(connection.daemon.read_file(snapshot, path).await?.into())),
        Ok(FileType::Folder) => Ok(Entry::Folder),
        Err(error) if error.kind != IoErrorKind::Missing => Err(error),
        _ => Ok(Entry::Missing),
    }
}

/// A download is one regular file, so any failure to read it is one of the fetch.
async fn read_web_file(connection: Connection<'_>, source: &Source, download: &Http) -> IoResult<Entry> {
    let snapshot = match download.checksum {
        Some(_) => connection.solve_source(source).await?,
        None => connection.daemon.solve(probe(download)).await?,
    };
    match connection.daemon.read_file(&snapshot, &download.filename).await {
        Ok(bytes) => Ok(Entry::File(bytes.into())),
        Err(error) if error.kind == IoErrorKind::Missing && is_from_a_server(&error) => Ok(Entry::Missing),
        // With a checksum, the daemon calls every failure of a download a mismatch.
        Err(error) if error.kind == IoErrorKind::WrongChecksum => Err(IoError::new(
            error.kind,
            format!("it does not have the pinned checksum, or the server refused it: {error}"),
        )),
        Err(error) => Err(explain_refusal(error)),
    }
}

/// A file on the web may be missing in a good build. Clients show no failure of a step that is weak in its group.
fn probe(http: &Http) -> pb::Definition {
    let name = format!("[internal] load {}", redact(&http.url));
    let group = pb::ProgressGroup { id: name.clone(), name: name.clone(), weak: true };
    let mut graph = Graph::default();
    let state = graph.add(http.clone(), Metadata { progress_group: Some(Box::new(group)), ..Metadata::named(name) });
    graph.marshal(state)
}

fn is_from_a_server(error: &IoError) -> bool {
    error.to_string().contains("response status")
}

fn explain_refusal(error: IoError) -> IoError {
    if error.kind == IoErrorKind::Denied && is_from_a_server(&error) {
        return IoError::new(error.kind, format!("the server refused the login: {error}"));
    }
    error
}
