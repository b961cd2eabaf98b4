//! BuildKit's wire types, and the few things that generated code does not give:
//! the [canonical encoding](encode_op) of an op, [error details](errdefs), [JSON](json),
//! a frontend's [options] and its [connection](connect).

mod canonical;
pub mod errdefs;
pub mod json;
pub mod options;
#[cfg(unix)]
mod stdio;

pub use bollard_buildkit_proto::fsutil::types::Stat;
pub use bollard_buildkit_proto::google::rpc::Status;
pub use bollard_buildkit_proto::moby::buildkit::v1::frontend as gateway;
pub use bollard_buildkit_proto::pb;
pub use canonical::{digest, encode_op, encode_op_for_old_daemon};
pub use prost::Message;

#[cfg(unix)]
pub use stdio::{Bridge, connect};

/// The size of the largest gRPC message that BuildKit sends or takes.
pub const MAX_MESSAGE_SIZE: usize = 16 << 20;

/// What a frontend that takes the options of a Dockerfile frontend announces in its image's label
/// `moby.buildkit.frontend.caps`: inputs, subrequests, named contexts, and queries in git URLs.
pub const FRONTEND_CAPS: &str = "moby.buildkit.frontend.inputs,moby.buildkit.frontend.subrequests,\
    moby.buildkit.frontend.contexts,moby.buildkit.frontend.gitquerystring";
