//! Finds a revision on its server and fetches as little as gives its files.

use super::command::{GitOutcome, ScratchRepository};
use super::revision::GitRevision;
use super::{StoredCommit, submodules};
use crate::base::git::is_commit;
use crate::base::io_error::{IoError, IoResult};
use crate::fetch::settings::FetchSettings;

/// What servers say when they only hand out the commits that their references point at.
const COMMIT_REFUSALS: [&str; 3] = ["unadvertised object", "not our ref", "no such remote ref"];

pub(super) fn commit_with_files(settings: &FetchSettings, revision: &GitRevision) -> IoResult<StoredCommit> {
    let GitRevision { url, reference, .. } = revision;
    settings.announce(format!("{url}#{reference}").trim_end_matches('#'));
    let git = ScratchRepository::new(settings, url)?;
    let object = if is_commit(reference) { fetch_commit(&git, revision)? } else { fetch_named(&git, revision)? };
    let line = git.run(&["rev-list", "--max-count=1", "--timestamp", &format!("{object}^{{commit}}"), "--"])?.text();
    let (time, commit) = line.ok().as_deref().and_then(parse_commit).ok_or_else(|| unknown(reference))?;
    revision.verify(&object, &commit)?;
    let archive = git.run(&["archive", "--format=tar", &commit])?.output()?;
    let submodules = submodules::list(&git, &commit)?;
    Ok(StoredCommit { commit, time, archive, submodules: Some(submodules) })
}

fn parse_commit(line: &str) -> Option<(i64, String)> {
    let (time, commit) = line.split_once(' ')?;
    Some((time.parse().ok()?, commit.to_owned()))
}

fn fetch_commit(git: &ScratchRepository, GitRevision { url, reference: commit, .. }: &GitRevision) -> IoResult<String> {
    git.init(commit)?;
    let mut outcome = fetch_shallow(git, url, commit)?;
    if COMMIT_REFUSALS.iter().any(|refusal| outcome.failed_with(refusal)) {
        outcome = fetch(git, &["--", url, "+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"])?;
    }
    if outcome.failed_with("Cannot obtain needed object") {
        return Err(unknown(commit));
    }
    outcome.output().map(|_| commit.clone())
}

/// The id is that of what arrived, since the reference may have moved after it was listed.
fn fetch_named(git: &ScratchRepository, revision: &GitRevision) -> IoResult<String> {
    let (name, commit) = look_up(git, revision)?;
    git.init(&commit)?;
    fetch_shallow(git, &revision.url, &name)?.output()?;
    git.run(&["rev-parse", "--verify", "FETCH_HEAD"])?.text()
}

pub(super) fn commit_of_name(settings: &FetchSettings, revision: &GitRevision) -> IoResult<String> {
    let git = ScratchRepository::new(settings, &revision.url)?;
    look_up(&git, revision).map(|(_, commit)| commit)
}

/// The full name of a branch or a tag, and its commit.
fn look_up(git: &ScratchRepository, GitRevision { url, reference, .. }: &GitRevision) -> IoResult<(String, String)> {
    let names = full_names(reference);
    // An annotated tag is an object of its own, and the server lists its commit under this further name.
    let peeled: Vec<String> = names.iter().map(|name| format!("{name}^{{}}")).collect();
    let mut arguments = vec!["ls-remote", "--", url];
    arguments.extend(names.iter().chain(&peeled).map(String::as_str));
    let listing = git.run(&arguments)?.text()?;
    let id_of = |name: &str| listing.lines().find_map(|line| line.strip_suffix(name)?.strip_suffix('\t'));
    for (name, peeled) in names.iter().zip(&peeled) {
        if let Some(commit) = id_of(peeled).or(id_of(name)).filter(|id| is_commit(id)) {
            return Ok((name.clone(), commit.to_owned()));
        }
    }
    Err(unknown(reference))
}

/// In BuildKit's order, in which a branch wins over a tag.
fn full_names(reference: &str) -> Vec<String> {
    match reference {
        "" | "HEAD" => vec!["HEAD".into()],
        _ if reference.starts_with("refs/") => vec![reference.into()],
        _ => ["refs", "refs/heads", "refs/tags"].map(|folder| format!("{folder}/{reference}")).into(),
    }
}

/// A server of plain files can only hand out the whole history.
fn fetch_shallow(git: &ScratchRepository, url: &str, wanted: &str) -> IoResult<GitOutcome> {
    let outcome = fetch(git, &["--depth=1", "--", url, wanted])?;
    if outcome.failed_with("not support shallow") { fetch(git, &["--", url, wanted]) } else { Ok(outcome) }
}

fn fetch(git: &ScratchRepository, arguments: &[&str]) -> IoResult<GitOutcome> {
    git.run(&[&["fetch", "--no-tags", "--no-recurse-submodules"], arguments].concat())
}

fn unknown(reference: &str) -> IoError {
    IoError::other(match reference {
        "" => "the repository has no default branch".into(),
        _ if is_commit(reference) => format!("the repository has no commit {reference}"),
        _ => format!("the repository has no branch or tag `{reference}`, and a commit must be given in full"),
    })
}
