//! The stages, each after those that it reads.

mod args;
mod flags;
mod from;
mod pins;
mod platforms;
mod spelled_out;
mod steps;
mod triggers;

use platforms::forced_platforms;
use steps::StepWriter;
use triggers::firings;

use super::choices::Choices;
use super::contexts::FolderContexts;
use super::dependence::Dependence;
use super::globals::FlatGlobals;
use super::instruction::HeredocLineEnds;
use super::names::StageNames;
use super::not_plain;
use super::writer::Writer;
use crate::base::diagnostic::Result;
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::model::args::is_proxy_arg;
use crate::compiler::model::{Input, Operand, Plan};
use crate::compiler::settings::Settings;

/// A plan, and all that is settled about its flattened file before the first stage is written.
pub struct FlatPlan<'a> {
    pub plan: &'a Plan,
    pub settings: &'a Settings,
    pub files: &'a FileStore,
    pub escape: char,
    pub names: StageNames<'a>,
    pub choices: Choices,
    pub contexts: FolderContexts<'a>,
    pub dependence: Dependence,
}

pub fn write_all(flat: &FlatPlan<'_>, globals: &mut FlatGlobals<'_>, out: &mut Writer<'_>, report: &mut Report) {
    let plan = flat.plan;
    let firings = firings(flat, globals, report);
    let forced_platforms = forced_platforms(plan, globals, report);
    let line_ends = heredoc_line_ends(plan);
    for &id in &plan.order {
        let stage = &plan.stages[id];
        out.blank_line();
        if let Err(error) = from::write(id, forced_platforms[id].as_deref(), flat, globals, out) {
            report.error(plan.definition(stage).from.blame(error));
        }
        StepWriter::new(stage, line_ends[id], flat, globals, out, report).write_all(&firings[id]);
        let module = plan.module_of(stage);
        if stage.index + 1 == module.stages().len() {
            out.closing_comments(module.file);
        }
    }
}

/// For each stage. Only one for Windows keeps the CRLF in its heredocs.
fn heredoc_line_ends(plan: &Plan) -> Vec<HeredocLineEnds> {
    let mut line_ends = vec![HeredocLineEnds::Lf; plan.stages.len()];
    for &id in &plan.order {
        let platform = match &plan.stages[id].base {
            Input::Stage(base) => {
                line_ends[id] = line_ends[*base];
                continue;
            }
            Input::Image(image) => &image.platform,
            _ => &plan.platform,
        };
        if platform.is_windows() {
            line_ends[id] = HeredocLineEnds::AsWritten;
        }
    }
    line_ends
}

fn require_plain_import(operand: &Operand) -> Result<()> {
    let Some(import) = operand.import() else { return Ok(()) };
    if let Some(proxy) = import.parameters.iter().find(|parameter| is_proxy_arg(&parameter.name)) {
        let error = not_plain("a proxy for one import alone", "pass it with the build's own --build-arg");
        return Err(error.marking(proxy.written.name.span()));
    }
    Ok(())
}
