//! The lossless tree of a Dockerfile. The grammar is flat, so the tree is a list.

use std::rc::Rc;

use super::checks::Checks;
use super::split::LineParts;
use super::{ArgDeclaration, DirectiveKey, Directives, Heredoc, InstructionKind, Word, parse_directive};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;

/// One parsed file.
#[derive(Debug)]
pub struct Dockerfile {
    pub directives: Directives,
    /// Every byte of the text is in exactly one, in order.
    pub items: Vec<Item>,
    /// Those of the items that are instructions.
    pub instructions: Vec<Rc<Instruction>>,
    pub errors: Vec<Diagnostic>,
}

/// Whole lines of a file, with their indent and their line breaks.
#[derive(Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "a build needs only the instructions"))]
pub enum Item {
    Directive(Span),
    Comment(Span),
    Blank(Span),
    /// The next of [`Dockerfile::instructions`].
    Instruction(Span),
    /// The rest of a file that is past a limit.
    Unread(Span),
}

/// One instruction, both as it was written and as what it means.
#[derive(Debug, Clone)]
pub struct Instruction {
    pub kind: InstructionKind,
    /// From the keyword to the end of the last heredoc.
    pub span: Span,
    /// Its continued lines joined, without heredoc bodies.
    pub line: Word,
    pub parts: LineParts,
    pub heredocs: Vec<Heredoc>,
    /// The comments above it, without their `#`. All keys of a `.env` file share those of its include.
    pub comments: Rc<[String]>,
    pub syntax: WordSyntax,
    /// Its last line, if an empty line stands among its continued lines.
    pub empty_continuation: Option<Span>,
    /// The file has an error for it, and `kind` is only what could be told in spite of that.
    pub has_mistake: bool,
}

/// How the words of an instruction are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum WordSyntax {
    /// With variables, quotes, and this escape character.
    Dockerfile { escape: char },
    /// As they are, since they come from a `.env` file.
    Literal,
}

impl WordSyntax {
    /// Literal words have none, and get the usual one where one is needed.
    pub fn escape(self) -> char {
        match self {
            Self::Dockerfile { escape } => escape,
            Self::Literal => '\\',
        }
    }
}

impl Dockerfile {
    /// The instruction that has this span.
    pub fn instruction_at(&self, span: Span) -> Option<&Rc<Instruction>> {
        let index = self.instructions.binary_search_by_key(&span.start(), |instruction| instruction.span.start());
        self.instructions.get(index.ok()?)
    }

    /// The instructions that start at `offset` or before it.
    #[cfg(feature = "cli")]
    pub fn instructions_up_to(&self, offset: usize) -> &[Rc<Instruction>] {
        &self.instructions[..self.instructions.partition_point(|instruction| instruction.span.start() <= offset)]
    }
}

#[cfg(feature = "cli")]
impl Item {
    pub fn span(&self) -> Span {
        let (Self::Directive(span)
        | Self::Comment(span)
        | Self::Blank(span)
        | Self::Unread(span)
        | Self::Instruction(span)) = self;
        *span
    }
}

impl Instruction {
    /// An instruction that stands for one key of a `.env` file, and is shown at the include of that file.
    pub fn standing_for(keyword: &str, kind: InstructionKind, include: &Self) -> Self {
        let line = Word::standing_at(keyword, include.span);
        Self {
            kind,
            span: include.span,
            parts: LineParts::split(&line, &line, '\\'),
            line,
            heredocs: Vec::new(),
            comments: Rc::clone(&include.comments),
            syntax: WordSyntax::Literal,
            empty_continuation: None,
            has_mistake: false,
        }
    }

    /// As written.
    pub fn keyword(&self) -> &str {
        &self.line[self.parts.keyword.clone()]
    }

    pub fn keyword_span(&self) -> Span {
        self.line.span_of(self.keyword())
    }

    /// As written, with their dashes and quotes.
    pub fn flags(&self) -> impl Iterator<Item = &str> {
        self.parts.flags.iter().map(|range| &self.line[range.clone()])
    }

    /// Where the name of the first flag that is called `name` stands.
    pub fn flag_span(&self, name: &str) -> Option<Span> {
        let mut names = self.flags().filter_map(|flag| flag.split('=').next());
        names.find(|written| *written == name).map(|written| self.line.span_of(written))
    }

    /// All that follows the flags, as written.
    #[cfg(feature = "cli")]
    pub fn arguments(&self) -> &str {
        &self.line[self.parts.arguments.clone()]
    }

    /// Its own parts, or for an `ONBUILD` those of its trigger.
    #[cfg(feature = "cli")]
    pub fn innermost_parts(&self) -> LineParts {
        match self.kind {
            InstructionKind::Onbuild(_) => LineParts::split(&self.line, self.arguments(), self.syntax.escape()),
            _ => self.parts.clone(),
        }
    }

    /// Empty unless it is an `ARG`.
    pub fn declarations(&self) -> &[ArgDeclaration] {
        match &self.kind {
            InstructionKind::Arg(declarations) => declarations,
            _ => &[],
        }
    }

    /// The rest of the comment above that starts with `name`.
    pub fn description(&self, name: &str) -> Option<&str> {
        self.comments.iter().find_map(|comment| comment.strip_prefix(name)?.strip_prefix(' '))
    }

    /// What a `# check=` comment above it says.
    pub fn check_comment(&self) -> Option<Checks> {
        for comment in self.comments.iter() {
            if let Some((DirectiveKey::Check, options)) = parse_directive(comment) {
                return Checks::from_comment(options).ok();
            }
        }
        None
    }
}
