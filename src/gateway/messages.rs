//! Errors and warnings, as BuildKit's clients show them.

use std::collections::HashSet;

use buildkit_llb::{line_ranges, pb};
use buildkit_proto::errdefs::{self, Detail};
use buildkit_proto::gateway::WarnRequest;
use buildkit_proto::{Message, Status};

use super::Frontend;
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::io_error::IoError;
use crate::base::text::{FileId, Span};
use crate::compiler::driver::Compiled;
use crate::compiler::files::FileStore;
use crate::compiler::lower::Build;
use crate::compiler::model::Plan;

/// Why a build ends without a result, in the form in which the daemon takes it.
pub struct BuildFailure(Status);

impl BuildFailure {
    pub fn with(message: String, detail: Detail) -> Self {
        Self(errdefs::status(message, &[detail]))
    }

    /// The client shows the lines at fault, and the message says how their file was reached.
    pub fn located(error: &Diagnostic, files: &FileStore) -> Self {
        let source = |span: Span| Detail::Source(files.excerpt_info(span), line_ranges(files.lines(span)));
        Self(errdefs::status(one_line(error, files), &Vec::from_iter(error.span.map(source))))
    }

    /// The failure of another frontend, if it names a place of its own.
    pub fn passed_on(failure: &tonic::Status) -> Option<Self> {
        let status = Status::decode(failure.details()).ok()?;
        let has_place = status.details.iter().any(|detail| detail.type_url.contains("errdefs.Source"));
        if has_place { Some(Self(status)) } else { None }
    }

    /// A failed step, with all that the daemon knows of it.
    pub fn of_daemon(failure: &tonic::Status) -> Self {
        let status = Status::decode(failure.details()).ok().filter(|status| !status.message.is_empty());
        Self(status.unwrap_or_else(|| errdefs::status(failure.message().into(), &[])))
    }

    /// The digest of the vertex that failed.
    pub fn vertex(&self) -> Option<String> {
        let detail = self.0.details.iter().find(|detail| detail.type_url.contains("errdefs.Vertex"))?;
        let vertex: serde_json::Value = serde_json::from_slice(&detail.value).ok()?;
        Some(vertex.get("digest")?.as_str()?.to_owned())
    }

    pub fn with_hint(mut self, hint: &str) -> Self {
        self.0.message = format!("{} ({hint})", self.0.message.trim_end());
        self
    }

    pub fn into_status(self) -> Status {
        self.0
    }
}

impl From<Diagnostic> for BuildFailure {
    fn from(error: Diagnostic) -> Self {
        Self(errdefs::status(error.summary(), &[]))
    }
}

impl From<IoError> for BuildFailure {
    fn from(error: IoError) -> Self {
        Diagnostic::invalid(error.to_string()).into()
    }
}

/// `lib/a.dockerfile:3: message (hint), reached from Dockerfile:1`.
pub fn one_line(error: &Diagnostic, files: &FileStore) -> String {
    let place = error.span.map(|span| format!("{}: ", files.place(span))).unwrap_or_default();
    let trail = files.places_of(&error.chain);
    let reached = if trail.is_empty() { String::new() } else { format!(", reached from {}", trail.join(", from ")) };
    format!("{place}{}{reached}", error.summary())
}

impl Frontend<'_> {
    /// The build, or its first error.
    pub fn succeeded(&self, compiled: Compiled) -> Result<(Plan, Build), BuildFailure> {
        if let (Some(plan), Some(build)) = (compiled.plan, compiled.build) {
            return Ok((plan, build));
        }
        match compiled.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            Some(error) => Err(BuildFailure::located(error, &self.files)),
            None => Err(Diagnostic::invalid("the build has no result").into()),
        }
    }

    /// Further platforms add only the warnings of files that the earlier ones did not use.
    pub fn send_warnings(&self, all: &[Compiled]) {
        let mut covered = HashSet::new();
        let mut warnings = Vec::new();
        for Compiled { plan, diagnostics, .. } in all {
            for diagnostic in diagnostics {
                if !diagnostic.is_error() && diagnostic.span.is_some_and(|span| !covered.contains(&span.file)) {
                    warnings.push(diagnostic);
                }
            }
            covered.insert(FileId::ROOT);
            if let Some(plan) = plan {
                covered.extend(plan.files.iter().copied());
            }
        }
        if warnings.is_empty() {
            return;
        }
        let vertex = self.root_vertex().unwrap_or_default();
        // One at a time, so that they are shown in order.
        for warning in warnings {
            if let Some(request) = self.warn_request(warning, &vertex) {
                self.runtime.block_on(self.daemon.warn(request));
            }
        }
    }

    /// A warning belongs to a vertex: here, the one that read the root.
    fn root_vertex(&self) -> Option<String> {
        let definition = self.files.source_info(FileId::ROOT).definition?;
        Some(pb::Op::decode(definition.def.last()?.as_slice()).ok()?.inputs.pop()?.digest)
    }

    fn warn_request(&self, warning: &Diagnostic, vertex: &str) -> Option<WarnRequest> {
        let (rule, span) = (warning.rule()?, warning.span?);
        let lines = self.files.lines(span);
        let place = if span.file == FileId::ROOT { format!("line {}", lines.start) } else { self.files.place(span) };
        let prefix = if warning.severity == Severity::Advice { "advice: " } else { "" };
        Some(WarnRequest {
            digest: vertex.into(),
            level: 1,
            short: format!("{prefix}{}: {} ({place})", rule.name, warning.summary()).into(),
            detail: vec![rule.summary.into()],
            url: rule.url().unwrap_or_default(),
            info: Some(self.files.excerpt_info(span)),
            ranges: line_ranges(lines),
        })
    }
}
