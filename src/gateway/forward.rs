//! Hands a file in another language to the frontend that its `# syntax=` line names.

use buildkit_proto::gateway as pb;

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::FileId;

impl Frontend<'_> {
    /// `None` if the build is ours.
    pub fn forward(&self) -> Option<Result<pb::Result, BuildFailure>> {
        // With `cmdline`, the syntax line is what led here.
        if self.options.get("cmdline").is_some() {
            return None;
        }
        let (line, span) = self.files[FileId::ROOT].dockerfile().directives.syntax.as_ref()?;
        let image = other_frontend(line, self.options.get("source").unwrap_or_default())?;
        let mut options = self.options.with_prefix("");
        options.extend([("cmdline".into(), line.clone()), ("source".into(), image.into())]);
        let failed = |reason| Diagnostic::invalid(format!("the frontend {image} failed: {reason}")).at(*span);
        let result = self.runtime.block_on(self.daemon.run_frontend(options));
        Some(result.map_err(|reason| BuildFailure::located(&failed(reason), &self.files)))
    }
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
