//! A source that is not in the context fails only when its step is reached. Often it lies beside an imported file.

use crate::base::diagnostic::{Diagnostic, nearest};
use crate::base::limits::Budget;
use crate::base::rule::{Rule, RuleLevel};
use crate::base::text::path;
use crate::base::url;
use crate::compiler::host::{Host, Presence};
use crate::compiler::lint::StepView;
use crate::compiler::model::args::{Certainty, evaluate};
use crate::compiler::model::{ModuleId, Step};
use crate::compiler::settings::Settings;
use crate::compiler::sources::{Location, Role, git_url, leaves_its_folder};
use crate::syntax::quotes::needs_quoting;
use crate::syntax::{CopyArguments, InstructionKind, Word};

pub static RULE: Rule =
    Rule::new("MissingCopySource", "Each source of COPY and ADD is in the context").level(RuleLevel::Advice);

/// Looks for the sources of the steps of one plan.
pub struct SourceSearch<'a> {
    host: &'a mut dyn Host,
    settings: &'a Settings,
    budget: Budget,
    /// A search for a near name lists a folder, which would be too slow for each of thousands of sources.
    listings_left: usize,
}

pub fn may_apply(step: &Step) -> bool {
    matches!(&step.instruction.kind, InstructionKind::Copy(copy) if copy.from.is_none())
}

impl<'a> SourceSearch<'a> {
    pub fn new(host: &'a mut dyn Host, settings: &'a Settings) -> Self {
        Self { host, settings, budget: Budget::default(), listings_left: 50 }
    }

    pub fn check(&mut self, view: &StepView<'_>) -> Vec<Diagnostic> {
        let step = &view.planned.step;
        let (InstructionKind::Copy(copy), Some(context)) =
            (&step.instruction.kind, view.planned.context(0, view.module))
        else {
            return Vec::new();
        };
        let top =
            context.folder.as_ref().map_or_else(|| self.settings.context.at(""), |folder| folder.location.clone());
        let mut findings = Vec::new();
        for word in &copy.sources {
            let Some(source) = self.plain_path(word, view) else { continue };
            if self.host.presence(&top.join(&source)) != Presence::Missing {
                continue;
            }
            let context = match top.name() {
                name if name.is_empty() => "the build context".to_owned(),
                name => format!("the context {name}"),
            };
            let finding = RULE.finding(format!("{} names `{source}`, which is not in {context}", copy.keyword()));
            let finding = finding.marking(word.span());
            findings.push(step.blame(match self.folder_that_has(&source, view) {
                Some((folder, levels_up)) => with_context_hint(finding, &folder, levels_up, copy, view),
                None => self.with_near_name(finding, word, &top.join(&source)),
            }));
        }
        findings
    }

    /// `None` for a URL, for a path that is not known, and for a pattern, which need not match anything.
    fn plain_path(&self, word: &Word, view: &StepView<'_>) -> Option<String> {
        let syntax = view.planned.step.instruction.syntax;
        let evaluation = evaluate(word, syntax, &self.budget, &|name| view.environment.read(name));
        let expansion = evaluation.expansion.ok()?;
        let text = &expansion.text;
        // The build may yet give an ARG its value.
        let is_known = Certainty::of(&evaluation.reads) != Certainty::Assumed && expansion.hole.is_none();
        let is_remote = url::is_web(text) || git_url::parse(text).is_some();
        if is_known && !is_remote && !text.contains(['*', '?', '[', '\\']) { Some(path::confined(text)) } else { None }
    }

    /// The folder of the step's file, or one above it, and how far above.
    fn folder_that_has(&mut self, source: &str, view: &StepView<'_>) -> Option<(Location, usize)> {
        let mut folder = match &view.files.home_of(view.planned.step.span().file).location {
            Some(location) => location.folder(),
            None => self.settings.root_folder.as_ref()?.at(""),
        };
        if matches!(folder.source.role, Role::RootFolder(_)) && !leaves_its_folder(&folder.name()) {
            folder = self.settings.context.at(folder.name());
        }
        for levels_up in 0.. {
            if matches!(self.host.presence(&folder.join(source)), Presence::File | Presence::Folder) {
                return Some((folder, levels_up));
            }
            if folder.path.is_empty() {
                break;
            }
            folder = folder.folder();
        }
        None
    }

    fn with_near_name(&mut self, finding: Diagnostic, word: &Word, missing: &Location) -> Diagnostic {
        let Some(left) = self.listings_left.checked_sub(1) else { return finding };
        self.listings_left = left;
        let (name, neighbours) = (path::split(&missing.path).1, self.host.names_in(&missing.folder()));
        let Some(near) = nearest(name, neighbours.iter().map(String::as_str)) else { return finding };
        let finding = finding.hint(format!("did you mean `{near}`?"));
        match word.strip_suffix(name) {
            Some(folder) if !needs_quoting(near) && !near.contains(['*', '?', '[']) => {
                finding.respelling(word, &format!("{folder}{near}"))
            }
            _ => finding,
        }
    }
}

fn with_context_hint(
    finding: Diagnostic,
    folder: &Location,
    levels_up: usize,
    copy: &CopyArguments,
    view: &StepView<'_>,
) -> Diagnostic {
    let step = &view.planned.step;
    let name = folder.name();
    let shown = if name.is_empty() { "." } else { &name };
    let is_in_root = view.files.home_of(step.span().file).location.is_none();
    if is_in_root && leaves_its_folder(&name) {
        return finding.hint(format!("it is in {shown}, so make that the context of the build"));
    }
    // In the root, a relative path starts at the context.
    let flag = match levels_up {
        _ if is_in_root => format!("--context=/{name}"),
        0 => "--context=.".to_owned(),
        _ => format!("--context={}", vec![".."; levels_up].join("/")),
    };
    let other_way = if view.module.globals.module() != ModuleId::ROOT {
        ", or give the import a --context with that folder"
    } else if is_in_root {
        ", or make that the context of the build"
    } else {
        ""
    };
    let finding = finding.hint(format!("it is in {shown}, so write `{} {flag}`{other_way}", copy.keyword()));
    // Its other sources may not be there.
    if copy.sources.len() == 1 && copy.import.context.is_none() {
        finding.adding_flag(flag, step.span())
    } else {
        finding
    }
}
