//! What an instruction names, once its variables are expanded.

use std::rc::Rc;

use super::args::{Certainty, Parameter, VariableRead};
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::base::text::Span;
use crate::syntax::reference::Reference;

/// What a `FROM`, a `--from`, a mount, a `MERGE` or the `--context` of a copy names.
#[derive(Clone)]
pub struct Operand {
    pub kind: OperandKind,
    /// Of the word that names it.
    pub span: Span,
    pub choice: Choice,
}

/// The ways in which an operand can turn out.
#[derive(Clone)]
pub enum OperandKind {
    /// A stage or an image.
    Name(String),
    Import(Rc<Import>),
    /// What a copy or a mount reads in place of the build context.
    Folder(Box<WrittenReference>),
    /// An error, but only if its stage is needed.
    Broken(Diagnostic),
    /// Nothing can be told of it: it waits for a `--build-arg` where nothing is built, or has a reported mistake.
    Unknown,
}

/// A stage of another file, and all that the importing instruction gives it.
pub struct Import {
    pub file: WrittenReference,
    pub parameters: Vec<Rc<Parameter>>,
    /// `--build-context`: each name, and what takes its place.
    pub bindings: Vec<(String, Operand)>,
    pub context: Option<WrittenReference>,
    /// How far the variables in its references are known.
    pub certainty: Certainty,
}

/// A reference, and where its two parts stand.
#[derive(Clone)]
pub struct WrittenReference {
    pub reference: Reference,
    pub source_span: Span,
    pub stage_span: Span,
}

/// How the words that choose a file, a stage or an image came out, and the variables that decided it.
#[derive(Clone, Default)]
pub struct Choice {
    /// One for each word with a variable. `None` if that word could not be completed.
    pub texts: Vec<Option<String>>,
    pub reads: Vec<VariableRead>,
}

impl Operand {
    pub fn import(&self) -> Option<&Rc<Import>> {
        match &self.kind {
            OperandKind::Import(import) => Some(import),
            _ => None,
        }
    }
}

impl WrittenReference {
    /// Puts `error` at the part that names the file, with a hint if that looks like a mistyped git reference.
    pub fn mark(&self, error: Diagnostic) -> Diagnostic {
        self.reference.explain(error.marking(self.source_span))
    }
}

impl Choice {
    pub fn certainty(&self) -> Certainty {
        Certainty::of(&self.reads)
    }

    /// An error if the values that the stage really has lead to another choice than this one, which was made early.
    pub fn conflict_with(&self, real: &Self) -> Option<Diagnostic> {
        if self.texts == real.texts {
            return None;
        }
        let (early, real) = self.reads.iter().zip(&real.reads).find(|(early, real)| early.text != real.text)?;
        Some(real.differs_from(early.text.as_deref()))
    }
}

impl VariableRead {
    /// The error for a variable that had the value `early` when a file or an image was chosen.
    pub fn differs_from(&self, early: Option<&str>) -> Diagnostic {
        let name = &self.name;
        let had = if early.is_some() { "another value" } else { "no value" };
        let error = if self.certainty == Certainty::FromImage {
            let message = format!("{name} gets its value from the base image, but had {had} when this was chosen");
            let hint = format!(
                "files are chosen before images are looked up; give {name} a default, or pass --build-arg {name}=…"
            );
            Diagnostic::new(Cause::Variable, message).hint(hint)
        } else {
            let message = format!("{name} gets its value from a later line, but had {had} when this was chosen");
            Diagnostic::new(Cause::Variable, message)
                .hint(format!("declare ARG {name} with its value above the first FROM"))
        };
        error.marking(self.span)
    }
}
