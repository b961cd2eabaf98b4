//! The two ARGs that add stages and the build context to an SBOM.

use buildkit_llb::State;

use super::Lowering;
use super::context::FileSystem;
use crate::base::diagnostic::Result;
use crate::base::text::scalar::parse_bool;
use crate::compiler::model::args::{Environment, SBOM_ARGS};
use crate::compiler::model::{ContextView, ModuleId, StageId};

/// What an SBOM covers beside the result.
#[derive(Default)]
pub struct SbomScans {
    /// Each with the name of its file.
    pub extras: Vec<(String, State)>,
    /// One of the scanned stages was built without its cache, so the scan is too.
    pub ignores_cache: bool,
}

impl SbomScans {
    /// Each of the two ARGs is a boolean or a list of stage names.
    pub(super) fn note_stage(
        &mut self,
        lowering: &mut Lowering<'_>,
        id: StageId,
        environment: &Environment,
        result: FileSystem,
        ignores_cache: bool,
    ) -> Result<()> {
        let plan = lowering.plan;
        let stage = &plan.stages[id];
        let name = || match (stage.module, &plan.definition(stage).name) {
            (ModuleId::ROOT, Some(name)) => name.clone(),
            (ModuleId::ROOT, None) => format!("stage-{}", stage.index),
            _ => plan.label(stage, plan.module_of(stage).file, lowering.files),
        };
        let [scans_context, scans_stage] = [0, 1].map(|index| {
            let Some(value) = environment.arg(SBOM_ARGS[index]).or(stage.sbom_globals[index].as_ref()) else {
                return false;
            };
            parse_bool(value).unwrap_or_else(|| value.split(',').any(|listed| listed == name()))
        });
        let is_target = id == plan.target;
        if scans_stage && !is_target {
            let file_name = name().replace(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c), "-");
            self.extras.push((file_name, result.state));
        }
        self.ignores_cache |= ignores_cache && (scans_stage || is_target);
        if scans_context && is_target {
            let context = lowering.contexts.of_module(&ContextView::default(), &mut lowering.graph)?;
            self.extras.push(("context".into(), context.state));
        }
        Ok(())
    }
}
