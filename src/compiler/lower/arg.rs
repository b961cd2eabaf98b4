//! `ARG`, and the end of a macro.

use std::rc::Rc;

use super::stage::StageBuilder;
use crate::base::diagnostic::Result;
use crate::base::text::Span;
use crate::base::text::scalar::parse_bool;
use crate::compiler::lint::rules::secrets_used_in_arg_or_env;
use crate::compiler::plan::ROOT;
use crate::syntax::Declaration;

/// They steer the build, and are no part of a command's environment.
pub const SBOM_ARGS: [&str; 2] = ["BUILDKIT_SBOM_SCAN_CONTEXT", "BUILDKIT_SBOM_SCAN_STAGE"];

/// Something that a user can give to a build.
pub struct Setting {
    pub name: String,
    pub kind: SettingKind,
    pub span: Span,
}

pub enum SettingKind {
    Arg { value: Option<Rc<str>>, description: Option<String>, is_global: bool },
    Secret { required: bool },
    Ssh { required: bool },
}

/// What an ARG was before a macro set it.
pub struct Shadowed {
    /// Of the include.
    depth: usize,
    pub name: Rc<str>,
    pub in_env: Option<Rc<str>>,
    declared: Option<Option<Rc<str>>>,
}

impl StageBuilder<'_, '_> {
    pub fn arg(&mut self, declarations: &[Declaration]) -> Result<()> {
        let mut history = String::from("ARG");
        for Declaration { name, default } in declarations {
            self.warn(secrets_used_in_arg_or_env::check("ARG", name));
            let given = self.given(name);
            let is_global = given.is_none() && default.is_none();
            let value = match default.as_ref().filter(|_| given.is_none()) {
                Some(default) => Some(self.word(default)?.into()),
                None => given.or_else(|| self.global(name)),
            };
            history.extend([" ", name]);
            history.extend(value.iter().flat_map(|value| ["=", value]));
            let description = self.step.instruction.description(name).map(Into::into);
            self.note(
                name,
                SettingKind::Arg { is_global: is_global && value.is_some(), value: value.clone(), description },
            );
            self.declare(name, value);
        }
        self.record(history)
    }

    /// From a macro, an import or the build.
    fn given(&self, name: &str) -> Option<Rc<str>> {
        let given = self.step.macros.value(name).or_else(|| self.module.scope.given(name, self.shared.settings));
        self.shared.plan.epoch.substitute(name, given?)
    }

    fn global(&self, name: &str) -> Option<Rc<str>> {
        let plan = self.shared.plan;
        let value =
            plan.modules_seen_by(self.stage).find_map(|id| self.step.macros.global(name, &plan.modules[id].globals));
        plan.epoch.substitute(name, value?)
    }

    fn declare(&mut self, name: &str, value: Option<Rc<str>>) {
        let declared = self.now.args.insert(name.into(), value.clone());
        if value.is_none() || SBOM_ARGS.contains(&name) {
            return;
        }
        let in_env = self.now.env.set(name, value);
        self.now.env_in_order = false;
        if let Some((name, (_, depth))) = self.step.macros.parameters.get_key_value(name)
            && !self.shadowed.iter().any(|known| known.depth == *depth && known.name == *name)
        {
            self.shadowed.push(Shadowed { depth: *depth, name: name.clone(), in_env, declared });
        }
    }

    /// Puts back the ARGs that the include which ends here has set.
    pub fn end_macro(&mut self) -> Result<()> {
        let depth = self.step.trail.depth() + 1;
        let ended: Vec<Shadowed> = self.shadowed.extract_if(.., |shadowed| shadowed.depth == depth).collect();
        for Shadowed { name, in_env, declared, .. } in ended {
            self.now.env.set(&name, in_env);
            if let Some(Some(value)) = &declared {
                self.record(format!("ARG {name}={value}"))?;
            }
            match declared {
                Some(value) => self.now.args.insert(name, value),
                None => self.now.args.shift_remove(&name),
            };
        }
        Ok(())
    }

    pub fn note(&mut self, name: &str, kind: SettingKind) {
        self.shared.stage_settings.push((self.id, Setting { name: name.into(), kind, span: self.step.span() }));
    }

    /// Each of the two ARGs is a boolean or a list of stage names.
    pub fn note_sbom_scans(&mut self) -> Result<()> {
        let definition = self.shared.plan.definition(self.stage);
        let name = || match self.stage.module {
            ROOT => definition.name.clone().unwrap_or_else(|| format!("stage-{}", self.stage.index)),
            _ => self.shared.plan.label(self.stage, self.module.file, self.shared.files),
        };
        let [scans_context, scans_stage] = SBOM_ARGS.map(|arg| {
            let value = self.now.args.get(arg).and_then(Option::as_ref).or_else(|| self.module.globals.get(arg));
            value.is_some_and(|value| {
                parse_bool(value).unwrap_or_else(|| value.split(',').any(|listed| listed == name()))
            })
        });
        let is_target = self.id == self.shared.plan.target;
        if scans_stage && !is_target {
            let file_name = name().replace(|c: char| !c.is_ascii_alphanumeric() && !"-_.".contains(c), "-");
            self.shared.scan.push((file_name, self.now.tree.state));
        }
        self.shared.scan_ignores_cache |= self.ignore_cache && (scans_stage || is_target);
        if scans_context && is_target {
            let context = self.shared.build_context(None)?;
            self.shared.scan.push(("context".into(), context.state));
        }
        Ok(())
    }
}
