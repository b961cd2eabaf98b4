//! The files that a flag names and that are no part of a build: a bake file, or a list of paths.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::diagnostic::{Cause, Diagnostic, Result};
use crate::base::limits;

pub fn is_stdin(file: &Path) -> bool {
    file == Path::new("-")
}

/// What messages call it, such as `the bake file on stdin`.
pub fn name_of(file: &Path, what: &str) -> String {
    if is_stdin(file) { format!("the {what} on stdin") } else { format!("the {what} {}", file.display()) }
}

pub fn read(file: &Path, name: &str) -> Result<Vec<u8>> {
    let unreadable = |error: io::Error| Diagnostic::new(Cause::Unreadable, format!("can't read {name}: {error}"));
    let reader: Box<dyn Read> =
        if is_stdin(file) { Box::new(io::stdin()) } else { Box::new(File::open(file).map_err(unreadable)?) };
    let mut bytes = Vec::new();
    reader.take(limits::LIST_SIZE as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limits::LIST_SIZE {
        return Err(limits::exceeded(format!("64 MiB for {name}")));
    }
    Ok(bytes)
}
