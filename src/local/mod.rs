//! Builds without a daemon: the disk and the network as the compiler's host.

mod host;

pub use host::{ImageRecords, LocalHost, read_limited};
