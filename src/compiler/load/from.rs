//! `FROM`. An import is fixed where it stands; an image waits for the global ARGs of later includes.

use std::collections::BTreeSet;
use std::rc::Rc;

use buildkit_llb::Platform;

use super::operand::{Operands, unset_variable};
use super::splice::Loader;
use super::{Attempt, Operand, StageDef, Step};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::FileId;
use crate::compiler::lint::rules::{
    from_platform_flag_const_disallowed, redundant_target_platform, undefined_arg_in_from,
};
use crate::syntax::expand::Expansion;
use crate::syntax::reference::is_reference;
use crate::syntax::{Base, Kind};

/// A stage whose module is still being read.
pub(super) struct Pending {
    from: Rc<Step>,
    /// Its operand with the global ARGs before it, and the import that it is, if it is one.
    early: Result<(Expansion, Option<Operand>)>,
    pub steps: Vec<Rc<Step>>,
}

impl Loader<'_, '_> {
    pub fn start_stage(&mut self, mut from: Step) -> Attempt<()> {
        let promoted = self.promote_leading_args();
        self.stage_args.clear();
        from.macros = self.macros.clone();
        let early = match &from.instruction.kind {
            Kind::From(base) => self.with_operands(&from.instruction, |operands| import_of(base, operands)),
            _ => Ok((Expansion::default(), Some(Operand::Name("scratch".into())))),
        };
        self.stages.push(Pending { from: Rc::new(from), early, steps: Vec::new() });
        Ok(promoted?)
    }

    /// When an included file is a whole Dockerfile, the ARGs before its first `FROM` also become global.
    fn promote_leading_args(&mut self) -> Result<()> {
        let starts: Vec<usize> = self.frames.iter_mut().filter_map(|frame| frame.first_step.take()).collect();
        let Some(stage) = self.stages.last() else { return Ok(()) };
        let is_leading = |step: &&Rc<Step>| matches!(step.instruction.kind, Kind::Arg(_) | Kind::Include(_));
        let first_leading = stage.steps.len() - stage.steps.iter().rev().take_while(is_leading).count();
        let Some(start) = starts.into_iter().find(|start| *start >= first_leading) else { return Ok(()) };

        let steps = stage.steps[start..].to_vec();
        let is_global = |name: &&str| self.declared.contains(*name) || self.session.automatic.contains_key(*name);
        let known: BTreeSet<&str> =
            steps.iter().flat_map(|step| step.instruction.declared_args()).filter(is_global).collect();
        for step in &steps {
            let Kind::Arg(declarations) = &step.instruction.kind else { continue };
            let is_new = |name: &str| !known.contains(name) || step.macros.value(name).is_some();
            for (position, declaration) in
                declarations.iter().enumerate().filter(|(_, declaration)| is_new(&declaration.name))
            {
                self.declare_global(declaration, position, step).map_err(|error| step.blame(error))?;
            }
        }
        Ok(())
    }

    pub fn finish_stages(&mut self) -> Vec<StageDef> {
        std::mem::take(&mut self.stages).into_iter().map(|stage| self.finish_stage(stage)).collect()
    }

    fn finish_stage(&mut self, Pending { from, early, steps }: Pending) -> StageDef {
        let mut stage = StageDef {
            from: from.clone(),
            name: None,
            base: Operand::Name("scratch".into()),
            platform: None,
            reads: BTreeSet::new(),
            steps,
        };
        let Kind::From(written) = &from.instruction.kind else { return stage };
        stage.name = written.name();
        let outcome = self.base(&mut stage, written, early).and_then(|()| self.platform(&mut stage, written));
        if let Err(error) = outcome.map_err(|error| from.blame(error)) {
            // Like BuildKit, refuse a bad image in any stage of the root, needed or not.
            let is_root = self.scope.trail.depth() == 0 && from.span().file == FileId::ROOT;
            if is_root && !self.incomplete && !is_reference(&written.operand) {
                self.session.report.error(error.clone());
            }
            stage.base = Operand::Broken(error);
        }
        stage
    }

    fn base(
        &mut self,
        stage: &mut StageDef,
        written: &Base,
        early: Result<(Expansion, Option<Operand>)>,
    ) -> Result<()> {
        let early = match early {
            Ok((expansion, Some(import))) => {
                self.note_reads(stage, &expansion);
                stage.base = import;
                return Ok(());
            }
            other => other,
        };
        let late = self.expand_in_from(stage, &written.operand);
        let is_open = |late: &Expansion| late.unset.is_some() || late.text.is_empty();
        let is_open = late.as_ref().map_or_else(|error| matches!(error.cause, Cause::Variable), is_open);
        let could_be_image = !is_reference(&written.operand) && written.import.first().is_none();
        if is_open
            && could_be_image
            && self.session.settings.allows_open_bases
            && !late.as_ref().is_ok_and(|late| late.text.starts_with('.'))
        {
            stage.base = Operand::Open;
            return Ok(());
        }
        let late = late?;
        if is_reference(&late.text) {
            let (early, _) = early?;
            let name = early.unset.or(early.unmatched.into_iter().next());
            return Err(unset_variable(&name.unwrap_or_default()));
        }
        if late.text.is_empty() {
            let error = Diagnostic::new(Cause::Variable, format!("the base `{}` expands to nothing", written.operand));
            return Err(error.marking(&written.operand).hint("give its ARG a default, or pass a --build-arg"));
        }
        stage.base = self
            .with_operands(&stage.from.instruction, |operands| operands.classify(late.text, Some(&written.import)))?;
        Ok(())
    }

    fn platform(&mut self, stage: &mut StageDef, written: &Base) -> Result<()> {
        let Some(word) = &written.platform else { return Ok(()) };
        let expansion = self.expand_in_from(stage, word)?;
        if expansion.unset.is_some()
            && self.session.settings.allows_open_bases
            && !matches!(stage.base, Operand::Import(_))
        {
            return Ok(());
        }
        let platform = expansion.text.parse::<Platform>().map_err(|error| {
            let error = Diagnostic::invalid(format!("--platform={word}: {error}")).marking(word);
            expansion
                .unset
                .iter()
                .fold(error, |error, name| error.suggesting(name, self.globals.keys().map(|name| &**name)))
        })?;
        let redundant = redundant_target_platform::check(word, &expansion, &self.globals);
        let constant = from_platform_flag_const_disallowed::check(&platform, &expansion, stage.name.as_deref());
        self.session.report.warn(redundant.into_iter().chain(constant), &stage.from.instruction, &stage.from.trail);
        stage.platform = Some(platform);
        Ok(())
    }

    fn expand_in_from(&mut self, stage: &mut StageDef, word: &str) -> Result<Expansion> {
        let from = &stage.from;
        let expansion =
            from.instruction.expand(word, &|name| from.macros.global(name, &self.globals), &self.session.budget)?;
        self.note_reads(stage, &expansion);
        Ok(expansion)
    }

    fn note_reads(&mut self, stage: &mut StageDef, expansion: &Expansion) {
        stage.reads.extend(expansion.matched.iter().cloned());
        let findings = undefined_arg_in_from::check(expansion, &self.declared, &self.globals);
        self.session.report.warn(findings, &stage.from.instruction, &stage.from.trail);
    }
}

/// `$REGISTRY/alpine` is no import just because `REGISTRY` has no value yet.
fn import_of(base: &Base, operands: &Operands<'_>) -> Result<(Expansion, Option<Operand>)> {
    let expansion = operands.expand(&base.operand)?;
    let is_import = is_reference(&expansion.text) && expansion.unset.is_none();
    let import = is_import.then(|| operands.classify(expansion.text.clone(), Some(&base.import)));
    Ok((expansion, import.map(|import| import.unwrap_or_else(Operand::Broken))))
}
