//! `SOURCE_DATE_EPOCH`: a number, `context`, a named context, or a stage that only fetches one remote source.

use std::collections::HashMap;
use std::rc::Rc;

use buildkit_llb::Http;

use super::planner::Planner;
use super::{Depth, ROOT};
use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::text::scalar::format_time;
use crate::compiler::load::{Attempt, Module, Operand, StageDef, Stop};
use crate::compiler::sources::{Origin, Role, Source, git_url, url};
use crate::syntax::Kind;

const NAME: &str = "SOURCE_DATE_EPOCH";

#[derive(Debug, Default)]
pub struct Epoch {
    /// As the build or a global ARG gave it.
    given: Option<String>,
    pub seconds: Option<i64>,
    /// As image history has it.
    pub time: Option<String>,
}

impl Epoch {
    /// What an `ARG name` takes in place of a value from outside its stage.
    pub fn substitute(&self, name: &str, value: &str) -> Option<Rc<str>> {
        let is_epoch = name == NAME && self.given.as_deref() == Some(value);
        if is_epoch { self.seconds.map(|seconds| seconds.to_string().into()) } else { Some(value.into()) }
    }
}

impl Planner<'_> {
    pub fn epoch(&mut self) -> Attempt<Epoch> {
        let root = self.modules[ROOT].clone();
        let global = || root.globals.get(NAME).map(|value| &**value).filter(|value| !value.is_empty());
        let Some(given) = root.scope.given(NAME, self.session.settings).or_else(global) else {
            return Ok(Epoch::default());
        };
        let seconds = match given.parse() {
            Ok(seconds) => Some(seconds),
            Err(_) if given.is_empty() => None,
            Err(_) => self.time_of(&self.dated_source(given, &root)?)?,
        };
        let out_of_range = || Diagnostic::invalid(format!("{NAME}={given} lies outside the years 0 to 9999"));
        let time = seconds.map(|seconds| format_time(seconds).ok_or_else(out_of_range)).transpose()?;
        Ok(Epoch { given: Some(given.into()), seconds, time })
    }

    fn time_of(&mut self, source: &Rc<Source>) -> Attempt<Option<i64>> {
        let has_time = matches!(source.origin, Origin::Git(_) | Origin::Http(_) | Origin::Archive(_));
        if !has_time || self.goal.depth != Depth::Images {
            return Ok(None);
        }
        let unknown = |reason| Diagnostic::invalid(format!("can't find the time for {NAME}: {reason}"));
        Stop::unless_answered(self.session.host.time(source), unknown)
    }

    fn dated_source(&self, name: &str, root: &Module) -> Result<Rc<Source>> {
        let settings = self.session.settings;
        if name == "context" {
            return Ok(settings.context.clone());
        }
        if let Some(context) = settings.named_contexts.find(name, &self.session.platform)? {
            return Ok(context);
        }
        let Some(stage) = root.last_named(name).map(|index| &root.stages[index]) else {
            let error = Diagnostic::invalid(format!("invalid {NAME}: {name}"));
            return Err(error.hint("it is a number of seconds, `context`, a named context or a stage"));
        };
        let origin = self.origin_of_stage(stage, root).map_err(|error| stage.from.blame(error))?;
        Ok(Source::new(Role::Remote, origin))
    }

    fn origin_of_stage(&self, stage: &StageDef, root: &Module) -> Result<Origin> {
        let unfit = || {
            Diagnostic::invalid(format!("a {NAME} stage is FROM scratch, with ARGs and one ADD of a git or web URL"))
        };
        let mut args = HashMap::<&str, String>::new();
        let mut origins = Vec::new();
        for step in &stage.steps {
            let expand = |word: &str, args: &HashMap<&str, String>| {
                let global = |name: &str| root.globals.get(name).filter(|_| name != NAME).map(|value| &**value);
                let lookup = |name: &str| args.get(name).map(String::as_str).or_else(|| global(name));
                step.instruction.expand(word, &lookup, &self.session.budget).map(|expansion| expansion.text)
            };
            match &step.instruction.kind {
                Kind::Include(_) => {}
                Kind::Arg(declarations) => {
                    for declaration in declarations {
                        let given =
                            root.scope.given(&declaration.name, self.session.settings).map(|value| Ok(value.into()));
                        let value = given.or_else(|| Some(expand(declaration.default.as_ref()?, &args))).transpose()?;
                        args.extend(value.map(|value| (declaration.name.as_str(), value)));
                    }
                }
                Kind::Copy(add) if add.is_add && add.inline.is_empty() && add.sources.len() == 1 => {
                    origins.push(remote(expand(&add.sources.concat(), &args)?, expand(&add.checksum, &args)?)?);
                }
                _ => return Err(unfit()),
            }
        }
        match (&stage.base, <[_; 1]>::try_from(origins)) {
            (Operand::Name(base), Ok([Some(origin)])) if base == "scratch" => Ok(origin),
            _ => Err(unfit()),
        }
    }
}

fn remote(address: String, checksum: String) -> Result<Option<Origin>> {
    let checksum = (!checksum.is_empty()).then_some(checksum);
    if let Some(git) = git_url::parse(&address) {
        let mut checkout = git?.checkout;
        checkout.checksum = checksum.or(checkout.checksum);
        return Ok(Some(Origin::Git(checkout)));
    }
    Ok(url::is_web(&address).then(|| Origin::Http(Http::new(&address, url::download_name(&address), checksum))))
}
