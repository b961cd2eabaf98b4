//! Reads that stop one byte past the limit for a file, so that the caller can tell that it is too large.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::limits;

pub fn read_limited(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(1024);
    reader.take(limits::FILE_SIZE as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Make sure first that it is a regular file, since opening a pipe waits for a writer.
pub fn read_file_limited(path: &Path) -> io::Result<Vec<u8>> {
    read_limited(File::open(path)?)
}
