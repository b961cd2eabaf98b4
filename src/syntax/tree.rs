//! The typed tree of a Dockerfile. Words are as written: variables and quotes are resolved later.

use std::rc::Rc;

use buildkit_llb::image_config::Healthcheck;
use buildkit_llb::pb;

use super::Heredoc;
use super::checks::Checks;
use super::reference::is_reference;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;

#[derive(Debug)]
pub struct Dockerfile {
    pub directives: Directives,
    pub instructions: Vec<Rc<Instruction>>,
    pub errors: Vec<Diagnostic>,
}

#[derive(Debug)]
pub struct Directives {
    pub escape: char,
    pub checks: Checks,
    pub syntax: Option<(String, Span)>,
    /// The offset after the last directive.
    pub end: usize,
}

#[derive(Debug, Clone)]
pub struct Instruction {
    pub kind: Kind,
    /// From the keyword to the end of the last heredoc.
    pub span: Span,
    /// Continued lines joined, without heredoc bodies.
    pub text: String,
    /// The comments above it, without their `#`.
    pub comments: Vec<String>,
    /// `None` if its words are literal, as those from a `.env` file are.
    pub escape: Option<char>,
    /// Its last line, if an empty line stands among its continued lines.
    pub empty_continuation: Option<Span>,
    /// How many bytes at the end of `span` are heredocs.
    pub heredoc_length: usize,
}

#[derive(Debug, Clone)]
pub enum Kind {
    Arg(Vec<Declaration>),
    Cmd(Command),
    Copy(Box<Transfer>),
    Entrypoint(Command),
    Env(Pairs),
    Expose(Vec<String>),
    From(Box<Base>),
    Healthcheck(Box<Healthcheck>),
    Include(Box<Include>),
    Label(Pairs),
    Maintainer(String),
    Merge(Vec<String>),
    Onbuild(String),
    Run(Box<Run>),
    Shell(Vec<String>),
    StopSignal(String),
    User(String),
    Volume(Vec<String>),
    Workdir(String),
    Invalid,
}

#[derive(Debug, Clone)]
pub struct Declaration {
    pub name: String,
    pub default: Option<String>,
}

#[derive(Debug, Clone)]
pub struct Pairs {
    pub pairs: Vec<(String, String)>,
    /// Written as `KEY value`.
    pub legacy: bool,
}

#[derive(Debug, Clone)]
pub enum Command {
    /// A line for the shell; there is none in an instruction without arguments.
    Shell(Option<String>),
    Exec(Vec<String>),
}

/// The arguments of `FROM`.
#[derive(Debug, Clone)]
pub struct Base {
    pub operand: String,
    /// `AS` and the name, as written.
    pub alias: Option<(String, String)>,
    pub platform: Option<String>,
    pub import: ImportFlags,
}

/// Values keep their quotes, so that expansion reads them once.
#[derive(Debug, Clone, Default)]
pub struct ImportFlags {
    pub args: Vec<Declaration>,
    pub contexts: Vec<(String, String)>,
    pub context: Option<String>,
}

/// `COPY` or `ADD`.
#[derive(Debug, Clone)]
pub struct Transfer {
    pub is_add: bool,
    pub sources: Vec<String>,
    pub inline: Vec<Heredoc>,
    pub dest: String,
    pub from: Option<String>,
    pub import: ImportFlags,
    pub chown: String,
    pub chmod: String,
    pub checksum: String,
    pub exclude: Vec<String>,
    pub link: bool,
    pub parents: bool,
    pub keep_git_dir: Option<bool>,
    pub unpack: Option<bool>,
}

#[derive(Debug, Clone)]
pub struct Run {
    pub command: Command,
    pub heredocs: Vec<Heredoc>,
    /// The command is nothing but `<<NAME`, so the heredoc is the script.
    pub is_script: bool,
    pub mounts: Vec<MountFields>,
    pub network: Option<pb::NetMode>,
    pub security: pb::SecurityMode,
    pub devices: Vec<pb::CdiDevice>,
}

/// The keys of one `--mount`, in lower case, with their values. Even the type may be a variable.
#[derive(Debug, Clone)]
pub struct MountFields(pub Vec<(String, Option<String>)>);

#[derive(Debug, Clone)]
pub struct Include {
    pub kind: IncludeKind,
    pub reference: String,
    pub optional: bool,
    pub args: Vec<Declaration>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IncludeKind {
    Instructions,
    Args,
    Envs,
    Labels,
}

impl Instruction {
    /// As written.
    pub fn keyword(&self) -> &str {
        super::words::split_first(&self.text).0
    }

    /// The names that it declares, if it is an `ARG`.
    pub fn declared_args(&self) -> impl Iterator<Item = &str> {
        let declarations = if let Kind::Arg(declarations) = &self.kind { declarations.as_slice() } else { &[] };
        declarations.iter().map(|declaration| declaration.name.as_str())
    }

    /// The rest of the comment above that starts with `name`.
    pub fn description(&self, name: &str) -> Option<&str> {
        self.comments.iter().find_map(|comment| comment.strip_prefix(name)?.strip_prefix(' '))
    }
}

impl Kind {
    /// The stages, images or imports that it reads. A mount that names none has an empty place.
    pub fn operands(&self) -> Vec<Option<&str>> {
        match self {
            Self::Copy(copy) => copy.from.as_deref().map(Some).into_iter().collect(),
            Self::Run(run) => run.mounts.iter().map(MountFields::from).collect(),
            Self::Merge(layers) => layers.iter().map(|layer| Some(layer.as_str())).collect(),
            _ => Vec::new(),
        }
    }

    pub fn import_flags(&self) -> Option<&ImportFlags> {
        match self {
            Self::From(base) => Some(&base.import),
            Self::Copy(copy) => Some(&copy.import),
            _ => None,
        }
    }

    /// A trigger ends up in an image, where other frontends read it and no file lies beside it.
    pub(super) fn may_be_trigger(&self) -> bool {
        match self {
            Self::From(_) | Self::Include(_) | Self::Merge(_) => false,
            Self::Copy(copy) if copy.import.first().is_some() || (copy.is_add && copy.from.is_some()) => false,
            _ => !self.operands().into_iter().flatten().any(is_reference),
        }
    }
}

impl Base {
    /// Stage names are compared without case.
    pub fn name(&self) -> Option<String> {
        self.alias.as_ref().map(|(_, name)| name.to_lowercase())
    }
}

impl ImportFlags {
    /// The name of a flag that was given.
    pub fn first(&self) -> Option<&'static str> {
        let given = [!self.args.is_empty(), !self.contexts.is_empty(), self.context.is_some()];
        given.into_iter().zip(["--build-arg", "--build-context", "--context"]).find(|(given, _)| *given).map(|f| f.1)
    }
}

impl MountFields {
    pub fn from(&self) -> Option<&str> {
        let last = self.0.iter().rev().find(|(key, value)| key == "from" && value.is_some())?;
        last.1.as_deref().filter(|from| !from.is_empty())
    }
}
