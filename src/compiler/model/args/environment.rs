//! The variables that a `RUN` gets: the ARGs and ENVs of a stage and of its bases.

use std::rc::Rc;

use buildkit_llb::image_config::DEFAULT_PATH;
use imbl::OrdMap;

use super::{Certainty, Definition, Reading, ResolvedArg, Value, ValueOrigin, VariableRead};
use crate::base::text::Span;

/// They steer the build, and are no part of a command's environment.
pub const SBOM_ARGS: [&str; 2] = ["BUILDKIT_SBOM_SCAN_CONTEXT", "BUILDKIT_SBOM_SCAN_STAGE"];

/// The variables at one point of a stage. A copy costs nothing, and so does going on to the next stage.
///
/// Their order is part of each `RUN`'s cache key. A variable that is set again moves to the end, and each new stage
/// sets all of the config's variables again: after `ENV A=1`, `ARG B=2` and a `FROM`, a command has `B=2 A=1`.
#[derive(Clone, Default)]
pub struct Environment {
    /// A change copies a whole node of the map, so the entries are only pointers.
    variables: OrdMap<Rc<str>, Rc<Variable>>,
    /// The image config's list, by place.
    config: OrdMap<usize, Rc<ConfigEntry>>,
    /// The names whose value may not be the one that the config gives to the next stage.
    unlike_config: Vec<Rc<str>>,
    /// Counts the changes. Each time here is a value of this clock.
    clock: usize,
    /// The time at which the stage started.
    started_at: usize,
    /// How many entries the config had then.
    config_length_at_start: usize,
    /// How far a variable that the base may or may not set is known.
    base_certainty: Certainty,
    /// The worst reason so far why a step may have set any variable.
    unknown_step: Option<UnknownStep>,
    /// The time of the last such step. A value that was set before it may be out of date.
    unknown_step_at: usize,
}

/// Why it is not known which variables a step sets.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum UnknownStep {
    /// It takes all those of an image that is not looked up.
    EnvOfImage,
    /// It includes a file that is not generated yet.
    GeneratedFile,
}

/// All that a stage knows of one name.
#[derive(Clone, Default)]
struct Variable {
    value: Option<Rc<Value>>,
    set_at: usize,
    /// `None` unless it is an ENV.
    places: Option<ConfigPlaces>,
    arg: Option<DeclaredArg>,
}

/// Where the config lists a name. An image may list one twice: an `ENV` then changes the first, and the last counts.
#[derive(Clone, Copy)]
struct ConfigPlaces {
    first: usize,
    last: usize,
}

/// The last `ARG` of a name.
#[derive(Clone)]
struct DeclaredArg {
    /// The time of the first `ARG` of this name.
    first_at: usize,
    span: Span,
    text: Option<Rc<str>>,
}

/// One item of the `Env` of the image config.
struct ConfigEntry {
    /// `NAME=value`, or what an image has in its place.
    text: String,
    value: Rc<Value>,
}

/// One thing that a step does to the variables.
#[derive(Clone)]
pub enum VariableChange {
    Arg(ResolvedArg),
    Env {
        name: Rc<str>,
        value: Rc<Value>,
        reads: Vec<VariableRead>,
    },
    /// A macro ends, and the ARG that it set is as it was before.
    Restore(SavedArg),
    /// Any variable may have been set.
    Unknown(UnknownStep),
}

/// What an ARG was before a macro set it.
#[derive(Clone)]
pub struct SavedArg {
    pub name: Rc<str>,
    pub value: Option<Rc<Value>>,
    arg: Option<DeclaredArg>,
}

impl SavedArg {
    /// The value that an `ARG` had given it.
    pub fn declared_text(&self) -> Option<&str> {
        self.arg.as_ref()?.text.as_deref()
    }
}

impl Environment {
    /// That of a base of which nothing is known.
    pub fn unknown() -> Self {
        Self { base_certainty: Certainty::Assumed, ..Self::default() }
    }

    /// That of a stage of a file that is not generated yet.
    pub fn ungenerated() -> Self {
        Self { unknown_step: Some(UnknownStep::GeneratedFile), ..Self::unknown() }
    }

    pub fn of_image(entries: &[String]) -> Self {
        let mut environment = Self { base_certainty: Certainty::FromImage, ..Self::default() };
        for entry in entries {
            environment.add_config_entry(entry);
        }
        environment
    }

    fn add_config_entry(&mut self, entry: &str) {
        let certainty = self.base_certainty;
        let (name, text) = entry.split_once('=').unwrap_or((entry, ""));
        let value = Rc::new(Value { text: text.into(), certainty, origin: ValueOrigin::Image, declaration: None });
        let place = self.config.len();
        self.config.insert(place, Rc::new(ConfigEntry { text: entry.to_owned(), value: value.clone() }));
        let variable = Rc::make_mut(self.variables.entry(name.into()).or_default());
        variable.value = Some(value);
        let first = variable.places.map_or(place, |places| places.first);
        variable.places = Some(ConfigPlaces { first, last: place });
    }

    /// Every stage but one for Windows has a `PATH`.
    pub fn ensure_path(&mut self) {
        if self.variables.get("PATH").is_none_or(|path| path.places.is_none()) {
            self.add_config_entry(DEFAULT_PATH);
        }
    }

    /// Sets all of the config's variables again, as a `FROM` does.
    pub fn start_stage(&mut self) {
        for name in std::mem::take(&mut self.unlike_config) {
            if let Some(variable) = self.variables.get_mut(&name)
                && let Some(entry) = variable.places.and_then(|places| self.config.get(&places.last))
            {
                Rc::make_mut(variable).value = Some(entry.value.clone());
            }
        }
        self.clock += 1;
        self.started_at = self.clock;
        self.config_length_at_start = self.config.len();
    }

    pub fn apply(&mut self, change: &VariableChange) {
        self.clock += 1;
        match change {
            VariableChange::Arg(arg) => self.declare_arg(arg),
            VariableChange::Env { name, value, .. } => self.set_env(name, value),
            VariableChange::Restore(saved) => self.restore(saved),
            VariableChange::Unknown(reason) => {
                self.unknown_step = self.unknown_step.max(Some(*reason));
                self.unknown_step_at = self.clock;
            }
        }
    }

    fn declare_arg(&mut self, arg: &ResolvedArg) {
        let variable = Rc::make_mut(self.variables.entry(arg.name.clone()).or_default());
        let first_at = variable.arg.as_ref().map_or(self.clock, |earlier| earlier.first_at);
        let text = arg.value.as_ref().map(|value| value.text.clone());
        variable.arg = Some(DeclaredArg { first_at, span: arg.span, text });
        if arg.value.is_none() || SBOM_ARGS.contains(&&*arg.name) {
            return;
        }
        variable.value = arg.value.clone();
        variable.set_at = self.clock;
        if variable.places.is_some() {
            self.unlike_config.push(arg.name.clone());
        }
    }

    fn set_env(&mut self, name: &Rc<str>, value: &Rc<Value>) {
        let variable = Rc::make_mut(self.variables.entry(name.clone()).or_default());
        let new_place = self.config.len();
        let places = *variable.places.get_or_insert(ConfigPlaces { first: new_place, last: new_place });
        let entry = ConfigEntry { text: format!("{name}={}", value.text), value: value.clone() };
        self.config.insert(places.first, Rc::new(entry));
        variable.value = Some(value.clone());
        variable.set_at = self.clock;
        if places.first != places.last {
            self.unlike_config.push(name.clone());
        }
    }

    fn restore(&mut self, saved: &SavedArg) {
        let variable = Rc::make_mut(self.variables.entry(saved.name.clone()).or_default());
        variable.arg = saved.arg.clone();
        variable.value = saved.value.clone();
        variable.set_at = self.clock;
        if variable.places.is_some() {
            self.unlike_config.push(saved.name.clone());
        }
    }

    /// What it takes to undo a macro's `ARG name`.
    pub fn save(&self, name: &Rc<str>) -> SavedArg {
        let variable = self.variables.get(name).cloned().unwrap_or_default();
        SavedArg { name: name.clone(), value: variable.value.clone(), arg: variable.arg.clone() }
    }

    /// The value that a `RUN` has.
    pub fn get(&self, name: &str) -> Option<&Rc<str>> {
        Some(&self.variables.get(name)?.value.as_ref()?.text)
    }

    /// As [`Self::get`], with how far the answer is known and where it comes from.
    pub fn read(&self, name: &str) -> Reading {
        let variable = self.variables.get(name).map(Rc::as_ref);
        if let Some(Variable { value: Some(value), set_at, .. }) = variable {
            let mut reading = Reading::of(Some(value), Definition::InStage(value.declaration));
            if *set_at < self.unknown_step_at {
                reading.certainty = Certainty::Assumed;
            }
            return reading;
        }
        let declared = variable.and_then(|variable| variable.arg.as_ref());
        Reading {
            text: None,
            certainty: if self.is_complete() { Certainty::Exact } else { Certainty::Assumed },
            definition: declared.map_or(Definition::Unknown, |arg| Definition::InStage(Some(arg.span))),
        }
    }

    /// Whether it is sure that there are no other variables.
    pub fn is_complete(&self) -> bool {
        self.base_certainty != Certainty::Assumed && self.unknown_step.is_none()
    }

    /// Whether a file that is not generated yet may have set variables. Then nothing that rests on an assumed value is
    /// worth following, or reporting.
    pub fn lacks_generated_file(&self) -> bool {
        self.unknown_step == Some(UnknownStep::GeneratedFile)
    }

    /// The names of the image config, in its order. A name that it lists twice comes twice.
    pub fn config_names(&self) -> impl Iterator<Item = &str> {
        self.config.values().map(|entry| entry.text.split('=').next().unwrap_or_default())
    }

    /// What a container gets for `name`. `None` for an ARG.
    pub fn read_config(&self, name: &str) -> Option<Reading> {
        let variable = self.variables.get(name)?;
        let value = &self.config.get(&variable.places?.last)?.value;
        let certainty = value.certainty.max(self.read(name).certainty);
        Some(Reading { certainty, ..Reading::of(Some(value), Definition::InStage(value.declaration)) })
    }

    /// The value that the last `ARG name` took.
    pub fn arg(&self, name: &str) -> Option<&Rc<str>> {
        self.variables.get(name)?.arg.as_ref()?.text.as_ref()
    }

    /// Whether an `ARG` of this stage or of a base has declared the name, with a value or without.
    pub fn declares_arg(&self, name: &str) -> bool {
        self.variables.get(name).is_some_and(|variable| variable.arg.is_some())
    }

    /// Whether a step may have set variables that are not known.
    pub fn has_unknown_step(&self) -> bool {
        self.unknown_step.is_some()
    }

    /// The names that have a value.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().filter(|(_, variable)| variable.value.is_some()).map(|(name, _)| &**name)
    }

    /// How many names it knows, with a value or without.
    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// As `NAME=value`, in the order in which a command gets them.
    pub fn for_command(&self) -> Vec<String> {
        let mut entries = Vec::with_capacity(self.variables.len());
        for (name, variable) in &self.variables {
            let Some(value) = &variable.value else { continue };
            let rank = match variable.places {
                // The start of the stage has set it again, in the order of the config.
                Some(places) if places.last < self.config_length_at_start && variable.set_at < self.started_at => {
                    (self.started_at, places.last)
                }
                _ => (variable.set_at, 0),
            };
            entries.push((rank, [&**name, "=", &value.text].concat()));
        }
        entries.sort_unstable_by_key(|(rank, _)| *rank);
        entries.into_iter().map(|(_, entry)| entry).collect()
    }

    /// Every ARG so far, in the order of the first declarations, with the value that the history shows for it.
    pub fn args_for_history(&self) -> Vec<(&str, &str)> {
        let mut args = Vec::new();
        for (name, variable) in &self.variables {
            let Some(arg) = &variable.arg else { continue };
            let text = variable.value.as_ref().map(|value| &value.text).or(arg.text.as_ref());
            args.push((arg.first_at, &**name, text.map_or("", |text| &**text)));
        }
        args.sort_unstable_by_key(|(first_at, ..)| *first_at);
        args.into_iter().map(|(_, name, text)| (name, text)).collect()
    }

    /// The `Env` of the image config.
    pub fn for_config(&self) -> Vec<String> {
        self.config.values().map(|entry| entry.text.clone()).collect()
    }
}
