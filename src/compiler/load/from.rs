//! `FROM`. An import is fixed where it stands; an image waits for the global ARGs of later includes.

use std::rc::Rc;

use buildkit_llb::Platform;

use super::Pass;
use super::operand::{OperandReader, needs_import, unset_variable};
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::FileId;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::{
    from_platform_flag_const_disallowed, redundant_target_platform, undefined_arg_in_from, unknown_name_in_parameter,
};
use crate::compiler::model::args::{GlobalScope, MacroCalls, StageVariables, StepEffect, VariableRead, evaluate};
use crate::compiler::model::{Choice, Module, ModuleId, Operand, OperandKind, StageDefinition, Step};
use crate::syntax::expand::Expansion;
use crate::syntax::reference::is_reference;
use crate::syntax::{FromArguments, InstructionKind, Word};

/// A stage without steps. Unless it imports, its base is only what the globals so far make of it.
pub fn start_stage(pass: &Pass<'_>, from: Rc<Step>, open_macros: MacroCalls, report: &mut Report) -> StageDefinition {
    let mut stage = StageDefinition {
        from: from.clone(),
        name: None,
        base: Operand { kind: OperandKind::Unknown, span: from.span(), choice: Choice::default() },
        platform: None,
        reads: Vec::new(),
        open_macros,
        steps: Vec::new(),
    };
    let InstructionKind::From(written) = &from.instruction.kind else { return stage };
    stage.name = written.stage_name();
    if !from.instruction.has_mistake {
        let mut effect = StepEffect::default();
        let no_variables = StageVariables::default();
        let reader = OperandReader::new(&from.instruction, &no_variables, &from.globals, &pass.budget);
        stage.base = reader.operand(&written.base, Some(&written.import), &mut effect);
        let findings = unknown_name_in_parameter::check(&effect.unknown_names, &from.instruction);
        report.warn(findings, &from.instruction, &from.chain);
    }
    stage
}

/// Evaluates each `FROM` with all the globals of its module. `is_whole` says that no include has failed.
pub fn finish_stages(pass: &Pass<'_>, module: &mut Module, is_whole: bool, report: &mut Report) {
    for index in 0..module.stages().len() {
        let from = module.stages()[index].from.clone();
        let InstructionKind::From(written) = &from.instruction.kind else { continue };
        if from.instruction.has_mistake {
            continue;
        }
        let globals = module.globals.inside_macros_of(&from.globals);
        let is_of_root = globals.module() == ModuleId::ROOT && from.span().file == FileId::ROOT;
        let stage = module.stage_mut(index);
        let mut reader = FromReader { pass, from: &from, written, globals, reads: Vec::new(), findings: Vec::new() };
        if let Err(error) = reader.finish(stage) {
            let error = from.blame(error);
            // Like BuildKit, refuse a bad image in any stage of the root, needed or not.
            if is_of_root && is_whole && !is_reference(&written.base) {
                report.error(error.clone());
            }
            stage.base.kind = OperandKind::Broken(error);
        }
        report.warn(undefined_arg_in_from::check(&reader.reads, &reader.globals), &from.instruction, &from.chain);
        report.warn(reader.findings, &from.instruction, &from.chain);
        stage.reads = reader.reads;
    }
}

/// Reads the words of one `FROM`.
struct FromReader<'a, 'p> {
    pass: &'a Pass<'p>,
    from: &'a Step,
    written: &'a FromArguments,
    globals: GlobalScope,
    reads: Vec<VariableRead>,
    findings: Vec<Diagnostic>,
}

impl FromReader<'_, '_> {
    fn finish(&mut self, stage: &mut StageDefinition) -> Result<()> {
        // `$REGISTRY/alpine` is no import just because `REGISTRY` has no value yet.
        let is_import = match stage.base.choice.texts.first() {
            Some(early) if self.written.base.contains('$') => early.as_deref().is_some_and(is_reference),
            _ => stage.base.import().is_some() || is_reference(self.written.base.trim_start_matches(['"', '\''])),
        };
        if is_import {
            let of_base = stage.base.choice.reads.iter().filter(|read| self.written.base.span().contains(read.span));
            self.reads.extend(of_base.cloned());
        } else {
            stage.base.kind = self.image_or_stage(&stage.base.choice)?;
            stage.base.choice = Choice::default();
        }
        if let Some(word) = &self.written.platform {
            stage.platform = self.platform(word, stage)?;
        }
        Ok(())
    }

    fn expand(&mut self, word: &Word) -> Result<Expansion> {
        let evaluation =
            evaluate(word, self.from.instruction.syntax, &self.pass.budget, &|name| self.globals.read(name));
        if evaluation.expansion.is_ok() {
            self.reads.extend(evaluation.reads);
        }
        evaluation.expansion
    }

    /// `early` is what the globals above the `FROM` made of the base.
    fn image_or_stage(&mut self, early: &Choice) -> Result<OperandKind> {
        let base = &self.written.base;
        let expansion = self.expand(base);
        let waits_for_arg = match &expansion {
            Ok(expansion) => {
                (expansion.hole.is_some() || expansion.text.is_empty()) && !expansion.text.starts_with('.')
            }
            Err(error) => matches!(error.cause, Cause::Variable),
        };
        let import_flag = self.written.import.first();
        if waits_for_arg && self.pass.settings.allows_open_bases && !is_reference(base) && import_flag.is_none() {
            return Ok(OperandKind::Unknown);
        }
        let text = expansion?.text;
        if is_reference(&text)
            && let Some(unset) = early.reads.iter().find(|read| read.text.is_none())
        {
            return Err(unset_variable(&unset.name, unset.span));
        }
        if text.is_empty() {
            let error = Diagnostic::new(Cause::Variable, format!("the base `{base}` expands to nothing"));
            return Err(error.marking(base.span()).hint("give its ARG a default, or pass a --build-arg"));
        }
        match import_flag {
            Some(flag) => Err(needs_import(flag, &self.from.instruction)),
            None => Ok(OperandKind::Name(text)),
        }
    }

    fn platform(&mut self, word: &Word, stage: &StageDefinition) -> Result<Option<Platform>> {
        let expansion = self.expand(word)?;
        if expansion.hole.is_some() && self.pass.settings.allows_open_bases && stage.base.import().is_none() {
            return Ok(None);
        }
        let platform = expansion.text.parse::<Platform>().map_err(|reason| {
            let error = Diagnostic::invalid(format!("--platform={word}: {reason}")).marking(word.span());
            match &expansion.hole {
                Some(hole) => error.suggesting(&hole.name, self.globals.names()),
                None => error,
            }
        })?;
        self.findings.extend(redundant_target_platform::check(word, &expansion, &self.globals));
        self.findings.extend(from_platform_flag_const_disallowed::check(
            word,
            &expansion,
            &platform,
            stage.name.as_deref(),
        ));
        Ok(Some(platform))
    }
}
