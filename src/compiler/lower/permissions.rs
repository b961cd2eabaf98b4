//! `--chmod`.

use buildkit_llb::Chmod;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_unsigned;
use crate::compiler::settings::{Caps, unsupported};

pub fn chmod(text: &str, caps: &Caps) -> Result<Option<Chmod>> {
    if text.is_empty() {
        return Ok(None);
    }
    if let Some(bits) = parse_unsigned(text, 8).filter(|bits| *bits <= 0o7777) {
        return Ok(Some(Chmod::Bits(bits)));
    }
    if !text.split(',').all(is_clause) {
        let error = Diagnostic::invalid(format!("`{text}` is not a mode")).marking("--chmod");
        return Err(error.hint("write octal digits up to 7777, or a change such as u+x,go=r"));
    }
    // No daemon announces symbolic modes, and one without them would clear every bit. This came in the same release.
    if !caps.has("gc.freespacefilter") {
        return Err(unsupported("symbolic modes in --chmod").marking("--chmod"));
    }
    Ok(Some(Chmod::Symbolic(text.into())))
}

fn is_clause(clause: &str) -> bool {
    let changes = clause.trim_start_matches(['a', 'u', 'g', 'o']);
    changes.starts_with(['+', '-', '=']) && changes.chars().all(|c| "+-=rwxXstugo".contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn modes() {
        let all = Caps::default();
        assert_eq!(chmod("04755", &all).unwrap(), Some(Chmod::Bits(0o4755)));
        assert_eq!(chmod("u=rwX,go=u-w,+t", &all).unwrap(), Some(Chmod::Symbolic("u=rwX,go=u-w,+t".into())));
        for bad in ["10000", "999", "+7", "u", "u+x,", "x+u"] {
            assert!(chmod(bad, &all).unwrap_err().message.contains("not a mode"), "{bad}");
        }
    }
}
