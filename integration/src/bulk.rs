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
    --- note
    ";

/// What else lies in the context.
#[derive(Clone, Copy)]
pub enum Bulk {
    /// Nothing.
    None,
    /// 100,000 files, beside each Dockerfile and in a subfolder.
    ManyFiles,
    /// A file of 1 GB beside `api/Dockerfile`.
    LargeFile,
}

impl Bulk {
    /// Writes the project. It copies only `note`, and has no syntax line.
    pub fn generate(self) -> Project {
        let project = Project::new(SERVICE);
        match self {
            Self::None => {}
            Self::ManyFiles => {
                let folders = ["", "api/", "lib/", "api/node_modules/"].iter().cycle();
                (0..100_000).zip(folders).for_each(|(n, folder)| project.write(&format!("{folder}file{n}.js"), ""));
            }
            Self::LargeFile => {
                let sparse = File::create(project.path("api/model.bin")).and_then(|file| file.set_len(1 << 30));
                sparse.expect("a writable project");
            }
        }
        project
    }
}
