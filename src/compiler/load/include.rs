//! What a loader remembers of its includes, and the instructions that a `.env` file stands for.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Attempt, FileKind, Pass, Referrer, Stop, Trust, find_file};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::limits::Budget;
use crate::base::text::{FileId, Span};
use crate::compiler::lint::rules::unused_import_arg;
use crate::compiler::model::WrittenReference;
use crate::syntax::env_file::EnvFile;
use crate::syntax::reference::ReferenceTarget;
use crate::syntax::{
    ArgDeclaration, Assignments, Dockerfile, IncludeArguments, IncludeKind, Instruction, InstructionKind, Word,
};

type SearchOutcome = (Attempt<Option<FileId>>, Vec<Diagnostic>);

/// What the includes of one module have found and declared so far.
#[derive(Default)]
pub struct IncludeHistory {
    /// By the include, the text that it expanded to and its trust, the outcome and the warnings.
    found: HashMap<(Span, String, Trust), SearchOutcome>,
    /// For each ARG that a macro has declared, how many declarations had been counted after its last one.
    last_declared: HashMap<Rc<str>, usize>,
    declared_count: usize,
    last_unknown_file: usize,
}

impl IncludeHistory {
    /// `None` only for an optional file that is missing. `may_change` says that an unread file may yet change the
    /// reference.
    pub fn find(
        &mut self,
        pass: &mut Pass<'_>,
        referrer: &Referrer<'_>,
        written: &WrittenReference,
        include: &IncludeArguments,
        may_change: bool,
        findings: &mut Vec<Diagnostic>,
    ) -> Attempt<Option<FileId>> {
        let site = referrer.instruction.span;
        // A remote fetch is too dear to try in vain.
        if may_change
            && (!matches!(written.reference.target, ReferenceTarget::Path(_)) || pass.files[site.file].is_remote())
        {
            return Err(Stop::Waiting);
        }
        let kind = if include.kind == IncludeKind::Instructions { FileKind::Included } else { FileKind::Env };
        // The same words may mean another output each time.
        if referrer.generated.is_some() {
            return find_file(pass, referrer, written, kind, include.optional, findings);
        }
        let key = (site, written.reference.text.clone(), referrer.trust);
        let (file, warnings) = self.found.entry(key).or_insert_with(|| {
            let mut warnings = Vec::new();
            (find_file(pass, referrer, written, kind, include.optional, &mut warnings), warnings)
        });
        findings.extend_from_slice(warnings);
        file.clone()
    }

    pub fn declared_count(&self) -> usize {
        self.declared_count
    }

    /// A file that is not known may declare any ARG.
    pub fn note_unknown_file(&mut self) {
        self.declared_count += 1;
        self.last_unknown_file = self.declared_count;
    }

    pub fn note_declared(&mut self, declarations: &[ArgDeclaration]) {
        for declaration in declarations {
            self.declared_count += 1;
            self.last_declared.insert(declaration.name.as_str().into(), self.declared_count);
        }
    }

    /// The parameters of a call that has just ended which nothing declared since the count was `declared_before`.
    pub fn unused_parameters(
        &self,
        call: &IncludeArguments,
        declared_before: usize,
        file: &Dockerfile,
    ) -> Vec<Diagnostic> {
        let mut findings = Vec::new();
        if self.last_unknown_file > declared_before {
            return findings;
        }
        for parameter in &call.parameters {
            if self.last_declared.get(parameter.name.as_str()).is_none_or(|last| *last <= declared_before) {
                findings.push(unused_import_arg::finding(&parameter.name, &file.instructions));
            }
        }
        findings
    }
}

pub fn require_whole_file(
    written: &WrittenReference,
    include: &IncludeArguments,
    instruction: &Instruction,
) -> Result<()> {
    if written.reference.stage.is_some() {
        let error = Diagnostic::invalid("INCLUDE takes a whole file, and no stage").marking(written.stage_span);
        let error = error.hint("to use one stage, import it with FROM or COPY --from");
        return Err(written.reference.explain(error));
    }
    if include.optional && matches!(written.reference.target, ReferenceTarget::Web { pin: Some(_), .. }) {
        let error =
            Diagnostic::invalid("--optional can't go with a pinned URL").marking(instruction.flag_span("--optional"));
        return Err(error.hint("with a checksum, BuildKit can't tell a missing file from a changed one"));
    }
    Ok(())
}

/// One instruction for each key. They point at the include, so that no message shows a `.env` file's values.
pub fn env_file_instructions(env: &EnvFile, include: &Instruction, budget: &Budget) -> Result<Vec<Instruction>> {
    let InstructionKind::Include(arguments) = &include.kind else { return Ok(Vec::new()) };
    let span = arguments.reference.span();
    let mut instructions = Vec::new();
    for (key, value) in &env.entries {
        budget.spend_text(size_of::<Instruction>() + key.len() + value.len())?;
        let (key, value) = (Word::standing_at(key, span), Word::standing_at(value, span));
        let (keyword, kind) = match arguments.kind {
            IncludeKind::Args => ("ARG", InstructionKind::Arg(vec![ArgDeclaration { name: key, value: Some(value) }])),
            IncludeKind::Labels => {
                ("LABEL", InstructionKind::Label(Assignments { pairs: vec![(key, value)], is_legacy: false }))
            }
            _ => ("ENV", InstructionKind::Env(Assignments { pairs: vec![(key, value)], is_legacy: false })),
        };
        instructions.push(Instruction::standing_for(keyword, kind, include));
    }
    Ok(instructions)
}
