//! The words of the language, each with what it does. Completion and hover show them.

/// An instruction, a flag, a mount's key or a value.
pub struct Term {
    /// A flag or a key that needs a value ends in `=`.
    pub name: &'static str,
    /// How it is written, if its name does not say all.
    pub usage: &'static str,
    /// Markdown.
    pub meaning: &'static str,
    /// docker/dockerfile lacks it.
    pub is_ours: bool,
}

const fn plain(name: &'static str, usage: &'static str, meaning: &'static str) -> Term {
    Term { name, usage, meaning, is_ours: false }
}

const fn ours(name: &'static str, usage: &'static str, meaning: &'static str) -> Term {
    Term { name, usage, meaning, is_ours: true }
}

#[rustfmt::skip]
pub static INSTRUCTIONS: &[Term] = &[
    plain("ADD", "ADD SOURCE… DESTINATION", "Like `COPY`, but it also downloads URLs and git repositories, and unpacks local tar archives."),
    plain("ARG", "ARG NAME[=DEFAULT]…", "Declares a variable of the build, which `--build-arg` can set. Above the first `FROM` it is global, and a stage takes it over with `ARG NAME`. The image does not keep it."),
    plain("CMD", "CMD [\"PROGRAM\", \"ARGUMENT\"…]", "Sets what a container runs when it is given no command. With an `ENTRYPOINT`, these are its default arguments."),
    plain("COPY", "COPY SOURCE… DESTINATION", "Puts files from the build context, or from what `--from` names, into this stage."),
    plain("ENTRYPOINT", "ENTRYPOINT [\"PROGRAM\", \"ARGUMENT\"…]", "Sets the program that every container starts. The container's command becomes its arguments."),
    plain("ENV", "ENV NAME=VALUE…", "Sets environment variables for the steps that follow, and for the containers of the image."),
    plain("EXPOSE", "EXPOSE PORT[/udp]…", "Notes in the image which ports its program listens on. It publishes none of them."),
    plain("FROM", "FROM IMAGE|STAGE|./FILE[#STAGE] [AS NAME]", "Starts a stage on an image, on an earlier stage, or on a stage of another file."),
    plain("HEALTHCHECK", "HEALTHCHECK CMD COMMAND | NONE", "Sets a command that the engine runs now and then in a container. It is healthy while that exits with 0."),
    ours("INCLUDE", "INCLUDE FILE", "Stands for the instructions of another file. Stages, ARGs and ENVs are shared with it both ways."),
    ours("INCLUDE_ARGS", "INCLUDE_ARGS FILE", "Stands for one `ARG` for each key of a `.env` file."),
    ours("INCLUDE_ENVS", "INCLUDE_ENVS FILE", "Stands for one `ENV` for each key of a `.env` file."),
    ours("INCLUDE_LABELS", "INCLUDE_LABELS FILE", "Stands for one `LABEL` for each key of a `.env` file."),
    plain("LABEL", "LABEL KEY=VALUE…", "Attaches text to the image, which `docker inspect` shows."),
    plain("MAINTAINER", "MAINTAINER NAME", "Names the image's author. It is outdated: use the label `org.opencontainers.image.authors`."),
    ours("MERGE", "MERGE STAGE|IMAGE|./FILE…", "Lays whole file systems over this stage, and reuses their layers. The last one wins, and no config changes."),
    plain("ONBUILD", "ONBUILD INSTRUCTION", "Stores an instruction, which runs right after the `FROM` of any stage that is built on this one."),
    plain("RUN", "RUN COMMAND", "Runs a command during the build, and keeps the files that it changes as a layer."),
    plain("SHELL", "SHELL [\"PROGRAM\", \"FLAG\"…]", "Chooses the program that runs the later commands which are not written as a JSON array."),
    plain("STOPSIGNAL", "STOPSIGNAL SIGNAL", "Chooses the signal that asks a container to stop, in place of `SIGTERM`."),
    plain("USER", "USER USER[:GROUP]", "Chooses who runs the later `RUN` steps, and the container."),
    plain("VOLUME", "VOLUME PATH…", "Marks folders that get a volume of their own in each container."),
    plain("WORKDIR", "WORKDIR PATH", "Goes to a folder, for the later steps and for the container. A missing one is made."),
];

const COPIES: &[&str] = &["COPY", "ADD"];
const IMPORTS: &[&str] = &["FROM", "COPY", "ADD", "ENV"];
const INCLUDES: &[&str] = &["INCLUDE", "INCLUDE_ARGS", "INCLUDE_ENVS", "INCLUDE_LABELS"];

/// Each flag, with the instructions that take it.
#[rustfmt::skip]
static FLAGS: &[(&[&str], Term)] = &[
    (&["COPY"], plain("--from=", "--from=STAGE|IMAGE|./FILE[#STAGE]", "Reads the sources from a stage, an image or a stage of another file, and not from the build context.")),
    (&["ADD"], ours("--from=", "--from=STAGE|IMAGE|./FILE[#STAGE]", "Reads the sources as `COPY --from` does, and unpacks the archives among them.")),
    (&["ENV"], ours("--from=", "--from=STAGE|IMAGE|./FILE[#STAGE] [NAME…]", "Takes the named variables, or all, from another image's config. `PATH` is joined, and nothing is built.")),
    (&["FROM"], plain("--platform=", "--platform=OS/ARCHITECTURE", "Builds this stage for another platform than the target, such as `$BUILDPLATFORM` for a cross compiler.")),
    (IMPORTS, ours("--build-arg=", "--build-arg=NAME[=VALUE]", "Sets an ARG in the imported file, and in all that it imports. Without a value, it passes on the one that `NAME` has here.")),
    (&["INCLUDE"], ours("--build-arg=", "--build-arg=NAME[=VALUE]", "Gives the included file's `ARG NAME` this value. After the file, `NAME` is as it was before.")),
    (IMPORTS, ours("--build-context=", "--build-context=NAME=STAGE|IMAGE|./FILE", "Replaces the stage or image `NAME` in the imported file, and in all that it imports.")),
    (&["FROM", "ENV"], ours("--context=", "--context=FOLDER", "Makes this folder the build context of the imported file.")),
    (COPIES, ours("--context=", "--context=FOLDER", "Reads the sources from this folder. With `--from`, it is the build context of the imported file.")),
    (INCLUDES, ours("--optional", "", "Skips the include if its file is missing, or if a variable in its path has no value.")),
    (COPIES, plain("--chown=", "--chown=USER[:GROUP]", "Gives the new files this owner, in place of root.")),
    (COPIES, plain("--chmod=", "--chmod=755|u+x", "Gives the new files these permissions.")),
    (COPIES, plain("--link", "", "Puts the files in a layer that does not depend on those below, so it stays cached when they change.")),
    (COPIES, plain("--exclude=", "--exclude=PATTERN", "Leaves out the paths that match. It may be repeated.")),
    (&["COPY"], plain("--parents", "", "Keeps the folders that lead to each source. A `/./` in a source marks where they start.")),
    (&["ADD"], plain("--checksum=", "--checksum=sha256:HEX|COMMIT", "Fails the build unless the download has this digest, or the repository is at this commit.")),
    (&["ADD"], plain("--keep-git-dir", "", "Keeps the `.git` folder of a repository.")),
    (&["ADD"], plain("--unpack", "--unpack[=false]", "Says whether a tar archive is unpacked. By default a local one is, and a download is not.")),
    (&["RUN"], plain("--mount=", "--mount=type=TYPE,KEY=VALUE…", "Gives the command files, a cache, a secret or an SSH agent, none of which stays in the image.")),
    (&["RUN"], plain("--network=", "--network=default|none|host", "Chooses the network that the command sees.")),
    (&["RUN"], plain("--security=", "--security=sandbox|insecure", "Chooses whether the command runs in a sandbox.")),
    (&["RUN"], plain("--device=", "--device=NAME[,required]", "Gives the command a CDI device of the builder, such as a GPU.")),
    (&["CMD", "ENTRYPOINT"], ours("--expand", "", "Puts the values of variables into the strings of the JSON array, during the build.")),
    (&["HEALTHCHECK"], plain("--interval=", "--interval=30s", "The pause between two checks.")),
    (&["HEALTHCHECK"], plain("--timeout=", "--timeout=30s", "A check that takes longer has failed.")),
    (&["HEALTHCHECK"], plain("--start-period=", "--start-period=0s", "The time after the start in which a failed check does not count.")),
    (&["HEALTHCHECK"], plain("--start-interval=", "--start-interval=5s", "The pause between two checks in the start period.")),
    (&["HEALTHCHECK"], plain("--retries=", "--retries=3", "So many failures in a row make the container unhealthy.")),
];

const ANY_MOUNT: &[&str] = &["bind", "cache", "tmpfs", "secret", "ssh"];
const OWNED_MOUNTS: &[&str] = &["cache", "secret", "ssh"];

/// Each key of a mount, with the types for which it is of use.
#[rustfmt::skip]
static MOUNT_KEYS: &[(&[&str], Term)] = &[
    (ANY_MOUNT, plain("type=", "type=bind|cache|tmpfs|secret|ssh", "The kind of mount. The default is `bind`.")),
    (ANY_MOUNT, plain("target=", "target=PATH", "Where the command finds it. `dst` and `destination` mean the same.")),
    (&["bind", "cache"], plain("from=", "from=STAGE|IMAGE|./FILE[#STAGE]", "What is mounted, or what a new cache starts with.")),
    (&["bind", "cache"], plain("source=", "source=PATH", "The part of the context, or of `from`, that is mounted. `src` means the same.")),
    (&["bind"], ours("context=", "context=FOLDER", "Mounts from this folder, and not from the build context.")),
    (&["bind"], plain("readwrite", "", "Lets the command write there. What it writes is thrown away. `rw` means the same.")),
    (&["cache"], plain("readonly", "", "Keeps the command from writing there. `ro` means the same.")),
    (OWNED_MOUNTS, plain("id=", "id=NAME", "The name of the cache, of the `--secret` or of the `--ssh` agent.")),
    (&["cache"], plain("sharing=", "sharing=shared|private|locked", "What happens when two steps want the cache at once.")),
    (&["secret", "ssh"], plain("required", "", "Fails the step if the build was not given it.")),
    (&["secret"], plain("env=", "env=NAME", "Gives the secret as this environment variable.")),
    (&["tmpfs"], plain("size=", "size=64m", "The most that it can hold.")),
    (OWNED_MOUNTS, plain("mode=", "mode=0400", "Its permissions, in octal.")),
    (OWNED_MOUNTS, plain("uid=", "uid=NUMBER", "The user who owns it.")),
    (OWNED_MOUNTS, plain("gid=", "gid=NUMBER", "The group that owns it.")),
];

/// Each value that is one of a few, with the flag or key that takes it.
#[rustfmt::skip]
static VALUES: &[(&[&str], Term)] = &[
    (&["type"], plain("bind", "", "Files of the build context, or of `from`.")),
    (&["type"], plain("cache", "", "A folder that the builder keeps from build to build.")),
    (&["type"], plain("tmpfs", "", "An empty folder in memory.")),
    (&["type"], plain("secret", "", "A `--secret` of the build, as a file or as a variable.")),
    (&["type"], plain("ssh", "", "The socket of an `--ssh` agent.")),
    (&["sharing"], plain("shared", "", "Both use it together.")),
    (&["sharing"], plain("private", "", "The second gets a cache of its own.")),
    (&["sharing"], plain("locked", "", "The second waits.")),
    (&["--network"], plain("default", "", "The network of the build.")),
    (&["--network"], plain("none", "", "Only a loopback device.")),
    (&["--network"], plain("host", "", "That of the builder's machine. The build needs `--allow network.host`.")),
    (&["--security"], plain("sandbox", "", "The usual container.")),
    (&["--security"], plain("insecure", "", "A privileged container. The build needs `--allow security.insecure`.")),
    (&["--platform"], plain("$BUILDPLATFORM", "", "That of the builder, so the stage needs no emulation.")),
    (&["#"], plain("syntax=", "# syntax=dockerfile-x", "Names the frontend image that reads this file. It must be the first line.")),
    (&["#"], plain("escape=", "# escape=`", "Chooses the character that continues a line. It stands at the top of the file.")),
    (&["#"], plain("check=", "# check=skip=RULE,RULE;error=true", "Steers the build checks, for the file or for the next instruction.")),
    (&["check"], plain("skip=", "skip=RULE,RULE|all", "Turns these rules off.")),
    (&["check"], plain("experimental=", "experimental=RULE,RULE|all", "Turns experimental rules on, and makes named advice a warning.")),
    (&["check"], plain("error=true", "", "Makes a warning fail the build.")),
];

impl Term {
    pub fn is_called(&self, name: &str) -> bool {
        self.name.trim_end_matches('=') == name
    }
}

/// `keyword` is in capitals, here and below.
pub fn instruction(keyword: &str) -> Option<&'static Term> {
    INSTRUCTIONS.iter().find(|term| term.name == keyword)
}

pub fn flag(keyword: &str, name: &str) -> Option<&'static Term> {
    flags_of(keyword).into_iter().find(|term| term.is_called(name))
}

pub fn flags_of(keyword: &str) -> Vec<&'static Term> {
    terms_for(FLAGS, keyword)
}

pub fn mount_key(key: &str) -> Option<&'static Term> {
    let key = match key {
        "dst" | "destination" => "target",
        "src" => "source",
        "rw" => "readwrite",
        "ro" => "readonly",
        other => other,
    };
    MOUNT_KEYS.iter().map(|(_, term)| term).find(|term| term.is_called(key))
}

pub fn mount_keys_of(mount_type: &str) -> Vec<&'static Term> {
    terms_for(MOUNT_KEYS, mount_type)
}

/// `owner` is a flag, a mount's key, `check`, or `#` for the directives.
pub fn values_of(owner: &str) -> Vec<&'static Term> {
    terms_for(VALUES, owner)
}

fn terms_for(table: &'static [(&[&str], Term)], owner: &str) -> Vec<&'static Term> {
    table.iter().filter(|(owners, _)| owners.contains(&owner)).map(|(_, term)| term).collect()
}
