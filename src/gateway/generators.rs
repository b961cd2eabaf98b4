//! Runs the stages that generate files, round by round, until the build is whole.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use buildkit_proto::gateway::CacheOptionsEntry;
use futures_util::future::try_join_all;
use indexmap::IndexMap;

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::limits;
use crate::compiler::driver::Compiled;
use crate::compiler::generated::GeneratorOutput;
use crate::compiler::model::Goal;
use crate::compiler::sources::Origin;

/// What has run, by the digest of its last op. References that mean the same steps share one output.
type Outputs = HashMap<String, Origin>;

impl Frontend<'_> {
    /// Each result is a whole build, or has an error.
    pub fn compile_with_generators(
        &mut self,
        goals: &[Goal],
        cache_imports: &[CacheOptionsEntry],
    ) -> Result<Vec<Compiled>, BuildFailure> {
        let mut outputs = Outputs::new();
        loop {
            let compiled = self.compile(goals);
            let has_error = compiled.iter().any(|each| each.build.is_none());
            let has_ready =
                compiled.iter().filter_map(|each| each.build.as_ref()).any(|build| !build.generators.is_empty());
            if has_error {
                // One platform's error must not be hidden by the gaps of another.
                let failed = compiled.into_iter().filter(|each| each.build.is_none());
                return Ok(failed.map(|each| each.without_gaps(&self.files)).collect());
            }
            if !has_ready {
                return Ok(compiled.into_iter().map(|each| each.without_gaps(&self.files)).collect());
            }
            self.run_ready(&compiled, cache_imports, &mut outputs)?;
        }
    }

    /// Those of all platforms run side by side.
    fn run_ready(
        &mut self,
        compiled: &[Compiled],
        cache_imports: &[CacheOptionsEntry],
        outputs: &mut Outputs,
    ) -> Result<(), BuildFailure> {
        let mut runs = IndexMap::new();
        let mut readers = Vec::new();
        for (plan, build) in compiled.iter().filter_map(|each| each.plan.as_ref().zip(each.build.as_ref())) {
            let mut digests = HashMap::new();
            for generator in &build.generators {
                if let Entry::Vacant(unknown) = digests.entry(generator.state) {
                    let definition = build.definition(generator.state)?;
                    let digest = definition.def.last().map(|last| buildkit_proto::digest(last)).unwrap_or_default();
                    if !outputs.contains_key(&digest) {
                        runs.entry(digest.clone()).or_insert((plan, definition));
                    }
                    unknown.insert(digest);
                }
                if outputs.len() + runs.len() > limits::GENERATOR_RUNS {
                    return Err(limits::exceeded("1,000 runs of generators in one build").into());
                }
                readers.push((generator, digests[&generator.state].clone()));
            }
        }

        let (digests, runs): (Vec<_>, Vec<_>) = runs.into_iter().unzip();
        let runs =
            runs.into_iter().map(|(plan, definition)| self.evaluate_build(plan, definition, cache_imports.to_vec()));
        let snapshots = self.runtime.block_on(try_join_all(runs))?;
        for (digest, snapshot) in digests.into_iter().zip(snapshots) {
            let origin = Origin::Built(outputs.len());
            self.host.add_built(origin.clone(), snapshot);
            outputs.insert(digest, origin);
        }
        for (generator, digest) in readers {
            let output =
                GeneratorOutput { origin: outputs[&digest].clone(), platform: Some(generator.platform.clone()) };
            self.files.generated.insert(generator.key.clone(), output);
        }
        Ok(())
    }
}
