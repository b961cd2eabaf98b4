//! One file for each rule. `docs/checks.md` has an entry for each, and `src/tests/rules.rs` its messages.
#![cfg_attr(not(feature = "cli"), allow(dead_code, reason = "of some rules, a build knows only the name"))]

pub mod ambiguous_path;
pub mod consistent_instruction_casing;
pub mod context_needs_flag;
pub mod copy_ignored_file;
pub mod duplicate_stage_name;
pub mod error_in_unused_stage;
pub mod expose_invalid_format;
pub mod expose_proto_casing;
pub mod file_above_context;
pub mod fixed_arg;
pub mod fixed_choice;
pub mod foreign_lock;
pub mod from_as_casing;
pub mod from_platform_flag_const_disallowed;
pub mod git_dir_lacks_name;
pub mod hidden_syntax_line;
pub mod ignore_file_left_behind;
pub mod ignored_env_line;
pub mod image_named_like_file;
pub mod imported_ignore_file_left_behind;
pub mod include_replaces_arg;
pub mod include_starts_stage;
pub mod invalid_base_image_platform;
pub mod invalid_default_arg_in_from;
pub mod invalid_definition_description;
pub mod json_args_recommended;
pub mod legacy_key_value_format;
pub mod literal_arg_in_command;
pub mod macro_arg_outlives;
pub mod maintainer_deprecated;
pub mod merge_by_copy;
pub mod missing_copy_source;
pub mod missing_parameter;
pub mod missing_syntax_line;
pub mod multiple_instructions_disallowed;
pub mod no_empty_continuation;
pub mod not_locked;
pub mod outer_stage_name;
pub mod overridable_parameter;
pub mod path_differs_when_imported;
pub mod pin_left_out;
pub mod redundant_target_platform;
pub mod reserved_stage_name;
pub mod secrets_used_in_arg_or_env;
pub mod shadowed_arg;
pub mod shared_stand_in;
pub mod stage_name_casing;
pub mod trigger_arg_differs;
pub mod undefined_arg_in_from;
pub mod undefined_var;
pub mod unexpanded_env_value;
pub mod unknown_generated_file;
pub mod unknown_image_env;
pub mod unknown_name_in_parameter;
pub mod unknown_rule_name;
pub mod unpinned_import;
pub mod unused_build_context;
pub mod unused_cache_filter;
pub mod unused_import_arg;
pub mod workdir_relative_path;

use crate::base::rule::Rule;

/// Every rule, also those that only the command line reports.
pub static RULES: &[&Rule] = &[
    &ambiguous_path::RULE,
    &consistent_instruction_casing::RULE,
    &context_needs_flag::RULE,
    &copy_ignored_file::RULE,
    &duplicate_stage_name::RULE,
    &error_in_unused_stage::RULE,
    &expose_invalid_format::RULE,
    &expose_proto_casing::RULE,
    &file_above_context::RULE,
    &fixed_arg::RULE,
    &fixed_choice::RULE,
    &foreign_lock::RULE,
    &from_as_casing::RULE,
    &from_platform_flag_const_disallowed::RULE,
    &git_dir_lacks_name::RULE,
    &hidden_syntax_line::RULE,
    &ignore_file_left_behind::RULE,
    &ignored_env_line::RULE,
    &image_named_like_file::RULE,
    &imported_ignore_file_left_behind::RULE,
    &include_replaces_arg::RULE,
    &include_starts_stage::RULE,
    &invalid_base_image_platform::RULE,
    &invalid_default_arg_in_from::RULE,
    &invalid_definition_description::RULE,
    &json_args_recommended::RULE,
    &legacy_key_value_format::RULE,
    &literal_arg_in_command::RULE,
    &macro_arg_outlives::RULE,
    &maintainer_deprecated::RULE,
    &merge_by_copy::RULE,
    &missing_copy_source::RULE,
    &missing_parameter::RULE,
    &missing_syntax_line::RULE,
    &multiple_instructions_disallowed::RULE,
    &no_empty_continuation::RULE,
    &not_locked::RULE,
    &outer_stage_name::RULE,
    &overridable_parameter::RULE,
    &path_differs_when_imported::RULE,
    &pin_left_out::RULE,
    &redundant_target_platform::RULE,
    &reserved_stage_name::RULE,
    &secrets_used_in_arg_or_env::RULE,
    &shadowed_arg::RULE,
    &shared_stand_in::RULE,
    &stage_name_casing::RULE,
    &trigger_arg_differs::RULE,
    &undefined_arg_in_from::RULE,
    &undefined_var::RULE,
    &unexpanded_env_value::RULE,
    &unknown_generated_file::RULE,
    &unknown_image_env::RULE,
    &unknown_name_in_parameter::RULE,
    &unknown_rule_name::RULE,
    &unpinned_import::RULE,
    &unused_build_context::RULE,
    &unused_cache_filter::RULE,
    &unused_import_arg::RULE,
    &workdir_relative_path::RULE,
];
