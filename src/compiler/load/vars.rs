//! The values of ARGs.

use std::collections::BTreeMap;
use std::rc::Rc;

use buildkit_llb::Platform;

use crate::compiler::settings::Settings;

/// Names and values are shared, since each import starts from a copy of its importer's.
pub type Vars = BTreeMap<Rc<str>, Rc<str>>;

/// The global ARGs that need no declaration.
pub fn automatic_args(settings: &Settings, target: &Platform, stage: Option<&str>) -> Vars {
    let build = &settings.build_platform;
    let build_name = Platform { os_version: String::new(), os_features: Vec::new(), ..build.clone() }.to_string();
    let mut args = vec![("TARGETSTAGE".to_owned(), stage.unwrap_or("default").to_owned())];
    for (prefix, name, platform) in [("BUILD", build_name, build), ("TARGET", target.to_string(), target)] {
        let Platform { os, os_version, architecture, variant, .. } = platform.clone();
        let parts =
            [("PLATFORM", name), ("OS", os), ("OSVERSION", os_version), ("ARCH", architecture), ("VARIANT", variant)];
        args.extend(parts.map(|(suffix, value)| (format!("{prefix}{suffix}"), value)));
    }
    let given_or = |name: &String, value: &String| settings.build_args.get(name).unwrap_or(value).as_str().into();
    args.iter().map(|(name, value)| (name.as_str().into(), given_or(name, value))).collect()
}

/// These reach every `RUN` without a declaration, and without changing its cache key.
pub fn is_proxy_arg(name: &str) -> bool {
    ["http_proxy", "https_proxy", "ftp_proxy", "no_proxy", "all_proxy"]
        .iter()
        .any(|proxy| name.eq_ignore_ascii_case(proxy))
}
