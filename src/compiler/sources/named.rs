//! The contexts that `--build-context` names.

use std::collections::BTreeMap;
use std::rc::Rc;

use buildkit_llb::{Http, ImageRef, Platform, is_digest};

use super::{ImageRequest, Origin, Role, Source, git_url};
use crate::base::diagnostic::{Diagnostic, Result};

/// The named contexts of a build, by `NAME` or `NAME::PLATFORM`.
///
/// Each is as the client wrote it: `local:x`, `docker-image://x`, a URL and so on.
#[derive(Debug, Default)]
pub struct NamedContexts(pub BTreeMap<String, String>);

impl NamedContexts {
    /// The context that stands for this stage, image or `context://` name.
    pub fn find(&self, name: &str, platform: &Platform) -> Result<Option<Rc<Source>>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let Ok(image) = name.parse::<ImageRef>() else { return Ok(None) };
        let name = image.short();
        let keys = [format!("{name}::{}", platform.clone().normalized()), name];
        let Some((key, spec)) = keys.iter().find_map(|key| self.0.get_key_value(key)) else { return Ok(None) };
        let origin = Self::origin(spec, &image, platform)
            .map_err(|error| Diagnostic::invalid(format!("the context {key}={spec}: {}", error.message)))?;
        Ok(Some(Source::new(Role::Named(key.clone()), origin)))
    }

    /// What `spec` means as the context called `name`.
    pub fn origin(spec: &str, name: &ImageRef, platform: &Platform) -> Result<Origin> {
        if let Some(git) = git_url::parse(spec) {
            return Ok(Origin::Git(git?.checkout));
        }
        let (scheme, rest) = spec.split_once(':').unwrap_or_default();
        let image = |reference, layout| Origin::Image(ImageRequest { reference, platform: platform.clone(), layout });
        Ok(match (scheme, rest.strip_prefix("//").unwrap_or(rest)) {
            ("local", name) => Origin::Local(name.into()),
            ("input", name) => Origin::Input(name.into()),
            ("http" | "https", _) => Origin::Http(Http::new(spec, "context", None)),
            ("docker-image", "scratch") => Origin::Empty,
            ("docker-image", reference) => {
                let reference =
                    reference.parse::<ImageRef>().map_err(|error| Diagnostic::invalid(error.to_string()))?;
                image(reference.or_latest(), None)
            }
            ("oci-layout", layout) => {
                let pinned = layout.split_once('@').filter(|(_, digest)| is_digest(digest));
                let (store, digest) = pinned.ok_or_else(|| Diagnostic::invalid("an OCI layout needs a digest"))?;
                let untagged = store.rsplit_once(':').filter(|(_, tag)| !tag.contains('/'));
                image(name.with_digest(digest), Some(untagged.map_or(store, |(store, _)| store).into()))
            }
            _ => return Err(Diagnostic::invalid("this is no kind of context that BuildKit has")),
        })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().filter_map(|key| key.split("::").next())
    }
}
