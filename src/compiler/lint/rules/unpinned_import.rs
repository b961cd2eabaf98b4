use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::host::Revision;
use crate::compiler::sources::{Location, Origin};
use crate::syntax::reference::{Reference, is_commit};

pub static RULE: Rule = Rule::new("UnpinnedImport", "A remote reference is pinned by a checksum, a commit or a digest");

pub fn check(reference: &Reference, found: &Location, bytes: &[u8], revision: Option<Revision>) -> Option<Diagnostic> {
    let (pin, path) = (revision.map(|revision| revision.pin), &found.path);
    let pinned = match &found.source.origin {
        Origin::Http(http) if http.checksum.is_none() => {
            Some(format!("{}@{}", http.url, buildkit_proto::digest(bytes)))
        }
        Origin::Git(git) if !is_commit(&git.reference) => {
            pin.map(|pin| format!("git+{}#{pin}:{path}", git.remote.url()))
        }
        Origin::Image(image) if image.reference.digest().is_none() => {
            pin.map(|pin| format!("oci://{}#{path}", image.reference.without_tag().with_digest(&pin)))
        }
        _ => return None,
    };
    let stage = reference.stage.as_ref().map_or_else(String::new, |stage| format!("#{stage}"));
    let remedy = pinned.map_or_else(String::new, |pinned| format!("; pin it as {pinned}{stage}"));
    Some(RULE.finding(format!("what `{}` holds may change{remedy}", reference.text)).marking(&reference.text))
}

#[cfg(test)]
mod tests {
    use super::RULE;
    use crate::tests::fixture::lines;

    #[test]
    fn warns_where_it_applies() {
        assert_eq!(
            lines(
                &RULE,
                "FROM git+https://h/r#v1:x\n--- git+https://h/r#v1:x\nFROM ./y\n--- git+https://h/r#v1:y\nFROM a"
            ),
            [1]
        );
    }
}
