//! Tells the JSON that bake prints from the files that only bake can work out.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::Text;
use crate::local::list_file::is_stdin;

/// The output of `docker buildx bake --print`.
#[derive(Deserialize)]
pub struct PrintedJson {
    #[serde(default)]
    pub group: BTreeMap<String, PrintedGroup>,
    #[serde(default)]
    pub target: BTreeMap<String, Value>,
}

/// A list of targets and other groups under one name.
#[derive(Deserialize)]
pub struct PrintedGroup {
    #[serde(default)]
    pub targets: Vec<String>,
}

/// What a file that `--bake` names turned out to be.
pub enum BakeFile {
    Printed(PrintedJson),
    /// HCL, a compose file, or JSON with variables, functions or inheritance.
    NeedsBake,
}

/// `name` is what an error calls the file.
pub fn read(bytes: &[u8], file: &Path, name: &str) -> Result<BakeFile> {
    let text = Text::decode(bytes);
    let content = text.content.trim_start();
    if content.is_empty() {
        return Err(Diagnostic::syntax(format!("{name} is empty")).hint("did the command that writes it fail?"));
    }
    let extension = file.extension().unwrap_or_default();
    let is_json = extension == "json" || (content.starts_with(['{', '[']) && extension != "yaml" && extension != "yml");
    if !is_json {
        return Ok(BakeFile::NeedsBake);
    }
    if text.is_damaged(0..text.content.len()) {
        return Err(Diagnostic::syntax(format!("{name} is not valid UTF-8 text")));
    }
    let json: Value = serde_json::from_str(&text.content)
        .map_err(|error| Diagnostic::syntax(format!("{name} is not valid JSON: {error}")))?;
    if needs_bake(&json) || (!is_stdin(file) && has_template(&json)) {
        return Ok(BakeFile::NeedsBake);
    }
    Ok(BakeFile::Printed(from_json(json, name)?))
}

pub fn from_json(json: Value, name: &str) -> Result<PrintedJson> {
    let unfit = |reason: &dyn std::fmt::Display| {
        Diagnostic::syntax(format!("{name} is not what `docker buildx bake --print` writes: {reason}"))
    };
    if !json.is_object() {
        return Err(unfit(&"it is no JSON object"));
    }
    serde_json::from_value(json).map_err(|error| unfit(&error))
}

fn needs_bake(json: &Value) -> bool {
    let Some(fields) = json.as_object() else { return false };
    if fields.keys().any(|key| key != "group" && key != "target") {
        return true;
    }
    let mut targets = json["target"].as_object().into_iter().flat_map(|targets| targets.values());
    targets.any(|target| target.get("inherits").is_some() || target.get("matrix").is_some())
}

/// Whether some text calls one of bake's functions, or reads another target or a built-in variable.
///
/// Other uses of `${` don't count, since an old buildx prints those of a Dockerfile as they are.
fn has_template(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_template),
        Value::Object(fields) => fields.values().any(has_template),
        Value::String(text) => text.replace("$${", "").split("${").skip(1).any(starts_expression_of_bake),
        _ => false,
    }
}

fn starts_expression_of_bake(text: &str) -> bool {
    let text = text.trim_start();
    let is_call = text.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_').starts_with('(');
    is_call || ["target.", "BAKE_CMD_CONTEXT", "BAKE_LOCAL_PLATFORM"].iter().any(|name| text.starts_with(name))
}
