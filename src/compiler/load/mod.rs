//! From files to modules: finds the files, puts includes in place, and evaluates global ARGs.
//!
//! Imports are named here, but read by the planner.

mod climb;
mod env_file;
mod file_stack;
mod folder;
mod from;
mod generated;
mod ignore_files;
mod include_choice;
mod include_history;
mod loader;
mod locate;
mod missing;
mod operand;
mod pass;
mod pin;
mod promotion;
mod stage_elsewhere;
mod stage_so_far;
mod starts;
mod stop;
mod trust;
mod wrong_kind;

pub use climb::places_in_context;
pub use folder::find_folder;
pub use generated::{ReferenceSite, generated_reference};
pub use ignore_files::{ignore_file_of, read_ignore_file};
pub use loader::{LoadProgress, Loader};
pub use locate::{FileKind, Referrer, find_file};
pub use operand::{OperandReader, explain_choice};
pub use pass::{Pass, Surroundings};
pub use stage_elsewhere::explain_unknown_image;
pub use stage_so_far::StageStart;
pub use stop::{Attempt, Stop};
pub use trust::{Trust, outside_the_context};
