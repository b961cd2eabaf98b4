//! Writes the global `ARG`s of one module.

use std::rc::Rc;

use super::conflicts::own_default;
use super::{FlatGlobal, FlatGlobals, FlatValue, MacroGlobal, MacroKey, ModuleGlobal};
use crate::base::diagnostic::{ImportChain, Result};
use crate::base::text::Span;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::unknown_image_env;
use crate::compiler::model::args::{Definition, Parameter, ParameterOwner};
use crate::compiler::model::{GlobalDeclaration, ModuleId, Step};
use crate::syntax::Word;
use crate::syntax::expand::variables;
use crate::tools::flatten::parameters::{giving_module, is_passed_on, warn_of_fixed, word_of};
use crate::tools::flatten::writer::Writer;

/// Writes the declarations of one module in their order, and records each in `globals`.
struct DeclarationWriter<'a, 'p, 'w> {
    module: ModuleId,
    globals: &'a mut FlatGlobals<'p>,
    out: &'a mut Writer<'w>,
    report: &'a mut Report,
    /// The words of the present `ARG` that are not written yet. They stay on one line unless an alias comes between.
    pending_words: Vec<String>,
}

/// The importers of `id` must be written already.
pub fn write(id: ModuleId, globals: &mut FlatGlobals<'_>, out: &mut Writer<'_>, report: &mut Report) {
    let module = &globals.plan.modules[id];
    let mut writer = DeclarationWriter { module: id, globals, out, report, pending_words: Vec::new() };
    let handover = module.scope().unrecorded();
    for (name, parameter) in &handover.parameters {
        if handover.globals.contains_key(name) {
            writer.replace_inherited(parameter);
        }
    }
    let mut by_step = module.declarations.chunk_by(|one, next| Rc::ptr_eq(&one.step, &next.step)).peekable();
    for step in &module.preamble {
        writer.out.comments_of(step);
        if let Some(declarations) = by_step.next_if(|declarations| Rc::ptr_eq(&declarations[0].step, step)) {
            writer.write_arg(step, declarations);
        }
    }
    // Those of whole Dockerfiles that were included after a FROM.
    for declarations in by_step {
        writer.write_arg(&declarations[0].step, declarations);
    }
}

impl DeclarationWriter<'_, '_, '_> {
    /// A parameter replaces an inherited global, though the file does not declare it.
    fn replace_inherited(&mut self, parameter: &Parameter) {
        match self.for_parameter(parameter) {
            Ok(flat) => self.record(&parameter.name, flat, None),
            Err(error) => self.report.error(error.at(parameter.giver.span)),
        }
    }

    fn record(&mut self, name: &Rc<str>, flat: FlatGlobal, declaration: Option<Span>) {
        self.globals.of_modules[self.module].insert(name.clone(), ModuleGlobal { flat, declaration });
    }

    fn write_arg(&mut self, step: &Step, declarations: &[GlobalDeclaration]) {
        let declared = declarations.iter().try_for_each(|global| self.declare(global));
        if let Err(error) = declared.and_then(|()| self.write_pending_words(step)) {
            self.pending_words.clear();
            self.report.error(step.blame(error));
        }
    }

    fn write_pending_words(&mut self, step: &Step) -> Result<()> {
        self.out.arg(step, &std::mem::take(&mut self.pending_words))
    }

    fn declare(&mut self, global: &GlobalDeclaration) -> Result<()> {
        let arg = &global.arg;
        let flat = match (arg.parameter(), own_default(global)) {
            (Some(parameter), _) if matches!(parameter.owner, ParameterOwner::Macro { .. }) => {
                return self.declare_in_macro(arg.span, parameter);
            }
            (Some(parameter), _) => self.for_parameter(parameter)?,
            (None, Some(default)) => self.with_default(global, default)?,
            (None, None) => self.without_default(&arg.name),
        };
        self.record(&arg.name, flat, Some(arg.span));
        Ok(())
    }

    fn declare_in_macro(&mut self, declaration: Span, parameter: &Rc<Parameter>) -> Result<()> {
        let Parameter { name, text, .. } = &**parameter;
        let mut flat = self.for_parameter(parameter)?;
        let key = MacroKey { module: self.module, declaration, name: name.clone(), text: text.clone() };
        // The records can't tell two calls with one value apart.
        if let Some(earlier) = self.globals.of_macros.get(&key)
            && earlier.flat.name != flat.name
        {
            for given in [&earlier.parameter, parameter] {
                if !given.reads.is_empty() {
                    warn_of_fixed(given, self.report);
                }
            }
            flat = self.globals.aliases.constant(name, text)?;
        }
        self.globals.of_macros.insert(key, MacroGlobal { flat, parameter: parameter.clone() });
        Ok(())
    }

    /// It keeps the value that it has, so an alias for that goes on standing for it.
    fn without_default(&mut self, name: &str) -> FlatGlobal {
        if let Some(earlier) = self.globals.find(self.module, name)
            && earlier.name != name
        {
            return earlier;
        }
        self.pending_words.push(name.to_owned());
        FlatGlobal::as_written(name)
    }

    fn with_default(&mut self, global: &GlobalDeclaration, default: &Word) -> Result<FlatGlobal> {
        let (name, step) = (&*global.arg.name, &global.step);
        let word = self.globals.rewrite(default, step.instruction.syntax, self.module, &global.arg.reads)?;
        if !self.globals.aliases.is_needed(name, self.module) {
            self.pending_words.push(format!("{name}={word}"));
            return Ok(FlatGlobal::as_written(name));
        }
        // The alias may read the names before it.
        self.write_pending_words(step)?;
        let alias = self.globals.aliases.for_file(name, step.span().file);
        self.out.line(step, &self.globals.aliases.declaration(&alias, name, &word)?);
        let has_variables = !variables(&word, self.out.escape()).is_empty();
        Ok(FlatGlobal { name: alias, value: if has_variables { FlatValue::Derived } else { FlatValue::Default(word) } })
    }

    /// A value that its giver made of global ARGs goes on following them. Any other becomes a constant.
    fn for_parameter(&mut self, parameter: &Parameter) -> Result<FlatGlobal> {
        let giver = giving_module(parameter, self.module);
        self.report.warn(unknown_image_env::check(&parameter.reads), &parameter.giver, &ImportChain::default());
        let Some(mut sources) = self.globals_read_by(parameter, giver) else {
            warn_of_fixed(parameter, self.report);
            return self.globals.aliases.constant(&parameter.name, &parameter.text);
        };
        if sources.iter().all(FlatGlobal::is_constant) {
            return self.globals.aliases.constant(&parameter.name, &parameter.text);
        }
        let value = if !is_passed_on(parameter) {
            FlatValue::Derived
        } else if parameter.reads.iter().all(|read| read.text.is_some())
            && let Some(source) = sources.pop()
        {
            return Ok(source);
        } else {
            // `K=$K` makes an empty value of none, and unlike none, that replaces an ENV.
            FlatValue::Default("\"\"".to_owned())
        };
        let word = self.globals.rewrite(&word_of(parameter), parameter.giver.syntax, giver, &parameter.reads)?;
        let alias = self.globals.aliases.for_file(&parameter.name, self.globals.plan.modules[self.module].file);
        self.out.line_of(parameter.giver.span.file, &format!("ARG {alias}={word}"));
        Ok(FlatGlobal { name: alias, value })
    }

    /// What stands for each declared variable in its value. `None` if no global can stand for one of them.
    fn globals_read_by(&self, parameter: &Parameter, giver: ModuleId) -> Option<Vec<FlatGlobal>> {
        let mut sources = Vec::new();
        for read in &parameter.reads {
            match read.definition {
                Definition::InStage(_) => return None,
                Definition::Unknown if self.globals.find(giver, &read.name).is_none() => {}
                _ => sources.push(self.globals.find_read(giver, read)?),
            }
        }
        Some(sources)
    }
}
