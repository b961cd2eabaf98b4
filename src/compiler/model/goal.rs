//! What a plan is made for.

use buildkit_llb::Platform;

/// What is wanted of a plan.
#[derive(Debug, Clone, Default)]
pub struct Goal {
    /// The build platform, if none is given.
    pub platform: Option<Platform>,
    /// Every stage of the root, unless a target is named.
    pub all_stages: bool,
    /// Also every stage of each imported file, since an editor shows those that no target needs.
    pub all_imported_stages: bool,
    /// Go on after an error, to find the others.
    pub keep_going: bool,
    pub depth: Depth,
    /// Obey `DOCKERFILEX_RUN`. Only a build on an engine can.
    pub runs_result: bool,
}

/// How much a plan looks at.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Depth {
    /// Only the root and its includes: enough to list its stages.
    Root,
    /// All Dockerfiles, but no image and no context that stands for one.
    #[cfg(feature = "cli")]
    Files,
    /// Also the images that have a digest, for their ENV and their triggers. One that is not found stays unknown.
    #[cfg(feature = "cli")]
    PinnedImages,
    /// Every image and named context too, as a build needs them.
    #[default]
    Images,
}

impl Goal {
    /// One goal for each platform, or else one for the build platform.
    pub fn for_each_of(platforms: Vec<Platform>) -> Vec<Self> {
        if platforms.is_empty() {
            return vec![Self::default()];
        }
        let mut goals = Vec::new();
        for platform in platforms {
            goals.push(Self { platform: Some(platform.normalized()), ..Self::default() });
        }
        goals
    }
}
