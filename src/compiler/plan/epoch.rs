//! `SOURCE_DATE_EPOCH`: a number, `context`, a named context, or a stage that only fetches one remote source.

use std::rc::Rc;

use super::added_sources;
use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::text::scalar::format_time;
use crate::compiler::load::{Attempt, Pass, Stop};
use crate::compiler::lock::MovingSource;
use crate::compiler::model::args::{Environment, Epoch, GlobalScope, Inheritance, StageVariables};
use crate::compiler::model::{Depth, Module, ModuleId, ModuleScope, OperandKind, StageDefinition, Step};
use crate::compiler::sources::{Origin, Role, Source};
use crate::syntax::{CopyArguments, InstructionKind, Word};

const NAME: &str = Epoch::NAME;

pub fn resolve(pass: &mut Pass<'_>, root: &Module) -> Attempt<Epoch> {
    let given = match (pass.settings.build_args.get(NAME), root.globals.read(NAME).text) {
        (Some(given), _) => Rc::from(given.as_str()),
        (None, Some(global)) if !global.is_empty() => global,
        (None, _) => return Ok(Epoch::default()),
    };
    let seconds = match given.parse() {
        Ok(seconds) => Some(seconds),
        Err(_) if given.is_empty() => None,
        Err(_) => time_of(pass, &dated_source(pass, &given, root)?)?,
    };
    let out_of_range = || Diagnostic::invalid(format!("{NAME}={given} lies outside the years 0 to 9999"));
    let time = seconds.map(|seconds| format_time(seconds).ok_or_else(out_of_range)).transpose()?;
    Ok(Epoch { given: Some(given), seconds, time })
}

fn time_of(pass: &mut Pass<'_>, source: &Rc<Source>) -> Attempt<Option<i64>> {
    let has_time = matches!(source.origin, Origin::Git(_) | Origin::Http(_) | Origin::Archive(_));
    if !has_time || pass.goal.depth != Depth::Images {
        return Ok(None);
    }
    let attempt = format!("can't find the time for {NAME}");
    Stop::unless_answered(pass.host.time(source), |error| Diagnostic::from_io(Cause::InvalidValue, &attempt, &error))
}

fn dated_source(pass: &Pass<'_>, name: &str, root: &Module) -> Result<Rc<Source>> {
    if name == "context" {
        return Ok(pass.settings.context.clone());
    }
    if let Some(context) = pass.settings.named_contexts.find(name, &pass.platform)? {
        return Ok(context);
    }
    let Some(stage) = root.stages_named(name).first().map(|index| &root.stages()[*index]) else {
        let error = Diagnostic::invalid(format!("invalid {NAME}: {name}"));
        return Err(error.hint("it is a number of seconds, `context`, a named context or a stage"));
    };
    let origin = origin_of_stage(pass, stage, root).map_err(|error| stage.from.blame(error))?;
    Ok(Source::new(Role::Remote, origin))
}

fn origin_of_stage(pass: &Pass<'_>, stage: &StageDefinition, root: &Module) -> Result<Origin> {
    let unfit =
        || Diagnostic::invalid(format!("a {NAME} stage is FROM scratch, with ARGs and one ADD of a git or web URL"));
    if !matches!(&stage.base.kind, OperandKind::Name(base) if base == "scratch") {
        return Err(unfit());
    }
    // Unlike in any other stage, BuildKit lets the steps see every global ARG here without declaring it.
    let globals = root.globals.inside_macros_of(&stage.from.globals);
    let mut entries = Vec::new();
    for name in globals.names().filter(|name| *name != NAME) {
        entries.extend(globals.read(name).text.map(|text| format!("{name}={text}")));
    }
    let mut variables =
        StageVariables::new(Inheritance::new(Environment::of_image(&entries)), stage.open_macros.clone());
    let no_globals = GlobalScope::new(ModuleId::ROOT, ModuleScope::new(Rc::default()));

    let mut origin = None;
    for step in &stage.steps {
        if let Some(failure) = variables.advance(step, &pass.resolver(&root.globals), &no_globals, None).failure {
            return Err(failure.error);
        }
        match &step.instruction.kind {
            // The time is needed before any generator can run.
            InstructionKind::Include(_) if step.generated.is_some() => return Err(unfit()),
            InstructionKind::Arg(_) | InstructionKind::Include(_) => {}
            InstructionKind::Copy(add) if add.is_add && add.inline.is_empty() && origin.is_none() => {
                origin = Some(remote_source(pass, step, add, variables.environment())?.ok_or_else(unfit)?);
            }
            _ => return Err(unfit()),
        }
    }
    origin.ok_or_else(unfit)
}

fn remote_source(
    pass: &Pass<'_>,
    step: &Step,
    add: &CopyArguments,
    environment: &Environment,
) -> Result<Option<Origin>> {
    let expand = |word: &Word| {
        let expansion = step.instruction.syntax.expand(word, &mut |name| environment.get(name).cloned(), &pass.budget);
        expansion.map(|expansion| expansion.text)
    };
    let [source] = add.sources.as_slice() else { return Ok(None) };
    let address = expand(source)?;
    let checksum = add.checksum.as_ref().map(expand).transpose()?.filter(|checksum| !checksum.is_empty());
    let mut origin = added_sources::origin(&address, checksum)?;
    // A web file keeps its address, since the daemon tells no time for one with a checksum.
    let entry = origin.as_ref().and_then(|origin| pass.lock.as_ref()?.get(&MovingSource::of(origin)?));
    if let (Some(Origin::Git(checkout)), Some(entry)) = (&mut origin, entry) {
        *checkout = entry.at_commit(checkout);
    }
    Ok(origin)
}
