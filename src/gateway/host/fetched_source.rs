//! Files of a source that the daemon fetches whole: git, the web, an image or an input.

use std::rc::Rc;

use buildkit_llb::{Graph, Http, Metadata, pb};

use super::{Connection, artifact, together};
use crate::base::git::is_commit;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};
use crate::base::library;
use crate::base::url::redact;
use crate::compiler::host::{Answer, Answers, Entry, ImageAnswer, Revision};
use crate::compiler::sources::{ImageRequest, Location, Origin, Role, Source};
use crate::gateway::daemon::{FileType, Snapshot};

/// A source that is fetched when the first of its files is asked for, and what has been read of it.
pub struct FetchedSource {
    source: Rc<Source>,
    /// `None` inside means that the web has no such file.
    fetched: Option<IoResult<Option<FetchedFiles>>>,
    entries: Answers<String, Entry>,
}

struct FetchedFiles {
    snapshot: Snapshot,
    revision: Option<Revision>,
}

impl FetchedSource {
    pub fn new(source: &Rc<Source>) -> Self {
        Self { source: source.clone(), fetched: None, entries: Answers::default() }
    }

    /// For files that the daemon has already.
    pub fn of_built(origin: Origin, snapshot: Snapshot) -> Self {
        let fetched = Some(Ok(Some(FetchedFiles { snapshot, revision: None })));
        Self { fetched, ..Self::new(&Source::new(Role::Remote, origin)) }
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        self.entries.ask(&at.full_path(), || ())
    }

    fn files(&self) -> Option<&FetchedFiles> {
        self.fetched.as_ref()?.as_ref().ok()?.as_ref()
    }

    pub fn revision(&self) -> Option<Revision> {
        self.files()?.revision.clone()
    }

    pub async fn names_in(&self, connection: Connection<'_>, folder: &str) -> Vec<String> {
        let Some(files) = self.files() else { return Vec::new() };
        connection.daemon.read_dir(&files.snapshot, folder).await.into_iter().flatten().map(|stat| stat.path).collect()
    }

    pub fn has_questions(&self) -> bool {
        self.entries.has_questions()
    }

    pub fn forget(&mut self) {
        self.entries.take_asked();
    }

    /// Returns whether anything was asked.
    pub async fn catch_up(&mut self, connection: Connection<'_>) -> bool {
        let paths = self.entries.take_asked();
        if paths.is_empty() {
            return false;
        }
        let fetched = match self.fetched.take() {
            Some(fetched) => fetched,
            None => fetch(connection, &self.source).await,
        };
        let entry = async |path: &str| match &fetched {
            Ok(Some(files)) => read(connection, &files.snapshot, path).await,
            Ok(None) => Ok(Entry::Missing),
            Err(reason) => Err(reason.clone()),
        };
        let answers = together(paths.iter().map(|(path, ())| entry(path))).await;
        self.entries.answer_each(paths, answers);
        self.fetched = Some(fetched);
        true
    }
}

pub fn definition(connection: Connection<'_>, source: &Source) -> IoResult<pb::Definition> {
    let mut graph = connection.settings.caps.new_graph();
    let state = source.add_to(&mut graph, connection.settings).map_err(|error| IoError::other(error.summary()))?;
    Ok(graph.marshal(state))
}

async fn fetch(connection: Connection<'_>, source: &Source) -> IoResult<Option<FetchedFiles>> {
    let (definition, mut revision) = match (&source.role, &source.origin) {
        (Role::Remote, Origin::Image(image)) => library(connection, source, image).await?,
        (Role::Remote, Origin::Http(http)) if http.checksum.is_none() => (probe(http), None),
        _ => (definition(connection, source)?, None),
    };
    let snapshot = connection.daemon.solve(definition, Vec::new()).await?;
    // The first read runs the fetch, so its errors can't be mistaken for a missing file.
    if !snapshot.0.is_empty()
        && let Err(reason) = connection.daemon.stat(&snapshot, "").await
    {
        return web_failure(source, reason);
    }
    if let (Role::Remote, Origin::Git(git)) = (&source.role, &source.origin)
        && git.keep_git_dir
    {
        let head = connection.daemon.read_file(&snapshot, ".git/HEAD").await.unwrap_or_default();
        let pin = Some(String::from_utf8_lossy(&head).trim().to_owned()).filter(|head| is_commit(head));
        revision = pin.map(|pin| Revision { pin, is_artifact: false });
    }
    Ok(Some(FetchedFiles { snapshot, revision }))
}

/// A file on the web may be missing in a good build. Clients show no failure of a step that is weak in its group.
fn probe(http: &Http) -> pb::Definition {
    let name = format!("[internal] load {}", redact(&http.url));
    let group = pb::ProgressGroup { id: name.clone(), name: name.clone(), weak: true };
    let mut graph = Graph::default();
    let state = graph.add(http.clone(), Metadata { progress_group: Some(Box::new(group)), ..Metadata::named(name) });
    graph.marshal(state)
}

/// With a checksum, the daemon calls every failure of a download a mismatch.
fn web_failure(source: &Source, error: IoError) -> IoResult<Option<FetchedFiles>> {
    let is_web_file = source.role == Role::Remote && matches!(source.origin, Origin::Http(_));
    match error.kind {
        IoErrorKind::WrongChecksum if is_web_file => Err(IoError::new(
            error.kind,
            format!("it does not have the pinned checksum, or the server refused it: {error}"),
        )),
        IoErrorKind::Missing if is_web_file && error.to_string().contains("response status") => Ok(None),
        IoErrorKind::Denied if error.to_string().contains("response status") => {
            Err(IoError::new(error.kind, format!("the server refused the login: {error}")))
        }
        _ => Err(error),
    }
}

/// What `oci://` names: an image, or an artifact, whose config is no image's.
async fn library(
    connection: Connection<'_>,
    source: &Source,
    image: &ImageRequest,
) -> IoResult<(pb::Definition, Option<Revision>)> {
    let step = format!("[internal] load metadata for oci://{}", image.reference);
    let (image, answer) = look_up_for_any_platform(connection, image, &step).await;
    let source = &Source { origin: Origin::Image(image.clone()), ..source.clone() };
    let digest = match answer {
        Ok(ImageAnswer::Found(found)) if !found.config.rootfs.kind.is_empty() => {
            let revision = found.digest.clone().map(|pin| Revision { pin, is_artifact: false });
            let pinned = found.digest.as_ref().map(|digest| source.with_image_digest(digest));
            return Ok((definition(connection, pinned.as_ref().unwrap_or(source))?, revision));
        }
        Ok(ImageAnswer::Found(found)) => found.digest.clone(),
        Ok(ImageAnswer::Replaced(_)) => return Ok((definition(connection, source)?, None)),
        Err(reason) if artifact::is_suggested_by(&reason.to_string()) => None,
        Err(reason) => return Err(reason),
    };
    let (definition, pin) = artifact::definition(connection, &image.reference, digest).await?;
    Ok((definition, Some(Revision { pin, is_artifact: true })))
}

async fn look_up_for_any_platform(
    connection: Connection<'_>,
    image: &ImageRequest,
    step: &str,
) -> (ImageRequest, IoResult<ImageAnswer>) {
    let answer = connection.daemon.image(image, step, connection.settings).await;
    if answer.as_ref().is_err_and(|error| error.to_string().contains("no match for platform")) {
        for platform in library::other_platforms().filter(|other| *other != image.platform) {
            let other = ImageRequest { platform, ..image.clone() };
            if let Ok(found) = connection.daemon.image(&other, step, connection.settings).await {
                return (other, Ok(found));
            }
        }
    }
    (image.clone(), answer)
}

async fn read(connection: Connection<'_>, snapshot: &Snapshot, path: &str) -> IoResult<Entry> {
    if snapshot.0.is_empty() {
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
