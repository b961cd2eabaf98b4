//! The git and web sources of an `ADD`, and what the lock makes of them.

use buildkit_llb::{Git, Http};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url;
use crate::compiler::lint::rules::git_dir_lacks_name;
use crate::compiler::load::{Attempt, Pass, Stop, Trust};
use crate::compiler::lock::{LockEntry, MovingSource};
use crate::compiler::model::args::{Certainty, Environment, evaluate};
use crate::compiler::model::{AddedSource, Depth, SourceUse, Step};
use crate::compiler::sources::{Origin, Role, Source, git_url};
use crate::syntax::{InstructionKind, Word};

/// What `ADD` fetches for this source. `None` for a path.
pub fn origin(address: &str, checksum: Option<String>) -> Result<Option<Origin>> {
    if let Some(git) = git_url::parse(address) {
        let mut checkout = git?.checkout;
        checkout.checksum = checksum.or(checkout.checksum);
        return Ok(Some(Origin::Git(checkout)));
    }
    if !url::is_web(address) {
        return Ok(None);
    }
    Ok(Some(Origin::Http(Http::new(address, url::download_name(address), checksum))))
}

/// Each with its number among the step's sources. Lowering reports a word that makes no sense.
pub fn of_step(
    pass: &mut Pass<'_>,
    step: &Step,
    environment: &Environment,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<Vec<(usize, AddedSource)>> {
    let (InstructionKind::Copy(add), Some(lock)) = (&step.instruction.kind, pass.lock.clone()) else {
        return Ok(Vec::new());
    };
    // `None` if the real value is not known.
    let expand = |word: &Word, pass: &Pass<'_>| {
        let evaluation = evaluate(word, step.instruction.syntax, &pass.budget, &|name| environment.read(name));
        let is_known = Certainty::of(&evaluation.reads) != Certainty::Assumed;
        evaluation.expansion.ok().filter(|_| is_known).map(|expansion| expansion.text)
    };
    let has_own_pin = add.checksum.as_ref().is_some_and(|word| expand(word, pass).is_none_or(|pin| !pin.is_empty()));
    if !add.is_add || add.from.is_some() || has_own_pin {
        return Ok(Vec::new());
    }
    let mut sources = Vec::new();
    for (number, word) in add.sources.iter().enumerate() {
        let Some(address) = expand(word, pass) else {
            sources.push((number, AddedSource::Unknown));
            continue;
        };
        let Ok(Some(origin)) = origin(&address, None) else { continue };
        let Some(source) = MovingSource::of(&origin) else { continue };
        let entry = lock.get(&source).cloned();
        let trust = Trust::of(step, Certainty::Exact, pass);
        let used = SourceUse { source, site: step.span(), seen_pin: None };
        findings.extend(pass.note_source(used, word.span(), trust));
        let Some(entry) = entry else { continue };
        let mut is_fetched_by_name = false;
        // BuildKit keeps `.git` only for a whole repository.
        if let Origin::Git(checkout) = origin
            && (checkout.keep_git_dir || add.keep_git_dir == Some(true))
            && checkout.subdir.is_empty()
        {
            is_fetched_by_name = pass.goal.depth != Depth::Images || name_still_gives_pin(pass, checkout, &entry)?;
            if !is_fetched_by_name {
                findings.push(git_dir_lacks_name::finding(&entry, word.span()));
            }
        }
        sources.push((number, AddedSource::Locked { entry, address, is_fetched_by_name }));
    }
    Ok(sources)
}

/// This fetches just what the step would, so the daemon does it once.
fn name_still_gives_pin(pass: &mut Pass<'_>, mut checkout: Git, entry: &LockEntry) -> Attempt<bool> {
    (checkout.keep_git_dir, checkout.mtime) = (true, None);
    let source = Source::new(Role::Remote, Origin::Git(checkout));
    if let Err(Stop::Waiting) = pass.entry(&source.at("")) {
        return Err(Stop::Waiting);
    }
    Ok(pass.host.revision(&source).is_some_and(|revision| revision.pin == entry.pin))
}
