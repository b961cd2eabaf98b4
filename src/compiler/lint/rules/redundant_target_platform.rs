//! Every stage is built for `$TARGETPLATFORM` unless it says otherwise.

use crate::base::diagnostic::Diagnostic;
use crate::base::rule::Rule;
use crate::compiler::model::args::GlobalScope;
use crate::syntax::Word;
use crate::syntax::expand::Expansion;

pub static RULE: Rule =
    Rule::new("RedundantTargetPlatform", "FROM does not name $TARGETPLATFORM, which is the default")
        .page("redundant-target-platform");

pub fn check(word: &Word, platform: &Expansion, globals: &GlobalScope) -> Option<Diagnostic> {
    const NAME: &str = "TARGETPLATFORM";
    let reads_only_that = !platform.uses.is_empty() && platform.uses.iter().all(|used| &*used.name == NAME);
    if !reads_only_that || globals.read(NAME).text.as_deref() != Some(&platform.text) {
        return None;
    }
    Some(RULE.finding(format!("--platform={word} is the default")).marking(word.span()).hint("leave the flag out"))
}
