//! A plan as one plain Dockerfile, for other tools. The way to LLB never comes through here.

mod args;
mod contest;
mod globals;
mod names;
mod quoting;
mod stages;
#[cfg(test)]
mod tests;
mod writer;

use globals::Globals;
use names::Names;
use writer::Writer;

use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::ignore_file_left_behind;
use crate::compiler::load::Files;
use crate::compiler::plan::Plan;
use crate::compiler::settings::Settings;

struct Flattener<'a> {
    plan: &'a Plan,
    settings: &'a Settings,
    report: &'a mut Report,
    names: Names,
    globals: Globals,
    out: Writer<'a>,
}

/// The text means nothing if `report` has an error afterwards.
pub fn flatten(plan: &Plan, settings: &Settings, files: &Files, report: &mut Report) -> String {
    ignore_file_left_behind::check(files).into_iter().for_each(|finding| report.warn_of_file(finding));
    let (names, globals, out) = (Names::new(plan, settings, files), Globals::new(plan), Writer::new(files));
    let mut flattener = Flattener { plan, settings, report, names, globals, out };
    flattener.write_globals();
    flattener.write_stages();
    let Flattener { globals, out, .. } = flattener;
    out.finish(&globals.leading_lines())
}

fn not_plain(what: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new(Cause::NotPlain, format!("plain Dockerfile can't say {what}")).hint(remedy)
}
