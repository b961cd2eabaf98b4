//! `INCLUDE`, `INCLUDE_ARGS`, `INCLUDE_ENVS` and `INCLUDE_LABELS`.

use std::rc::Rc;

use indexmap::IndexSet;

use super::splice::Loader;
use super::{Attempt, Referrer, StepRole, Stop, find_file};
use crate::base::diagnostic::{Cause, Diagnostic, Result, Trail};
use crate::base::text::FileId;
use crate::compiler::lint::rules::{ignored_env_line, unused_import_arg};
use crate::syntax::reference::{Reference, Target};
use crate::syntax::{Declaration, Include, IncludeKind, Instruction, Kind, Pairs};

/// A file that is being read.
pub(super) struct Frame {
    pub file: FileId,
    /// Where its steps start in the current stage, until a `FROM` ends that stage.
    pub first_step: Option<usize>,
}

impl Loader<'_, '_> {
    pub fn include(&mut self, include: &Include, instruction: &Rc<Instruction>, trail: &Trail) -> Attempt<()> {
        let Some(file) = self.included_file(include, instruction, trail)? else {
            self.push(self.step(instruction, StepRole::Instruction, trail));
            return Ok(());
        };
        let inner = self.session.deeper(trail, instruction.span)?;
        if include.kind == IncludeKind::Instructions {
            self.refuse_cycle(file)?;
        }
        self.push(self.step(instruction, StepRole::Enter(file), trail));
        match include.kind {
            IncludeKind::Instructions if include.args.is_empty() => self.splice(file, inner)?,
            IncludeKind::Instructions => self.call_macro(file, include, instruction, trail, inner)?,
            kind => self.splice_env(file, kind, instruction, trail, &inner)?,
        }
        self.push(self.step(instruction, StepRole::Leave(file), trail));
        Ok(())
    }

    fn included_file(
        &mut self,
        include: &Include,
        instruction: &Rc<Instruction>,
        trail: &Trail,
    ) -> Attempt<Option<FileId>> {
        let reference = match self.with_operands(instruction, |operands| operands.reference(&include.reference)) {
            Err(_)
                if include.optional
                    && self.with_operands(instruction, |operands| operands.has_hole(&include.reference)) =>
            {
                return Ok(None);
            }
            Err(_) if self.incomplete => return Err(Stop::Spoiled),
            reference => reference?,
        };
        require_whole_file(&reference, include.optional)?;
        let referrer = Referrer { instruction, trail, scope: self.scope };
        // A file that is still unread may change the variable, and a remote fetch is too dear to try in vain.
        let is_remote =
            !matches!(reference.target, Target::Path(_)) || self.session.files[instruction.span.file].is_remote();
        if self.waiting && is_remote && include.reference.contains('$') {
            return Err(Stop::Waiting);
        }
        let find = || find_file(self.session, &referrer, &reference, include.kind, include.optional);
        self.found.entry((instruction.span, reference.text.clone())).or_insert_with(find).clone()
    }

    fn refuse_cycle(&self, file: FileId) -> Result<()> {
        let identity = self.session.files[file].identity;
        let Some(start) = self.frames.iter().position(|frame| frame.file == identity) else { return Ok(()) };
        let chain = self.frames[start..].iter().map(|frame| frame.file).chain([identity]);
        let files: Vec<String> = chain.map(|file| self.session.files[file].name.clone()).collect();
        let message = format!("include cycle: {}", files.join(" → "));
        Err(Diagnostic::new(Cause::Cycle { files }, message).hint("move what both files need into a third"))
    }

    fn call_macro(
        &mut self,
        file: FileId,
        include: &Include,
        at: &Rc<Instruction>,
        trail: &Trail,
        inner: Trail,
    ) -> Result<()> {
        let parameters = self.with_operands(at, |operands| operands.parameters(&include.args))?;
        // Each call keeps a copy of the values around it.
        let copied = self.macros.parameters.len() + self.macros.globals.len() + parameters.len();
        self.session.budget.spend_text(1024 + 128 * copied)?;
        let outer = self.macros.clone();
        let before: Vec<_> =
            parameters.iter().map(|(name, _)| (name.clone(), self.stage_args.get(name).cloned())).collect();
        let (stages_before, steps_before) =
            (self.stages.len(), self.stages.last().map_or(&self.preamble, |stage| &stage.steps).len());
        for (name, parameter) in parameters {
            Rc::make_mut(&mut self.macros).parameters.insert(name, (parameter, inner.depth()));
        }
        self.splice(file, inner)?;

        // A global that took the value of a macro further out keeps it.
        let mut kept = std::mem::replace(&mut self.macros, outer).globals.clone();
        kept.retain(|name, _| before.iter().all(|(own, _)| own != name));
        if !kept.is_empty() {
            Rc::make_mut(&mut self.macros).globals.extend(kept);
        }
        for (name, value) in before {
            match value.filter(|_| self.stages.len() == stages_before) {
                Some(value) => self.stage_args.insert(name, value),
                None => self.stage_args.remove(&name),
            };
        }
        if self.called.insert((at.span, file)) {
            self.warn_of_unused(&include.args, (stages_before, steps_before), at, trail);
        }
        Ok(())
    }

    fn warn_of_unused(
        &mut self,
        args: &[Declaration],
        (stages, steps): (usize, usize),
        at: &Instruction,
        trail: &Trail,
    ) {
        let (earlier, later) = self.stages.split_at(stages);
        let first = earlier.last().map_or(&self.preamble, |stage| &stage.steps);
        let spliced = first.iter().skip(steps).chain(later.iter().flat_map(|stage| &stage.steps));
        let declared: IndexSet<&str> = spliced.flat_map(|step| step.instruction.declared_args()).collect();
        for arg in args.iter().filter(|arg| !self.incomplete && !declared.contains(arg.name.as_str())) {
            self.session.report.warn(unused_import_arg::finding(&arg.name, declared.iter().copied()), at, trail);
        }
    }

    fn splice_env(
        &mut self,
        id: FileId,
        kind: IncludeKind,
        at: &Instruction,
        trail: &Trail,
        inner: &Trail,
    ) -> Result<()> {
        let file = self.session.files[id].clone();
        let env = file.env().map_err(|error| error.via(inner))?;
        self.session.used.insert(id);
        self.session.report.warn(ignored_env_line::check(env).map(|finding| finding.via(inner)), at, trail);
        for (key, value) in &env.entries {
            self.session.budget.spend_text(key.len() + value.len())?;
            self.guarded(&Rc::new(assignment(kind, key, value, at)), trail)?;
        }
        Ok(())
    }
}

fn require_whole_file(reference: &Reference, optional: bool) -> Result<()> {
    if reference.stage.is_some() {
        let error = Diagnostic::invalid("INCLUDE takes a whole file, and no stage").marking("#");
        return Err(error.hint("to use one stage, import it with FROM or COPY --from"));
    }
    if optional && matches!(reference.target, Target::Web { pin: Some(_), .. }) {
        let error = Diagnostic::invalid("--optional can't go with a pinned URL").marking("--optional");
        return Err(error.hint("with a checksum, BuildKit can't tell a missing file from a changed one"));
    }
    Ok(())
}

/// The instruction that one key stands for. It points at the include, so that no message shows a `.env` file's values.
fn assignment(kind: IncludeKind, key: &str, value: &str, include: &Instruction) -> Instruction {
    let pairs = || Pairs { pairs: vec![(key.into(), value.into())], legacy: false };
    let (keyword, kind) = match kind {
        IncludeKind::Args => ("ARG", Kind::Arg(vec![Declaration { name: key.into(), default: Some(value.into()) }])),
        IncludeKind::Labels => ("LABEL", Kind::Label(pairs())),
        _ => ("ENV", Kind::Env(pairs())),
    };
    let comments = include.comments.clone();
    Instruction {
        kind,
        span: include.span,
        text: keyword.into(),
        comments,
        escape: None,
        empty_continuation: None,
        heredoc_length: 0,
    }
}
