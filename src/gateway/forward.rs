//! Hands a file in another language to the frontend that its `# syntax=` line names.

use buildkit_proto::gateway as pb;

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{FileId, Span};
use crate::compiler::files::LoadedFile;
use crate::syntax::{DirectiveKey, parse_directive};

impl Frontend<'_> {
    /// `None` if the build is ours.
    pub fn forward(&self) -> Option<Result<pb::Result, BuildFailure>> {
        // With `cmdline`, the syntax line is what led here.
        if self.options.get("cmdline").is_some() {
            return None;
        }
        let (line, span) = syntax_of(&self.files[FileId::ROOT])?;
        let image = other_frontend(&line, self.options.get("source").unwrap_or_default())?;
        let mut options = self.options.with_prefix("");
        options.extend([("cmdline".into(), line.clone()), ("source".into(), image.into())]);
        Some(match self.runtime.block_on(self.daemon.run_frontend(options)) {
            Ok(result) => Ok(without_empty_refs(result)),
            Err(status) => Err(BuildFailure::passed_on(&status).unwrap_or_else(|| {
                let error = Diagnostic::invalid(format!("the frontend {image} failed: {}", status.message()));
                BuildFailure::located(&error.at(span), &self.files)
            })),
        })
    }
}

/// A language without `#` comments names its frontend in a `// syntax=` line, or in JSON by the key `syntax`.
fn syntax_of(root: &LoadedFile) -> Option<(String, Span)> {
    if let Some(directive) = &root.dockerfile().directives.syntax {
        return Some(directive.clone());
    }
    for (start, line) in root.text.lines().skip(root.text.content.starts_with("#!").into()) {
        match line.strip_prefix("//").and_then(parse_directive) {
            Some((DirectiveKey::Syntax, value)) => return Some((value.into(), Span::of_line(root.id, start, line))),
            Some(_) => {}
            None => break,
        }
    }
    let json: serde_json::Value = serde_json::from_str(&root.text.content).ok()?;
    let (start, line) = root.text.lines().next()?;
    Some((json.get("syntax")?.as_str()?.into(), Span::of_line(root.id, start, line)))
}

/// The ref of `scratch` is an empty message, which is left out of a map. The daemon then crashes on nil.
fn without_empty_refs(mut solution: pb::Result) -> pb::Result {
    if let Some(pb::result::Result::Refs(map)) = &mut solution.result {
        for reference in map.refs.values_mut() {
            reference.def.get_or_insert_default();
        }
    }
    solution.attestations.retain(|_, attestations| !attestations.attestation.is_empty());
    solution
}

/// Whoever chose us as the source wants us in place of any other Dockerfile frontend.
fn other_frontend<'a>(syntax: &'a str, source: &str) -> Option<&'a str> {
    syntax.split_whitespace().next().filter(|image| *image != source && !image.contains("dockerfile"))
}

#[cfg(test)]
mod tests {
    use super::other_frontend;

    #[test]
    fn only_another_language_is_handed_over() {
        for ours in ["docker/dockerfile:1", "devthefuture/dockerfile-x", "corp/frontend:2", ""] {
            assert_eq!(other_frontend(ours, "corp/frontend:2"), None);
        }
        assert_eq!(other_frontend("corp/yaml:1 --strict", "corp/frontend:2"), Some("corp/yaml:1"));
    }
}
