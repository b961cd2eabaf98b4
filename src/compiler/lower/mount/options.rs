//! The options of one `--mount`, expanded and checked.

use buildkit_llb::pb::CacheSharingOpt;

use super::mounted_at_root;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::base::text::scalar::{parse_bool, parse_size, parse_unsigned};
use crate::compiler::lower::words::WordExpander;
use crate::syntax::MountFlag;

const KEYS: [&str; 20] = [
    "type",
    "from",
    "context",
    "source",
    "src",
    "target",
    "dst",
    "destination",
    "readonly",
    "ro",
    "readwrite",
    "rw",
    "id",
    "sharing",
    "required",
    "size",
    "mode",
    "uid",
    "gid",
    "env",
];
const SWITCHES: [&str; 5] = ["readonly", "ro", "readwrite", "rw", "required"];
const TYPES: &[(&str, MountType)] = &[
    ("bind", MountType::Bind),
    ("cache", MountType::Cache),
    ("tmpfs", MountType::Tmpfs),
    ("secret", MountType::Secret),
    ("ssh", MountType::Ssh),
];
const SHARING: &[(&str, CacheSharingOpt)] =
    &[("shared", CacheSharingOpt::Shared), ("private", CacheSharingOpt::Private), ("locked", CacheSharingOpt::Locked)];

/// The values of `type=`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MountType {
    #[default]
    Bind,
    Cache,
    Tmpfs,
    Secret,
    Ssh,
}

/// What one `--mount` says. Its type takes every option that is set.
#[derive(Debug, Default)]
pub struct MountOptions {
    pub kind: MountType,
    pub source: String,
    pub target: String,
    pub id: String,
    pub env: Option<String>,
    pub required: bool,
    pub size: i64,
    pub sharing: Option<CacheSharingOpt>,
    mode: Option<u32>,
    uid: Option<u32>,
    gid: Option<u32>,
    read_only: Option<bool>,
    /// False if its id or one of its paths read a variable that is not known.
    pub is_known: bool,
}

/// The owner and the mode of what is mounted.
pub struct Permissions {
    pub uid: u32,
    pub gid: u32,
    pub mode: u32,
}

impl MountOptions {
    /// `None` if its type reads a variable that is not known.
    pub fn read(flag: &MountFlag, words: &mut WordExpander<'_>) -> Result<Option<Self>> {
        let mut options = Self { is_known: true, ..Self::default() };
        let mut type_is_known = true;
        let mut given = Vec::new();
        for field in &flag.fields {
            let (key, key_span) = (field.key.to_lowercase(), field.key.span());
            if !KEYS.contains(&key.as_str()) {
                return Err(Diagnostic::syntax(format!("a mount has no option `{key}`"))
                    .marking(key_span)
                    .suggesting(&key, KEYS));
            }
            let is_given = match &field.value {
                None if SWITCHES.contains(&key.as_str()) => {
                    options.set(&key, "true")?;
                    true
                }
                None => {
                    return Err(Diagnostic::invalid(format!("in a mount, `{key}` needs a value: write {key}=…"))
                        .marking(key_span));
                }
                // The planner has expanded it, with the variables that a reference sees.
                Some(word) if key == "from" || key == "context" => !word.is_empty(),
                Some(word) => {
                    let value = words.expand(word)?;
                    value.judge(|text| options.set(&key, text))?;
                    match key.as_str() {
                        "type" => type_is_known = value.is_known,
                        "id" | "source" | "src" | "target" | "dst" | "destination" => {
                            options.is_known &= value.is_known
                        }
                        _ => {}
                    }
                    value.is_known && !value.text.is_empty()
                }
            };
            if is_given {
                given.push((key, key_span));
            }
        }
        if let (Some(_), Some(context)) = (flag.from(), flag.context()) {
            let error = Diagnostic::invalid("a mount takes from= or context=, not both").marking(context.span());
            return Err(error.hint("to give an import a context, name it in a FROM --context=… stage, and mount that"));
        }
        if !type_is_known {
            return Ok(None);
        }
        if let Some((key, span)) = given.iter().find(|(key, _)| !options.takes(key)) {
            let kind = format!("{:?}", options.kind).to_lowercase();
            return Err(Diagnostic::invalid(format!("a {kind} mount takes no `{key}`")).marking(*span));
        }
        if options.is_known {
            options.require_place().map_err(|error| error.marking(flag.written.span()))?;
        }
        Ok(Some(options))
    }

    fn set(&mut self, key: &str, text: &str) -> Result<()> {
        let bad = |what: &str| Diagnostic::invalid(format!("a mount's `{key}` is {what}, not `{text}`"));
        let switch = || parse_bool(text).ok_or_else(|| bad("true or false"));
        match key {
            "type" => self.kind = named(key, text, TYPES)?,
            "sharing" => self.sharing = Some(named(key, text, SHARING)?),
            "source" | "src" => self.source = text.into(),
            "target" | "dst" | "destination" => self.target = text.into(),
            "id" => self.id = text.into(),
            "env" => self.env = Some(text.into()),
            "readonly" | "ro" => self.read_only = Some(switch()?),
            "readwrite" | "rw" => self.read_only = Some(!switch()?),
            "required" => self.required = switch()?,
            "size" => self.size = parse_size(text).ok_or_else(|| bad("a size such as 64m"))?,
            "mode" => self.mode = Some(parse_unsigned(text, 8).ok_or_else(|| bad("an octal number"))?),
            "uid" => self.uid = Some(parse_unsigned(text, 10).ok_or_else(|| bad("a number"))?),
            "gid" => self.gid = Some(parse_unsigned(text, 10).ok_or_else(|| bad("a number"))?),
            _ => {}
        }
        Ok(())
    }

    fn takes(&self, key: &str) -> bool {
        match key {
            "required" => matches!(self.kind, MountType::Secret | MountType::Ssh),
            "mode" | "uid" | "gid" => matches!(self.kind, MountType::Secret | MountType::Ssh | MountType::Cache),
            "size" => self.kind == MountType::Tmpfs,
            "sharing" => self.kind == MountType::Cache,
            "from" => self.kind != MountType::Secret,
            "context" => self.kind == MountType::Bind,
            "source" | "src" => self.kind != MountType::Ssh,
            _ => true,
        }
    }

    fn require_place(&self) -> Result<()> {
        match self.kind {
            MountType::Secret if self.id.is_empty() && self.source.is_empty() && self.target.is_empty() => {
                Err(Diagnostic::invalid("a secret mount needs an id= or a target="))
            }
            MountType::Secret if !self.id.is_empty() && !self.source.is_empty() => {
                Err(Diagnostic::invalid("a secret mount takes id= or source=, not both"))
            }
            MountType::Bind | MountType::Cache | MountType::Tmpfs if self.target == "/" => Err(mounted_at_root()),
            _ => Ok(()),
        }
    }

    pub fn secret_id(&self) -> String {
        match (self.id.as_str(), self.source.as_str()) {
            ("", "") => path::file_name(&self.target).unwrap_or("/").to_owned(),
            ("", id) | (id, _) => id.to_owned(),
        }
    }

    pub fn is_read_only(&self) -> bool {
        self.read_only.unwrap_or(self.kind == MountType::Bind)
    }

    pub fn permissions(&self, default_mode: u32) -> Permissions {
        Permissions { uid: self.uid.unwrap_or(0), gid: self.gid.unwrap_or(0), mode: self.mode.unwrap_or(default_mode) }
    }

    /// Whether it names a user, a group or a mode.
    pub fn has_permissions(&self) -> bool {
        self.uid.is_some() || self.gid.is_some() || self.mode.is_some()
    }
}

fn named<T: Copy>(key: &str, given: &str, choices: &[(&str, T)]) -> Result<T> {
    if let Some((_, choice)) = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(given)) {
        return Ok(*choice);
    }
    let names: Vec<&str> = choices.iter().map(|(name, _)| *name).collect();
    Err(Diagnostic::invalid(format!("a mount's `{key}` is one of {}, not `{given}`", names.join(", ")))
        .suggesting(given, names))
}
