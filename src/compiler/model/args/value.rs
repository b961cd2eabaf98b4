//! A variable's value with its origin, and the record of reading one.

use std::rc::Rc;

use super::Parameter;
use crate::base::diagnostic::Result;
use crate::base::limits::Budget;
use crate::base::text::Span;
use crate::compiler::model::ModuleId;
use crate::syntax::expand::Expansion;
use crate::syntax::{Word, WordSyntax};

/// The value of an ARG or an ENV.
pub struct Value {
    pub text: Rc<str>,
    pub certainty: Certainty,
    pub origin: ValueOrigin,
    /// The name in the `ARG` or `ENV` that gave it, if a file did.
    pub declaration: Option<Span>,
}

/// Why a variable has its value.
#[derive(Clone)]
pub enum ValueOrigin {
    /// The builder gives it, as it does `TARGETARCH`.
    Automatic,
    /// The build's own `--build-arg`.
    BuildArg,
    /// A `--build-arg` on an import or an include.
    Parameter(Rc<Parameter>),
    /// The default of its `ARG`.
    Default,
    /// A global ARG of the same name.
    Global,
    Env,
    /// The config of the base image.
    Image,
}

/// How far a value depends on what a stage is built on. A value made of others has the last of their certainties.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Certainty {
    /// The files alone decide it.
    #[default]
    Exact,
    /// It comes from an image that was looked up.
    FromImage,
    /// A generated file has had a say in it. It is known, but it may be a stranger's.
    Generated,
    /// It is what a base without variables would give, since the real base is not known.
    Assumed,
}

/// What a name resolved to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Definition {
    /// Nothing declares it.
    Unknown,
    /// An ARG or an ENV of the stage or of its bases. One from an image has no place.
    InStage(Option<Span>),
    /// A global ARG of this module. An automatic one has neither a module nor a place.
    Global(Option<(ModuleId, Span)>),
    /// A global ARG that has a macro's parameter as its value, until that macro ends.
    OfMacro(Span),
}

/// The answer to looking up a name.
#[derive(Clone)]
pub struct Reading {
    /// `None` if it has no value.
    pub text: Option<Rc<str>>,
    pub certainty: Certainty,
    pub definition: Definition,
}

/// One place where a word named a variable, and what it got.
#[derive(Clone)]
pub struct VariableRead {
    pub name: Rc<str>,
    pub span: Span,
    pub text: Option<Rc<str>>,
    pub certainty: Certainty,
    pub definition: Definition,
}

/// An expanded word. The reads are there also if the expansion failed.
pub struct Evaluation {
    pub expansion: Result<Expansion>,
    pub reads: Vec<VariableRead>,
}

impl Value {
    pub fn no_surer_than(&self, certainty: Certainty) -> Rc<Self> {
        let (text, origin, declaration) = (self.text.clone(), self.origin.clone(), self.declaration);
        Rc::new(Self { text, certainty: self.certainty.max(certainty), origin, declaration })
    }
}

impl Certainty {
    /// That of a value which is made of these reads.
    pub fn of(reads: &[VariableRead]) -> Self {
        reads.iter().map(|read| read.certainty).max().unwrap_or(Self::Exact)
    }
}

impl Definition {
    pub fn is_of_macro(self) -> bool {
        matches!(self, Self::OfMacro(_))
    }

    pub fn span(self) -> Option<Span> {
        match self {
            Self::InStage(span) => span,
            Self::Global(Some((_, span))) | Self::OfMacro(span) => Some(span),
            Self::Global(None) | Self::Unknown => None,
        }
    }
}

impl Reading {
    pub const UNKNOWN: Self = Self { text: None, certainty: Certainty::Exact, definition: Definition::Unknown };

    pub fn of(value: Option<&Rc<Value>>, definition: Definition) -> Self {
        match value {
            Some(value) => Self { text: Some(value.text.clone()), certainty: value.certainty, definition },
            None => Self { definition, ..Self::UNKNOWN },
        }
    }

    /// The record of `name` at `span` having got this answer.
    pub fn at(self, name: &str, span: Span) -> VariableRead {
        VariableRead {
            name: name.into(),
            span,
            text: self.text,
            certainty: self.certainty,
            definition: self.definition,
        }
    }
}

/// Expands `word` with the variables that `read` gives, and records what each resolved to.
pub fn evaluate(word: &Word, syntax: WordSyntax, budget: &Budget, read: &dyn Fn(&str) -> Reading) -> Evaluation {
    let mut reads = Vec::new();
    let mut value_of = |name: &str| {
        let reading = read(name);
        let text = reading.text.clone();
        reads.push(reading.at(name, word.span()));
        text
    };
    let expansion = syntax.expand(word, &mut value_of, budget);
    if let Ok(expansion) = &expansion {
        for (read, used) in reads.iter_mut().zip(&expansion.uses) {
            read.span = used.span;
        }
    }
    Evaluation { expansion, reads }
}
