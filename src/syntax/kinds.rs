//! What each instruction means. Words are as written: variables and quotes are resolved later.

use buildkit_llb::image_config::Healthcheck;
use buildkit_llb::pb;

use super::reference::is_reference;
use super::{Heredoc, Word};

/// The typed arguments of an instruction. Two are equal if they say the same, wherever they stand.
#[derive(Debug, Clone, PartialEq)]
pub enum InstructionKind {
    Arg(Vec<ArgDeclaration>),
    Cmd(CommandForm),
    /// `COPY` or `ADD`.
    Copy(Box<CopyArguments>),
    Entrypoint(CommandForm),
    Env(Assignments),
    /// `ENV --from`.
    EnvFrom(Box<EnvFromArguments>),
    /// `CMD --expand`.
    ExpandedCmd(Vec<Word>),
    /// `ENTRYPOINT --expand`.
    ExpandedEntrypoint(Vec<Word>),
    Expose(Vec<Word>),
    From(Box<FromArguments>),
    Healthcheck(Box<Healthcheck>),
    Include(Box<IncludeArguments>),
    Label(Assignments),
    Maintainer(String),
    Merge(Vec<Word>),
    /// The trigger as an image stores it, with its heredocs.
    Onbuild(String),
    Run(Box<RunArguments>),
    Shell(Vec<String>),
    StopSignal(Word),
    User(Word),
    Volume(Vec<Word>),
    Workdir(Word),
    /// A known instruction whose arguments make no sense.
    Malformed,
    /// No instruction has this keyword.
    Unknown,
}

/// `NAME` or `NAME=VALUE`, in an `ARG` or in a `--build-arg`.
#[derive(Debug, Clone, PartialEq)]
pub struct ArgDeclaration {
    pub name: Word,
    pub value: Option<Word>,
}

/// The arguments of `ENV` or `LABEL`.
#[derive(Debug, Clone, PartialEq)]
pub struct Assignments {
    pub pairs: Vec<(Word, Word)>,
    /// Written as `KEY value`.
    pub is_legacy: bool,
}

/// The arguments of `ENV --from`.
#[derive(Debug, Clone, PartialEq)]
pub struct EnvFromArguments {
    pub from: Word,
    pub import: ImportFlags,
    /// The variables to take. An empty list takes all.
    pub names: Vec<Word>,
}

/// The two ways to write a command.
#[derive(Debug, Clone, PartialEq)]
pub enum CommandForm {
    /// A line for the shell, which is empty in an instruction without arguments.
    Shell(String),
    Exec(Vec<String>),
}

/// The arguments of `FROM`.
#[derive(Debug, Clone, PartialEq)]
pub struct FromArguments {
    pub base: Word,
    pub alias: Option<StageAlias>,
    pub platform: Option<Word>,
    pub import: ImportFlags,
}

/// `AS name`, as written.
#[derive(Debug, Clone, PartialEq)]
pub struct StageAlias {
    pub keyword: Word,
    pub name: Word,
}

/// The flags that go with an import. Their values keep their quotes, so that expansion reads them once.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ImportFlags {
    /// `--build-arg`.
    pub parameters: Vec<ArgDeclaration>,
    /// `--build-context`: each name, and what takes its place.
    pub bindings: Vec<(Word, Word)>,
    pub context: Option<Word>,
}

/// The arguments of `COPY` or `ADD`.
#[derive(Debug, Clone, PartialEq)]
pub struct CopyArguments {
    pub is_add: bool,
    pub sources: Vec<Word>,
    pub inline: Vec<Heredoc>,
    pub dest: Word,
    pub from: Option<Word>,
    pub import: ImportFlags,
    pub chown: Option<Word>,
    pub chmod: Option<Word>,
    pub checksum: Option<Word>,
    pub exclude: Vec<String>,
    pub link: bool,
    pub parents: bool,
    pub keep_git_dir: Option<bool>,
    pub unpack: Option<bool>,
}

/// The arguments of `RUN`.
#[derive(Debug, Clone, PartialEq)]
pub struct RunArguments {
    pub command: CommandForm,
    /// The command is nothing but `<<NAME`, so the heredoc is the script.
    pub is_script: bool,
    pub mounts: Vec<MountFlag>,
    pub network: Option<pb::NetMode>,
    pub security: pb::SecurityMode,
    pub devices: Vec<pb::CdiDevice>,
}

/// The value of one `--mount`. Even its type may be a variable, so its fields are judged after expansion.
#[derive(Debug, Clone, PartialEq)]
pub struct MountFlag {
    pub written: Word,
    pub fields: Vec<MountField>,
}

/// `key` or `key=value`, in a `--mount`. Keys are compared without case.
#[derive(Debug, Clone, PartialEq)]
pub struct MountField {
    pub key: Word,
    pub value: Option<Word>,
}

/// The arguments of `INCLUDE` and its kin.
#[derive(Debug, Clone, PartialEq)]
pub struct IncludeArguments {
    pub kind: IncludeKind,
    pub reference: Word,
    pub optional: bool,
    /// `--build-arg`, which makes the file a macro.
    pub parameters: Vec<ArgDeclaration>,
}

/// What an include makes of its file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IncludeKind {
    Instructions,
    Args,
    Envs,
    Labels,
}

impl InstructionKind {
    /// The stages, images or imports that it reads. A mount without `from=` gives `None`, to keep its number.
    pub fn operands(&self) -> Vec<Option<&Word>> {
        match self {
            Self::Copy(copy) => copy.from.iter().map(Some).collect(),
            Self::EnvFrom(env) => vec![Some(&env.from)],
            Self::Run(run) => run.mounts.iter().map(MountFlag::from).collect(),
            Self::Merge(layers) => layers.iter().map(Some).collect(),
            _ => Vec::new(),
        }
    }

    pub fn import_flags(&self) -> Option<&ImportFlags> {
        match self {
            Self::From(from) => Some(&from.import),
            Self::Copy(copy) => Some(&copy.import),
            Self::EnvFrom(env) => Some(&env.import),
            _ => None,
        }
    }

    /// The folder that its source with this number is read from, in place of the build context.
    pub fn context_folder(&self, number: usize) -> Option<&Word> {
        match self {
            Self::Copy(copy) if copy.from.is_none() => copy.import.context.as_ref(),
            Self::Run(run) => run.mounts.get(number).filter(|mount| mount.from().is_none())?.context(),
            _ => None,
        }
    }

    /// Whether it has a keyword or a flag that only Dockerfile-X has. A reference does not count.
    pub fn is_addition(&self) -> bool {
        match self {
            Self::Include(_)
            | Self::Merge(_)
            | Self::EnvFrom(_)
            | Self::ExpandedCmd(_)
            | Self::ExpandedEntrypoint(_) => true,
            Self::Run(run) => run.mounts.iter().any(|mount| mount.context().is_some()),
            _ => self.import_flags().is_some_and(|flags| flags.first().is_some()),
        }
    }

    /// Its `--build-arg`s.
    pub fn parameters(&self) -> &[ArgDeclaration] {
        match self {
            Self::Include(include) => &include.parameters,
            _ => self.import_flags().map_or(&[], |flags| &flags.parameters),
        }
    }

    /// A trigger ends up in an image, where other frontends read it and no file lies beside it.
    pub(super) fn may_be_trigger(&self) -> bool {
        match self {
            Self::From(_) => false,
            Self::Copy(copy) if copy.is_add && copy.from.is_some() => false,
            _ if self.is_addition() => false,
            _ => !self.operands().into_iter().flatten().any(|operand| is_reference(operand)),
        }
    }
}

/// Whether `AS` may be followed by this name.
pub fn is_stage_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
}

impl FromArguments {
    /// Stage names are compared without case.
    pub fn stage_name(&self) -> Option<String> {
        self.alias.as_ref().map(|alias| alias.name.to_lowercase())
    }
}

impl CopyArguments {
    pub fn keyword(&self) -> &'static str {
        if self.is_add { "ADD" } else { "COPY" }
    }
}

impl ImportFlags {
    /// The name of a flag that was given.
    pub fn first(&self) -> Option<&'static str> {
        if !self.parameters.is_empty() {
            Some("--build-arg")
        } else if !self.bindings.is_empty() {
            Some("--build-context")
        } else if self.context.is_some() {
            Some("--context")
        } else {
            None
        }
    }
}

impl MountFlag {
    /// Whether its type is `bind`, or depends on a variable.
    #[cfg(feature = "cli")]
    pub fn may_bind(&self) -> bool {
        let kind = self.fields.iter().rfind(|field| field.key.eq_ignore_ascii_case("type"));
        kind.and_then(|field| field.value.as_ref())
            .is_none_or(|kind| kind.eq_ignore_ascii_case("bind") || kind.contains('$'))
    }

    pub fn from(&self) -> Option<&Word> {
        self.last_value("from")
    }

    pub fn context(&self) -> Option<&Word> {
        self.last_value("context")
    }

    /// The values of `source=` and `src=`.
    pub fn sources(&self) -> impl Iterator<Item = &Word> {
        let is_source = |key: &str| key.eq_ignore_ascii_case("source") || key.eq_ignore_ascii_case("src");
        self.fields.iter().filter(move |field| is_source(&field.key)).filter_map(|field| field.value.as_ref())
    }

    /// The last field with this key counts, and an empty one names nothing.
    fn last_value(&self, key: &str) -> Option<&Word> {
        let mut named = self.fields.iter().filter(|field| field.key.eq_ignore_ascii_case(key));
        let last = named.rfind(|field| field.value.is_some())?;
        last.value.as_ref().filter(|value| !value.is_empty())
    }
}
