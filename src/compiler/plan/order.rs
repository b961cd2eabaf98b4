//! Puts each stage after those that it reads, and finds cycles. It keeps its own stack: chains get long.

use std::collections::HashMap;
use std::rc::Rc;

use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::files::FileStore;
use crate::compiler::lint::Report;
use crate::compiler::model::{Module, Stage, StageId, Step};

/// How far the search is with a stage. One that is `Open` is on the stack.
#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Done,
}

/// A stage on the way from the one at which the search started.
struct Visit<'a> {
    stage: StageId,
    /// Each with the step that reads it.
    needs: Vec<(StageId, &'a Rc<Step>)>,
    /// How many of them have been looked at.
    seen: usize,
}

pub fn dependencies_first(
    stages: &[Stage],
    modules: &[Module],
    files: &FileStore,
    report: &mut Report,
) -> Vec<StageId> {
    // Describing a cycle costs its length.
    const MOST_CYCLES: usize = 100;
    let mut marks = vec![Mark::New; stages.len()];
    let mut order = Vec::new();
    let mut stack = Vec::new();
    let mut cycles = 0;
    for start in (0..stages.len()).map(StageId) {
        if marks[start] == Mark::New {
            marks[start] = Mark::Open;
            stack.push(visit(start, stages, modules));
        }
        while let Some(current) = stack.last_mut() {
            let Some((next, _)) = current.needs.get(current.seen).copied() else {
                marks[current.stage] = Mark::Done;
                order.push(current.stage);
                stack.pop();
                continue;
            };
            current.seen += 1;
            if marks[next] == Mark::New {
                marks[next] = Mark::Open;
                stack.push(visit(next, stages, modules));
            } else if marks[next] == Mark::Open && cycles < MOST_CYCLES {
                cycles += 1;
                report.error(cycle(&stack, next, stages, modules, files));
            }
        }
    }
    order
}

fn visit<'a>(id: StageId, stages: &'a [Stage], modules: &'a [Module]) -> Visit<'a> {
    let stage = &stages[id.0];
    let from = &modules[stage.module.0].stages()[stage.index].from;
    let mut needs = Vec::new();
    for (step, input) in [(from, &stage.base)].into_iter().chain(stage.inputs()) {
        needs.extend(input.stage().map(|needed| (needed, step)));
    }
    needs.extend(stage.generating_stages().map(|(step, generator)| (generator, step)));
    Visit { stage: id, needs, seen: 0 }
}

/// The same stage of a file may be on the stack with other values first. The cycle is shown from there.
fn cycle(stack: &[Visit<'_>], again: StageId, stages: &[Stage], modules: &[Module], files: &FileStore) -> Diagnostic {
    let chain: Vec<&Stage> = stack.iter().map(|visit| visit.stage).chain([again]).map(|id| &stages[id.0]).collect();
    let file_of = |stage: &Stage| &files[files[modules[stage.module.0].file].identity];
    let mut first_seen = HashMap::new();
    let mut repeat = 0..=stack.len();
    for (position, stage) in chain.iter().enumerate() {
        if let Some(first) = first_seen.insert((file_of(stage).id, stage.index), position) {
            repeat = first..=position;
            break;
        }
    }
    let closing = &stack[repeat.end() - 1];

    let mut file_names = Vec::new();
    let mut stage_names = Vec::new();
    for stage in &chain[repeat] {
        let file = &file_of(stage).name;
        stage_names.push(match &modules[stage.module.0].stages()[stage.index].name {
            Some(name) => format!("{file}#{name}"),
            None => file.clone(),
        });
        file_names.push(file.clone());
    }
    let error =
        Diagnostic::new(Cause::Cycle { files: file_names }, format!("import cycle: {}", stage_names.join(" → ")));
    let (_, step) = closing.needs[closing.seen - 1];
    step.blame(error.hint("a stage can't need itself; move what both need into a stage of its own"))
}
