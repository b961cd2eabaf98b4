//! Operating systems and processors, spelled as container tools spell them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::pb;

const SYSTEMS: &str = "aix android darwin dragonfly freebsd hurd illumos ios js linux nacl netbsd openbsd plan9 \
    solaris windows zos";
const ARCHITECTURES: &str = "386 amd64 amd64p32 arm armbe arm64 arm64be loong64 mips mipsle mips64 mips64le \
    mips64p32 mips64p32le ppc ppc64 ppc64le riscv riscv64 s390 s390x sparc sparc64 wasm";

/// A platform. Its text form is `os[(version+feature…)]/architecture[/variant]`, and its JSON is that of OCI.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Platform {
    /// Such as `amd64`.
    pub architecture: String,
    /// Such as `linux`.
    pub os: String,
    /// Such as `10.0.20348`, for Windows.
    #[serde(rename = "os.version", skip_serializing_if = "String::is_empty")]
    pub os_version: String,
    /// Such as `win32k`.
    #[serde(rename = "os.features", skip_serializing_if = "Vec::is_empty")]
    pub os_features: Vec<String>,
    /// Such as `v7`.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub variant: String,
}

/// Text that names no platform.
#[derive(Debug, Clone, thiserror::Error, PartialEq, Eq)]
#[error("`{0}` is not a platform such as linux/amd64 or linux/arm/v7")]
pub struct PlatformError(String);

impl Platform {
    /// Linux on the processor that this program was built for.
    pub fn native() -> Self {
        let architecture = match std::env::consts::ARCH {
            "x86" => "386",
            "powerpc64" if cfg!(target_endian = "little") => "ppc64le",
            "powerpc64" => "ppc64",
            "loongarch64" => "loong64",
            other => other,
        };
        Self { os: "linux".into(), architecture: architecture.into(), ..Self::default() }.normalized()
    }

    /// The one spelling of this platform: `aarch64` and `arm64/v8` become `arm64`, and `arm` becomes `arm/v7`.
    pub fn normalized(mut self) -> Self {
        let (architecture, variant) = (self.architecture.to_lowercase(), self.variant.to_lowercase());
        let (architecture, variant) = match (architecture.as_str(), variant.as_str()) {
            ("i386", _) => ("386", ""),
            ("x86_64" | "x86-64" | "amd64", "v1") => ("amd64", ""),
            ("x86_64" | "x86-64", variant) => ("amd64", variant),
            ("aarch64" | "arm64", "8" | "v8" | "v8.0") => ("arm64", ""),
            ("aarch64" | "arm64", "9" | "9.0" | "v9.0") => ("arm64", "v9"),
            ("aarch64", variant) => ("arm64", variant),
            ("armhf", _) | ("arm", "" | "7") => ("arm", "v7"),
            ("armel", _) | ("arm", "6") => ("arm", "v6"),
            ("arm", "5") => ("arm", "v5"),
            ("arm", "8") => ("arm", "v8"),
            other => other,
        };
        (self.architecture, self.variant) = (architecture.into(), variant.into());
        self.os = match self.os.to_lowercase().as_str() {
            "" => "linux".into(),
            "macos" => "darwin".into(),
            other => other.into(),
        };
        self.os_features.sort();
        self.os_features.dedup();
        self
    }

    /// Whether this is Windows, whose paths and default shell differ.
    pub fn is_windows(&self) -> bool {
        self.os == "windows"
    }

    /// Whether the two have the same system and architecture, whatever their variants and versions.
    pub fn same_family(&self, other: &Self) -> bool {
        self.os == other.os && self.architecture == other.architecture
    }
}

impl fmt::Display for Platform {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.os.is_empty() {
            return f.write_str("unknown");
        }
        f.write_str(&self.os)?;
        if !self.os_version.is_empty() || !self.os_features.is_empty() {
            let options: Vec<_> = [&self.os_version].into_iter().chain(&self.os_features).map(|o| escape(o)).collect();
            write!(f, "({})", options.join("+"))?;
        }
        for part in [&self.architecture, &self.variant] {
            if !part.is_empty() {
                write!(f, "/{part}")?;
            }
        }
        Ok(())
    }
}

const ESCAPES: [(&str, &str); 5] = [("%", "%25"), ("+", "%2B"), ("(", "%28"), (")", "%29"), ("/", "%2F")];

fn escape(option: &str) -> String {
    ESCAPES.iter().fold(option.to_owned(), |text, (plain, escaped)| text.replace(plain, escaped))
}

fn unescape(option: &str) -> String {
    ESCAPES.iter().rev().fold(option.to_owned(), |text, (plain, escaped)| text.replace(escaped, plain))
}

/// Like BuildKit, this keeps a variant only where one was written; see [`Platform::normalized`].
impl FromStr for Platform {
    type Err = PlatformError;

    fn from_str(text: &str) -> Result<Self, PlatformError> {
        parse(text).ok_or_else(|| PlatformError(text.into()))
    }
}

fn parse(text: &str) -> Option<Platform> {
    let parts: Vec<&str> = text.split('/').collect();
    let (first, rest) = parts.split_first()?;
    let (name, options) = match first.strip_suffix(')') {
        Some(with_options) => with_options.split_once('(')?,
        None => (*first, ""),
    };
    if !is_name(name) || !is_made_of(options, "_.%+-") || !rest.iter().all(|part| is_name(part)) {
        return None;
    }
    let mut platform = match *rest {
        [] => from_lone_name(name, options)?,
        [architecture] => from_parts(name, options, architecture, ""),
        [architecture, variant] => from_parts(name, options, architecture, variant),
        _ => return None,
    };
    let has_written_variant = rest.len() == 2;
    match (platform.architecture.as_str(), platform.variant.as_str()) {
        ("arm", "v7") if !has_written_variant => platform.variant.clear(),
        ("arm64", "") if has_written_variant => platform.variant = "v8".into(),
        _ => {}
    }
    Some(platform)
}

/// A known system on this processor, or else Linux on a known architecture.
fn from_lone_name(name: &str, options: &str) -> Option<Platform> {
    let as_system = from_parts(name, options, &Platform::native().architecture, "");
    if SYSTEMS.split(' ').any(|known| known == as_system.os) {
        return Some(as_system);
    }
    let as_architecture = from_parts("linux", options, name, "");
    if ARCHITECTURES.split(' ').any(|known| known == as_architecture.architecture) {
        return Some(as_architecture);
    }
    None
}

/// `options` is what stood in the brackets: the version, and then the features.
fn from_parts(os: &str, options: &str, architecture: &str, variant: &str) -> Platform {
    let mut options = options.split('+').map(unescape);
    let platform = Platform {
        architecture: architecture.into(),
        os: os.into(),
        os_version: options.next().unwrap_or_default(),
        os_features: options.collect(),
        variant: variant.into(),
    };
    platform.normalized()
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && is_made_of(text, "_.-")
}

fn is_made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
}

impl From<&Platform> for pb::Platform {
    fn from(platform: &Platform) -> Self {
        let Platform { architecture, os, os_version, os_features, variant } = platform.clone();
        Self { architecture, os, variant, os_version, os_features }
    }
}

impl From<pb::Platform> for Platform {
    fn from(pb::Platform { architecture, os, variant, os_version, os_features }: pb::Platform) -> Self {
        Self { architecture, os, os_version, os_features, variant }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings() {
        for (given, parsed, normalized) in [
            ("Linux/aarch64", "linux/arm64", "linux/arm64"),
            ("linux/arm64/v8", "linux/arm64/v8", "linux/arm64"),
            ("linux/arm", "linux/arm", "linux/arm/v7"),
            ("linux/armel", "linux/arm/v6", "linux/arm/v6"),
            ("i386", "linux/386", "linux/386"),
            ("windows(10.0%2B1+b+a)/x86_64", "windows(10.0%2B1+a+b)/amd64", "windows(10.0%2B1+a+b)/amd64"),
        ] {
            let platform: Platform = given.parse().unwrap();
            assert_eq!(platform.to_string(), parsed);
            assert_eq!(platform.normalized().to_string(), normalized);
        }
    }

    #[test]
    fn non_platforms() {
        for text in ["", "nothing", "linux/", "linux/*", "a/b/c/d", "linux(/amd64"] {
            assert_eq!(text.parse::<Platform>(), Err(PlatformError(text.into())));
        }
    }
}
