//! The passes end, with a plan or with an error, whatever a host answers.

use std::rc::Rc;

use proptest::prelude::*;

use super::fixture::fixture;
use super::projects::{project, seeded};
use crate::base::io_error::IoError;
use crate::compiler::driver::compile;
use crate::compiler::files::{FileStore, RootFile};
use crate::compiler::host::memory::MemoryHost;
use crate::compiler::host::{Answer, Entry, FileSearch, Host, ImageAnswer, LinkSearch, Revision, Symlink, Unanswered};
use crate::compiler::sources::{ImageRequest, Location, Source};

/// What a host does to one question or one wait.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Mood {
    Honest,
    Failing,
    /// It waits for what it knows, and claims news where it has none.
    Stalling,
}

/// Goes through its moods again and again.
struct FailingHost {
    honest: MemoryHost,
    moods: std::iter::Cycle<std::vec::IntoIter<Mood>>,
}

impl FailingHost {
    fn spoil<T>(&mut self, answer: Answer<T>) -> Answer<T> {
        match self.moods.next().unwrap() {
            Mood::Honest => answer,
            Mood::Failing => Err(Unanswered::Failed(IoError::other("it failed"))),
            Mood::Stalling => Err(Unanswered::Waiting),
        }
    }
}

impl Host for FailingHost {
    fn entry(&mut self, at: &Location) -> Answer<Entry> {
        let answer = self.honest.entry(at);
        self.spoil(answer)
    }

    fn real_path(&mut self, at: &Location) -> String {
        self.honest.real_path(at)
    }

    fn files_named(&mut self, search: &FileSearch) -> Answer<Vec<String>> {
        self.honest.files_named(search)
    }

    fn symlinks(&mut self, search: &LinkSearch) -> Answer<Vec<Symlink>> {
        let answer = self.honest.symlinks(search);
        self.spoil(answer)
    }

    fn image(&mut self, request: &ImageRequest, step: &str) -> Answer<ImageAnswer> {
        let answer = self.honest.image(request, step);
        self.spoil(answer)
    }

    fn time(&mut self, source: &Rc<Source>) -> Answer<Option<i64>> {
        self.honest.time(source)
    }

    fn revision(&self, source: &Source) -> Option<Revision> {
        self.honest.revision(source)
    }

    fn names_in(&self, folder: &Location) -> Vec<String> {
        self.honest.names_in(folder)
    }

    fn forget(&mut self) {
        self.honest.forget();
    }

    fn wait(&mut self) -> bool {
        self.honest.wait() || self.moods.next() == Some(Mood::Stalling)
    }
}

/// The errors of the build, after asserting that it has a result exactly if it has none.
fn errors(text: &str, moods: Vec<Mood>) -> Vec<String> {
    let project = fixture(text);
    let root =
        RootFile { name: "Dockerfile".into(), bytes: project.root.into(), ignore: None, definition: None, lock: None };
    let mut host = FailingHost { honest: MemoryHost::new(project.files), moods: moods.into_iter().cycle() };
    let compiled = compile(&mut host, &project.settings, &mut FileStore::new(root).unwrap(), &[project.goal]).remove(0);
    let errors: Vec<String> =
        compiled.diagnostics.iter().filter(|each| each.is_error()).map(|error| error.summary()).collect();
    assert_eq!(compiled.build.is_some(), errors.is_empty());
    errors
}

#[test]
fn a_host_that_stalls_for_ever_reaches_a_limit() {
    assert_eq!(errors("INCLUDE x", vec![Mood::Stalling]), ["past the limit of 100,000 passes over the files"]);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_host_that_fails_at_random_gives_a_build_or_an_error(
        text in project(),
        moods in prop::collection::vec(prop_oneof![12 => Just(Mood::Honest), 1 => Just(Mood::Failing), 1 => Just(Mood::Stalling)], 101),
    ) {
        errors(&text, moods);
    }
}
