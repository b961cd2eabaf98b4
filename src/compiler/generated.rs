//! What is known so far of the stages that `stage://` reads. It outlasts the passes, and only grows.
//!
//! A pass takes a file whose stage has no output here for unknown, and goes on. Whoever drives it then gets that
//! output, by running the stage or from what stands for it, and plans again.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use buildkit_llb::Platform;

use crate::base::text::{FileId, Span};
use crate::compiler::sources::{Location, Origin};

/// One `stage://` reference in one module of a build. It is the same in every pass, as no id of a pass is.
///
/// Each reference has its own, so one in a stage that the target does not need never gets an output.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct GeneratorKey {
    pub target_platform: Platform,
    /// The reference, and then the includes and imports that led to it.
    pub way: Vec<Span>,
    pub stage: String,
    /// The rest tells apart the modules that one instruction imports.
    pub module_file: FileId,
    pub module_platform: Option<Platform>,
    pub parameters: Vec<(Rc<str>, Rc<str>)>,
    pub bound_names: Vec<Rc<str>>,
    pub context_folder: Option<Location>,
}

/// The files that a stage has built, or those that stand for them.
#[derive(Debug, Clone)]
pub struct GeneratorOutput {
    pub origin: Origin,
    /// The platform of the stage that was run. What only stands for an output fits any.
    pub platform: Option<Platform>,
}

/// The outputs that a build has so far.
#[derive(Default)]
pub struct GeneratedOutputs {
    outputs: HashMap<GeneratorKey, GeneratorOutput>,
    /// The includes whose file could be chosen only once a generated file was read.
    late_includes: HashSet<Vec<Span>>,
}

impl GeneratedOutputs {
    pub fn get(&self, key: &GeneratorKey) -> Option<&GeneratorOutput> {
        self.outputs.get(key)
    }

    pub fn insert(&mut self, key: GeneratorKey, output: GeneratorOutput) {
        self.outputs.insert(key, output);
    }

    pub fn is_empty(&self) -> bool {
        self.outputs.is_empty()
    }

    /// Notes that the choice of a file has had to wait. `way` is the include, and then those that led to it.
    pub fn note_late_include(&mut self, way: impl Iterator<Item = Span>) {
        self.late_includes.insert(way.collect());
    }

    pub fn is_late_include(&self, way: impl Iterator<Item = Span>) -> bool {
        !self.late_includes.is_empty() && self.late_includes.contains(&Vec::from_iter(way))
    }
}
