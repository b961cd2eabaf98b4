//! When an included file is a whole Dockerfile, the ARGs before its first `FROM` also become global.

use std::collections::HashSet;
use std::rc::Rc;

use super::stage_so_far::StageSoFar;
use crate::base::diagnostic::Result;
use crate::compiler::model::args::{ArgResolver, GlobalScope, is_automatic_arg};
use crate::compiler::model::{GlobalDeclaration, Step, StepRole};

/// Declares the ARGs of `steps[first..]` in `globals`. One that is global already keeps its value, unless a macro's
/// parameter gives it another.
pub fn promote(
    steps: &[Rc<Step>],
    first: usize,
    stage: &StageSoFar,
    resolver: &ArgResolver<'_>,
    globals: &mut GlobalScope,
) -> Result<Vec<GlobalDeclaration>> {
    resolver.budget.spend_work(steps.len() - first)?;
    let mut promoted = Vec::new();
    let mut new_names = HashSet::new();
    let mut before_calls = Vec::new();
    for (index, step) in steps.iter().enumerate().skip(first) {
        if step.calls_macro() {
            if let StepRole::EnterFile(_) = step.role {
                before_calls.push(globals.clone());
            } else if let StepRole::LeaveFile(_) = step.role
                && let Some(before) = before_calls.pop()
            {
                globals.end_macro(step.inner_depth(), step.instruction.kind.parameters(), &before);
            }
        }
        let macros = stage.macros_after(index);
        for (position, declaration) in step.instruction.declarations().iter().enumerate() {
            let name = declaration.name.as_str();
            if macros.parameter(name).is_none() {
                if is_global(name, globals) && !new_names.contains(name) {
                    continue;
                }
                new_names.insert(name);
            }
            let arg = globals.declare(resolver, declaration, step.instruction.syntax, &macros);
            let arg = arg.map_err(|error| step.blame(error))?;
            promoted.push(GlobalDeclaration { step: step.clone(), position, arg });
        }
    }
    Ok(promoted)
}

/// An importer's global does not count, since a file's own default beats it. An automatic one does.
fn is_global(name: &str, globals: &GlobalScope) -> bool {
    globals.own(name).is_some() || is_automatic_arg(name)
}
