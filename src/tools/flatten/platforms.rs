//! The `--platform` that an import gives to the stages of another file.

use super::globals::FlatGlobals;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::fixed_choice;
use crate::compiler::model::{Plan, StageId};
use crate::syntax::Word;

/// For each stage whose platform an import sets, the word that gives it in the flattened file.
pub fn forced_platforms(plan: &Plan, globals: &mut FlatGlobals<'_>, report: &mut Report) -> Vec<Option<String>> {
    // Each word, with the stage whose FROM has it and the form that it has there.
    let mut words: Vec<Option<(String, StageId, &Word)>> = vec![None; plan.stages.len()];
    for &id in plan.order.iter().rev() {
        let stage = &plan.stages[id];
        let Some(base) = stage.base.stage() else { continue };
        let Some(forced) = &plan.stages[base].forced else { continue };
        let definition = plan.definition(stage);
        let mut word = words[id].clone();
        if let Some(own) = definition.written().and_then(|from| from.platform.as_ref()) {
            match globals.rewrite(own, definition.from.instruction.syntax, stage.module, &definition.reads) {
                Ok(flat) => word = Some((flat, id, own)),
                Err(error) => report.error(definition.from.blame(error)),
            }
        }
        // Two imports share the stage, and only their present values agree.
        if let (Some(earlier), Some(word)) = (&words[base], &mut word)
            && earlier.0 != word.0
        {
            for (_, giver, written) in [earlier, &*word] {
                let from = &plan.definition(&plan.stages[*giver]).from;
                report.warn([fixed_choice::finding(written.span())], &from.instruction, &from.chain);
            }
            word.0 = forced.platform.to_string();
        }
        words[base] = word;
    }
    words.into_iter().map(|word| word.map(|(flat, ..)| flat)).collect()
}
