//! `MERGE`.

use buildkit_llb::image_config::History;
use buildkit_llb::{CopyAction, File, Op};

use super::stage::StageBuilder;
use super::start::Carried;
use crate::base::diagnostic::Result;
use crate::compiler::lint::rules::merge_by_copy;
use crate::compiler::plan::Input;
use crate::syntax::expand::Syntax;

impl StageBuilder<'_, '_> {
    pub fn merge(&mut self, inputs: &[Option<Input>]) -> Result<()> {
        let name = self.next_name(&self.shown(&self.step.instruction.text, Syntax::command, &[]));
        let mut layers = Vec::new();
        for input in inputs.iter().flatten() {
            let image_step = self.source_image_step();
            let layer = self.shared.inherit(input, self.step, image_step)?;
            self.shared.contexts.read(layer.tree, "/");
            layers.push(layer);
        }
        if !self.shared.settings.caps.has("mergeop") {
            self.warn(merge_by_copy::finding("this engine has no merge op"));
            return layers.iter().try_for_each(|layer| self.merge_by_copy(layer, &name));
        }
        let states = [self.now.tree.state].into_iter().chain(layers.iter().map(|layer| layer.tree.state)).collect();
        let metadata = self.metadata(name);
        self.now.tree.state = self.add(Op::Merge(states), metadata)?;
        for layer in layers {
            self.shared.budget.spend_text(layer.image.history.len() * size_of::<History>())?;
            self.now.image.history.extend(layer.image.history);
        }
        Ok(())
    }

    /// The same op and history as `COPY --from=X / /`.
    fn merge_by_copy(&mut self, layer: &Carried, name: &str) -> Result<()> {
        let copy = CopyAction {
            from: layer.tree.state,
            src: "/".into(),
            dest: "/".into(),
            follow_symlink: true,
            contents_only: true,
            create_dest: true,
            wildcards: true,
            ..CopyAction::default()
        };
        let metadata = self.metadata(name.into());
        self.now.tree.state = self.add(File::new(self.now.tree.state, copy), metadata)?;
        self.record_layer("COPY / / # buildkit".into())
    }
}
