//! Puts each stage after those that it reads, and finds cycles. It keeps its own stack: chains get long.

use std::collections::HashMap;
use std::rc::Rc;

use super::StageId;
use super::planner::Planner;
use crate::base::diagnostic::{Cause, Diagnostic};
use crate::compiler::load::Step;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Done,
}

struct Visit {
    stage: StageId,
    /// Each with the step that reads it.
    needs: Vec<(StageId, Rc<Step>)>,
    /// How many of them have been looked at.
    seen: usize,
}

impl Planner<'_> {
    pub fn order(&mut self) -> Vec<StageId> {
        let mut marks = vec![Mark::New; self.stages.len()];
        let mut order = Vec::new();
        let mut stack = Vec::new();
        for start in 0..self.stages.len() {
            if marks[start] == Mark::New {
                stack.push(self.visit(start, &mut marks));
            }
            while let Some(visit) = stack.last_mut() {
                let next = visit.needs.get(visit.seen).map(|(next, _)| (*next, marks[*next]));
                visit.seen += 1;
                match next {
                    Some((next, Mark::New)) => stack.push(self.visit(next, &mut marks)),
                    Some((next, Mark::Open)) => self.session.report.error(self.cycle(&stack, next)),
                    Some((_, Mark::Done)) => {}
                    None => {
                        marks[visit.stage] = Mark::Done;
                        order.extend(stack.pop().map(|visit| visit.stage));
                    }
                }
            }
        }
        order
    }

    fn visit(&self, id: StageId, marks: &mut [Mark]) -> Visit {
        marks[id] = Mark::Open;
        let stage = &self.stages[id];
        let from = &self.modules[stage.module].stages[stage.index].from;
        let inputs = [(from, &stage.base)].into_iter().chain(stage.inputs());
        Visit {
            stage: id,
            needs: inputs.filter_map(|(step, input)| Some((input.stage()?, step.clone()))).collect(),
            seen: 0,
        }
    }

    /// The same stage of a file may be on the stack with other values first. The cycle is shown from there.
    fn cycle(&self, stack: &[Visit], again: StageId) -> Diagnostic {
        let files = &*self.session.files;
        let chain: Vec<StageId> = stack.iter().map(|visit| visit.stage).chain([again]).collect();
        let place = |id: StageId| (files[self.modules[self.stages[id].module].file].identity, self.stages[id].index);
        let mut first_seen = HashMap::new();
        let repeat = |(end, id): (usize, &StageId)| first_seen.insert(place(*id), end).map(|start| (start, end));
        let (start, end) = chain.iter().enumerate().find_map(repeat).unwrap_or((0, stack.len()));

        let file_of = |id: &StageId| files[place(*id).0].name.clone();
        let name = |id: &StageId| match &self.modules[self.stages[*id].module].stages[self.stages[*id].index].name {
            Some(stage) => format!("{}#{stage}", file_of(id)),
            None => file_of(id),
        };
        let cycle = &chain[start..=end];
        let message = format!("import cycle: {}", Vec::from_iter(cycle.iter().map(name)).join(" → "));
        let error = Diagnostic::new(Cause::Cycle { files: cycle.iter().map(file_of).collect() }, message);
        let error = error.hint("a stage can't need itself; move what both need into a stage of its own");
        let closing = stack.get(end - 1).and_then(|visit| visit.needs.get(visit.seen - 1));
        closing.into_iter().fold(error, |error, (_, step)| step.blame(error))
    }
}
