//! Image names, read as Docker reads them.

use std::fmt;
use std::str::FromStr;

const HUB: &str = "docker.io";

/// A full image name: `registry/repository[:tag][@digest]`.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ImageRef {
    registry: String,
    repository: String,
    tag: Option<String>,
    digest: Option<String>,
}

/// Why text is no image name.
#[derive(Debug, Clone, thiserror::Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum ImageRefError {
    /// The repository has capitals.
    #[error("capitals are not allowed in its repository")]
    Uppercase,
    /// The whole name is 64 hex digits.
    #[error("64 hex digits are an image id, not a name")]
    ImageId,
    /// The named part is malformed.
    #[error("its {0} is malformed")]
    Malformed(&'static str),
}

impl ImageRef {
    /// The registry's host and port; `docker.io` for Docker Hub.
    pub fn registry(&self) -> &str {
        &self.registry
    }

    /// The path in the registry.
    pub fn repository(&self) -> &str {
        &self.repository
    }

    /// The tag, if one was given.
    pub fn tag(&self) -> Option<&str> {
        self.tag.as_deref()
    }

    /// The digest, if one was given.
    pub fn digest(&self) -> Option<&str> {
        self.digest.as_deref()
    }

    /// With the tag `latest`, if it has neither tag nor digest.
    pub fn or_latest(&self) -> Self {
        let bare = self.tag.is_none() && self.digest.is_none();
        Self { tag: if bare { Some("latest".into()) } else { self.tag.clone() }, ..self.clone() }
    }

    /// With this digest, beside any tag.
    pub fn with_digest(&self, digest: &str) -> Self {
        Self { digest: Some(digest.into()), ..self.clone() }
    }

    /// Without its tag.
    pub fn without_tag(&self) -> Self {
        Self { tag: None, ..self.clone() }
    }

    /// Without its digest.
    pub fn without_digest(&self) -> Self {
        Self { digest: None, ..self.clone() }
    }

    /// The shortest name for the same image, such as `alpine` for `docker.io/library/alpine:latest`.
    pub fn short(&self) -> String {
        let full = self.to_string();
        let official = self.repository.strip_prefix("library/").is_some_and(|name| !name.contains('/'));
        let prefix = if official { "docker.io/library/" } else { "docker.io/" };
        let name = full.strip_prefix(prefix).unwrap_or(&full);
        name.strip_suffix(":latest").unwrap_or(name).to_owned()
    }
}

impl fmt::Display for ImageRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.registry, self.repository)?;
        if let Some(tag) = &self.tag {
            write!(f, ":{tag}")?;
        }
        if let Some(digest) = &self.digest {
            write!(f, "@{digest}")?;
        }
        Ok(())
    }
}

impl FromStr for ImageRef {
    type Err = ImageRefError;

    fn from_str(text: &str) -> Result<Self, ImageRefError> {
        if is_hex(text, 64) {
            return Err(ImageRefError::ImageId);
        }
        let (registry, rest) = split_registry(text);
        let (name, digest) = split_off(rest, '@');
        let (path, tag) = split_off(name, ':');
        if path.chars().any(char::is_uppercase) {
            return Err(ImageRefError::Uppercase);
        }
        let checks = [
            (is_host(registry) || is_path_part(registry), "registry"),
            (path.split('/').all(is_path_part) && path.len() <= 255, "repository"),
            (tag.is_none_or(is_tag), "tag"),
            (digest.is_none_or(is_digest), "digest"),
        ];
        if let Some((_, part)) = checks.into_iter().find(|(valid, _)| !valid) {
            return Err(ImageRefError::Malformed(part));
        }
        let official = registry == HUB && !path.contains('/');
        Ok(Self {
            registry: registry.into(),
            repository: if official { format!("library/{path}") } else { path.into() },
            tag: tag.map(Into::into),
            digest: digest.map(Into::into),
        })
    }
}

fn split_off(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

/// The first part is a registry only if it can't be a Docker Hub user.
fn split_registry(text: &str) -> (&str, &str) {
    match text.split_once('/') {
        Some(("index.docker.io", rest)) => (HUB, rest),
        Some((first, rest))
            if first == "localhost" || first.contains(|c: char| ".:".contains(c) || c.is_uppercase()) =>
        {
            (first, rest)
        }
        _ => (HUB, text),
    }
}

fn is_host(text: &str) -> bool {
    let is_port = |port: &str| !port.is_empty() && port.bytes().all(|byte| byte.is_ascii_digit());
    let host = text.rsplit_once(':').filter(|(_, port)| is_port(port)).map_or(text, |(host, _)| host);
    if let Some(address) = host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        return !address.is_empty() && address.chars().all(|c| c.is_ascii_hexdigit() || c == ':');
    }
    host.split('.').all(|label| {
        let edges = !label.is_empty() && !label.starts_with('-') && !label.ends_with('-');
        edges && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    })
}

fn is_path_part(text: &str) -> bool {
    let plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit();
    let is_separator = |gap: &str| matches!(gap, "." | "_" | "__") || gap.chars().all(|c| c == '-');
    text.starts_with(plain) && text.ends_with(plain) && text.split(plain).all(is_separator)
}

fn is_tag(text: &str) -> bool {
    let word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    text.starts_with(word) && text.len() <= 128 && text.chars().all(|c| word(c) || c == '.' || c == '-')
}

fn is_hex(text: &str, length: usize) -> bool {
    text.len() == length && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// Whether `text` is a digest such as `sha256:HEX`, with an algorithm that BuildKit knows.
pub fn is_digest(text: &str) -> bool {
    let lengths = [("sha256:", 64), ("sha384:", 96), ("sha512:", 128)];
    lengths.iter().any(|(algorithm, length)| text.strip_prefix(algorithm).is_some_and(|hex| is_hex(hex, *length)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_completed_and_shortened() {
        for (given, full, short) in [
            ("alpine", "docker.io/library/alpine:latest", "alpine"),
            ("index.docker.io/user/app:1", "docker.io/user/app:1", "user/app:1"),
            ("library/a/b", "docker.io/library/a/b:latest", "library/a/b"),
            ("Foo/bar", "Foo/bar:latest", "Foo/bar"),
            ("[::1]:5000/a__b--c", "[::1]:5000/a__b--c:latest", "[::1]:5000/a__b--c"),
            ("localhost/a:V_1", "localhost/a:V_1", "localhost/a:V_1"),
        ] {
            let reference = given.parse::<ImageRef>().unwrap().or_latest();
            assert_eq!((reference.to_string().as_str(), reference.short().as_str()), (full, short));
        }
    }

    #[test]
    fn bad_names_say_which_part() {
        for (given, error) in [
            ("Ubuntu", ImageRefError::Uppercase),
            (&"a".repeat(64), ImageRefError::ImageId),
            ("", ImageRefError::Malformed("repository")),
            ("a_-b", ImageRefError::Malformed("repository")),
            ("a:", ImageRefError::Malformed("tag")),
            ("a@sha256:12", ImageRefError::Malformed("digest")),
            ("-x.y/a", ImageRefError::Malformed("registry")),
        ] {
            assert_eq!(given.parse::<ImageRef>(), Err(error), "{given}");
        }
    }
}
