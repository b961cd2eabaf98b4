//! The files that a loader is in the middle of.

use std::cell::Cell;
use std::rc::Rc;

use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Result};
use crate::base::text::FileId;
use crate::compiler::files::LoadedFile;
use crate::compiler::model::args::GlobalScope;
use crate::syntax::{Instruction, InstructionKind};

/// The file that is being read, after those that include it.
pub struct FileStack {
    open: Vec<OpenFile>,
    /// Where the run of ARGs and includes starts with which the current stage ends.
    start_of_trailing_args: usize,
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
    /// How far `next_other_instruction` has searched, so that it looks at no instruction twice.
    searched_to: Cell<usize>,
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

impl OpenFile {
    /// The first of the instructions still to be read that is neither an ARG nor an include.
    fn next_other_instruction(&self) -> Option<&Instruction> {
        let instructions = &self.file.dockerfile().instructions;
        let mut index = self.searched_to.get().max(self.next_instruction);
        while let Some(next) = instructions.get(index)
            && matches!(next.kind, InstructionKind::Arg(_) | InstructionKind::Include(_))
        {
            index += 1;
        }
        self.searched_to.set(index);
        instructions.get(index).map(Rc::as_ref)
    }
}

impl FileStack {
    pub fn new(is_untrusted: bool) -> Self {
        Self { open: Vec::new(), start_of_trailing_args: 0, is_untrusted }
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
        self.open.push(OpenFile {
            file,
            chain,
            inclusion,
            next_instruction: 0,
            searched_to: Cell::new(0),
            first_step,
            is_from_generator,
        });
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

    /// Notes that the last of the stage's `step_count` steps is neither an ARG nor an include.
    pub fn note_other_step(&mut self, step_count: usize) {
        self.start_of_trailing_args = step_count;
    }

    /// The index of the first of the stage's `step_count` steps that a `FROM` at this point would promote.
    ///
    /// That is the start of the outermost file that was opened in this stage, and has had only ARGs and includes.
    pub fn first_promoted_step(&self, step_count: usize) -> Option<usize> {
        let mut starts = self.open.iter().filter_map(|open| open.first_step);
        let start = starts.find(|start| *start >= self.start_of_trailing_args)?;
        if start < step_count { Some(start) } else { None }
    }

    /// Whether a file that started in the current stage has only ARGs and includes between here and a `FROM`.
    pub fn leads_up_to_from(&self, earliest: usize) -> bool {
        for open in self.open.iter().rev() {
            if open.first_step.is_none_or(|start| start < earliest) {
                return false;
            }
            if let Some(next) = open.next_other_instruction() {
                return matches!(next.kind, InstructionKind::From(_));
            }
        }
        false
    }

    pub fn end_stage(&mut self) {
        self.start_of_trailing_args = 0;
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
