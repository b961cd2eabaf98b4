//! The `--platform` that an import gives to the stages of another file.

use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_choice;
use crate::compiler::model::{Plan, Step};
use crate::syntax::Word;
use crate::tools::flatten::globals::FlatGlobals;

/// The value of a `--platform` on an import.
#[derive(Clone)]
struct GivenPlatform<'a> {
    /// As the flattened file has it.
    flat: String,
    written: &'a Word,
    from: &'a Step,
}

/// For each stage whose platform an import sets, the word that gives it in the flattened file.
pub fn forced_platforms(plan: &Plan, globals: &mut FlatGlobals<'_>, report: &mut Report) -> Vec<Option<String>> {
    let mut of_stages: Vec<Option<GivenPlatform<'_>>> = vec![None; plan.stages.len()];
    for &id in plan.order.iter().rev() {
        let stage = &plan.stages[id];
        let Some(base) = stage.base.stage() else { continue };
        let Some(forced) = &plan.stages[base].forced else { continue };
        let definition = plan.definition(stage);
        let from = &*definition.from;
        let mut given = of_stages[id].clone();
        if let Some(written) = definition.written().and_then(|arguments| arguments.platform.as_ref()) {
            match globals.rewrite(written, from.instruction.syntax, stage.module, &definition.reads) {
                Ok(flat) => given = Some(GivenPlatform { flat, written, from }),
                Err(error) => report.error(from.blame(error)),
            }
        }
        // Two imports share the stage, and only their present values agree.
        if let (Some(earlier), Some(given)) = (&of_stages[base], &mut given)
            && earlier.flat != given.flat
        {
            for GivenPlatform { written, from, .. } in [earlier, &*given] {
                report.warn([fixed_choice::finding(written.span())], &from.instruction, &from.chain);
            }
            given.flat = forced.platform.to_string();
        }
        of_stages[base] = given;
    }
    of_stages.into_iter().map(|given| Some(given?.flat)).collect()
}
