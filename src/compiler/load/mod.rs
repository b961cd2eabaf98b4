//! From files to modules. A module is a Dockerfile with its includes in place and its global ARGs evaluated.
//! Its imports are named, but not yet read.

mod files;
mod from;
mod include;
mod locate;
mod module;
mod operand;
mod session;
mod splice;
mod vars;

pub use files::{File, Files, Root};
pub use locate::{Referrer, find_file, find_folder};
pub use module::*;
pub use operand::trigger_operands;
pub use session::{Attempt, Session, Stop};
pub use splice::load;
pub use vars::{Vars, automatic_args, is_proxy_arg};
