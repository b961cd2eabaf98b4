//! Chooses from an index the image that containerd, and so BuildKit, would choose.

use buildkit_llb::Platform;

use super::Descriptor;
use crate::base::io_error::{IoError, IoResult};

/// The builds of Windows Server with long-term support, from which on a host runs older containers too.
const WINDOWS_STABLE_BUILDS: [u32; 2] = [20348, 26100];

/// The best entry, and the first of equals. One that names no platform is the last resort.
pub(super) fn choose<'a>(entries: &'a [Descriptor], wanted: &Platform) -> IoResult<&'a Descriptor> {
    let images = || entries.iter().filter(|entry| !entry.is_attestation());
    let ranked = images().filter_map(|entry| {
        let rank = entry.platform.as_ref().map_or(Some(usize::MAX), |offered| rank(offered, wanted))?;
        Some((rank, entry))
    });
    let best = ranked.min_by_key(|(rank, _)| *rank).map(|(_, entry)| entry);
    best.ok_or_else(|| no_match(wanted, images().filter_map(|entry| entry.platform.as_ref())))
}

/// For an image whose entry in the index named no platform.
pub(super) fn check_config(config: &[u8], wanted: &Platform) -> IoResult<()> {
    let offered: Platform = serde_json::from_slice(config).unwrap_or_default();
    rank(&offered, wanted).map(drop).ok_or_else(|| no_match(wanted, [&offered].into_iter()))
}

fn no_match<'a>(wanted: &Platform, offered: impl Iterator<Item = &'a Platform>) -> IoError {
    let offered: Vec<_> = offered.take(20).map(Platform::to_string).collect();
    let others = if offered.is_empty() { String::new() } else { format!(", only for {}", offered.join(", ")) };
    IoError::other(format!("it has no image for {wanted}{others}"))
}

/// Lower is better; `None` if `offered` can't run on `wanted`.
fn rank(offered: &Platform, wanted: &Platform) -> Option<usize> {
    let (offered, wanted) = (offered.clone().normalized(), wanted.clone().normalized());
    let has_feature = |name: &String| wanted.os_features.contains(name) || wanted.is_windows() && name == "win32k";
    let system_fits = offered.os == wanted.os
        && offered.os_features.iter().all(has_feature)
        && (!wanted.is_windows() || windows_runs(&wanted.os_version, &offered.os_version));
    if !system_fits {
        return None;
    }
    let is_offered = |(architecture, variant): &(&str, String)| {
        let platform = Platform { architecture: (*architecture).into(), variant: variant.clone(), ..wanted.clone() };
        let platform = platform.normalized();
        platform.architecture == offered.architecture && platform.variant == offered.variant
    };
    processors(&wanted.architecture, &wanted.variant).iter().position(is_offered)
}

/// The architectures and variants whose code a processor runs, best first.
fn processors<'a>(architecture: &'a str, variant: &str) -> Vec<(&'a str, String)> {
    let level = variant.strip_prefix('v').and_then(|level| level.parse::<u8>().ok()).unwrap_or(0);
    let levels = |name, lowest: u8, highest: u8| (lowest..=highest).rev().map(move |level| (name, format!("v{level}")));
    let mut all = vec![(architecture, variant.to_owned())];
    match architecture {
        "amd64" => all.extend(levels("amd64", 1, level).chain([("386", String::new())])),
        "arm" => all.extend(levels("arm", 5, level)),
        "arm64" => all.extend(arm64_variants(variant).map(|variant| ("arm64", variant)).chain(levels("arm", 5, 8))),
        _ => {}
    }
    all
}

/// Version 9.N holds all of version 8.(N + 5).
fn arm64_variants(variant: &str) -> impl Iterator<Item = String> + use<> {
    let (major, minor) = variant.split_once('.').unwrap_or((variant, "0"));
    let minor = minor.parse::<u8>().unwrap_or(0).min(9);
    let newest = if major == "v9" { vec![(9, minor), (8, (minor + 5).min(9))] } else { vec![(8, minor)] };
    newest.into_iter().flat_map(|(major, minor)| (0..=minor).rev().map(move |minor| format!("v{major}.{minor}")))
}

fn windows_runs(host: &str, container: &str) -> bool {
    if container.is_empty() {
        return true;
    }
    let Some((host_release, host_build)) = windows_version(host) else { return true };
    let [first_stable, _] = WINDOWS_STABLE_BUILDS;
    let previous_stable = WINDOWS_STABLE_BUILDS.into_iter().rfind(|stable| *stable < host_build);
    let oldest = previous_stable.unwrap_or(first_stable.min(host_build));
    windows_version(container)
        .is_some_and(|(release, build)| release == host_release && (oldest..=host_build).contains(&build))
}

/// `[10, 0]` and the build 20348 for `10.0.20348.2`.
fn windows_version(text: &str) -> Option<([u32; 2], u32)> {
    let mut numbers = text.split('.').map(|number| number.parse().ok());
    Some(([numbers.next()??, numbers.next()??], numbers.next()??))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best<'a>(wanted: &str, offered: &'a str) -> Option<&'a str> {
        let rank = |offered: &str| rank(&offered.parse().unwrap(), &wanted.parse().unwrap());
        offered.split(' ').filter(|offered| rank(offered).is_some()).min_by_key(|offered| rank(offered))
    }

    #[test]
    fn the_nearest_variant_that_runs_wins() {
        for (wanted, offered, chosen) in [
            ("linux/arm/v7", "linux/arm/v5 linux/arm/v6 linux/arm/v8", Some("linux/arm/v6")),
            ("linux/arm/v6", "linux/arm linux/arm64", None),
            ("linux/arm64", "linux/arm/v7 linux/arm64/v9 linux/arm64/v8", Some("linux/arm64/v8")),
            ("linux/arm64/v8", "linux/arm/v6 linux/arm/v7", Some("linux/arm/v7")),
            ("linux/arm64/v9.1", "linux/arm64 linux/arm64/v8.7 linux/arm64/v8.6", Some("linux/arm64/v8.6")),
            ("linux/amd64/v3", "linux/amd64 linux/amd64/v4 linux/amd64/v2", Some("linux/amd64/v2")),
            ("linux/amd64/v2", "linux/386 linux/amd64", Some("linux/amd64")),
            ("linux/amd64", "windows/amd64 linux/amd64/v2 linux/386", Some("linux/386")),
            ("linux/s390x", "linux/amd64 linux(+gpu)/s390x", None),
        ] {
            assert_eq!(best(wanted, offered), chosen, "{wanted}");
        }
    }

    #[test]
    fn windows_goes_by_its_build() {
        let (old, new) = ("windows(10.0.17763.1+win32k)/amd64", "windows(10.0.20348.2)/amd64");
        for (version, chosen) in
            [("", Some(old)), ("(10.0.17763)", Some(old)), ("(10.0.26100)", Some(new)), ("(10.0.19041)", None)]
        {
            assert_eq!(best(&format!("windows{version}/amd64"), &format!("{old} {new}")), chosen, "{version}");
        }
    }
}
