//! The loader and the shared libraries that the running binary needs.
//!
//! The ELF files say which they are, and the process's own mappings say where the loader found them. So neither
//! `ldd` nor a search path is needed, and a preloaded library stays out.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use elf::abi::{DT_NEEDED, DT_SONAME, PT_INTERP};
use elf::endian::AnyEndian;
use elf::{ElfBytes, ParseError};

use super::{ImageFiles, read};

/// Where the libraries go in the image.
pub(super) const FOLDER: &str = "/lib";

/// What an ELF file tells the loader.
#[derive(Default)]
struct Linkage {
    loader: Option<String>,
    own_name: Option<String>,
    needed: Vec<String>,
}

/// Empty for a static binary.
pub(super) fn needed_by(binary: &[u8]) -> io::Result<ImageFiles> {
    let Linkage { loader: Some(loader), mut needed, .. } = linkage(binary)? else { return Ok(ImageFiles::new()) };
    let loader_bytes = read(&loader)?;
    let mut loaded = loaded_libraries()?;
    let (mut files, mut seen) = (ImageFiles::new(), BTreeSet::new());
    while let Some(name) = needed.pop() {
        if !seen.insert(name.clone()) {
            continue;
        }
        let missing = || io::Error::new(io::ErrorKind::NotFound, format!("cannot find the library {name}"));
        let bytes = loaded.remove(&name).ok_or_else(missing)?;
        needed.extend(linkage(&bytes)?.needed);
        // The C library needs the loader by name, and gets the one that is running.
        if bytes != loader_bytes {
            files.insert(format!("{FOLDER}/{name}"), bytes);
        }
    }
    files.insert(loader, loader_bytes);
    Ok(files)
}

/// The libraries in this process, by the names under which others need them.
fn loaded_libraries() -> io::Result<BTreeMap<String, Vec<u8>>> {
    let maps = String::from_utf8_lossy(&read("/proc/self/maps")?).into_owned();
    let paths: BTreeSet<_> = maps.lines().filter_map(|line| line.get(line.find('/')?..)).collect();
    Ok(paths.into_iter().filter_map(library_at).collect())
}

/// Its name and its bytes, unless the mapped file is no shared library.
fn library_at(path: &str) -> Option<(String, Vec<u8>)> {
    let file_name = path.rsplit('/').next()?;
    if !file_name.contains(".so") {
        return None;
    }
    let bytes = read(path).ok()?;
    let name = linkage(&bytes).ok()?.own_name.unwrap_or_else(|| file_name.to_owned());
    Some((name, bytes))
}

fn linkage(bytes: &[u8]) -> io::Result<Linkage> {
    parse(bytes).map_err(|error| io::Error::other(format!("cannot tell which libraries the binary needs: {error}")))
}

fn parse(bytes: &[u8]) -> Result<Linkage, ParseError> {
    let file = ElfBytes::<AnyEndian>::minimal_parse(bytes)?;
    let mut linkage = Linkage::default();
    if let Some(segment) = file.segments().into_iter().flatten().find(|segment| segment.p_type == PT_INTERP) {
        linkage.loader = Some(str::from_utf8(file.segment_data(&segment)?)?.trim_end_matches('\0').to_owned());
    }
    let names = file.dynamic_symbol_table()?.map(|(_, names)| names).unwrap_or_default();
    for entry in file.dynamic()?.into_iter().flatten() {
        let name = || names.get(entry.d_val().try_into()?).map(str::to_owned);
        match entry.d_tag {
            DT_NEEDED => linkage.needed.push(name()?),
            DT_SONAME => linkage.own_name = Some(name()?),
            _ => {}
        }
    }
    Ok(linkage)
}
