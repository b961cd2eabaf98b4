//! References to other files: `SOURCE[#stage]`.

use buildkit_llb::{Git, GitRemote, ImageRef, is_digest};

use super::with_git_hint;
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::git::{is_commit, is_lower_hex};

/// The name of another file, and perhaps of one of its stages.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Reference {
    /// After expansion, without the stage.
    pub text: String,
    pub target: ReferenceTarget,
    pub stage: Option<String>,
}

/// Where a reference points.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum ReferenceTarget {
    /// Relative, or starting with `/`.
    Path(String),
    Named {
        context: String,
        path: String,
    },
    /// A file in what a stage has built. The stage's name is in lower case.
    Generated {
        stage: String,
        path: String,
    },
    Web {
        url: String,
        pin: Option<String>,
    },
    Git {
        checkout: Box<Git>,
        path: String,
    },
    Oci {
        image: ImageRef,
        path: String,
    },
}

/// A part of a reference, or the reason why it is malformed.
type Parsed<T> = std::result::Result<T, &'static str>;

/// Whether `text` names a file, in a place where it could also name a stage or an image.
pub fn is_reference(text: &str) -> bool {
    [".", "/", "context://", "stage://", "http://", "https://", "git+", "oci://"]
        .iter()
        .any(|start| text.starts_with(start))
}

impl Reference {
    pub fn parse(text: &str) -> Result<Self> {
        let invalid = |reason: &str| Diagnostic::invalid(format!("`{text}` is not a valid reference: {reason}"));
        if text.is_empty() || text.len() > 4096 || text.contains(char::is_control) {
            return Err(invalid("it is empty, longer than 4096 bytes, or holds a control character"));
        }
        let (source, stage) = split_stage(text);
        if stage == Some("") {
            return Err(invalid("a stage must follow the `#`"));
        }
        let target = target(source).map_err(|reason| with_git_hint(invalid(reason), text))?;
        Ok(Self { text: source.to_owned(), target, stage: stage.map(Into::into) })
    }

    /// Gives `error` a hint, if this is the address of a repository without its `git+`.
    pub fn explain(&self, error: Diagnostic) -> Diagnostic {
        match &self.stage {
            Some(stage) => with_git_hint(error, &format!("{}#{stage}", self.text)),
            None => with_git_hint(error, &self.text),
        }
    }
}

/// In `git+` and `oci://`, the first `#` belongs to the source.
fn split_stage(text: &str) -> (&str, Option<&str>) {
    let own_marks = usize::from(text.starts_with("git+") || text.starts_with("oci://"));
    match text.rsplit_once('#') {
        Some((source, stage)) if text.matches('#').count() > own_marks => (source, Some(stage)),
        _ => (text, None),
    }
}

fn split(text: &str, mark: char) -> (&str, &str) {
    text.split_once(mark).unwrap_or((text, ""))
}

fn target(source: &str) -> Parsed<ReferenceTarget> {
    if let Some(rest) = source.strip_prefix("context://") {
        let (context, path) = split(rest, '/');
        let named = ReferenceTarget::Named { context: context.into(), path: path.into() };
        return if context.is_empty() { Err("write context://NAME/PATH") } else { Ok(named) };
    }
    if let Some(rest) = source.strip_prefix("stage://") {
        let (stage, path) = split(rest, '/');
        let generated = ReferenceTarget::Generated { stage: stage.to_lowercase(), path: path.into() };
        return if stage.is_empty() { Err("write stage://NAME/PATH") } else { Ok(generated) };
    }
    if let Some(rest) = source.strip_prefix("oci://") {
        let (image, path) = split(rest, '#');
        let image: ImageRef = image.parse().map_err(|_| "write oci://REGISTRY/REPOSITORY:TAG#PATH")?;
        return Ok(ReferenceTarget::Oci { image: image.or_latest(), path: path.into() });
    }
    match source.split_once("://") {
        Some(("http" | "https", _)) => web(source),
        Some(("git+https" | "git+http" | "git+ssh", _)) => git(&source["git+".len()..]),
        _ if source.starts_with("git+") => Err("after git+ comes an https, http or ssh URL"),
        Some((scheme, _)) if !scheme.contains('/') => Err("the schemes are context, stage, https, http, git+… and oci"),
        _ => Ok(ReferenceTarget::Path(source.into())),
    }
}

fn web(source: &str) -> Parsed<ReferenceTarget> {
    let (url, pin) = match source.rfind("@sha256:") {
        Some(at) if is_digest(&source[at + 1..]) => (&source[..at], Some(source[at + 1..].to_owned())),
        Some(_) => return Err("a pin is @sha256: and 64 lower-case hex digits"),
        None => (source, None),
    };
    require_host(url)?;
    Ok(ReferenceTarget::Web { url: url.replace(' ', "%20"), pin })
}

fn git(source: &str) -> Parsed<ReferenceTarget> {
    let (url, fragment) = split(source, '#');
    let (reference, path) = split(fragment, ':');
    let (url, query) = split(url, '?');
    require_host(url)?;
    let forbidden = |c: char| c.is_whitespace() || r"~^?*[\".contains(c);
    if reference.starts_with(['-', '+']) || reference.contains(forbidden) || reference.contains("..") {
        return Err("that is not the name of a branch, tag or commit");
    }
    let remote = GitRemote::parse(url).filter(|_| !url.contains(' ')).ok_or("write git+URL#REF:PATH")?;
    let mut checkout = Git::new(remote, reference);
    apply_git_query(query, &mut checkout)?;
    // Only `.git/HEAD` can tell an older daemon's client which commit it got.
    checkout.keep_git_dir = !is_commit(reference);
    Ok(ReferenceTarget::Git { checkout: Box::new(checkout), path: path.into() })
}

fn apply_git_query(query: &str, checkout: &mut Git) -> Parsed<()> {
    for field in query.split_terminator('&') {
        match split(field, '=') {
            ("submodules", "true" | "") => checkout.skip_submodules = false,
            ("submodules", "false") => checkout.skip_submodules = true,
            ("checksum", commit) if (1..=64).contains(&commit.len()) && is_lower_hex(commit) => {
                checkout.checksum = Some(commit.to_owned());
            }
            ("checksum", _) => return Err("a checksum is a commit, or its start, in lower-case hex digits"),
            _ => return Err("the query of a git URL may only have checksum=COMMIT and submodules=false"),
        }
    }
    Ok(())
}

/// A user or host that starts with `-` could become an option of ssh.
fn require_host(url: &str) -> Parsed<()> {
    let authority = url.split('/').nth(2).unwrap_or_default();
    let host = authority.rsplit('@').next().unwrap_or_default();
    let valid = host.starts_with(|c: char| c.is_alphanumeric() || c == '[') && !authority.starts_with('-');
    if valid { Ok(()) } else { Err("its host is missing or malformed") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_stage_comes_last_in_every_form() {
        for source in ["./a", "context://n/a", "https://h/a", "git+https://h/r.git#v1:lib/a", "oci://h.io/r:1#lib/a"] {
            assert_eq!(Reference::parse(source).unwrap().stage, None, "{source}");
            let with_stage = Reference::parse(&format!("{source}#build")).unwrap();
            assert_eq!((with_stage.text.as_str(), with_stage.stage.as_deref()), (source, Some("build")));
        }
    }

    #[test]
    fn a_pin_is_split_from_its_url() {
        let pin = format!("sha256:{}", "a".repeat(64));
        let target = Reference::parse(&format!("https://u@h/a b@{pin}#x")).unwrap().target;
        assert_eq!(target, ReferenceTarget::Web { url: "https://u@h/a%20b".into(), pin: Some(pin) });
    }

    #[test]
    fn a_git_url_may_have_a_checksum_and_leave_submodules_out() {
        let reference = Reference::parse("git+https://h/r.git?checksum=0a1b&submodules=false#v1:lib/a#build").unwrap();
        let ReferenceTarget::Git { checkout, path } = reference.target else { panic!("{reference:?}") };
        assert_eq!((checkout.remote.url(), &*checkout.reference, &*path), ("https://h/r.git", "v1", "lib/a"));
        assert_eq!((checkout.checksum.as_deref(), checkout.skip_submodules), (Some("0a1b"), true));
        for query in ["checksum=", "checksum=main", "submodules=no", "ref=v2"] {
            assert!(Reference::parse(&format!("git+https://h/r.git?{query}#v1:a")).is_err(), "{query}");
        }
    }

    #[test]
    fn nothing_can_become_an_option_of_git() {
        for text in [
            "git+https://h/r#--upload-pack=x:a",
            "git+ssh://-oProxyCommand=x/r#v1:a",
            "git+ssh://-x@h/r#v1:a",
            "git+ext::sh#v1:a",
            "git+file:///r#v1:a",
        ] {
            assert!(Reference::parse(text).unwrap_err().message.contains("not a valid reference"), "{text}");
        }
    }
}
