//! Reads tar archives within limits, however well they were compressed.

use std::cell::Cell;
use std::io::{self, Read};
use std::rc::Rc;

use tar::{Archive, EntryType};

use super::decompress::decompress;
use crate::base::io_error::{IoError, IoResult};
use crate::fetch::content::Content;

/// The tar reader holds long names and attributes in memory, so the bytes between two contents are bounded.
const MAX_HEADER_SIZE: u64 = 1 << 20;
const BLOCK_SIZE: u64 = 512;

/// One file, folder or link of an archive, from which its content can be read.
pub(super) type ArchiveMember<'a, 'content> = tar::Entry<'a, Metered<'content>>;

/// How much a source has unpacked to, and may.
#[derive(Clone, Copy)]
pub(super) struct UnpackedSize {
    spent: u64,
    limit: u64,
}

impl UnpackedSize {
    pub fn new(limit: u64) -> Self {
        Self { spent: 0, limit }
    }

    fn spend(&mut self, size: u64) -> IoResult<()> {
        self.spent = self.spent.saturating_add(size);
        if self.spent > self.limit { Err(IoError::too_large("its unpacked content", self.limit)) } else { Ok(()) }
    }
}

/// A reader that fails once its allowance is used up.
pub(super) struct Metered<'a> {
    inner: Box<dyn Read + 'a>,
    meter: Rc<Meter>,
}

/// What the walk knows of the stream that it has given to the tar reader.
#[derive(Default)]
struct Meter {
    allowance: Cell<u64>,
    position: Cell<u64>,
    has_ended: Cell<bool>,
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let size = self.inner.read(buffer)?;
        self.meter.position.set(self.meter.position.get() + size as u64);
        if size == 0 && !buffer.is_empty() {
            self.meter.has_ended.set(true);
        }
        let left = self.meter.allowance.get().checked_sub(size as u64);
        self.meter.allowance.set(left.ok_or_else(|| io::Error::other("a header is larger than the limit of 1 MiB"))?);
        Ok(size)
    }
}

/// Visits each member, and returns what is left of `budget`.
pub(super) fn walk(
    content: &mut Content,
    mut budget: UnpackedSize,
    mut visit: impl FnMut(&mut ArchiveMember) -> IoResult<()>,
) -> IoResult<UnpackedSize> {
    let meter = Rc::new(Meter { allowance: Cell::new(MAX_HEADER_SIZE), ..Meter::default() });
    let mut archive = Archive::new(Metered { inner: decompress(content.reader()?)?, meter: meter.clone() });
    let mut next_header = 0;
    for member in archive.entries().map_err(damaged)? {
        let mut member = match member {
            Ok(member) => member,
            // Some tools end a layer right after the last file's content, and Docker reads those.
            Err(_) if meter.has_ended.get() && meter.position.get() < next_header => break,
            Err(error) => return Err(damaged(error)),
        };
        budget.spend(MAX_HEADER_SIZE - meter.allowance.replace(member.size()))?;
        budget.spend(member.size())?;
        visit(&mut member)?;
        io::copy(&mut member, &mut io::sink()).map_err(damaged)?;
        if meter.has_ended.get() {
            return Err(damaged(io::Error::other("it ends inside a file")));
        }
        next_header = meter.position.get().next_multiple_of(BLOCK_SIZE);
        meter.allowance.set(MAX_HEADER_SIZE);
    }
    Ok(budget)
}

fn damaged(error: io::Error) -> IoError {
    IoError::other(format!("its archive is damaged ({error})"))
}

pub(super) fn is_file(member: &ArchiveMember) -> bool {
    matches!(member.header().entry_type(), EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse)
}

/// Whether `content`, once decompressed, starts with a tar header.
pub(in crate::fetch) fn is_archive(content: &mut Content) -> IoResult<bool> {
    let mut archive = Archive::new(decompress(content.reader()?)?.take(BLOCK_SIZE));
    Ok(archive.entries()?.raw(true).next().is_some_and(|member| member.is_ok()))
}

/// The time of the newest regular file, if `content` is an archive that we can read and that has one.
pub(in crate::fetch) fn newest_file_time(content: &mut Content, limit: u64) -> IoResult<Option<i64>> {
    let mut newest = None;
    if is_archive(content).unwrap_or(false) {
        walk(content, UnpackedSize::new(limit), |member| {
            newest = newest.max(if is_file(member) { modification_time(member) } else { None });
            Ok(())
        })?;
    }
    Ok(newest)
}

fn modification_time(member: &mut ArchiveMember) -> Option<i64> {
    let in_header = member.header().mtime().ok().and_then(|time| time.try_into().ok());
    let mut attributes = member.pax_extensions().ok().flatten().into_iter().flatten().flatten();
    let extended = attributes.find(|attribute| attribute.key_bytes() == b"mtime");
    extended.and_then(|time| time.value().ok()?.split('.').next()?.parse().ok()).or(in_header)
}
