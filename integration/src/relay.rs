//! Builds through the `relay` frontend, which gives a Docker engine what otherwise only `buildctl` can send.

use std::path::Path;
use std::sync::Once;
use std::{env, fs};

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::{Build, Cmd, FRONTEND, Project};

impl Project {
    /// Compiles with `dockerfile-x llb` and these flags, and has the engine solve the bytes.
    #[track_caller]
    pub fn piped(&self, flags: &str) -> Build {
        let llb = self.cli("llb --image-config ../config.json").args(flags).succeeds().stdout;
        self.solving(&llb).binary_arg("config", &self.read("../config.json"))
    }

    /// Has the engine solve an encoded definition.
    pub fn solving(&self, llb: &[u8]) -> Build {
        self.relayed().binary_arg("llb", llb)
    }

    /// Runs our frontend with these space-separated `KEY=VALUE` options, as `buildctl --opt` gives them.
    pub fn with_options(&self, options: &str) -> Build {
        let start =
            self.relayed().args(&format!("--build-arg opt:source={FRONTEND} --build-arg opt:filename=Dockerfile"));
        options.split_whitespace().fold(start, |build, option| build.args(&format!("--build-arg opt:{option}")))
    }

    fn relayed(&self) -> Build {
        static LOADED: Once = Once::new();
        LOADED.call_once(load);
        self.write("relay.dockerfile", "# syntax=relay\n");
        self.build().args("--file relay.dockerfile")
    }
}

impl Build {
    /// Hands the frontend this LLB as an input, in a build from [`Project::with_options`].
    pub fn input(self, name: &str, llb: &[u8]) -> Self {
        self.binary_arg(&format!("input:{name}"), llb)
    }

    fn binary_arg(self, name: &str, bytes: &[u8]) -> Self {
        self.args(&format!("--build-arg {name}={}", BASE64_STANDARD.encode(bytes)))
    }
}

/// Makes the image `relay` from the binary of that name and its shared libraries.
fn load() {
    let project = Project::new(
        r#"
        --- Dockerfile
        FROM scratch
        COPY root /
        LABEL moby.buildkit.frontend.network.none=true
        LABEL moby.buildkit.frontend.caps=moby.buildkit.frontend.subrequests,moby.buildkit.frontend.contexts
        ENTRYPOINT ["/relay"]
        "#,
    );
    // Cargo puts a test in `deps`, and the package's examples beside that.
    let test = env::current_exe().expect("the path of this test");
    let relay = test.parent().and_then(Path::parent).expect("cargo's folders").join("examples/relay");
    fs::create_dir(project.path("root")).expect("a writable project");
    Cmd::new("cp").arg(&relay).arg(project.path("root")).succeeds();
    for library in Cmd::new("ldd").arg(&relay).succeeds().text().split_whitespace().filter(|word| word.starts_with('/'))
    {
        Cmd::new("cp").args("--parents --dereference").arg(library).arg(project.path("root")).succeeds();
    }
    project.build().args("--tag relay").succeeds();
}
