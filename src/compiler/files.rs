//! The files that a build has read. Each is decoded and parsed once, however often it is used.

use std::cell::OnceCell;
use std::ops::{Index, Range};
use std::rc::Rc;

use buildkit_llb::pb;
use foldhash::HashMap;

use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Result, is_terminal_code};
use crate::base::limits;
use crate::base::text::{FileId, Span, Text};
use crate::base::url::redact;
use crate::compiler::generated::GeneratedOutputs;
use crate::compiler::lock::{self, Lock, LockEntry};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{GeneratedBy, Location, Role};
use crate::syntax::env_file::{self, EnvFile};
use crate::syntax::ignore::{self, IgnorePatterns};
use crate::syntax::{self, Dockerfile};

/// The Dockerfile that a build starts from.
pub struct RootFile {
    pub name: String,
    pub bytes: Rc<[u8]>,
    /// The content of `NAME.dockerignore` beside it.
    pub ignore: Option<Rc<[u8]>>,
    /// The LLB that gave the file, for provenance.
    pub definition: Option<pb::Definition>,
    /// What lies where the build's lock belongs.
    pub lock: Option<(Location, Rc<[u8]>)>,
}

/// What the build context has under the name of the lock.
pub enum LockFile {
    /// A file of another tool, which a build ignores.
    Foreign(FileId),
    Ours(
        #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build only reads it"))] FileId,
        Result<Rc<Lock>>,
    ),
}

/// A file that the build has read. It is parsed when it is first needed as a Dockerfile, a `.env` file or an ignore file.
pub struct LoadedFile {
    pub id: FileId,
    /// The root's id if this is the root again, reached through the context. Otherwise its own.
    pub identity: FileId,
    pub name: String,
    /// The root has none.
    pub location: Option<Location>,
    pub bytes: Rc<[u8]>,
    pub text: Text,
    dockerfile: OnceCell<Dockerfile>,
    env: OnceCell<Result<EnvFile>>,
    ignore: OnceCell<Result<Rc<IgnorePatterns>>>,
}

/// All the files that a build has read, by [`FileId`].
pub struct FileStore {
    list: Vec<Rc<LoadedFile>>,
    by_location: HashMap<Location, FileId>,
    root_ignore: Option<FileId>,
    root_definition: Option<pb::Definition>,
    lock_file: Option<LockFile>,
    /// The entries that hold: those of the file, unless `dockerfile-x lock` is changing them.
    lock: Option<Rc<Lock>>,
    pub generated: GeneratedOutputs,
}

/// The locks that earlier builds of a run have parsed, by their bytes. A monorepo's lock grows with its builds.
#[derive(Default)]
pub struct ParsedLocks(HashMap<Rc<[u8]>, Result<Rc<Lock>>>);

impl FileStore {
    pub fn new(root: RootFile) -> Result<Self> {
        Self::sharing_locks(root, &mut ParsedLocks::default())
    }

    pub fn sharing_locks(root: RootFile, parsed_locks: &mut ParsedLocks) -> Result<Self> {
        let (list, by_location, root_ignore, lock_file, lock, generated) = Default::default();
        let mut files =
            Self { list, by_location, root_ignore, root_definition: root.definition, lock_file, lock, generated };
        let ignore_name = format!("{}.dockerignore", root.name);
        files.push(root.name, None, root.bytes)?;
        // The lock comes next in every build, so that the builds of one context can share its entries.
        if let Some((location, bytes)) = root.lock {
            files.add_lock(&location, bytes, parsed_locks)?;
        }
        files.root_ignore = root.ignore.map(|bytes| files.push(ignore_name, None, bytes)).transpose()?;
        Ok(files)
    }

    fn add_lock(&mut self, location: &Location, mut bytes: Rc<[u8]>, parsed_locks: &mut ParsedLocks) -> Result<()> {
        // The size of someone else's file must not fail a build.
        if bytes.len() > limits::FILE_SIZE && !lock::is_lock(&Text::decode(&bytes)) {
            bytes = bytes[..limits::FILE_SIZE].into();
        }
        let id = self.add(location, bytes.clone())?;
        let text = &self[id].text;
        if !lock::is_lock(text) {
            self.lock_file = Some(LockFile::Foreign(id));
            return Ok(());
        }
        let parsed = parsed_locks.0.entry(bytes).or_insert_with(|| lock::parse(id, text).map(Rc::new)).clone();
        self.lock = parsed.as_ref().ok().cloned();
        self.lock_file = Some(LockFile::Ours(id, parsed));
        Ok(())
    }

    pub fn lock_file(&self) -> Option<&LockFile> {
        self.lock_file.as_ref()
    }

    /// The lock that a build with these settings obeys.
    pub fn lock(&self, settings: &Settings) -> Option<&Rc<Lock>> {
        self.lock.as_ref().filter(|_| settings.obeys_lock)
    }

    #[cfg(feature = "cli")]
    pub fn replace_lock(&mut self, lock: Rc<Lock>) {
        self.lock = Some(lock);
    }

    /// For a source that could not be had at its pin.
    pub fn hint_for_stale(&self, entry: &LockEntry) -> String {
        let place = entry.span.map_or(lock::FILE_NAME.to_owned(), |span| self.place(span));
        let name = entry.source.as_argument();
        format!("{place} pins it; if that version is gone or has changed, run: dockerfile-x lock --update {name}")
    }

    pub fn add(&mut self, location: &Location, bytes: Rc<[u8]>) -> Result<FileId> {
        if let Some(id) = self.by_location.get(location) {
            return Ok(*id);
        }
        let id = self.push(location.name(), Some(location.clone()), bytes)?;
        self.by_location.insert(location.clone(), id);
        Ok(id)
    }

    fn push(&mut self, name: String, location: Option<Location>, bytes: Rc<[u8]>) -> Result<FileId> {
        if bytes.len() > limits::FILE_SIZE {
            return Err(Diagnostic::new(Cause::Limit, limits::file_too_large(&name)));
        }
        if self.list.len() == limits::FILES {
            return Err(limits::exceeded("20,000 files"));
        }
        let id = FileId(self.list.len() as u32);
        let is_root = self.list.first().is_some_and(|root| root.name == name && root.bytes == bytes);
        let (identity, text) = (if is_root { FileId::ROOT } else { id }, Text::decode(&bytes));
        let (dockerfile, env, ignore) = Default::default();
        self.list.push(Rc::new(LoadedFile { id, identity, name, location, bytes, text, dockerfile, env, ignore }));
        Ok(id)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Rc<LoadedFile>> {
        self.list.iter()
    }

    /// The root's own `NAME.dockerignore`.
    pub fn root_ignore(&self) -> Option<FileId> {
        self.root_ignore
    }

    /// The written file in whose place this one stands. That is itself, unless it is generated.
    pub fn home_of(&self, id: FileId) -> &LoadedFile {
        &self[self[id].generated_by().map_or(id, |by| by.home)]
    }

    /// How many of the files on the way to the instruction at `site` are generated, with its own.
    pub fn generated_depth(&self, site: Span, chain: &ImportChain) -> usize {
        if self.generated.is_empty() {
            return 0;
        }
        chain.instructions().chain([site]).filter(|span| self[span.file].generated_by().is_some()).count()
    }

    pub fn lines(&self, span: Span) -> Range<u32> {
        self[span.file].text.lines_of(span.bytes())
    }

    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self[span.file].name, self.lines(span).start)
    }

    /// The places that led to a file, innermost first. The middle of a long chain is left out.
    pub fn places_of(&self, chain: &ImportChain) -> Vec<String> {
        const SHOWN: usize = 12;
        let mut places: Vec<String> = chain.instructions().map(|site| self.place(site)).collect();
        if places.len() > SHOWN {
            let hidden = SHOWN / 2..places.len() - SHOWN / 2;
            places.splice(hidden.clone(), [format!("{} more", hidden.len())]);
        }
        places
    }

    /// A file as BuildKit shows and records it.
    pub fn source_info(&self, id: FileId) -> pb::SourceInfo {
        let file = &self[id];
        pb::SourceInfo {
            filename: file.name.clone(),
            data: redact(&file.text.content).as_bytes().to_vec(),
            // Only for the root: the definition of a batched read grows with the number of files in it.
            definition: self.root_definition.clone().filter(|_| id == FileId::ROOT),
            language: "Dockerfile".into(),
        }
    }

    /// As `source_info`, for a message about `span`. Of a `.env` file, which may hold secrets, only those lines.
    pub fn excerpt_info(&self, span: Span) -> pb::SourceInfo {
        let mut info = self.source_info(span.file);
        if self[span.file].is_env() {
            let before = "\n".repeat(self.lines(span).start as usize - 1);
            info.data = (before + &redact(&self[span.file].text.content[span.bytes()])).into();
        }
        // The client prints these lines as they are.
        let is_code = |character| character != '\r' && is_terminal_code(character);
        if let Ok(text) = str::from_utf8(&info.data)
            && text.contains(is_code)
        {
            info.data = text.replace(is_code, "\u{fffd}").into();
        }
        info
    }
}

impl Index<FileId> for FileStore {
    type Output = Rc<LoadedFile>;

    fn index(&self, id: FileId) -> &Rc<LoadedFile> {
        &self.list[id.0 as usize]
    }
}

impl LoadedFile {
    pub fn dockerfile(&self) -> &Dockerfile {
        self.dockerfile.get_or_init(|| syntax::parse(self.id, &self.text))
    }

    /// The tree, if the file has been read as a Dockerfile.
    pub fn parsed(&self) -> Option<&Dockerfile> {
        self.dockerfile.get()
    }

    pub fn env(&self) -> Result<&EnvFile> {
        self.env.get_or_init(|| env_file::parse(self.id, &self.text)).as_ref().map_err(Clone::clone)
    }

    pub fn is_env(&self) -> bool {
        self.env.get().is_some()
    }

    pub fn ignore(&self) -> Result<Rc<IgnorePatterns>> {
        self.ignore.get_or_init(|| ignore::parse(self.id, &self.text).map(Rc::new)).clone()
    }

    pub fn is_remote(&self) -> bool {
        match self.location.as_ref().map(|location| &location.source.role) {
            Some(Role::Generated(by)) => by.has_remote_home,
            role => role == Some(&Role::Remote),
        }
    }

    pub fn generated_by(&self) -> Option<&GeneratedBy> {
        match &self.location.as_ref()?.source.role {
            Role::Generated(by) => Some(by),
            _ => None,
        }
    }

    /// Whether the user can't well change it, since it was generated, or fetched for a reference or a context.
    #[cfg(feature = "cli")]
    pub fn is_someone_elses(&self) -> bool {
        let Some(location) = &self.location else { return false };
        let source = &location.source;
        source.is_generated() || (matches!(source.role, Role::Remote | Role::Named(_)) && !source.is_local())
    }

    /// Its name as a reference would give it: `lib/node` for `lib/node.dockerfile` and for `lib/node/Dockerfile`.
    pub fn short_name(&self) -> &str {
        let name = &self.name;
        name.strip_suffix(".dockerfile").or_else(|| name.strip_suffix("/Dockerfile")).unwrap_or(name)
    }
}
