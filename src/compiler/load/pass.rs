//! What one pass over a build has at hand.

use std::rc::Rc;

use buildkit_llb::Platform;
use imbl::OrdMap;
use indexmap::IndexMap;

use super::{Attempt, Stop, Trust};
use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Result};
use crate::base::limits::Budget;
use crate::base::text::{FileId, Span};
use crate::compiler::files::FileStore;
use crate::compiler::host::{Entry, Host};
use crate::compiler::lint::rules::not_locked;
use crate::compiler::lint::{self, InstructionFinding};
use crate::compiler::lock::{Lock, LockEntry, MovingSource};
use crate::compiler::model::args::{ArgResolver, Epoch, GlobalArg, GlobalScope, automatic_args};
use crate::compiler::model::{Goal, Shared, SourceUse};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Role, Source};

/// One try at planning a goal with the answers that the host has so far.
pub struct Pass<'a> {
    pub host: &'a mut dyn Host,
    pub settings: &'a Settings,
    pub files: &'a mut FileStore,
    pub goal: &'a Goal,
    /// The target platform.
    pub platform: Platform,
    pub automatic_args: OrdMap<Rc<str>, Shared<GlobalArg>>,
    /// Empty until the root is loaded.
    pub epoch: Epoch,
    pub budget: Budget,
    pub lock: Option<Rc<Lock>>,
    pub source_uses: Vec<SourceUse>,
    /// The Dockerfiles and `.env` files that were used, each with the findings of its text alone.
    used_files: IndexMap<FileId, Rc<[InstructionFinding]>>,
    hint_searches: usize,
}

/// What stays the same all through a pass, and is also at hand once there is a plan.
#[derive(Clone, Copy)]
pub struct Surroundings<'a> {
    pub settings: &'a Settings,
    pub files: &'a FileStore,
    /// The target platform.
    pub platform: &'a Platform,
}

impl<'a> Pass<'a> {
    /// `target_stage` is the value of `TARGETSTAGE`, if that stage has a name.
    pub fn new(
        host: &'a mut (dyn Host + '_),
        settings: &'a Settings,
        files: &'a mut FileStore,
        goal: &'a Goal,
        target_stage: Option<&str>,
    ) -> Self {
        let platform = goal.platform.as_ref().unwrap_or(&settings.build_platform).clone();
        Self {
            lock: files.lock(settings).cloned(),
            source_uses: Vec::new(),
            host,
            settings,
            files,
            goal,
            automatic_args: automatic_args(settings, &platform, target_stage),
            platform,
            epoch: Epoch::default(),
            budget: Budget::default(),
            used_files: IndexMap::new(),
            hint_searches: 0,
        }
    }

    pub fn surroundings(&self) -> Surroundings<'_> {
        Surroundings { settings: self.settings, files: self.files, platform: &self.platform }
    }

    /// For the declarations of the module that has these globals.
    pub fn resolver<'r>(&'r self, globals: &'r GlobalScope) -> ArgResolver<'r> {
        ArgResolver {
            scope: globals.scope(),
            build_args: &self.settings.build_args,
            epoch: &self.epoch,
            budget: &self.budget,
        }
    }

    /// The chain of a file that the instruction at `site` includes or imports.
    pub fn deeper(&self, chain: &ImportChain, site: Span) -> Result<ImportChain> {
        let max = self.settings.max_depth;
        if chain.depth() < max {
            return Ok(chain.through(site));
        }
        Err(Diagnostic::new(Cause::TooDeep { max }, format!("past the limit of {max} levels of includes and imports")))
    }

    /// Notes that the file is used, and gives the findings of its text.
    pub fn use_dockerfile(&mut self, id: FileId) -> Rc<[InstructionFinding]> {
        self.used_files.entry(id).or_insert_with(|| lint::check_file(self.files[id].dockerfile()).into()).clone()
    }

    pub fn use_env_file(&mut self, id: FileId) {
        self.used_files.entry(id).or_default();
    }

    pub fn used_files(&self) -> Vec<FileId> {
        self.used_files.keys().copied().collect()
    }

    /// Counts a search, and says whether it may still be made.
    ///
    /// A search for a near name lists a folder, which would be too slow for each of thousands of missing files.
    pub fn may_search_for_a_hint(&mut self) -> bool {
        const MOST_SEARCHES: usize = 50;
        self.hint_searches += 1;
        self.hint_searches <= MOST_SEARCHES
    }

    /// The entry that has given the source of a reference its pin.
    pub fn entry_behind(&self, source: &Source) -> Option<&Rc<LockEntry>> {
        self.lock.as_ref().filter(|_| source.is_locked)?.get(&MovingSource::behind(source)?)
    }

    /// Each moving source of a build comes through here. Gives a finding at `word` if the lock has no entry for it.
    pub fn note_source(&mut self, used: SourceUse, word: Span, trust: Trust) -> Option<Diagnostic> {
        let lock = self.lock.as_ref()?;
        let finding = match lock.get(&used.source) {
            Some(_) => None,
            None if trust != Trust::Written => Some(not_locked::in_generated_file(&used.source, word)),
            None => Some(not_locked::finding(&used.source, word)),
        };
        self.source_uses.push(used);
        finding
    }

    /// What the host has at a path, with a failure put into words.
    pub fn entry(&mut self, at: &Location) -> Attempt<Entry> {
        Stop::unless_answered(self.host.entry(at), |error| {
            let name = at.name();
            if at.source.role == Role::Remote {
                let attempt = format!("can't fetch {name}");
                let failure = Diagnostic::from_io(Cause::FetchFailed { url: name }, &attempt, &error);
                match self.entry_behind(&at.source) {
                    Some(entry) if !error.is_unanswered() => failure.hint(self.files.hint_for_stale(entry)),
                    _ => failure,
                }
            } else {
                Diagnostic::from_io(Cause::Unreadable, &format!("can't read {name}"), &error)
            }
        })
    }
}
