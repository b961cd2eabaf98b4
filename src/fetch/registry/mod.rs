//! Manifests, configs and layers from registries, each checked against its digest.

mod challenge;
mod credentials;
mod docker_config;
mod endpoint;
mod manifest;
mod platform;
mod session;
mod token;

use std::sync::Arc;

use buildkit_llb::{ImageRef, Platform, is_digest};

use super::Fetcher;
use super::content::Content;
use super::last_seen::{self, LastAnswer};
use super::memo::Memo;
use crate::base::io_error::{IoError, IoErrorKind, IoResult};

pub(super) use manifest::Descriptor;
use manifest::{ACCEPTED_TYPES, Document, Manifest};
use session::{RegistrySession, RegistrySessions};

const MAX_MANIFEST_SIZE: u64 = 4 << 20;
const MAX_CONFIG_SIZE: u64 = 16 << 20;
const MAX_INDEX_DEPTH: usize = 8;

/// What has been learned from registries.
#[derive(Default)]
pub(super) struct Registries {
    sessions: RegistrySessions,
    /// With their digests. A tag is read once, so all platforms of a build see the same image.
    documents: Memo<ImageRef, (String, Arc<Document>)>,
    configs: Memo<ImageRef, Vec<u8>>,
}

/// The manifest that a name leads to for one platform.
pub(super) struct ResolvedManifest {
    /// The digest of what the name points at, which may be an index.
    pub pin: String,
    pub manifest_digest: String,
    pub manifest: Manifest,
}

pub(super) fn image_config(fetcher: &Fetcher, name: &ImageRef, platform: &Platform) -> IoResult<(String, Vec<u8>)> {
    let repository = Repository::new(fetcher, name);
    let ResolvedManifest { pin, manifest, .. } = repository.resolve(platform)?;
    if manifest.is_artifact() {
        return Err(IoError::other("it is an artifact, not an image"));
    }
    Ok((pin, repository.config(&manifest.config)?))
}

/// The repository of one image name.
pub(super) struct Repository<'a> {
    fetcher: &'a Fetcher,
    name: ImageRef,
}

impl<'a> Repository<'a> {
    pub fn new(fetcher: &'a Fetcher, name: &ImageRef) -> Self {
        Self { fetcher, name: name.or_latest() }
    }

    /// Like BuildKit, this takes a lone manifest whatever its platform.
    pub fn resolve(&self, platform: &Platform) -> IoResult<ResolvedManifest> {
        let (pin, mut document) = self.document(self.name.digest())?;
        let (mut digest, mut platform_unknown) = (pin.clone(), false);
        for _ in 0..=MAX_INDEX_DEPTH {
            let entry = match &*document {
                Document::Index(entries) => platform::choose(entries, platform)?,
                Document::Manifest(manifest) => {
                    if platform_unknown && !manifest.is_artifact() {
                        platform::check_config(&self.config(&manifest.config)?, platform)?;
                    }
                    return Ok(ResolvedManifest { pin, manifest_digest: digest, manifest: manifest.clone() });
                }
            };
            platform_unknown = entry.platform.is_none();
            (digest, document) = self.document(Some(&entry.digest))?;
        }
        Err(IoError::other(format!("its indexes are nested more than {MAX_INDEX_DEPTH} deep")))
    }

    pub fn digest(&self) -> IoResult<String> {
        self.document(self.name.digest()).map(|(digest, _)| digest)
    }

    pub fn layer(&self, layer: &Descriptor) -> IoResult<Content> {
        self.blob("layer", layer, self.fetcher.settings.max_download_size)
    }

    fn config(&self, config: &Descriptor) -> IoResult<Vec<u8>> {
        let fetch = || Ok(self.blob("config", config, MAX_CONFIG_SIZE)?.bytes()?);
        self.fetcher.registries.configs.get(self.name.with_digest(&config.digest), fetch)
    }

    /// The manifest or index with `digest`, or else the one that the tag points at.
    fn document(&self, digest: Option<&str>) -> IoResult<(String, Arc<Document>)> {
        let key = digest.map_or_else(|| self.name.clone(), |digest| self.name.with_digest(digest));
        self.fetcher.registries.documents.get(key, || {
            let (digest, mut content) = match digest {
                Some(digest) => (digest.to_owned(), self.manifest_by_digest(digest)?),
                None => self.manifest_by_tag()?,
            };
            Ok((digest, Arc::new(Document::parse(&content.bytes()?)?)))
        })
    }

    fn manifest_by_tag(&self) -> IoResult<(String, Content)> {
        let name = format!("image {}", self.name);
        if let Some(LastAnswer::Found { digest, content }) = last_seen::recall(self.fetcher, &name, MAX_MANIFEST_SIZE)?
        {
            return Ok((digest, content));
        }
        let path = format!("manifests/{}", self.name.tag().unwrap_or_default());
        let reply = self.session()?.get(self.fetcher, &path, ACCEPTED_TYPES, MAX_MANIFEST_SIZE)?;
        let claimed = reply.header("docker-content-digest").filter(|claimed| is_digest(claimed)).map(str::to_owned);
        let mut content = reply.into_body()?;
        let digest = match claimed {
            Some(claimed) => verify("manifest", &mut content, &claimed).map(|()| claimed)?,
            None => content.digest()?,
        };
        last_seen::keep(self.fetcher, &name, &digest, &mut content);
        Ok((digest, content))
    }

    fn manifest_by_digest(&self, digest: &str) -> IoResult<Content> {
        self.addressed("manifest", digest, MAX_MANIFEST_SIZE, |session| {
            session.get(self.fetcher, &format!("manifests/{digest}"), ACCEPTED_TYPES, MAX_MANIFEST_SIZE)?.into_body()
        })
    }

    fn blob(&self, what: &str, blob: &Descriptor, limit: u64) -> IoResult<Content> {
        if blob.size > limit {
            return Err(IoError::too_large(&format!("its {what}"), limit));
        }
        self.addressed(what, &blob.digest, limit, |session| {
            let reply = session.get(self.fetcher, &format!("blobs/{}", blob.digest), "*/*", limit)?;
            if reply.is_missing() {
                return Err(IoError::other(format!("the registry lacks its {what} {}", blob.digest)));
            }
            reply.into_body()
        })
    }

    /// The content with `digest`, from the cache or by `download`.
    fn addressed(
        &self,
        what: &str,
        digest: &str,
        limit: u64,
        download: impl FnOnce(&RegistrySession) -> IoResult<Content>,
    ) -> IoResult<Content> {
        if !is_digest(digest) {
            return Err(IoError::other(format!("the digest of its {what} is malformed")));
        }
        if let Some(content) = self.fetcher.cache.blob(digest, limit) {
            return Ok(content);
        }
        let mut content = download(&*self.session()?)?;
        verify(what, &mut content, digest)?;
        self.fetcher.cache.keep_blob(digest, &mut content);
        Ok(content)
    }

    fn session(&self) -> IoResult<Arc<RegistrySession>> {
        self.fetcher.registries.sessions.open(self.fetcher, &self.name)
    }
}

fn verify(what: &str, content: &mut Content, expected: &str) -> IoResult<()> {
    let actual = content.digest_like(expected)?;
    if actual != expected {
        return Err(IoError::new(
            IoErrorKind::WrongChecksum,
            format!("its {what} has the wrong digest: {actual}, not {expected}"),
        ));
    }
    Ok(())
}
