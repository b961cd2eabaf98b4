//! Every local path that can change the result of a build.

mod changed_reads;
mod fetch_ahead;
mod graph_reads;
mod input_files;
mod lock_use;
mod reach;
mod root_copies;
mod tracer;
mod watching_host;

use std::collections::{BTreeMap, BTreeSet};

pub use changed_reads::ChangedReads;
pub use graph_reads::InstructionSite;
use graph_reads::StepRead;
pub use input_files::InputFiles;
pub use lock_use::{LockUse, OldLocks};
pub use reach::Detail;
use root_copies::PlacedRoot;
pub use root_copies::RootCopies;
pub use tracer::Tracer;

use crate::base::diagnostic::Diagnostic;

/// What one target reads on all its platforms. Its paths are disk paths.
#[derive(Default)]
pub struct BuildInputs {
    /// What the compiler looked at to find its files, whether it is there or not.
    pub lookups: Lookups,
    /// What its `COPY`, `ADD` and mounts read.
    pub reads: Vec<StepRead>,
    /// Unless the build disregards locks, or its context is remote.
    pub lock: Option<LockUse>,
    /// The top of each local source that it uses.
    pub folders: BTreeSet<String>,
    pub remote_files: BTreeSet<String>,
    /// The instructions that name a generated file which only an engine can give. It might read anything.
    pub unknown_generated_files: Vec<InstructionSite>,
    /// What the compiler looked for in the folders of `--generated`.
    pub stand_in_lookups: Lookups,
    /// The bake targets whose images it uses.
    pub linked_targets: BTreeSet<String>,
    /// Set if a path starts at the root's real place. A copy of the root elsewhere in the context then matters too.
    pub placed_root: Option<PlacedRoot>,
    /// The errors, and what is said of unknown images and generated files. With an error, the rest is incomplete.
    pub diagnostics: Vec<Diagnostic>,
}

/// Why the compiler looked at each of these disk paths.
pub type Lookups = BTreeMap<String, Lookup>;

/// Why the compiler looked at a path.
pub enum Lookup {
    /// It is a folder or a symlink on the way to another.
    OnTheWay,
    /// It could have been a file or a folder that the build uses, and perhaps it is.
    Candidate,
    /// It is the root, or the file that this instruction includes or imports.
    Used(Option<InstructionSite>),
}

impl BuildInputs {
    pub fn first_error(&self) -> Option<&Diagnostic> {
        self.diagnostics.iter().find(|diagnostic| diagnostic.is_error())
    }
}
