//! One wait for the network in place of one for each build.

use super::Tracer;
use super::watching_host::{Questions, WatchingHost};
use crate::compiler::driver::plan;
use crate::compiler::host::Host;
use crate::local::project::Project;

impl Tracer<'_> {
    /// Fetches together what the builds ask for first. Each would otherwise wait for its own base images in turn.
    pub fn fetch_ahead(&self) {
        let uses_network =
            self.list.given_images.is_none() && self.list.builds.iter().all(|build| !build.request.offline);
        if !uses_network || self.list.builds.len() < 2 {
            return;
        }
        let mut questions = Questions::default();
        let mut last_project = None;
        for build in &self.list.builds {
            let Ok(mut project) = self.list.open(build) else { continue };
            let root_in_context = self.root_in_context(&project);
            let mut host = WatchingHost {
                host: &mut project.host,
                questions: &mut questions,
                root_in_context: root_in_context.as_deref(),
                only_gathers: true,
            };
            plan(&mut host, &project.settings, &mut project.files, &project.goals);
            last_project = Some(project);
        }
        // Any of the hosts will do, since they share what they fetch.
        let Some(Project { mut host, .. }) = last_project else { return };
        for location in questions.paths.iter().filter(|location| !location.source.is_local()) {
            let _ = host.entry(location);
        }
        for image in &questions.images {
            let _ = host.image(image, "");
        }
        host.wait();
    }
}
