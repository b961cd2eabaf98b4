//! The `FROM` of a stage, and the helper stages before it.

use super::{FlatPlan, require_plain_import};
use crate::base::diagnostic::Result;
use crate::compiler::model::StageId;
use crate::tools::flatten::choices::Helper;
use crate::tools::flatten::globals::FlatGlobals;
use crate::tools::flatten::instruction::HeredocLineEnds;
use crate::tools::flatten::quoting;
use crate::tools::flatten::writer::Writer;

/// `forced_platform` is the word for the `--platform` that an import gives to this stage.
pub fn write(
    id: StageId,
    forced_platform: Option<&str>,
    flat: &FlatPlan<'_>,
    globals: &mut FlatGlobals<'_>,
    out: &mut Writer<'_>,
) -> Result<()> {
    let stage = &flat.plan.stages[id];
    let definition = flat.plan.definition(stage);
    let step = &definition.from;
    let (from_keyword, as_keyword) = if step.instruction.keyword() == "from" { ("from", "as") } else { ("FROM", "AS") };
    for Helper { base, name } in flat.choices.helpers_before(id) {
        out.line(step, &format!("{from_keyword} {base} {as_keyword} {name}\n"));
    }
    out.comments_of(step);
    let Some(written) = definition.written() else { return Ok(()) };
    require_plain_import(&definition.base)?;

    let keeps_base = flat.names.keeps_name(stage, &definition.base, &stage.base);
    let is_on_stage = stage.base.stage().is_some();
    let (syntax, reads) = (step.instruction.syntax, &definition.reads);
    // The platform of an import goes to the stage at the bottom, which starts from an image.
    let platform = match (&written.platform, &stage.forced) {
        (Some(word), _) if keeps_base || !is_on_stage => Some(globals.rewrite(word, syntax, stage.module, reads)?),
        (None, Some(forced)) if !is_on_stage => Some(forced_platform.unwrap_or(&forced.portable).to_owned()),
        _ => None,
    };
    let base = if keeps_base {
        globals.rewrite(&written.base, syntax, stage.module, reads)?
    } else {
        flat.names.of_input(&stage.base)
    };
    let is_unchanged = base == *written.base
        && platform.as_deref() == written.platform.as_deref()
        && flat.names.of(id) == definition.name.as_deref();
    if is_unchanged {
        return out.instruction(step, &[], HeredocLineEnds::Lf);
    }

    let mut words = vec![from_keyword.to_owned()];
    if let Some(platform) = platform {
        words.push(quoting::flag(&format!("--platform={platform}"), flat.escape));
    }
    words.push(base);
    if let Some(name) = flat.names.as_declared(id) {
        words.push(format!("{as_keyword} {name}"));
    }
    out.line(step, &words.join(" "));
    Ok(())
}
