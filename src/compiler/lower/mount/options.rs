//! The options of one `--mount`, after expansion.

use buildkit_llb::pb::CacheSharingOpt;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::{parse_bool, parse_size, parse_unsigned};

const KEYS: &str =
    "type from source src target dst destination readonly ro readwrite rw id sharing required size mode uid gid env";

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Type {
    #[default]
    Bind,
    Cache,
    Tmpfs,
    Secret,
    Ssh,
}

#[derive(Debug, Default)]
pub struct Options {
    pub kind: Type,
    pub source: String,
    pub target: String,
    pub id: String,
    pub env: Option<String>,
    pub required: bool,
    pub size: i64,
    pub sharing: Option<CacheSharingOpt>,
    pub mode: Option<u32>,
    pub uid: Option<u32>,
    pub gid: Option<u32>,
    read_only: Option<bool>,
}

impl Options {
    pub fn parse(fields: &[(&str, Option<String>)]) -> Result<Self> {
        let mut options = Self::default();
        for (key, value) in fields {
            options.set(key, value.as_deref()).map_err(|error| error.marking(key))?;
        }
        match fields.iter().find(|(key, value)| !options.takes(key) && value.as_deref() != Some("")) {
            Some((key, _)) => {
                let kind = format!("{:?}", options.kind).to_lowercase();
                Err(Diagnostic::invalid(format!("a {kind} mount takes no `{key}`")).marking(key))
            }
            None => Ok(options),
        }
    }

    fn set(&mut self, key: &str, value: Option<&str>) -> Result<()> {
        let text =
            || value.ok_or_else(|| Diagnostic::invalid(format!("in a mount, `{key}` needs a value: write {key}=…")));
        let bad = |what: &str| {
            Diagnostic::invalid(format!("a mount's `{key}` is {what}, not `{}`", value.unwrap_or_default()))
        };
        let switch = || value.map_or(Some(true), parse_bool).ok_or_else(|| bad("true or false"));
        match key {
            "type" => self.kind = named(key, text()?, TYPES)?,
            "sharing" => self.sharing = Some(named(key, text()?, SHARING)?),
            "from" => drop(text()?),
            "source" | "src" => self.source = text()?.into(),
            "target" | "dst" | "destination" => self.target = text()?.into(),
            "id" => self.id = text()?.into(),
            "env" => self.env = Some(text()?.into()),
            "readonly" | "ro" => self.read_only = Some(switch()?),
            "readwrite" | "rw" => self.read_only = Some(!switch()?),
            "required" => self.required = switch()?,
            "size" => self.size = parse_size(text()?).ok_or_else(|| bad("a size such as 64m"))?,
            "mode" => self.mode = Some(parse_unsigned(text()?, 8).ok_or_else(|| bad("an octal number"))?),
            "uid" => self.uid = Some(parse_unsigned(text()?, 10).ok_or_else(|| bad("a number"))?),
            "gid" => self.gid = Some(parse_unsigned(text()?, 10).ok_or_else(|| bad("a number"))?),
            _ => {
                return Err(
                    Diagnostic::syntax(format!("a mount has no option `{key}`")).suggesting(key, KEYS.split(' '))
                );
            }
        }
        Ok(())
    }

    fn takes(&self, key: &str) -> bool {
        match key {
            "required" => matches!(self.kind, Type::Secret | Type::Ssh),
            "mode" | "uid" | "gid" => matches!(self.kind, Type::Secret | Type::Ssh | Type::Cache),
            "size" => self.kind == Type::Tmpfs,
            "sharing" => self.kind == Type::Cache,
            "from" => self.kind != Type::Secret,
            "source" | "src" => self.kind != Type::Ssh,
            _ => true,
        }
    }

    pub fn is_read_only(&self) -> bool {
        self.read_only.unwrap_or(self.kind == Type::Bind)
    }

    /// The user, the group and the mode.
    pub fn ownership(&self, default_mode: u32) -> (u32, u32, u32) {
        (self.uid.unwrap_or(0), self.gid.unwrap_or(0), self.mode.unwrap_or(default_mode))
    }
}

const TYPES: &[(&str, Type)] = &[
    ("bind", Type::Bind),
    ("cache", Type::Cache),
    ("tmpfs", Type::Tmpfs),
    ("secret", Type::Secret),
    ("ssh", Type::Ssh),
];
const SHARING: &[(&str, CacheSharingOpt)] =
    &[("shared", CacheSharingOpt::Shared), ("private", CacheSharingOpt::Private), ("locked", CacheSharingOpt::Locked)];

fn named<T: Copy>(key: &str, given: &str, choices: &[(&str, T)]) -> Result<T> {
    choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given)).map(|(_, choice)| *choice).ok_or_else(|| {
        let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
        Diagnostic::invalid(format!("a mount's `{key}` is one of {}, not `{given}`", names.join(", ")))
            .suggesting(given, names)
    })
}
