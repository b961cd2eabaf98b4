//! A source as LLB. Reading a file of it and copying from it use the same ops, so the daemon fetches it once.

use buildkit_llb::{self as llb, CopyAction, File, Graph, Metadata, Op, State};

use crate::base::diagnostic::{Diagnostic, Result};
use crate::base::url::redact;
use crate::compiler::settings::Settings;
use crate::compiler::sources::{CONTEXT_STEP, ImageRequest, Origin, Role, Source};

impl Source {
    /// All of the origin, whatever `subdir` is.
    pub fn add_to(&self, graph: &mut Graph, settings: &Settings) -> Result<State> {
        let op: Op = match &self.origin {
            Origin::Empty => return Ok(State::SCRATCH),
            Origin::Built(_) => return Err(Diagnostic::invalid("stage:// names files to read, and is no context")),
            Origin::Input(name) => {
                let unknown = || Diagnostic::invalid(format!("the client gave no input called `{name}`"));
                let imported = graph.import(&settings.inputs.get(name).ok_or_else(unknown)?.definition);
                return imported.map_err(|error| Diagnostic::invalid(format!("the input `{name}`: {error}")));
            }
            Origin::Local(name) => settings.client.local(name, self.shared_key(name, settings)).into(),
            Origin::Git(git) => self.checkout().unwrap_or_else(|| git.clone()).into(),
            Origin::Http(http) | Origin::Archive(http) => http.clone().into(),
            Origin::Image(image) => image.to_llb(settings).into(),
        };
        settings.caps.require(&op)?;
        let fetched = graph.add(op, Metadata::named(redact(&self.step_name())));
        let Origin::Archive(http) = &self.origin else { return Ok(fetched) };
        let src = format!("/{}", http.filename);
        let unpack = CopyAction { from: fetched, src, dest: "/".into(), unpack: true, ..CopyAction::default() };
        Ok(graph.add(File::new(State::SCRATCH, unpack), Metadata::default()))
    }

    fn shared_key(&self, local: &str, settings: &Settings) -> String {
        let Role::Named(name) = &self.role else { return local.to_owned() };
        format!("context:{name}-{}", settings.client.shared_keys.get(name).map_or("", String::as_str))
    }

    pub fn step_name(&self) -> String {
        match (&self.role, &self.origin) {
            (_, Origin::Git(git)) => {
                let subdir = if git.subdir.is_empty() { String::new() } else { format!(":{}", git.subdir) };
                let fragment = format!("#{}{subdir}", git.reference);
                format!("[internal] load git source {}{}", git.remote.url(), fragment.trim_end_matches('#'))
            }
            (Role::Named(name), Origin::Http(http) | Origin::Archive(http)) => format!("[context {name}] {}", http.url),
            (Role::Named(name), Origin::Image(ImageRequest { layout: Some(_), .. })) => {
                format!("[context {name}] OCI load from client")
            }
            (Role::Named(name), Origin::Image(image)) => format!("[context {name}] {}", image.reference.short()),
            (Role::Named(name), _) => format!("[context {name}] load from client"),
            (Role::Remote, Origin::Http(http)) => format!("[internal] load {}", http.url),
            (_, Origin::Image(image)) => format!("[internal] load oci://{}", image.reference),
            (_, Origin::Http(_) | Origin::Archive(_)) => "[internal] load remote build context".into(),
            _ => CONTEXT_STEP.into(),
        }
    }
}

impl ImageRequest {
    pub fn to_llb(&self, settings: &Settings) -> llb::Source {
        let Self { reference, platform, layout } = self.clone();
        match layout {
            Some(store) => {
                llb::OciLayout { reference, platform, session: settings.client.session.clone(), store }.into()
            }
            None => llb::Image::new(reference, platform).into(),
        }
    }
}
