//! An ordinary build: solve each platform, and tell the exporter what it got.

use std::collections::HashMap;

use buildkit_llb::Platform;
use buildkit_proto::gateway::{self as pb, Attestations, CacheOptionsEntry, Ref, RefMap, result};
use futures_util::future::try_join_all;
use serde_json::json;

use super::Frontend;
use super::daemon::Snapshot;
use super::messages::BuildFailure;
use crate::base::diagnostic::Result;
use crate::compiler::lower::Build;
use crate::compiler::model::{Goal, Plan};

/// The daemon needs no definition, but without an empty one the ref of `scratch` would reach it as nil.
impl From<Snapshot> for Ref {
    fn from(snapshot: Snapshot) -> Self {
        Self { id: snapshot.0, def: Some(Default::default()) }
    }
}

impl Frontend<'_> {
    pub fn build(&mut self) -> std::result::Result<pb::Result, BuildFailure> {
        let goals: Vec<Goal> = self.goals()?.into_iter().map(|goal| Goal { runs_result: true, ..goal }).collect();
        let cache_imports = self.options.cache_imports()?;
        let compiled = self.compile_with_generators(&goals, &cache_imports)?;
        self.send_warnings(&compiled);
        let mut builds =
            compiled.into_iter().map(|each| self.succeeded(each)).collect::<std::result::Result<Vec<_>, _>>()?;

        let definitions = builds.iter().map(|(_, build)| build.definition(build.result)).collect::<Result<Vec<_>>>()?;
        let solves = builds.iter().zip(definitions);
        let solves = solves.map(|((plan, _), definition)| self.solve_build(plan, definition, cache_imports.clone()));
        let refs = self.runtime.block_on(try_join_all(solves))?.into_iter().map(Ref::from);
        let mut refs: HashMap<String, Ref> = builds.iter().map(|(plan, _)| platform_id(plan)).zip(refs).collect();

        self.run_results(&builds, &cache_imports)?;

        let mut attestations = HashMap::new();
        if let Some(scanner) = self.scanner()? {
            for (plan, build) in &mut builds {
                let attestation = vec![self.scan(&scanner, &platform_id(plan), build)?];
                attestations.insert(platform_id(plan), Attestations { attestation });
            }
        }
        let result = match self.settings.multi_platform {
            true => Some(result::Result::Refs(RefMap { refs })),
            false => refs.drain().next().map(|(_, only)| result::Result::Ref(only)),
        };
        Ok(pb::Result { result, attestations, metadata: metadata(&builds, self.settings.multi_platform) })
    }

    /// For `DOCKERFILEX_RUN`. The steps under each are those of the result, so the daemon runs them once.
    fn run_results(
        &self,
        builds: &[(Plan, Build)],
        cache_imports: &[CacheOptionsEntry],
    ) -> std::result::Result<(), BuildFailure> {
        let mut runs = Vec::new();
        for (plan, build) in builds {
            if let Some(run) = build.trial_run {
                runs.push(self.evaluate_build(plan, build.definition(run)?, cache_imports.to_vec()));
            }
        }
        self.runtime.block_on(try_join_all(runs)).map(drop)
    }

    /// At least one.
    pub fn goals(&self) -> Result<Vec<Goal>> {
        Ok(Goal::for_each_of(self.options.platforms()?))
    }
}

fn platform_id(plan: &Plan) -> String {
    plan.platform.clone().normalized().to_string()
}

fn metadata(builds: &[(Plan, Build)], multi_platform: bool) -> HashMap<String, Vec<u8>> {
    let mut metadata = HashMap::new();
    for (plan, build) in builds {
        let values = [
            ("containerimage.config", Some(build.config.to_json())),
            ("containerimage.base.config", build.base_config.as_ref().map(|config| config.to_json())),
            ("source.date.epoch", plan.epoch.seconds.map(|seconds| seconds.to_string().into())),
        ];
        let suffix = if multi_platform { format!("/{}", platform_id(plan)) } else { String::new() };
        metadata.extend(values.into_iter().filter_map(|(key, value)| Some((format!("{key}{suffix}"), value?))));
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
