//! SBOM attestations: the scanner image runs on the result, by BuildKit's scanning protocol.

use std::collections::BTreeMap;
use std::rc::Rc;

use buildkit_llb::{Action, Exec, File, Image, ImageRef, Metadata, Mount, MountKind, State};
use buildkit_proto::gateway::{Attestation, AttestationKind};

use super::Frontend;
use super::messages::BuildFailure;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::csv::split_csv;
use crate::base::text::path;
use crate::compiler::host::{FoundImage, ImageAnswer};
use crate::compiler::lower::Build;
use crate::compiler::sources::ImageRequest;

const DEFAULT_SCANNER: &str = "docker/buildkit-syft-scanner:stable-1";
const CORE: &str = "/run/src/core/sbom";
const EXTRAS: &str = "/run/src/extras";
const OUTPUT: &str = "/run/out/";

/// The image that makes an SBOM, and the parameters that it gets.
pub struct Scanner {
    image: Rc<FoundImage>,
    parameters: BTreeMap<String, String>,
}

impl Frontend<'_> {
    /// `None` if no SBOM is asked for.
    pub fn scanner(&self) -> Result<Option<Scanner>, BuildFailure> {
        let Some(options) = self.options.get("attest:sbom").or(self.options.get("build-arg:BUILDKIT_ATTEST_SBOM"))
        else {
            return Ok(None);
        };
        let failed =
            |reason: &dyn std::fmt::Display| Diagnostic::invalid(format!("the SBOM scanner ({options}): {reason}"));
        let fields = split_csv(options).ok_or_else(|| failed(&"a quote is misplaced"))?;
        let pairs =
            fields.iter().filter(|field| !field.is_empty()).map(|field| field.split_once('=').unwrap_or((field, "")));
        let mut parameters: BTreeMap<String, String> = pairs.map(|(key, value)| (key.into(), value.into())).collect();

        let name = parameters.remove("generator").unwrap_or_else(|| DEFAULT_SCANNER.into());
        let reference = name.parse::<ImageRef>().map_err(|reason| failed(&reason))?.or_latest();
        let step = format!("resolve image config for docker-image://{reference}");
        let request = ImageRequest { reference, platform: self.settings.build_platform.clone(), layout: None };
        match self
            .runtime
            .block_on(self.daemon.image(&request, &step, self.settings))
            .map_err(|reason| failed(&reason))?
        {
            ImageAnswer::Found(image) if !command(&image).is_empty() => Ok(Some(Scanner { image, parameters })),
            _ => Err(failed(&format!("{name} is no image with a command")).into()),
        }
    }

    pub fn scan(&self, scanner: &Scanner, platform_id: &str, build: &mut Build) -> Result<Attestation, BuildFailure> {
        let name = format!("[{platform_id}] generating sbom using {}", scanner.image.reference);
        let exec = self.scan_exec(scanner, build);
        let root = build.graph.add(exec, Metadata { ignore_cache: build.sbom.ignores_cache, ..Metadata::named(name) });
        let definition = build.definition(build.graph.mount_output(root, OUTPUT).unwrap_or_default())?;
        Ok(Attestation {
            kind: AttestationKind::Bundle.into(),
            r#ref: Some(self.runtime.block_on(self.daemon.solve(definition))?.into()),
            metadata: [("reason".into(), "sbom".into()), ("sbom-core".into(), "sbom".into())].into(),
            in_toto_predicate_type: "https://spdx.dev/Document".into(),
            ..Attestation::default()
        })
    }

    fn scan_exec(&self, scanner: &Scanner, build: &mut Build) -> Exec {
        let (platform, config) = (self.settings.build_platform.clone(), &scanner.image.config.config);
        let root = build.graph.add(Image::new(scanner.image.reference.clone(), platform.clone()), Metadata::default());
        let mut exec = Exec::new(root, command(&scanner.image), platform);
        exec.process.cwd = path::absolute(&config.working_dir);
        let env = &mut exec.process.env;
        env.clone_from(&config.env);
        env.push(format!("BUILDKIT_SCAN_DESTINATION={OUTPUT}"));
        env.push(format!("BUILDKIT_SCAN_SOURCE={CORE}"));
        if !build.sbom.extras.is_empty() {
            env.push(format!("BUILDKIT_SCAN_SOURCE_EXTRAS={EXTRAS}"));
        }
        for (key, value) in &scanner.parameters {
            env.push(format!("BUILDKIT_SCAN_{key}={value}"));
        }

        // Windows has no tmpfs.
        let tmp = if exec.platform.is_windows() {
            let mkdir = Action::Mkdir { path: "/tmp".into(), mode: 0o777, parents: true, owner: None, created: None };
            MountKind::Bind {
                from: build.graph.add(File::new(root, mkdir), Metadata::default()),
                selector: "/tmp".into(),
                read_only: false,
            }
        } else {
            MountKind::Tmpfs { size: 0, selector: String::new(), read_only: false }
        };
        let view = |from| MountKind::Bind { from, selector: String::new(), read_only: true };
        let mounts = [
            ("/tmp".into(), tmp),
            (OUTPUT.into(), MountKind::Output(State::SCRATCH)),
            (CORE.into(), view(build.result)),
        ];
        let extras = build.sbom.extras.iter().map(|(name, state)| (format!("{EXTRAS}/sbom-{name}"), view(*state)));
        exec.mounts = mounts.into_iter().chain(extras).map(|(target, kind)| Mount { target, kind }).collect();
        exec
    }
}

fn command(image: &FoundImage) -> Vec<&String> {
    image.config.config.entrypoint.iter().chain(&image.config.config.cmd).collect()
}
