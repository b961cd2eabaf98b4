//! One file for each rule. `docs/checks.md` has an entry for each, and `src/tests/rules.rs` its messages.

pub mod ambiguous_path;
pub mod consistent_instruction_casing;
#[cfg(feature = "cli")]
pub mod context_needs_flag;
pub mod copy_ignored_file;
pub mod duplicate_stage_name;
#[cfg(feature = "cli")]
pub mod error_in_unused_stage;
pub mod expose_invalid_format;
pub mod expose_proto_casing;
pub mod file_above_context;
#[cfg(feature = "cli")]
pub mod fixed_arg;
#[cfg(feature = "cli")]
pub mod fixed_choice;
#[cfg(feature = "cli")]
pub mod foreign_lock;
pub mod from_as_casing;
pub mod from_platform_flag_const_disallowed;
pub mod git_dir_lacks_name;
#[cfg(feature = "cli")]
pub mod hidden_syntax_line;
#[cfg(feature = "cli")]
pub mod ignore_file_left_behind;
pub mod ignored_env_line;
#[cfg(feature = "cli")]
pub mod imported_ignore_file_left_behind;
pub mod invalid_base_image_platform;
pub mod invalid_default_arg_in_from;
pub mod invalid_definition_description;
pub mod json_args_recommended;
pub mod legacy_key_value_format;
#[cfg(feature = "cli")]
pub mod macro_arg_outlives;
pub mod maintainer_deprecated;
pub mod merge_by_copy;
pub mod multiple_instructions_disallowed;
pub mod no_empty_continuation;
pub mod not_locked;
pub mod outer_stage_name;
#[cfg(feature = "cli")]
pub mod overridable_parameter;
#[cfg(feature = "cli")]
pub mod pin_left_out;
pub mod redundant_target_platform;
pub mod reserved_stage_name;
pub mod secrets_used_in_arg_or_env;
pub mod shadowed_arg;
pub mod stage_name_casing;
#[cfg(feature = "cli")]
pub mod trigger_arg_differs;
pub mod undefined_arg_in_from;
pub mod undefined_var;
#[cfg(feature = "cli")]
pub mod unknown_image_env;
pub mod unknown_name_in_parameter;
pub mod unpinned_import;
pub mod unused_import_arg;
pub mod workdir_relative_path;

use crate::base::rule::Rule;

/// Every rule. Those that only the command line reports are left out of the frontend image.
pub static RULES: &[&Rule] = &[
    &ambiguous_path::RULE,
    &consistent_instruction_casing::RULE,
    #[cfg(feature = "cli")]
    &context_needs_flag::RULE,
    &copy_ignored_file::RULE,
    &duplicate_stage_name::RULE,
    #[cfg(feature = "cli")]
    &error_in_unused_stage::RULE,
    &expose_invalid_format::RULE,
    &expose_proto_casing::RULE,
    &file_above_context::RULE,
    #[cfg(feature = "cli")]
    &fixed_arg::RULE,
    #[cfg(feature = "cli")]
    &fixed_choice::RULE,
    #[cfg(feature = "cli")]
    &foreign_lock::RULE,
    &from_as_casing::RULE,
    &from_platform_flag_const_disallowed::RULE,
    &git_dir_lacks_name::RULE,
    #[cfg(feature = "cli")]
    &hidden_syntax_line::RULE,
    #[cfg(feature = "cli")]
    &ignore_file_left_behind::RULE,
    &ignored_env_line::RULE,
    #[cfg(feature = "cli")]
    &imported_ignore_file_left_behind::RULE,
    &invalid_base_image_platform::RULE,
    &invalid_default_arg_in_from::RULE,
    &invalid_definition_description::RULE,
    &json_args_recommended::RULE,
    &legacy_key_value_format::RULE,
    #[cfg(feature = "cli")]
    &macro_arg_outlives::RULE,
    &maintainer_deprecated::RULE,
    &merge_by_copy::RULE,
    &multiple_instructions_disallowed::RULE,
    &no_empty_continuation::RULE,
    &not_locked::RULE,
    &outer_stage_name::RULE,
    #[cfg(feature = "cli")]
    &overridable_parameter::RULE,
    #[cfg(feature = "cli")]
    &pin_left_out::RULE,
    &redundant_target_platform::RULE,
    &reserved_stage_name::RULE,
    &secrets_used_in_arg_or_env::RULE,
    &shadowed_arg::RULE,
    &stage_name_casing::RULE,
    #[cfg(feature = "cli")]
    &trigger_arg_differs::RULE,
    &undefined_arg_in_from::RULE,
    &undefined_var::RULE,
    #[cfg(feature = "cli")]
    &unknown_image_env::RULE,
    &unknown_name_in_parameter::RULE,
    &unpinned_import::RULE,
    &unused_import_arg::RULE,
    &workdir_relative_path::RULE,
];
