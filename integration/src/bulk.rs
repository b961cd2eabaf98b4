//! One small build with imports, beside files that it never copies.

use std::fs::File;

use crate::Project;

const SERVICE: &str = "
    --- Dockerfile
    FROM ./api
    COPY --from=./lib/tool /note /tool
    --- api/Dockerfile
    FROM scratch
    COPY note /
    --- lib/tool.dockerfile
    FROM ./base
    --- lib/base.dockerfile
    FROM ../api
    --- flat.dockerfile
    FROM scratch AS api
    COPY note /
    FROM api
    COPY --from=api /note /tool
    --- note
    ";

/// What else lies in the context.
#[derive(Clone, Copy)]
pub enum Bulk {
    /// Nothing.
    None,
    /// 100,000 files, in subfolders beside each Dockerfile.
    ManyFiles,
    /// 100,000 files, right beside the Dockerfiles. A client lists a whole folder to send one file of it.
    CrowdedFolders,
    /// A file of 1 GB beside `api/Dockerfile`.
    LargeFile,
}

impl Bulk {
    /// Writes the project. It copies only `note`, and has no syntax line.
    pub fn generate(self) -> Project {
        let project = Project::new(SERVICE);
        match self {
            Self::None => {}
            Self::ManyFiles => fill(&project, ["data/", "api/node_modules/", "lib/vendor/"]),
            Self::CrowdedFolders => fill(&project, ["", "api/", "lib/"]),
            Self::LargeFile => {
                let sparse = File::create(project.path("api/model.bin")).and_then(|file| file.set_len(1 << 30));
                sparse.expect("a writable project");
            }
        }
        project
    }
}

fn fill(project: &Project, folders: [&str; 3]) {
    for (number, folder) in (0..100_000).zip(folders.iter().cycle()) {
        project.write(&format!("{folder}file{number}.js"), "");
    }
}
