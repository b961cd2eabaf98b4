//! An ordinary build: solve each platform, and tell the exporter what it got.

use std::collections::HashMap;

use buildkit_llb::Platform;
use buildkit_proto::gateway::{self as pb, Attestations, CacheOptionsEntry, Ref, RefMap, result};
use futures_util::future::try_join_all;
use serde_json::json;

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::diagnostic::Diagnostic;
use crate::compiler::lower::Build;
use crate::compiler::model::{Goal, Plan};

impl Frontend<'_> {
    pub fn build(&mut self) -> Result<pb::Result, BuildFailure> {
        let goals: Vec<Goal> = self.goals()?.into_iter().map(|goal| Goal { runs_result: true, ..goal }).collect();
        let cache_imports = self.options.cache_imports()?;
        let compiled = self.compile_with_generators(&goals, &cache_imports)?;
        self.send_warnings(&compiled);
        let mut builds = Vec::new();
        for each in compiled {
            builds.push(self.succeeded(each)?);
        }
        let mut refs = self.solve_results(&builds, &cache_imports)?;
        self.run_results(&builds, &cache_imports)?;

        let mut attestations = HashMap::new();
        if let Some(scanner) = self.scanner()? {
            for (plan, build) in &mut builds {
                let attestation = vec![self.scan(&scanner, &platform_id(plan), build)?];
                attestations.insert(platform_id(plan), Attestations { attestation });
            }
        }
        let result = if self.settings.multi_platform {
            Some(result::Result::Refs(RefMap { refs }))
        } else {
            refs.drain().next().map(|(_, only)| result::Result::Ref(only))
        };
        Ok(pb::Result { result, attestations, metadata: metadata(&builds, self.settings.multi_platform) })
    }

    /// The result of each build, by the id of its platform.
    fn solve_results(
        &self,
        builds: &[(Plan, Build)],
        cache_imports: &[CacheOptionsEntry],
    ) -> Result<HashMap<String, Ref>, BuildFailure> {
        let mut solves = Vec::new();
        for (plan, build) in builds {
            solves.push(self.solve_build(plan, build.definition(build.result)?, cache_imports.to_vec()));
        }
        let snapshots = self.runtime.block_on(try_join_all(solves))?;
        let mut refs = HashMap::new();
        for ((plan, _), snapshot) in builds.iter().zip(snapshots) {
            refs.insert(platform_id(plan), snapshot.into());
        }
        Ok(refs)
    }

    /// For `DOCKERFILEX_RUN`. The steps under each are those of the result, so the daemon runs them once.
    fn run_results(&self, builds: &[(Plan, Build)], cache_imports: &[CacheOptionsEntry]) -> Result<(), BuildFailure> {
        let mut runs = Vec::new();
        for (plan, build) in builds {
            if let Some(run) = build.trial_run {
                runs.push(self.evaluate_build(plan, build.definition(run)?, cache_imports.to_vec()));
            }
        }
        self.runtime.block_on(try_join_all(runs)).map(drop)
    }

    /// At least one.
    pub fn goals(&self) -> Result<Vec<Goal>, Diagnostic> {
        Ok(Goal::for_each_of(self.options.platforms()?))
    }
}

fn platform_id(plan: &Plan) -> String {
    plan.platform.clone().normalized().to_string()
}

fn metadata(builds: &[(Plan, Build)], multi_platform: bool) -> HashMap<String, Vec<u8>> {
    let mut metadata = HashMap::new();
    for (plan, build) in builds {
        let suffix = if multi_platform { format!("/{}", platform_id(plan)) } else { String::new() };
        metadata.insert(format!("containerimage.config{suffix}"), build.config.to_json());
        if let Some(base_config) = &build.base_config {
            metadata.insert(format!("containerimage.base.config{suffix}"), base_config.to_json());
        }
        if let Some(seconds) = plan.epoch.seconds {
            metadata.insert(format!("source.date.epoch{suffix}"), seconds.to_string().into());
        }
    }
    let platforms =
        builds.iter().map(|(plan, build)| json!({ "ID": platform_id(plan), "Platform": exported(plan, build) }));
    metadata.insert("refs.platforms".into(), json!({ "Platforms": Vec::from_iter(platforms) }).to_string().into());
    metadata
}

/// A Windows image runs only on the version of its base image.
fn exported(plan: &Plan, build: &Build) -> Platform {
    let (mut platform, image) = (plan.platform.clone(), &build.config.platform);
    if platform.is_windows() && image.is_windows() {
        if platform.os_version.is_empty() {
            platform.os_version.clone_from(&image.os_version);
        }
        if platform.os_features.is_empty() {
            platform.os_features.clone_from(&image.os_features);
        }
    }
    platform.normalized()
}
