//! What an engine can do, and the errors for what it can't.

use std::collections::HashSet;

use buildkit_llb::{Graph, Op};

use crate::base::diagnostic::{Cause, Diagnostic, Result};

/// The LLB features that the daemon has. Without a daemon to ask, it has all.
#[derive(Debug, Default)]
pub struct Caps(pub Option<HashSet<String>>);

impl Caps {
    pub fn has(&self, cap: &str) -> bool {
        self.0.as_ref().is_none_or(|caps| caps.contains(cap))
    }

    /// A context on stdin can be read only once, and the daemon has read it to find the syntax line. So our op for it
    /// must have the digest of the daemon's own. This capability came with the version that changed the encoding.
    pub fn new_graph(&self) -> Graph {
        if self.has("exec.validexitcode") { Graph::default() } else { Graph::for_old_daemon() }
    }

    /// Docker 20.10 can't keep the `.git` of an annotated tag. It also lacks this capability.
    pub fn can_keep_any_git_dir(&self) -> bool {
        self.has("exec.secretenv")
    }

    /// An error if the engine lacks a feature that `op` uses.
    pub fn require(&self, op: &Op) -> Result<()> {
        let Some(caps) = &self.0 else { return Ok(()) };
        match op.caps().into_iter().find(|cap| !caps.contains(*cap)) {
            Some(cap) => Err(unsupported(&format!("{} ({cap})", feature(cap)))),
            None => Ok(()),
        }
    }
}

pub fn unsupported(feature: &str) -> Diagnostic {
    Diagnostic::new(Cause::Unsupported, format!("this engine can't do {feature}"))
        .hint("upgrade Docker or BuildKit, or use a newer builder: docker buildx create --use")
}

fn feature(cap: &str) -> &'static str {
    match cap {
        "exec.secretenv" => "secret mounts with env=",
        "exec.meta.cdi" => "RUN --device",
        "exec.mount.tmpfs.size" => "tmpfs mounts with size=",
        "file.copy.includeexcludepatterns" => "copies with --exclude or --parents",
        "source.git.subdir" => "a subfolder of a git repository",
        "source.git.checksum" => "--checksum on a git source",
        "source.git.skipsubmodules" => "git sources without submodules",
        "source.ocilayout" => "oci-layout:// contexts",
        _ => "what this needs",
    }
}
