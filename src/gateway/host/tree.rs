//! Files of a source that the daemon fetches whole: git, the web, an image or an input.

use std::rc::Rc;

use buildkit_llb::{Graph, pb};

use super::{Link, artifact, together};
use crate::compiler::host::{Answer, Answers, Entry, Lookup, Revision};
use crate::compiler::sources::{ImageRequest, Location, Origin, Role, Source};
use crate::gateway::daemon::{FileType, Reply, Snapshot};
use crate::syntax::reference::is_commit;

pub struct Tree {
    source: Rc<Source>,
    /// `None` inside means that the web has no such file.
    fetched: Option<Reply<Option<Fetched>>>,
    entries: Answers<String, Entry>,
}

struct Fetched {
    snapshot: Snapshot,
    revision: Option<Revision>,
}

impl Tree {
    pub fn new(source: &Rc<Source>) -> Self {
        Self { source: source.clone(), fetched: None, entries: Answers::default() }
    }

    pub fn entry(&mut self, at: &Location) -> Answer<Entry> {
        self.entries.ask(&at.full_path(), || ())
    }

    fn files(&self) -> Option<&Fetched> {
        self.fetched.as_ref()?.as_ref().ok()?.as_ref()
    }

    pub fn revision(&self) -> Option<Revision> {
        self.files()?.revision.clone()
    }

    pub async fn names_in(&self, link: Link<'_>, folder: &str) -> Vec<String> {
        let Some(files) = self.files() else { return Vec::new() };
        link.daemon.read_dir(&files.snapshot, folder).await.into_iter().flatten().map(|stat| stat.path).collect()
    }

    pub fn forget(&mut self) {
        self.entries.take_asked();
    }

    /// Returns whether anything was asked.
    pub async fn catch_up(&mut self, link: Link<'_>) -> bool {
        let paths = self.entries.take_asked();
        if paths.is_empty() {
            return false;
        }
        let fetched = match self.fetched.take() {
            Some(fetched) => fetched,
            None => fetch(link, &self.source).await,
        };
        let entry = async |path: &str| match &fetched {
            Ok(Some(files)) => read(link, &files.snapshot, path).await,
            Ok(None) => Ok(Entry::Missing),
            Err(reason) => Err(reason.clone()),
        };
        let answers = together(paths.iter().map(|(path, ())| entry(path))).await;
        paths.into_iter().zip(answers).for_each(|((path, ()), answer)| self.entries.answer(path, answer));
        self.fetched = Some(fetched);
        true
    }
}

pub fn definition(link: Link<'_>, source: &Source) -> Reply<pb::Definition> {
    let mut graph = Graph::default();
    let state = source.add_to(&mut graph, link.settings).map_err(|error| error.summary())?;
    Ok(graph.marshal(state))
}

async fn fetch(link: Link<'_>, source: &Source) -> Reply<Option<Fetched>> {
    let (definition, mut revision) = match (&source.role, &source.origin) {
        (Role::Remote, Origin::Image(image)) => library(link, source, image).await?,
        _ => (definition(link, source)?, None),
    };
    let snapshot = link.daemon.solve(definition, Vec::new()).await?;
    // The first read runs the fetch, so its errors can't be mistaken for a missing file.
    if !snapshot.0.is_empty()
        && let Err(reason) = link.daemon.stat(&snapshot, "").await
    {
        return web_failure(source, reason);
    }
    if let (Role::Remote, Origin::Git(git)) = (&source.role, &source.origin)
        && git.keep_git_dir
    {
        let head = link.daemon.read_file(&snapshot, ".git/HEAD").await.unwrap_or_default();
        let pin = Some(String::from_utf8_lossy(&head).trim().to_owned()).filter(|head| is_commit(head));
        revision = pin.map(|pin| Revision { pin, is_artifact: false });
    }
    Ok(Some(Fetched { snapshot, revision }))
}

/// The daemon tells of a status only in its text, and with a checksum calls every failure a mismatch.
fn web_failure(source: &Source, reason: String) -> Reply<Option<Fetched>> {
    let has_status = |status: &str| reason.contains(&format!("invalid response status {status}"));
    match (&source.role, &source.origin) {
        (Role::Remote, Origin::Http(http)) if http.checksum.is_some() && reason.contains("digest mismatch") => {
            Err(format!("it does not have the pinned checksum, or the server refused it: {reason}"))
        }
        (Role::Remote, Origin::Http(_)) if has_status("404") || has_status("410") => Ok(None),
        _ if has_status("401") || has_status("403") => Err(format!("the server refused the login: {reason}")),
        _ => Err(reason),
    }
}

/// What `oci://` names: an image, or an artifact, whose config is no image's.
async fn library(link: Link<'_>, source: &Source, image: &ImageRequest) -> Reply<(pb::Definition, Option<Revision>)> {
    let step = format!("[internal] load metadata for oci://{}", image.reference);
    let digest = match link.daemon.image(image, &step, link.settings).await {
        Ok(Lookup::Found(found)) if !found.config.rootfs.kind.is_empty() => {
            let revision = found.digest.clone().map(|pin| Revision { pin, is_artifact: false });
            return Ok((definition(link, source)?, revision));
        }
        Ok(Lookup::Found(found)) => found.digest.clone(),
        Ok(Lookup::Replaced(_)) => return Ok((definition(link, source)?, None)),
        Err(reason) if artifact::is_suggested_by(&reason) => None,
        Err(reason) => return Err(reason),
    };
    let (definition, pin) = artifact::definition(link, &image.reference, digest).await?;
    Ok((definition, Some(Revision { pin, is_artifact: true })))
}

async fn read(link: Link<'_>, snapshot: &Snapshot, path: &str) -> Reply<Entry> {
    if snapshot.0.is_empty() {
        return Ok(if path.is_empty() { Entry::Folder } else { Entry::Missing });
    }
    // Asked first, since an older daemon would wait for ever on reading a pipe.
    match link.daemon.stat(snapshot, path).await.map(|stat| FileType::of(&stat)) {
        Ok(FileType::File) => Ok(Entry::File(link.daemon.read_file(snapshot, path).await?.into())),
        Ok(FileType::Folder) => Ok(Entry::Folder),
        Err(reason) if !reason.contains("no such file") && !reason.contains("not a directory") => Err(reason),
        _ => Ok(Entry::Missing),
    }
}
