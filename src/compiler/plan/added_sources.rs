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

/// What the lock makes of the step's sources, each with its number. Lowering reports a word that makes no sense.
pub fn of_step(
    pass: &mut Pass<'_>,
    step: &Step,
    environment: &Environment,
    findings: &mut Vec<Diagnostic>,
) -> Attempt<Vec<(usize, AddedSource)>> {
    let (InstructionKind::Copy(add), Some(lock)) = (&step.instruction.kind, pass.lock.clone()) else {
        return Ok(Vec::new());
    };
    if !add.is_add || add.from.is_some() {
        return Ok(Vec::new());
    }
    // It has a pin of its own, or may have.
    if let Some(checksum) = &add.checksum
        && known_value(checksum, step, environment, pass).is_none_or(|(pin, _)| !pin.is_empty())
    {
        return Ok(Vec::new());
    }
    let mut sources = Vec::new();
    for (number, word) in add.sources.iter().enumerate() {
        let Some((address, certainty)) = known_value(word, step, environment, pass) else {
            sources.push((number, AddedSource::Unknown));
            continue;
        };
        let Ok(Some(origin)) = origin(&address, None) else { continue };
        let Some(source) = MovingSource::of(&origin) else { continue };
        let entry = lock.get(&source).cloned();
        let trust = Trust::of(step, certainty, pass);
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

/// `None` if the word does not expand, or if its real value is not known.
fn known_value(word: &Word, step: &Step, environment: &Environment, pass: &Pass<'_>) -> Option<(String, Certainty)> {
    let evaluation = evaluate(word, step.instruction.syntax, &pass.budget, &|name| environment.read(name));
    let certainty = Certainty::of(&evaluation.reads);
    if certainty == Certainty::Assumed {
        return None;
    }
    Some((evaluation.expansion.ok()?.text, certainty))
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
