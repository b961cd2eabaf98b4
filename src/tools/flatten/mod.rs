//! A plan as one plain Dockerfile, for other tools. The way to LLB never comes through here.
//!
//! It evaluates nothing. Each value, and the reason for it, is what the plan has recorded.

mod args;
mod conflicts;
mod flags;
mod globals;
mod instruction;
mod names;
mod quoting;
mod stages;
#[cfg(test)]
mod tests;
mod writer;

use globals::FlatGlobals;
use names::StageNames;
use stages::StageWriter;
use writer::Writer;

use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::lint::rules::ignore_file_left_behind;
use crate::compiler::model::Plan;
use crate::compiler::settings::Settings;

/// The text means nothing if `report` has an error afterwards.
pub fn flatten(plan: &Plan, settings: &Settings, files: &FileStore, report: &mut Report) -> String {
    report.warn_of_file(ignore_file_left_behind::check(files));
    let mut out = Writer::new(files);
    let mut globals = FlatGlobals::new(plan, settings, files, out.escape());
    globals.write_all(&mut out, report);
    let names = StageNames::new(plan, settings, files);
    StageWriter { plan, settings, files, names: &names, globals: &mut globals, out: &mut out, report }.write_all();
    out.finish(&globals.leading_lines())
}

fn not_plain(what: &str, remedy: &str) -> Diagnostic {
    Diagnostic::new(Cause::NotPlain, format!("plain Dockerfile can't say {what}")).hint(remedy)
}
