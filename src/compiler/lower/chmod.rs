//! `--chmod`.

use buildkit_llb::Chmod;

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_unsigned;
use crate::compiler::settings::{Caps, unsupported};

pub fn parse(text: &str, caps: &Caps) -> Result<Chmod> {
    if let Some(bits) = parse_unsigned(text, 8).filter(|bits| *bits <= 0o7777) {
        return Ok(Chmod::Bits(bits));
    }
    if !text.split(',').all(is_clause) {
        let error = Diagnostic::invalid(format!("`{text}` is not a mode"));
        return Err(error.hint("write octal digits up to 7777, or a change such as u+x,go=r"));
    }
    // No daemon announces symbolic modes, and one without them would clear every bit. This came in the same release.
    if !caps.has("gc.freespacefilter") {
        return Err(unsupported("symbolic modes in --chmod"));
    }
    Ok(Chmod::Symbolic(text.into()))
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
        assert_eq!(parse("04755", &all).unwrap(), Chmod::Bits(0o4755));
        assert_eq!(parse("u=rwX,go=u-w,+t", &all).unwrap(), Chmod::Symbolic("u=rwX,go=u-w,+t".into()));
        for bad in ["10000", "999", "+7", "u", "u+x,", "x+u"] {
            assert!(parse(bad, &all).unwrap_err().message.contains("not a mode"), "{bad}");
        }
    }
}
