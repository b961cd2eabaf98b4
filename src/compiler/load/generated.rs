//! What a `stage://` reference names, and whether that has an output yet.

use std::rc::Rc;

use super::Pass;
use crate::base::diagnostic::{Cause, Diagnostic, ImportChain, Result};
use crate::base::limits;
use crate::compiler::generated::GeneratorKey;
use crate::compiler::model::{GeneratedReference, Module, WrittenReference, stage_defined_later};
use crate::compiler::sources::{GeneratedBy, Role, Source};
use crate::syntax::reference::ReferenceTarget;
use crate::syntax::{Instruction, InstructionKind};

/// Where a reference stands.
pub struct ReferenceSite<'a> {
    pub module: &'a Module,
    /// `None` above the first `FROM`.
    pub stage_index: Option<usize>,
    pub instruction: &'a Instruction,
    pub chain: &'a ImportChain,
    /// It is the value of a `--build-context`, which another file reads.
    pub is_handed_on: bool,
}

/// What a `stage://` reference means where it stands. `None` for any other kind of reference.
pub fn generated_reference(
    pass: &Pass<'_>,
    site: &ReferenceSite<'_>,
    written: &WrittenReference,
) -> Result<Option<Rc<GeneratedReference>>> {
    let ReferenceTarget::Generated { stage, .. } = &written.reference.target else { return Ok(None) };
    let mark = |error: Diagnostic| error.marking(written.source_span);
    if pass.files.generated_depth(site.instruction.span, site.chain) >= limits::NESTED_GENERATED_FILES {
        let error = limits::exceeded("32 generated files inside one another");
        return Err(mark(error.hint("a generator seems to write a reference to its own output, again and again")));
    }
    let is_own_stage = names_own_stage(pass, site, stage).map_err(mark)?;

    let handover = site.module.scope().unrecorded();
    pass.budget.spend_work(site.chain.depth() + handover.parameters.len() + handover.bindings.len())?;
    let key = GeneratorKey {
        target_platform: pass.platform.clone(),
        way: [written.source_span].into_iter().chain(site.chain.instructions()).collect(),
        stage: stage.clone(),
        module_file: site.module.file,
        module_platform: handover.platform.clone(),
        parameters: handover.parameters.values().map(|given| (given.name.clone(), given.text.clone())).collect(),
        bound_names: handover.bindings.keys().cloned().collect(),
        context_folder: handover.context.folder.as_ref().map(|folder| folder.location.clone()),
    };
    let output = pass.files.generated.get(&key).cloned();
    Ok(Some(Rc::new(GeneratedReference { written: written.clone(), key, is_own_stage, output })))
}

/// The output as a source of files, if there is one yet.
pub fn source_of(pass: &Pass<'_>, reference: &GeneratedReference) -> Option<Rc<Source>> {
    let home = pass.files.home_of(reference.written.source_span.file);
    let by = GeneratedBy { stage: reference.key.stage.clone(), home: home.id, has_remote_home: home.is_remote() };
    Some(Source::new(Role::Generated(by), reference.output.as_ref()?.origin.clone()))
}

pub fn above_first_from() -> Diagnostic {
    Diagnostic::invalid("stage:// can't stand above the first FROM, where no stage is built yet")
        .hint("move it into a stage; to generate whole stages, write FROM stage://NAME/FILE")
}

/// Whether `name` is the stage in which it stands. Otherwise it is an earlier one, or an importer has handed it in.
fn names_own_stage(pass: &Pass<'_>, site: &ReferenceSite<'_>, name: &str) -> Result<bool> {
    let (module, Some(index)) = (site.module, site.stage_index) else { return Err(above_first_from()) };
    let is_own = module.stages()[index].name.as_deref() == Some(name);
    let has_steps_so_far = !site.is_handed_on && !matches!(site.instruction.kind, InstructionKind::From(_));
    if is_own && has_steps_so_far {
        return Ok(true);
    }
    if module.last_stage_before(name, index).is_some() || module.scope().binding(name).is_some() {
        return Ok(false);
    }
    if is_own {
        let files = vec![pass.files[module.file].name.clone(); 2];
        let error = Diagnostic::new(Cause::Cycle { files }, format!("the stage `{name}` needs its own output"));
        return Err(error.hint("generate the file in a stage of its own, above this one"));
    }
    // The module may not be loaded that far, but its files are parsed.
    for file in [site.instruction.span.file, module.file] {
        let instructions = &pass.files[file].dockerfile().instructions;
        pass.budget.spend_work(instructions.len() / 32)?;
        for instruction in instructions {
            if matches!(&instruction.kind, InstructionKind::From(from) if from.stage_name().as_deref() == Some(name)) {
                return Err(stage_defined_later(name, &pass.files.place(instruction.span)));
            }
        }
    }
    Err(module.no_such_stage(name, &pass.files[module.file].name))
}

/// The error for a generated value in a parameter of a macro. `from` is the macro's `FROM`, with the way to it.
pub fn in_parameter_of_stages(from: Option<(Rc<Instruction>, ImportChain)>) -> Diagnostic {
    let error = Diagnostic::invalid("a macro that holds a FROM can't take a value that a generated file may set")
        .hint("import it with COPY --from or MERGE, or let the generator write a file to import");
    match from {
        Some((instruction, chain)) => error.at(instruction.span).via(&chain),
        None => error,
    }
}
