//! The names of the affected targets, and on request the reasons.

use indexmap::IndexSet;
use serde_json::{Value, json};

use crate::local::{InstructionSite, Reason, quoted_as_git_does};

/// A target with at least one reason.
pub struct AffectedTarget {
    pub name: String,
    pub reasons: IndexSet<Reason>,
}

pub fn text(affected: &[AffectedTarget], explains: bool) -> String {
    let mut text = String::new();
    for target in affected {
        text += &format!("{}\n", quoted_as_git_does(&target.name));
        if explains {
            for reason in &target.reasons {
                text += &format!("  {}\n", sentence(reason).replace(char::is_control, " "));
            }
        }
    }
    text
}

pub fn json(affected: &[AffectedTarget], explains: bool) -> String {
    let mut list = Vec::new();
    for AffectedTarget { name, reasons } in affected {
        list.push(if explains {
            json!({ "name": name, "reasons": Vec::from_iter(reasons.iter().map(reason_as_json)) })
        } else {
            json!(name)
        });
    }
    format!("{}\n", Value::from(list))
}

fn reason_as_json(reason: &Reason) -> Value {
    let (path, site) = path_and_site(reason);
    json!({
        "message": sentence(reason),
        "path": path,
        "file": site.map(|site| &site.file),
        "line": site.map(|site| site.line),
        "instruction": site.map(|site| &site.text),
    })
}

fn path_and_site(reason: &Reason) -> (Option<&str>, Option<&InstructionSite>) {
    match reason {
        Reason::Read { path, site } => (Some(path), site.as_ref()),
        Reason::PinChanged { path, site, .. } => (Some(path), Some(site)),
        Reason::LockChanged { path }
        | Reason::RootChanged { path }
        | Reason::LookedAt { path }
        | Reason::DefinitionChanged { path } => (Some(path), None),
        Reason::UnknownGeneratedFile { site } => (None, Some(site)),
        Reason::UsesTarget { .. } | Reason::Unsure { .. } => (None, None),
    }
}

fn sentence(reason: &Reason) -> String {
    let path = quoted_as_git_does(path_and_site(reason).0.unwrap_or_default());
    match reason {
        Reason::Read { site: Some(InstructionSite { file, line, text }), .. } => {
            format!("{path} is read at {file}:{line}: {text}")
        }
        Reason::Read { site: None, .. } => format!("{path} is in a context that stands for a stage"),
        Reason::PinChanged { source, site: InstructionSite { file, line, text }, .. } => {
            format!("{path} has another pin for {source}, which is used at {file}:{line}: {text}")
        }
        Reason::LockChanged { .. } => format!("{path} is its lock"),
        Reason::RootChanged { .. } => format!("{path} is its Dockerfile"),
        Reason::LookedAt { .. } => format!("{path} decides which files it uses"),
        Reason::DefinitionChanged { .. } => format!("{path} defines it"),
        Reason::UsesTarget { target } => format!("it uses the target {target}"),
        Reason::UnknownGeneratedFile { site: InstructionSite { file, line, text } } => {
            format!("only a build can tell what is generated for {file}:{line}: {text}")
        }
        Reason::Unsure { cause } => cause.clone(),
    }
}
