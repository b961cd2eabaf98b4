//! Builds of in-memory files, for tests.
//!
//! A fixture is the root Dockerfile, and then for each other file a line `--- NAME` and its content.

use std::collections::BTreeMap;

use buildkit_llb::image_config::ImageConfig;
use buildkit_llb::pb;
use buildkit_proto::{Message, digest};

use crate::base::diagnostic::Diagnostic;
use crate::base::text::Span;
use crate::compiler::check::check;
use crate::compiler::driver::{compile, finish, plan};
use crate::compiler::files::{FileStore, RootFile};
use crate::compiler::generated::GeneratorOutput;
use crate::compiler::host::memory::MemoryHost;
use crate::compiler::model::{Depth, Goal};
use crate::compiler::plan::Planned;
use crate::compiler::settings::{Caps, Settings};
use crate::compiler::sources::{Origin, Role, Source};
use crate::tools::flatten::flatten;

/// A project in memory, and what its build is told.
pub struct Fixture {
    pub root: Vec<u8>,
    pub files: BTreeMap<String, Vec<u8>>,
    pub settings: Settings,
    pub goal: Goal,
}

/// What a build, a check or a flattening of a [`Fixture`] gave.
pub struct Outcome {
    pub definition: Option<pb::Definition>,
    pub config: ImageConfig,
    pub diagnostics: Vec<Diagnostic>,
    pub files: FileStore,
    pub waits: Vec<Vec<String>>,
    /// The generators that each round would have run.
    pub runs: Vec<Vec<pb::Definition>>,
}

pub fn fixture(text: &str) -> Fixture {
    let mut parts = text.split("\n--- ");
    let root = format!("{}\n", parts.next().unwrap()).into();
    let file = |part: &str| {
        let (name, content) = part.split_once('\n').unwrap_or((part, ""));
        (name.to_owned(), format!("{content}\n").into())
    };
    let amd64 = "linux/amd64".parse().unwrap();
    Fixture {
        root,
        files: parts.map(file).collect(),
        settings: Settings { build_platform: amd64, ..Settings::default() },
        goal: Goal::default(),
    }
}

pub fn build(text: &str) -> Outcome {
    fixture(text).build()
}

impl Fixture {
    pub fn arg(mut self, name: &str, value: &str) -> Self {
        self.settings.build_args.insert(name.into(), value.into());
        self
    }

    pub fn target(mut self, name: &str) -> Self {
        self.settings.target = Some(name.into());
        self
    }

    pub fn platform(mut self, platform: &str) -> Self {
        self.goal.platform = Some(platform.parse().unwrap());
        self
    }

    pub fn context(mut self, name: &str, spec: &str) -> Self {
        self.settings.named_contexts.0.insert(name.into(), spec.into());
        self
    }

    /// As `--generated`. The files of the folder are those that the fixture has under `stage://`.
    pub fn generated(mut self, stage: &str) -> Self {
        self.settings.stand_ins.insert(stage.into(), Origin::Local(format!("stage://{stage}")));
        self
    }

    /// The root lies in this folder of the context.
    pub fn root_in(mut self, folder: &str) -> Self {
        self.settings.root_folder =
            Some(Source::new(Role::RootFolder(folder.into()), Origin::Local("dockerfile".into())));
        self
    }

    /// An engine with the oldest features, and these.
    pub fn engine_with(mut self, caps: &[&str]) -> Self {
        let oldest = "source.image source.local source.local.followpaths source.local.sharedkeyhint source.git \
            source.git.fullurl file.base exec.meta.base exec.mount.bind exec.mount.secret exec.mount.tmpfs";
        self.settings.caps = Caps(Some(oldest.split(' ').chain(caps.iter().copied()).map(Into::into).collect()));
        self
    }

    /// The file `Dockerfile.dockerignore` is the root's own.
    fn open(&self) -> (MemoryHost, FileStore) {
        let ignore = self.files.get("Dockerfile.dockerignore").map(|bytes| bytes.as_slice().into());
        let lock = self.files.get("Dockerfile.lock").filter(|_| self.settings.obeys_lock);
        let lock = lock.map(|bytes| (self.settings.context.at("Dockerfile.lock"), bytes.as_slice().into()));
        let bytes = self.root.as_slice().into();
        let root = RootFile { name: "Dockerfile".into(), bytes, ignore, definition: None, lock };
        (MemoryHost::new(self.files.clone()), FileStore::new(root).unwrap())
    }

    pub fn plan(&self) -> (Planned, FileStore, MemoryHost) {
        let (mut host, mut files) = self.open();
        let planned = plan(&mut host, &self.settings, &mut files, std::slice::from_ref(&self.goal)).remove(0);
        (planned, files, host)
    }

    /// As `dockerfile-x check`, which looks up no image. A fixture need not have a syntax line, or the files that it copies.
    pub fn check(&self) -> Outcome {
        self.check_to(Depth::Files)
    }

    pub fn check_to(&self, depth: Depth) -> Outcome {
        let mut outcome = self.with_all_messages(depth);
        outcome.diagnostics.retain(|each| !["MissingSyntaxLine", "MissingCopySource"].contains(&each.cause.code()));
        outcome
    }

    /// For a fixture that is a whole project.
    pub fn check_strictly(&self) -> Outcome {
        self.with_all_messages(Depth::Files)
    }

    fn with_all_messages(&self, depth: Depth) -> Outcome {
        let (mut host, mut files) = self.open();
        let diagnostics = check(&mut host, &self.settings, &mut files, &[Goal { depth, ..self.goal.clone() }]);
        Outcome::without_a_build(diagnostics, files, host)
    }

    /// The codes of those that a build shows.
    pub fn messages_of_a_build(&self) -> Vec<&'static str> {
        let (mut host, mut files) = self.open();
        let compiled = compile(&mut host, &self.settings, &mut files, std::slice::from_ref(&self.goal)).remove(0);
        compiled.diagnostics.iter().map(|each| each.cause.code()).collect()
    }

    /// The text, and the messages that flattening adds.
    pub fn flatten(mut self) -> (String, Outcome) {
        self.goal = Goal { all_stages: true, depth: Depth::Files, ..self.goal };
        self.settings.allows_open_bases = true;
        self.settings.may_leave_context = true;
        let (mut planned, files, host) = self.plan();
        planned.report.keep_findings(|rule| rule.name == "FileAboveContext");
        let text = planned.plan.map(|plan| flatten(&plan, &self.settings, &files, &mut planned.report));
        let diagnostics = planned.report.finish(&files, &self.settings);
        (text.unwrap_or_default(), Outcome::without_a_build(diagnostics, files, host))
    }

    /// A generator is not run: the file `stage://NAME/x` of the fixture is what it gives.
    pub fn build(&self) -> Outcome {
        let (mut host, mut files) = self.open();
        let mut runs = Vec::new();
        let mut compiled = loop {
            let planned = plan(&mut host, &self.settings, &mut files, std::slice::from_ref(&self.goal)).remove(0);
            let compiled = finish(planned, &self.settings, &files);
            let Some(build) = compiled.build.as_ref().filter(|build| !build.generators.is_empty()) else {
                break compiled.without_gaps(&files);
            };
            let mut round = Vec::new();
            for generator in &build.generators {
                let definition = build.definition(generator.state).unwrap();
                let same =
                    runs.iter().flatten().chain(&round).position(|run: &pb::Definition| run.def == definition.def);
                let number = same.unwrap_or(runs.iter().flatten().count() + round.len());
                if same.is_none() {
                    round.push(definition);
                }
                let output =
                    GeneratorOutput { origin: Origin::Built(number), platform: Some(generator.platform.clone()) };
                files.generated.insert(generator.key.clone(), output);
            }
            runs.push(round);
        };
        let definition = compiled.build.as_ref().map(|build| build.definition(build.result));
        let definition =
            definition.and_then(|definition| definition.map_err(|error| compiled.diagnostics.push(error)).ok());
        let config = compiled.build.map(|build| build.config).unwrap_or_default();
        Outcome { definition, config, diagnostics: compiled.diagnostics, files, waits: host.waits, runs }
    }
}

impl Outcome {
    fn without_a_build(diagnostics: Vec<Diagnostic>, files: FileStore, host: MemoryHost) -> Self {
        Self {
            definition: None,
            config: ImageConfig::default(),
            diagnostics,
            files,
            waits: host.waits,
            runs: Vec::new(),
        }
    }

    fn describe(&self, diagnostic: &Diagnostic) -> String {
        let place = diagnostic.span.map_or("-".into(), |span| self.files.place(span));
        let sites = self.files.places_of(&diagnostic.chain).into_iter().map(|site| format!(" < {site}"));
        format!("{place}{}: {}", String::from_iter(sites), diagnostic.summary())
    }

    /// Each as `file:line < importer:line: message (hint)`.
    pub fn errors(&self) -> Vec<String> {
        self.diagnostics.iter().filter(|each| each.is_error()).map(|error| self.describe(error)).collect()
    }

    #[track_caller]
    pub fn error(&self) -> String {
        assert!(self.definition.is_none(), "the build succeeded");
        self.errors().remove(0)
    }

    /// Each as `Code: marked text`.
    pub fn marks(&self) -> Vec<String> {
        let marked = |span: Span| &self.files[span.file].text.content[span.bytes()];
        self.diagnostics
            .iter()
            .map(|each| format!("{}: {}", each.cause.code(), each.focus.map_or("", marked)))
            .collect()
    }

    /// All the messages, as a terminal shows them.
    pub fn shown(&self) -> String {
        crate::cli::render_for_people(&self.diagnostics, &self.files)
    }

    /// The warnings and the advice, each as `Code file:line`.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.diagnostics.iter().filter(|each| !each.is_error());
        warnings
            .map(|warning| format!("{} {}", warning.cause.code(), self.files.place(warning.span.unwrap())))
            .collect()
    }

    #[track_caller]
    pub fn definition(&self) -> &pb::Definition {
        self.definition.as_ref().unwrap_or_else(|| panic!("the build failed: {:#?}", self.errors()))
    }

    /// The digest of the result, which covers every op.
    #[track_caller]
    pub fn graph(&self) -> Option<String> {
        self.definition().def.last().map(|terminal| digest(terminal))
    }

    #[track_caller]
    pub fn ops(&self) -> Vec<pb::op::Op> {
        self.definition().def.iter().filter_map(|bytes| pb::Op::decode(bytes.as_slice()).unwrap().op).collect()
    }

    #[track_caller]
    pub fn execs(&self) -> Vec<pb::ExecOp> {
        self.ops()
            .into_iter()
            .filter_map(|op| if let pb::op::Op::Exec(exec) = op { Some(exec) } else { None })
            .collect()
    }

    #[track_caller]
    pub fn sources(&self) -> Vec<pb::SourceOp> {
        self.ops()
            .into_iter()
            .filter_map(|op| if let pb::op::Op::Source(source) = op { Some(source) } else { None })
            .collect()
    }

    /// Each command's last argument, and then its variables other than `PATH`.
    #[track_caller]
    pub fn commands(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for exec in self.execs() {
            let meta = exec.meta.unwrap();
            let words = meta.args.last().into_iter().chain(&meta.env).filter(|word| !word.starts_with("PATH="));
            lines.push(Vec::from_iter(words.cloned()).join(" "));
        }
        lines
    }

    #[track_caller]
    pub fn step_names(&self) -> Vec<String> {
        let definition = self.definition();
        definition
            .def
            .iter()
            .filter_map(|op| definition.metadata[&digest(op)].description.get("llb.customname").cloned())
            .collect()
    }

    pub fn history(&self) -> Vec<&str> {
        self.config.history.iter().map(|entry| entry.created_by.as_str()).collect()
    }

    /// The same ops and the same config.
    #[track_caller]
    pub fn assert_same_as(&self, other: &Self) {
        assert_eq!(self.ops(), other.ops());
        assert_eq!(self.graph(), other.graph());
        assert_eq!(String::from_utf8(self.config.to_json()), String::from_utf8(other.config.to_json()));
    }

    #[track_caller]
    pub fn assert_builds(&self, plain: &str) {
        self.assert_same_as(&build(plain));
    }
}
