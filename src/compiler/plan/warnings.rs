//! The warnings that need all the imports of a build.

use std::collections::{HashMap, HashSet};

use super::Input;
use super::planner::Planner;
use super::sharing::{Mention, Mentions};
use crate::compiler::lint::rules::{outer_stage_name, unused_import_arg};
use crate::compiler::load::{Operand, is_proxy_arg};

impl Planner<'_> {
    pub fn warn_about_imports(&mut self) {
        if self.session.report.error_count() == 0 {
            self.warn_of_unused_args();
        }
        self.warn_of_outer_stage_names();
    }

    fn warn_of_unused_args(&mut self) {
        let mut given = HashMap::<&str, Vec<_>>::new();
        for edge in &self.edges {
            let args = edge.step.instruction.kind.import_flags().into_iter().flat_map(|flags| &flags.args);
            // An import that only hands a file in shares its instruction's flags, but gets none of them.
            let is_binding = edge
                .step
                .instruction
                .kind
                .import_flags()
                .is_some_and(|flags| flags.contexts.len() != edge.import.bindings.len());
            args.filter(|arg| !is_binding && !is_proxy_arg(&arg.name))
                .for_each(|arg| given.entry(&arg.name).or_default().push(edge));
        }
        if given.is_empty() {
            return;
        }
        let mentions = Mentions::gather(&self.modules, &self.stages, &self.edges, |name| given.contains_key(name));
        let mut given = Vec::from_iter(given);
        given.sort_by_key(|(name, _)| *name);
        for (name, edges) in given {
            let (declaring, reading) =
                (mentions.reaching(name, |how| how == Mention::Declares), mentions.reaching(name, |_| true));
            for edge in edges {
                let imported = &self.modules[edge.imported];
                let users = if imported.globals.contains_key(name) { &reading } else { &declaring };
                if !users.contains(&edge.imported) {
                    let finding = unused_import_arg::finding(
                        name,
                        imported.steps().flat_map(|step| step.instruction.declared_args()),
                    );
                    self.session.report.warn(finding, &edge.step.instruction, &edge.step.trail);
                }
            }
        }
    }

    fn warn_of_outer_stage_names(&mut self) {
        // For each module, its importers, each with the last stage that imports it.
        let mut importers = vec![HashMap::new(); self.modules.len()];
        for edge in self.edges.iter().filter(|edge| !self.modules[edge.importer].named.is_empty()) {
            let last = importers[edge.imported].entry(edge.importer).or_insert(edge.stage);
            *last = edge.stage.max(*last);
        }
        let mut warned = HashSet::new();
        for stage in self.stages.iter().filter(|stage| !importers[stage.module].is_empty()) {
            let definition = &self.modules[stage.module].stages[stage.index];
            let in_steps = stage.steps.iter().flat_map(|planned| {
                let pairs = planned.step.operands.iter().flatten().zip(planned.inputs.iter().flatten());
                pairs.map(|(operand, input)| (&planned.step, operand, input))
            });
            for (step, operand, input) in
                [(&definition.from, &definition.base, &stage.base)].into_iter().chain(in_steps)
            {
                let (Operand::Name(name), Input::Image(image)) = (operand, input) else { continue };
                let having =
                    importers[stage.module].iter().filter(|(id, end)| self.modules[**id].has_before(name, **end));
                if let Some((importer, _)) =
                    having.min().filter(|_| image.written == *name && warned.insert((step.span(), name)))
                {
                    let finding =
                        outer_stage_name::finding(name, &self.session.files[self.modules[*importer].file].name);
                    self.session.report.warn(finding, &step.instruction, &step.trail);
                }
            }
        }
    }
}
