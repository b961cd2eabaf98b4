//! A host for tests: files in memory, every image found, and a record of each wait.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::json;

use super::{
    Answer, Answers, Entry, FileSearch, FoundImage, Host, ImageAnswer, LinkSearch, Presence, Revision, Symlink,
};
use crate::base::io_error::{IoError, IoResult};
use crate::base::text::path;
use crate::compiler::sources::{ImageRequest, Location, Source};

/// Answers from a map of files, but only after a wait, as the daemon would.
#[derive(Default)]
pub struct MemoryHost {
    /// By the name under which a location is shown. The content `!reason` makes the read fail.
    pub files: BTreeMap<String, Vec<u8>>,
    /// What each wait fetched.
    pub waits: Vec<Vec<String>>,
    entries: Answers<Location, Entry>,
    images: Answers<ImageRequest, ImageAnswer>,
    searches: Answers<String, Vec<String>>,
}

impl MemoryHost {
    pub const COMMIT: &str = "0123456789abcdef0123456789abcdef01234567";
    pub const TIME: i64 = 1_234_567_890;

    pub fn new(files: BTreeMap<String, Vec<u8>>) -> Self {
        Self { files, ..Self::default() }
    }

    fn read(&self, name: &str) -> IoResult<Entry> {
        let folder = if name.is_empty() || name.ends_with(['/', ':', '#']) { name.into() } else { format!("{name}/") };
        match self.files.get(name).map(Vec::as_slice) {
            Some([b'!', reason @ ..]) => Err(IoError::other(String::from_utf8_lossy(reason).trim())),
            Some(bytes) => Ok(Entry::File(bytes.into())),
            None if self.files.range(folder.clone()..).next().is_some_and(|(next, _)| next.starts_with(&folder)) => {
                Ok(Entry::Folder)
            }
            None => Ok(Entry::Missing),
        }
    }

    /// A file `image:NAME` holds the `config` object of that image.
    fn look_up(&self, ImageRequest { reference, platform, .. }: &ImageRequest) -> IoResult<ImageAnswer> {
        let container = match self.read(&format!("image:{}", reference.short()))? {
            Entry::File(json) => serde_json::from_slice(&json).map_err(IoError::other)?,
            _ => json!({ "Env": ["PATH=/bin"] }),
        };
        let architecture = if reference.tag() == Some("s390x") { "s390x" } else { &platform.architecture };
        let history = [json!({ "created_by": reference.short() })];
        let config =
            json!({ "os": platform.os, "architecture": architecture, "config": container, "history": history });
        FoundImage::lookup(reference.clone(), "", config.to_string().as_bytes())
    }
}

impl Host for MemoryHost {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        self.entries.ask(at, || ())
    }

    fn real_path(&mut self, at: &Location) -> String {
        at.full_path()
    }

    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.searches.ask(&search.name, || ())
    }

    fn symlinks(&mut self, _: &LinkSearch) -> Answer<Vec<Symlink>> {
        Ok(Vec::new())
    }

    fn image(&mut self, request: &ImageRequest, _: &str) -> Answer<ImageAnswer> {
        self.images.ask(request, || ())
    }

    fn time(&mut self, _: &Rc<Source>) -> Answer<Option<i64>> {
        Ok(Some(Self::TIME))
    }

    fn revision(&self, _: &Source) -> Option<Revision> {
        Some(Revision { pin: Self::COMMIT.into(), is_artifact: false })
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        let folder = folder.name();
        self.files
            .keys()
            .map(|name| path::split(name))
            .filter(|(at, _)| *at == folder.trim_end_matches('/'))
            .map(|(_, name)| name.into())
            .collect()
    }

    fn presence(&mut self, at: &Location) -> Presence {
        match self.read(&at.name()) {
            _ if !at.source.is_local() => Presence::Unknown,
            Ok(Entry::File(_)) => Presence::File,
            Ok(Entry::Folder) => Presence::Folder,
            Ok(Entry::Missing) if !at.path.is_empty() => Presence::Missing,
            _ => Presence::Unknown,
        }
    }

    fn forget(&mut self) {
        self.entries.take_asked();
        self.images.take_asked();
        self.searches.take_asked();
    }

    fn wait(&mut self) -> bool {
        let mut fetched = Vec::new();
        for (at, ()) in self.entries.take_asked() {
            fetched.push(at.name());
            self.entries.answer(at.clone(), self.read(&at.name()));
        }
        for (request, ()) in self.images.take_asked() {
            fetched.push(format!("image:{}", request.reference.short()));
            self.images.answer(request.clone(), self.look_up(&request));
        }
        for (name, ()) in self.searches.take_asked() {
            fetched.push(format!("**/{name}"));
            let paths = self.files.keys().filter(|path| path::split(path).1 == name).cloned().collect();
            self.searches.answer(name, Ok(paths));
        }
        let progressed = !fetched.is_empty();
        self.waits.extend(progressed.then_some(fetched));
        progressed
    }
}
