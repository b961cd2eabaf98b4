//! Several ignore files as the patterns of one local source.

use crate::base::diagnostic::Result;
use crate::base::text::path::escape_pattern;
use crate::compiler::settings::unsupported;
use crate::syntax::ignore::IgnorePatterns;

/// The ignore files through which a folder of a source is read. A path is hidden if any of them hides it.
#[derive(Clone, Copy, Default)]
pub struct Filters<'f> {
    pub of_folder: Option<&'f IgnorePatterns>,
    pub of_dockerfile: Option<&'f IgnorePatterns>,
    /// Unlike those of the others, its patterns start at the top of the source.
    pub of_source: Option<&'f IgnorePatterns>,
}

impl Filters<'_> {
    /// The patterns to exclude, and those to include. The second are used only where the first can't say it all.
    pub fn patterns(self, folder: &str, may_include: bool) -> Result<(Vec<String>, Vec<String>)> {
        let below_folder = |patterns: &[String]| patterns.iter().filter_map(|pattern| below(folder, pattern)).collect();
        let overlap = || unsupported("two ignore files whose exceptions overlap");
        let no_patterns = IgnorePatterns::default();
        let mut excluded = self.of_folder.unwrap_or(&no_patterns).patterns.clone();
        let mut included = Vec::new();
        if let Some(own) = self.of_dockerfile {
            match self.of_folder.unwrap_or(&no_patterns).hiding_either(own) {
                Some(combined) => excluded = combined,
                None if may_include => included = own.as_includes().collect(),
                None => return Err(overlap()),
            }
        }
        let (in_source, included): (Vec<String>, Vec<String>) = (below_folder(&excluded), below_folder(&included));
        let Some(outer) = self.of_source else { return Ok((in_source, included)) };
        match outer.hiding_either(&IgnorePatterns::new(in_source)) {
            Some(combined) => Ok((combined, included)),
            None if may_include && included.is_empty() => {
                let flipped = Vec::from_iter(IgnorePatterns::new(excluded).as_includes());
                Ok((outer.patterns.clone(), below_folder(&flipped)))
            }
            None => Err(overlap()),
        }
    }
}

/// A pattern of the ignore file of `folder`, as one for the whole source.
fn below(folder: &str, pattern: &str) -> Option<String> {
    if folder.is_empty() {
        return Some(pattern.to_owned());
    }
    let (mark, body) = pattern.strip_prefix('!').map_or(("", pattern), |body| ("!", body));
    if matches!(body, "." | "/" | "..") || body.starts_with("../") {
        return None;
    }
    // A client compares a pattern without wildcards as text, but an escape in the folder makes it a regular expression.
    let has_wildcard = body.trim_start_matches("**/").trim_end_matches("/**").contains(['*', '?', '[', ']', '\\']);
    let body = if has_wildcard { body.to_owned() } else { body.replace('^', "\\^") };
    Some(format!("{mark}{}/{body}", escape_pattern(folder)))
}
