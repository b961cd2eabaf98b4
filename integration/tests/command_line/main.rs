//! The command line against real servers, and the image that it writes.

mod fetch;
mod image;
mod registry;
