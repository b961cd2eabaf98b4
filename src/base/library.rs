//! Libraries that are published as images.

use buildkit_llb::Platform;

/// A library holds only text, so its platform is that of whoever pushed it. Where it has none for the build, both hosts
/// try these in order. They can't take any that it lists, since the daemon does not say which those are.
pub fn other_platforms() -> impl Iterator<Item = Platform> {
    const NAMES: [&str; 6] =
        ["linux/amd64", "linux/arm64", "linux/arm/v7", "linux/ppc64le", "linux/s390x", "linux/riscv64"];
    NAMES.iter().filter_map(|name| name.parse().ok())
}
