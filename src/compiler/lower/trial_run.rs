//! `DOCKERFILEX_RUN`: one more step on top of the result, which runs it as a container would.

use buildkit_llb::{Exec, Metadata, State};

use super::state::StageState;
use super::{Lowering, run};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::compiler::model::Step;
use crate::compiler::settings::TrialRun;
use crate::syntax::InstructionKind;

/// `target` is the finished state of the target. Nothing reads the files that the step leaves.
pub fn lower(trial: &TrialRun, lowering: &mut Lowering<'_>, target: &StageState) -> Result<State> {
    let (plan, config) = (lowering.plan, &target.image.config);
    let stage = &plan.stages[plan.target];
    let own_steps = stage.steps.iter().map(|planned| &planned.step);
    let shown_at = own_steps.rev().find(|step| sets_command(step)).unwrap_or(&plan.definition(stage).from);

    let mut args = config.entrypoint.clone();
    args.extend_from_slice(trial.command.as_ref().unwrap_or(&config.cmd));
    // Docker reads an entry point of one empty string as none.
    if config.entrypoint == [""] {
        args.remove(0);
    }
    if args.is_empty() {
        let error = Diagnostic::invalid("DOCKERFILEX_RUN is set, but the target has no ENTRYPOINT and no CMD to run");
        return Err(shown_at.blame(error.hint(r#"add one, or name a command: DOCKERFILEX_RUN=["npm", "test"]"#)));
    }

    let runs_on = target.runs_on.as_ref().unwrap_or(&plan.platform).clone().normalized();
    let prefix = if lowering.settings.multi_platform { format!("{} ", plan.platform) } else { String::new() };
    let name = format!("[{prefix}run] {}", args.join(" "));
    let mut exec = Exec::new(target.file_system.state, args, runs_on);
    exec.process.env.clone_from(&config.env);
    exec.process.cwd = target.workdir();
    exec.process.user.clone_from(&config.user);
    run::set_sandbox(&mut exec, lowering.settings);

    lowering.graph.set_includes(std::iter::empty());
    let location = Some(lowering.graph.location(shown_at.span()));
    lowering.graph.add(exec, Metadata { ignore_cache: true, location, ..Metadata::named(name) })
}

fn sets_command(step: &Step) -> bool {
    matches!(
        step.instruction.kind,
        InstructionKind::Cmd(_)
            | InstructionKind::Entrypoint(_)
            | InstructionKind::ExpandedCmd(_)
            | InstructionKind::ExpandedEntrypoint(_)
    )
}
