//! The options of a build, which the daemon gives a frontend in its environment.

use std::collections::{BTreeMap, HashMap};

use serde::Deserialize;

use crate::gateway::CacheOptionsEntry;

/// The options that the client gave, such as `filename`, `target` and `build-arg:NAME`.
pub fn from_environment() -> BTreeMap<String, String> {
    let mut options = BTreeMap::new();
    for (name, option) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("BUILDKIT_FRONTEND_OPT_")
            && let Some((key, value)) = option.to_string_lossy().split_once('=')
        {
            options.insert(key.to_owned(), value.to_owned());
        }
    }
    options
}

/// The id of the client's session, or `None` if no daemon started this process.
pub fn session_from_environment() -> Option<String> {
    std::env::var("BUILDKIT_SESSION_ID").ok()
}

/// The caches of the option `cache-imports`, or `None` if it is no JSON list of caches.
pub fn parse_cache_imports(json: &str) -> Option<Vec<CacheOptionsEntry>> {
    #[derive(Deserialize)]
    struct Entry {
        #[serde(alias = "Type")]
        r#type: String,
        #[serde(alias = "Attrs", default)]
        attrs: Option<HashMap<String, String>>,
    }
    let entries: Option<Vec<Entry>> = serde_json::from_str(json).ok()?;
    let convert = |entry: Entry| CacheOptionsEntry { r#type: entry.r#type, attrs: entry.attrs.unwrap_or_default() };
    Some(entries.into_iter().flatten().map(convert).collect())
}

/// The caches of the older option `cache-from`, which is image names with commas between them.
pub fn parse_cache_from(images: &str) -> Vec<CacheOptionsEntry> {
    let cache = |image: &str| CacheOptionsEntry {
        r#type: "registry".into(),
        attrs: HashMap::from([("ref".into(), image.into())]),
    };
    images.split(',').map(cache).collect()
}
