//! Bytes that may be too many for memory, and their digests.

use std::io::{self, BufRead, BufReader, Read, Seek};

use sha2::{Digest, Sha256, Sha384, Sha512};
use tempfile::SpooledTempFile;

const MAX_IN_MEMORY: usize = 8 << 20;
const BUFFER_SIZE: usize = 64 << 10;

/// Kept in memory while small, and otherwise in a file that has no name and so can't be left behind.
pub(super) fn spool() -> SpooledTempFile {
    SpooledTempFile::new(MAX_IN_MEMORY)
}

/// A whole download or cache entry.
pub(super) struct Content(SpooledTempFile);

impl Content {
    pub fn empty() -> Self {
        Self(spool())
    }

    /// All of `reader`, or `None` if that is more than `limit` bytes.
    pub fn read(reader: impl Read, limit: u64) -> io::Result<Option<Self>> {
        let mut content = Self::empty();
        let mut reader = BufReader::with_capacity(BUFFER_SIZE, reader.take(limit.saturating_add(1)));
        let size = io::copy(&mut reader, &mut content.0)?;
        Ok(if size <= limit { Some(content) } else { None })
    }

    /// Reads from the start.
    pub fn reader(&mut self) -> io::Result<impl BufRead + '_> {
        self.0.rewind()?;
        Ok(BufReader::with_capacity(BUFFER_SIZE, &mut self.0))
    }

    pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.reader()?.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    pub fn digest(&mut self) -> io::Result<String> {
        self.hash::<Sha256>("sha256")
    }

    /// The digest by the algorithm of `other`, to compare with it.
    pub fn digest_like(&mut self, other: &str) -> io::Result<String> {
        match other.split_once(':') {
            Some(("sha384", _)) => self.hash::<Sha384>("sha384"),
            Some(("sha512", _)) => self.hash::<Sha512>("sha512"),
            _ => self.digest(),
        }
    }

    fn hash<D: Digest>(&mut self, algorithm: &str) -> io::Result<String> {
        let (mut hasher, mut reader) = (D::new(), self.reader()?);
        while let chunk @ [_, ..] = reader.fill_buf()? {
            let size = chunk.len();
            hasher.update(chunk);
            reader.consume(size);
        }
        let hex: String = hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(format!("{algorithm}:{hex}"))
    }
}
