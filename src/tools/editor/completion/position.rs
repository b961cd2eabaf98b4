//! Finds the cursor among the steps of a plan. A half-typed line is no step, so the nearest one before it counts.

use std::rc::Rc;

use crate::base::text::FileId;
use crate::compiler::model::{Step, StepRole};
use crate::tools::editor::names::BuildMap;
use crate::tools::editor::names::scope::Scope;
use crate::tools::editor::navigation::Cursor;

/// The variables at the cursor, and the last step that starts before it.
pub struct ScopeAtStep<'a> {
    pub scope: Scope<'a>,
    pub step: &'a Step,
}

/// Is shown the scope before and after each step, and keeps the one that is nearest to the cursor.
struct Search<'a, 'c> {
    map: &'a BuildMap,
    cursor: Cursor<'c>,
    nearest: Option<(Nearness, ScopeAtStep<'a>)>,
}

/// The greater is the nearer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Nearness {
    /// The step is the include that enters the cursor's file.
    TopOfFile,
    StepAt(usize),
}

pub fn scope_at<'a>(map: &'a BuildMap, cursor: Cursor<'_>) -> Option<ScopeAtStep<'a>> {
    let mut search = Search { map, cursor, nearest: None };
    for (id, module) in map.modules() {
        let mut scope = Scope::above_first_from(map, id);
        let mut declarations = module.declarations.iter().peekable();
        for step in &module.preamble {
            search.before(step, &scope);
            while let Some(global) = declarations.next_if(|global| Rc::ptr_eq(&global.step, step)) {
                scope.declare(&global.arg);
            }
            search.after(step, &scope);
        }
    }
    for stage in &map.plan.stages {
        let mut scope = Scope::at_start_of(map, stage);
        search.before(&map.plan.definition(stage).from, &scope);
        for planned in &stage.steps {
            search.before(&planned.step, &scope);
            for change in &planned.effect.changes {
                scope.apply(change);
            }
            search.after(&planned.step, &scope);
        }
    }
    search.nearest.map(|(_, found)| found)
}

/// Whether the step stands in the cursor's file, and starts no later than the cursor.
pub fn starts_before(map: &BuildMap, step: &Step, cursor: Cursor<'_>) -> bool {
    step.span().start() <= cursor.offset && is_file_of(map, step.span().file, cursor)
}

fn is_file_of(map: &BuildMap, file: FileId, cursor: Cursor<'_>) -> bool {
    map.document(file).is_some_and(|document| document.path == cursor.path)
}

impl<'a> Search<'a, '_> {
    fn before(&mut self, step: &'a Step, scope: &Scope<'a>) {
        let nearness = Nearness::StepAt(step.span().start());
        if self.has_reached(step) && self.nearest.as_ref().is_none_or(|(nearest, _)| nearness > *nearest) {
            self.nearest = Some((nearness, ScopeAtStep { scope: scope.clone(), step }));
        }
    }

    /// Once the cursor is past a step, the scope after it replaces the one before.
    fn after(&mut self, step: &'a Step, scope: &Scope<'a>) {
        let nearness = match step.role {
            _ if self.has_reached(step) && step.span().end() < self.cursor.offset => {
                Nearness::StepAt(step.span().start())
            }
            StepRole::EnterFile(file) if is_file_of(self.map, file, self.cursor) => Nearness::TopOfFile,
            _ => return,
        };
        if self.nearest.as_ref().is_none_or(|(nearest, _)| nearness >= *nearest) {
            self.nearest = Some((nearness, ScopeAtStep { scope: scope.clone(), step }));
        }
    }

    fn has_reached(&self, step: &Step) -> bool {
        !step.is_trigger() && starts_before(self.map, step, self.cursor)
    }
}
