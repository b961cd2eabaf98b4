//! The words of a `COPY` or an `ADD`, expanded and checked.

use buildkit_llb::{Chmod, Git, Http, is_digest};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url;
use crate::compiler::lower::chmod;
use crate::compiler::lower::words::{Expanded, WordExpander};
use crate::compiler::settings::Caps;
use crate::compiler::sources::git_url::{self, GitUrl};
use crate::syntax::{CopyArguments, Instruction};

/// What one instruction copies, and how.
pub struct CopyValues {
    pub sources: Vec<(Expanded, CopySource)>,
    pub dest: Expanded,
    pub chown: Option<String>,
    /// As it was given.
    pub chmod: Option<String>,
    pub mode: Option<Chmod>,
}

/// What kind of thing a source names.
pub enum CopySource {
    /// A path in the context, or in what `--from` names.
    Path,
    Git(Box<Git>),
    Web(Http),
    /// It makes no sense as it is, but reads a variable that is not known.
    Unknown,
}

pub fn read(
    written: &CopyArguments,
    instruction: &Instruction,
    words: &mut WordExpander<'_>,
    caps: &Caps,
) -> Result<CopyValues> {
    let chown = words.expand_flag(written.chown.as_ref())?;
    let chmod = words.expand_flag(written.chmod.as_ref())?;
    let checksum = words.expand_flag(written.checksum.as_ref())?;
    let mut sources = Vec::new();
    for word in &written.sources {
        let source = words.expand(word)?;
        let kind = classify(&source, checksum.as_ref(), written, instruction)?;
        sources.push((source, kind));
    }
    let dest = words.expand(&written.dest)?;
    let may_take_checksum = match sources.as_slice() {
        [(only, CopySource::Path)] => !only.is_known,
        [_] => true,
        _ => false,
    };
    if !may_take_checksum && let Some(checksum) = &checksum {
        let error = Diagnostic::invalid("--checksum is for exactly one source, from the web or from git");
        checksum.refuse(error.marking(instruction.flag_span("--checksum")))?;
    }
    let mode = match &chmod {
        Some(chmod) => chmod.judge(|text| chmod::parse(text, caps))?,
        None => None,
    };
    Ok(CopyValues { sources, dest, chown: chown.map(|chown| chown.text), chmod: chmod.map(|chmod| chmod.text), mode })
}

fn classify(
    source: &Expanded,
    checksum: Option<&Expanded>,
    written: &CopyArguments,
    instruction: &Instruction,
) -> Result<CopySource> {
    let text = &source.text;
    let git = git_url::parse(text);
    if git.is_none() && !url::is_web(text) {
        return Ok(CopySource::Path);
    }
    if !written.is_add || written.from.is_some() {
        source.refuse(Diagnostic::invalid(format!("`{text}` is a URL, which only ADD without --from can fetch")))?;
        return Ok(CopySource::Unknown);
    }
    if let Some(git) = git {
        let checksum = checksum.filter(|checksum| checksum.is_known).map(|checksum| checksum.text.clone());
        let checkout = source.judge(|_| checkout(git?, checksum, written, instruction))?;
        return Ok(checkout.map_or(CopySource::Unknown, |checkout| CopySource::Git(Box::new(checkout))));
    }
    if let Some(checksum) = checksum
        && !is_digest(&checksum.text)
        && source.is_known
    {
        checksum.refuse(Diagnostic::invalid(format!("`{}` is not a checksum such as sha256:HEX", checksum.text)))?;
    }
    Ok(CopySource::Web(Http::new(text, url::download_name(text), checksum.map(|checksum| checksum.text.clone()))))
}

fn checkout(url: GitUrl, checksum: Option<String>, written: &CopyArguments, instruction: &Instruction) -> Result<Git> {
    let conflict = |flag: &str| {
        Diagnostic::invalid(format!("{flag} and the URL's query disagree")).marking(instruction.flag_span(flag))
    };
    let mut checkout = url.checkout;
    match written.keep_git_dir {
        Some(keep) if url.decides_git_dir && keep != checkout.keep_git_dir => return Err(conflict("--keep-git-dir")),
        keep => checkout.keep_git_dir |= keep == Some(true),
    }
    if checksum.is_some() && checkout.checksum.is_some() && checksum != checkout.checksum {
        return Err(conflict("--checksum"));
    }
    checkout.checksum = checkout.checksum.or(checksum);
    checkout.mtime = None;
    Ok(checkout)
}
