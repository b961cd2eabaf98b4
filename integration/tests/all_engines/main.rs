//! The core tests, which hold on every engine that we support.

mod context_links;
mod examples;
mod generated;
mod ignore_files;
mod imports;
mod includes;
mod lock;
mod lookup;
mod merge;
mod parameters;
mod piped;
mod plain;
mod remote;
mod slow_sources;
mod step_contexts;
mod tools;
mod trial_run;
mod workspaces;
