//! What needs Docker 28: buildx, its other clients, and the containerd image store.

mod cancel;
mod checks;
mod clients;
mod context_folders;
mod contexts;
mod flatten;
mod generated;
mod handing_over;
mod libraries;
mod merge;
mod monorepo;
mod named_contexts;
mod options;
mod parity;
mod platforms;
mod provenance;
mod remote;
mod remote_errors;
mod subrequests;
mod transfer;
