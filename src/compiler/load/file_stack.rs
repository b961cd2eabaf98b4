//! The files that a loader is in the middle of.

use std::rc::Rc;

use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Result};
use crate::base::text::FileId;
use crate::compiler::files::LoadedFile;
use crate::compiler::model::args::GlobalScope;
use crate::syntax::{Instruction, InstructionKind};

/// The file that is being read, after those that include it.
pub struct FileStack {
    open: Vec<OpenFile>,
    /// A generated file has led to the module.
    is_untrusted: bool,
}

/// A file of which some instructions are still to be read.
pub struct OpenFile {
    pub file: Rc<LoadedFile>,
    pub chain: ImportChain,
    /// How it was included. The module's own file has none.
    pub inclusion: Option<Inclusion>,
    next_instruction: usize,
    /// Where its steps start in the current stage, until a `FROM` ends that stage.
    first_step: Option<usize>,
    is_from_generator: bool,
}

/// The include that opened a file, and the loader's state at that point.
pub struct Inclusion {
    pub instruction: Rc<Instruction>,
    /// Only a macro needs them, and keeping them makes the next change of a global costly.
    pub globals_before: Option<GlobalScope>,
    pub args_declared_before: usize,
    /// The file is generated, or was chosen by the values of one that is.
    pub needs_generator: bool,
}

impl FileStack {
    pub fn new(is_untrusted: bool) -> Self {
        Self { open: Vec::new(), is_untrusted }
    }

    /// `first_step` is how many steps the current stage has, if there is one.
    pub fn push(
        &mut self,
        file: Rc<LoadedFile>,
        chain: ImportChain,
        inclusion: Option<Inclusion>,
        first_step: Option<usize>,
    ) {
        let is_from_generator = self.is_untrusted || self.is_from_generator() || file.generated_by().is_some();
        self.open.push(OpenFile { file, chain, inclusion, next_instruction: 0, first_step, is_from_generator });
    }

    pub fn pop(&mut self) -> Option<OpenFile> {
        self.open.pop()
    }

    /// The next instruction of the innermost file, unless that file has ended.
    pub fn peek(&self) -> Option<(Rc<Instruction>, ImportChain)> {
        let open = self.open.last()?;
        Some((open.file.dockerfile().instructions.get(open.next_instruction)?.clone(), open.chain.clone()))
    }

    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// Goes past an instruction of the file that was the innermost at this depth.
    pub fn advance(&mut self, depth: usize) {
        if let Some(open) = self.open.get_mut(depth - 1) {
            open.next_instruction += 1;
        }
    }

    pub fn is_inside_macro(&self) -> bool {
        self.open.iter().any(|open| open.inclusion.as_ref().is_some_and(|inclusion| inclusion.globals_before.is_some()))
    }

    /// Whether the innermost file is generated, or a generated file has led to it.
    pub fn is_from_generator(&self) -> bool {
        self.open.last().is_some_and(|open| open.is_from_generator)
    }

    /// Whether it takes a generator's run to know that the present file is read at all.
    pub fn needs_generator(&self) -> bool {
        self.open.iter().any(|open| open.inclusion.as_ref().is_some_and(|inclusion| inclusion.needs_generator))
    }

    /// Where the outermost open file starts that has no step before `earliest` in the current stage.
    pub fn first_start_from(&self, earliest: usize) -> Option<usize> {
        self.open.iter().filter_map(|open| open.first_step).find(|start| *start >= earliest)
    }

    /// Whether a file that started in the current stage has only ARGs and includes between here and a `FROM`.
    pub fn leads_up_to_from(&self, earliest: usize) -> bool {
        for open in self.open.iter().rev() {
            if open.first_step.is_none_or(|start| start < earliest) {
                return false;
            }
            let rest = open.file.dockerfile().instructions.iter().skip(open.next_instruction);
            match rest
                .map(|next| &next.kind)
                .find(|kind| !matches!(kind, InstructionKind::Arg(_) | InstructionKind::Include(_)))
            {
                Some(kind) => return matches!(kind, InstructionKind::From(_)),
                None => continue,
            }
        }
        false
    }

    pub fn end_stage(&mut self) {
        for open in &mut self.open {
            open.first_step = None;
        }
    }

    /// An error if `next` is open already.
    pub fn refuse_cycle(&self, next: &LoadedFile, name_of: impl Fn(FileId) -> String) -> Result<()> {
        let Some(start) = self.open.iter().position(|open| open.file.identity == next.identity) else { return Ok(()) };
        let chain = self.open[start..].iter().map(|open| open.file.identity).chain([next.identity]);
        let files: Vec<String> = chain.map(name_of).collect();
        let message = format!("include cycle: {}", files.join(" → "));
        Err(Diagnostic::new(Cause::Cycle { files }, message).hint("move what both files need into a third"))
    }
}
