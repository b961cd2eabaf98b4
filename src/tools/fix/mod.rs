//! The fixes of messages, for the command line and the editor alike.
//!
//! A message carries its fix if that needs what the compiler knew, such as a near name. A fix that needs the text around
//! a finding is made here, and only when it is asked for.

mod apply;
mod offered;
mod safe;
mod site;
#[cfg(test)]
mod tests;

pub use apply::{SafeEdits, safe_edits};
use site::FixSite;

use crate::base::diagnostic::{Diagnostic, Fix, Remedy};
use crate::base::rule::Rule;
use crate::compiler::files::FileStore;
use crate::compiler::lint::rules;

type FixMaker = fn(&FixSite<'_>) -> Option<Fix>;

static FIXES_FROM_TEXT: &[(&Rule, FixMaker)] = &[
    (&rules::ambiguous_path::RULE, offered::relative_path),
    (&rules::expose_invalid_format::RULE, offered::port_without_host),
    (&rules::expose_proto_casing::RULE, safe::protocol_in_lower_case),
    (&rules::from_platform_flag_const_disallowed::RULE, offered::without_marked_flag),
    (&rules::hidden_syntax_line::RULE, offered::syntax_line_first),
    (&rules::ignored_env_line::RULE, offered::line_as_comment),
    (&rules::invalid_definition_description::RULE, offered::comment_set_apart),
    (&rules::json_args_recommended::RULE, offered::json_form),
    (&rules::legacy_key_value_format::RULE, safe::assignment_with_equals_sign),
    (&rules::maintainer_deprecated::RULE, offered::author_label),
    (&rules::multiple_instructions_disallowed::RULE, offered::without_instruction),
    (&rules::no_empty_continuation::RULE, safe::without_empty_lines),
    (&rules::redundant_target_platform::RULE, offered::without_marked_flag),
    (&rules::undefined_arg_in_from::RULE, offered::global_declaration),
    (&rules::undefined_var::RULE, offered::declaration_above),
    (&rules::unknown_name_in_parameter::RULE, offered::declaration_for_parameter),
    (&rules::unused_build_context::RULE, offered::without_marked_flag),
    (&rules::unused_import_arg::RULE, offered::without_marked_flag),
    (&rules::workdir_relative_path::RULE, offered::absolute_workdir),
];

/// The fix of a message, with the line ends of its file. There is none in a remote file, nor for a word that the file
/// does not spell out.
pub fn fix_of(diagnostic: &Diagnostic, files: &FileStore) -> Option<Fix> {
    let mut fix = match diagnostic.remedy.as_deref() {
        Some(Remedy::Fix(fix)) => fix.clone(),
        Some(Remedy::Respell { given, meant }) => {
            Fix::offered(format!("Write `{meant}`")).replacing(diagnostic.focus?, given, meant)
        }
        Some(Remedy::AddFlag { flag, instruction }) => {
            offered::with_flag(&FixSite::new(*instruction, None, files), flag)?
        }
        None => {
            let rule = diagnostic.rule()?;
            let (_, make) = FIXES_FROM_TEXT.iter().find(|(known, _)| known.name == rule.name)?;
            make(&FixSite::new(diagnostic.span?, diagnostic.focus, files))?
        }
    };
    let file = &files[fix.edits.first()?.span.file];
    if file.is_remote() || file.is_someone_elses() {
        return None;
    }
    for (edit, old) in fix.edits.iter_mut().zip(&fix.replaced) {
        if edit.span.file != file.id || file.text.content.get(edit.span.bytes()) != Some(old) {
            return None;
        }
        edit.text = edit.text.replace('\n', file.text.line_break());
    }
    Some(fix)
}
