//! One bake target as a build.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use buildkit_llb::Platform;
use serde::Deserialize;
use serde_json::Value;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::path;
use crate::compiler::open::is_remote_address;
use crate::local::builds::{LinkedTarget, NamedBuild};
use crate::local::project::{ProjectRequest, RootChoice};

/// It marks a path that starts at the working directory, also where the bake file is remote.
const WORKING_DIRECTORY: &str = "cwd://";

/// The fields of a target that decide what is compiled. `null` is the same as a missing field.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct BakeTarget {
    context: Option<String>,
    dockerfile: Option<String>,
    dockerfile_inline: Option<String>,
    target: Option<String>,
    args: Option<BTreeMap<String, Value>>,
    platforms: Option<Vec<String>>,
    contexts: Option<BTreeMap<String, String>>,
}

impl BakeTarget {
    pub fn read(name: &str, printed: &Value) -> Result<Self> {
        // Names are printed for scripts to split into words, and to pass to bake.
        let is_in_name = |c: char| c.is_alphanumeric() || "_-.".contains(c);
        if name.is_empty() || !name.chars().all(is_in_name) {
            let error = Diagnostic::invalid(format!("{name:?} is no name for a bake target"));
            return Err(error.hint("a name has only letters, digits, _ and -"));
        }
        if !printed.is_object() {
            return Err(invalid(name, &"it is no JSON object"));
        }
        Self::deserialize(printed).map_err(|error| invalid(name, &error))
    }

    pub fn linked_targets(&self) -> Vec<LinkedTarget> {
        let mut links = Vec::new();
        for (context_name, source) in self.contexts.iter().flatten() {
            if let Some(target) = source.strip_prefix("target:") {
                links.push(LinkedTarget { context_name: context_name.clone(), target: target.into() });
            }
        }
        links
    }

    /// The arguments, platforms and named contexts of `flags` win over the target's own.
    pub fn into_build(self, name: &str, flags: &ProjectRequest) -> Result<NamedBuild> {
        let mut linked_targets = self.linked_targets();
        linked_targets.retain(|link| flags.named_contexts.iter().all(|(given, _)| *given != link.context_name));
        let mut request = flags.clone();
        let context = without_mark(self.context.as_deref().unwrap_or("."));
        request.context = if is_remote_address(context) { context.into() } else { path::clean(context).into() };
        request.root = self.root(name, &request.context);
        request.target = self.target.clone().filter(|stage| !stage.is_empty());
        if request.platforms.is_empty() {
            request.platforms = self.platforms().map_err(|reason| invalid(name, &reason))?;
        }
        for (arg, value) in self.args.unwrap_or_default() {
            let text = match value {
                Value::Null => continue,
                Value::String(text) => unescape(&text),
                Value::Bool(_) | Value::Number(_) => value.to_string(),
                Value::Array(_) | Value::Object(_) => {
                    return Err(invalid(name, &format!("the argument {arg} is no text")));
                }
            };
            request.build_args.entry(arg).or_insert(text);
        }
        for (context_name, source) in self.contexts.unwrap_or_default() {
            let is_given = flags.named_contexts.iter().any(|(given, _)| *given == context_name);
            // An empty source takes away a context that the target has inherited.
            if !is_given && !source.is_empty() && !source.starts_with("target:") {
                request.named_contexts.push((context_name, without_mark(&source).into()));
            }
        }
        Ok(NamedBuild { name: name.into(), request, linked_targets })
    }

    /// Unlike that of `docker build -f`, the path starts at the context.
    fn root(&self, name: &str, context: &Path) -> RootChoice {
        if let Some(text) = self.dockerfile_inline.as_deref().filter(|text| !text.is_empty()) {
            return RootChoice::Inline { name: format!("<inline {name}>"), text: unescape(text) };
        }
        let file = self.dockerfile.as_deref().filter(|file| !file.is_empty()).unwrap_or("Dockerfile");
        let is_remote = is_remote_address(&context.to_string_lossy());
        let local_file = if Path::new(file).is_absolute() { Some(file) } else { file.strip_prefix(WORKING_DIRECTORY) };
        match local_file {
            Some(file) if is_remote => RootChoice::BesideRemoteContext(file.into()),
            Some(file) => RootChoice::File(file.into()),
            None if file == "Dockerfile" => RootChoice::Default,
            None if is_remote => RootChoice::File(file.into()),
            None => RootChoice::File(PathBuf::from(path::clean(&context.join(file).to_string_lossy()))),
        }
    }

    fn platforms(&self) -> std::result::Result<Vec<Platform>, String> {
        let mut platforms = Vec::new();
        for text in self.platforms.iter().flatten().flat_map(|list| list.split(',')).map(str::trim) {
            if text.eq_ignore_ascii_case("local") {
                platforms.push(Platform::native());
            } else if !text.is_empty() {
                platforms.push(text.parse::<Platform>().map_err(|reason| reason.to_string())?);
            }
        }
        Ok(platforms)
    }
}

fn invalid(name: &str, reason: &dyn std::fmt::Display) -> Diagnostic {
    Diagnostic::invalid(format!("the bake target `{name}`: {reason}"))
}

fn without_mark(path: &str) -> &str {
    path.strip_prefix(WORKING_DIRECTORY).unwrap_or(path)
}

/// Bake prints text so that it could read it again, with the starts of its templates doubled.
fn unescape(text: &str) -> String {
    text.replace("$${", "${").replace("%%{", "%{")
}
