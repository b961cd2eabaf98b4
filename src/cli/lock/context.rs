//! The builds that share one lock.

use std::path::PathBuf;
use std::rc::Rc;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;
use crate::cli::messages::MessageList;
use crate::compiler::driver::plan;
use crate::compiler::files::{LoadedFile, LockFile};
use crate::compiler::lock::{FILE_NAME, FORMAT, Lock};
use crate::compiler::model::{Depth, Goal};
use crate::local::{BuildList, NamedBuild, Project};
use crate::tools::lock::needs::{self, Need};
use crate::tools::lock::text;

/// A build context with its lock, and at least one opened build.
pub struct LockedContext<'a> {
    builds: Vec<(&'a NamedBuild, Project)>,
    /// The entries as they are saved. Empty if there is none yet.
    pub lock: Rc<Lock>,
    /// Where it is saved, unless the context is remote.
    pub path: Option<PathBuf>,
    file: Option<Rc<LoadedFile>>,
}

/// The number of a build among those of its context.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct BuildNumber(usize);

/// What all the stages of all the builds need under one lock.
#[derive(Default)]
pub struct Survey {
    pub needs: Vec<(BuildNumber, Need)>,
    pub errors: Vec<(BuildNumber, Diagnostic)>,
    /// The URL of an `ADD` rests on a variable of an image that was not looked up.
    pub has_unknown_url: bool,
    pub lacks_generated_file: bool,
}

impl<'a> LockedContext<'a> {
    /// `None` if there is an error, which is then in `messages`.
    pub fn open(list: &BuildList, named: Vec<&'a NamedBuild>, messages: &mut MessageList) -> Option<Self> {
        let mut builds = Vec::new();
        for build in named {
            if let Some(project) = messages.open(list, build) {
                builds.push((build, project));
            }
        }
        let (build, project) = builds.first_mut()?;
        let (file, lock) = match project.files.lock_file() {
            None => (None, Ok(Rc::default())),
            Some(LockFile::Ours(id, lock)) => (Some(project.files[*id].clone()), lock.clone()),
            Some(LockFile::Foreign(id)) => (None, Err(foreign(&project.files[*id]))),
        };
        match (lock, project.place_for_lock()) {
            (Ok(lock), Ok(path)) => Some(Self { builds, lock, path, file }),
            (Err(error), _) | (_, Err(error)) => {
                messages.add(build, &[error], Some(project));
                None
            }
        }
    }

    /// Plans the builds as if `lock` were the saved one.
    pub fn survey(&mut self, lock: &Rc<Lock>, depth: Depth) -> Survey {
        let mut survey = Survey::default();
        for (number, (_, project)) in self.builds.iter_mut().enumerate() {
            let build = BuildNumber(number);
            project.files.replace_lock(lock.clone());
            // A stage whose base waits for a --build-arg must not keep the others from being locked.
            project.settings.allows_open_bases = true;
            let whole = |goal: &Goal| Goal { all_stages: true, keep_going: true, depth, ..goal.clone() };
            let goals: Vec<Goal> = project.goals.iter().map(whole).collect();
            for mut planned in plan(&mut project.host, &project.settings, &mut project.files, &goals) {
                if let Some(plan) = &planned.plan {
                    let needs = needs::of_plan(plan, &planned.report, &project.files);
                    survey.needs.extend(needs.into_iter().map(|need| (build, need)));
                    survey.has_unknown_url |= needs::has_unknown_url(plan);
                    survey.lacks_generated_file |= plan.lacks_generated_file();
                }
                planned.report.keep_findings(|_| false);
                let errors = planned.report.finish(&project.files, &project.settings);
                survey.errors.extend(errors.into_iter().map(|error| (build, error)));
            }
        }
        survey
    }

    pub fn report(&self, diagnostics: &[(BuildNumber, Diagnostic)], messages: &mut MessageList) {
        for (number, diagnostic) in diagnostics {
            let (build, project) = &self.builds[number.0];
            messages.add(build, std::slice::from_ref(diagnostic), Some(project));
        }
    }

    pub fn has_file(&self) -> bool {
        self.file.is_some()
    }

    /// The text of `lock`, with the comments of the saved one.
    pub fn text_of(&self, lock: &Lock) -> String {
        text::render(lock, self.file.as_deref())
    }
}

fn foreign(file: &LoadedFile) -> Diagnostic {
    let first_line = file.text.lines().next().map_or("", |(_, line)| line);
    Diagnostic::invalid(format!("{FILE_NAME} is not ours, since it does not start with `# dockerfile-x lock {FORMAT}`"))
        .at(Span::of_line(file.id, 0, first_line))
        .hint("it is never written over; remove it or rename it first")
}
