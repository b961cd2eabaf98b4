//! The options of `# check=` and `BUILDKIT_DOCKERFILE_CHECK`.

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::parse_bool;

/// Which rules a file, an instruction or the build turns on or off.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Checks {
    pub skip: RuleSelection,
    pub experimental: RuleSelection,
    /// Fail the build on a warning.
    pub error: bool,
}

/// Rule names, or `all`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct RuleSelection(Vec<String>);

impl RuleSelection {
    pub fn contains(&self, rule: &str) -> bool {
        self.0 == ["all"] || self.names(rule)
    }

    /// The names, unless it is just `all`.
    pub fn listed(&self) -> &[String] {
        if self.0 == ["all"] { &[] } else { &self.0 }
    }

    /// Unlike `contains`, this is not satisfied by `all`.
    pub fn names(&self, rule: &str) -> bool {
        self.0.iter().any(|name| name == rule)
    }
}

impl Checks {
    /// In a comment, the options end at the first space.
    pub fn from_comment(value: &str) -> Result<Self> {
        Self::parse(value.split(' ').next().unwrap_or_default())
    }

    pub fn parse(options: &str) -> Result<Self> {
        let mut checks = Self::default();
        for option in options.trim().split_terminator(';') {
            let names = |value: &str| RuleSelection(value.split(',').map(|name| name.trim().to_owned()).collect());
            match option.split_once('=').map(|(key, value)| (key.trim(), value.trim())) {
                Some(("skip", value)) => checks.skip = names(value),
                Some(("experimental", value)) => checks.experimental = names(value),
                Some(("error", value)) => checks.error = parse_bool(value).ok_or_else(|| bad_option(option))?,
                _ => return Err(bad_option(option)),
            }
        }
        Ok(checks)
    }
}

fn bad_option(option: &str) -> Diagnostic {
    let error = Diagnostic::syntax(format!("`{option}` is not a check option"));
    error.hint("write skip=RULE,RULE;experimental=RULE;error=true, without spaces")
}
