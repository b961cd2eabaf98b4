//! Ops that change files without running a process.

use crate::marshal::Inputs;
use crate::{State, pb};

/// On the wire, "none" for an index, a mode or a time.
const NONE: i64 = -1;

/// Actions applied in turn to a file system, giving one layer.
#[derive(Debug, Clone)]
pub struct File {
    /// The file system before the first action.
    pub base: State,
    /// What to do. Paths are absolute and are used as given.
    pub actions: Vec<Action>,
}

/// One change.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Action {
    /// Copies files from another state.
    Copy(Box<CopyAction>),
    /// Makes a folder.
    Mkdir {
        /// Where.
        path: String,
        /// Its permission bits.
        mode: u32,
        /// Make missing parents too, and accept a folder that exists.
        parents: bool,
        /// Its owner, if not root.
        owner: Option<Owner>,
        /// Its time in nanoseconds since 1970, if not now.
        created: Option<i64>,
    },
    /// Writes a file.
    Mkfile {
        /// Where.
        path: String,
        /// Its permission bits.
        mode: u32,
        /// Its content.
        data: Vec<u8>,
    },
    /// Removes a file, or a folder with all that it holds. A symlink is removed, and not its target.
    Rm {
        /// What to remove.
        path: String,
        /// Accept a path that does not exist. Without this, a symlink that leads nowhere counts as missing.
        allow_missing: bool,
        /// Read `path` as a pattern, which may match nothing.
        wildcards: bool,
    },
    /// Makes a symlink. Older daemons lack it, such as that of Docker 26.
    Symlink {
        /// Where the link goes. Its folder must exist.
        path: String,
        /// What it points at. This may be relative, and need not exist.
        target: String,
        /// Its owner, if not root.
        owner: Option<Owner>,
        /// Its time in nanoseconds since 1970, if not now.
        created: Option<i64>,
    },
}

/// A copy. Every switch is off by default.
#[derive(Debug, Clone, Default)]
pub struct CopyAction {
    /// The file system to read.
    pub from: State,
    /// The path in `from`.
    pub src: String,
    /// Where it goes. With a final slash, it goes into that folder.
    pub dest: String,
    /// The owner of the copies, if it changes.
    pub owner: Option<Owner>,
    /// The mode of the copies, if it changes.
    pub mode: Option<Chmod>,
    /// If `src` is a symlink, copy its target.
    pub follow_symlink: bool,
    /// If `src` is a folder, copy what it holds and not the folder.
    pub contents_only: bool,
    /// If `src` is a tar archive, unpack it.
    pub unpack: bool,
    /// Make the missing parents of `dest`.
    pub create_dest: bool,
    /// Read `src` as a pattern, which may match nothing.
    pub wildcards: bool,
    /// Copy only what matches one of these.
    pub include: Vec<String>,
    /// Leave out what matches one of these.
    pub exclude: Vec<String>,
    /// Fail if one of these paths is missing.
    pub required: Vec<String>,
}

/// A new mode.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Chmod {
    /// The bits themselves.
    Bits(u32),
    /// A change as `chmod` takes it, such as `u+x`. Daemons before BuildKit 0.17 read it as 0.
    Symbolic(String),
}

/// The owner of a file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Owner {
    /// The user.
    pub user: User,
    /// The group. Without one, the user's.
    pub group: Option<User>,
}

/// A user or a group.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum User {
    /// By number.
    Id(u32),
    /// By a name that the base file system knows.
    Name(String),
}

impl File {
    /// An op with one action.
    pub fn new(base: State, action: impl Into<Action>) -> Self {
        Self { base, actions: vec![action.into()] }
    }

    fn copies(&self) -> impl Iterator<Item = &CopyAction> {
        self.actions.iter().filter_map(|action| if let Action::Copy(copy) = action { Some(&**copy) } else { None })
    }

    pub(crate) fn inputs(&self) -> Vec<State> {
        std::iter::once(self.base).chain(self.copies().map(|copy| copy.from)).collect()
    }

    pub(crate) fn caps(&self) -> Vec<&'static str> {
        let mut caps = vec!["file.base"];
        if self.copies().any(|copy| !copy.include.is_empty() || !copy.exclude.is_empty()) {
            caps.push("file.copy.includeexcludepatterns");
        }
        if self.copies().any(|copy| !copy.required.is_empty()) {
            caps.push("file.copy.requiredpaths");
        }
        for action in &self.actions {
            match action {
                Action::Rm { wildcards: true, .. } => caps.push("file.rm.wildcard"),
                Action::Symlink { .. } => caps.push("file.symlink.create"),
                _ => {}
            }
        }
        caps
    }

    pub(crate) fn to_pb(&self, inputs: &mut Inputs<'_>) -> pb::FileOp {
        let base = inputs.index(self.base);
        // All inputs are listed first, since an index past them names the result of an earlier action.
        let mut sources = Vec::new();
        for action in &self.actions {
            sources.push(if let Action::Copy(copy) = action { inputs.index(copy.from) } else { NONE });
        }
        let mut actions = Vec::with_capacity(self.actions.len());
        for (at, action) in self.actions.iter().enumerate() {
            actions.push(pb::FileAction {
                input: if at == 0 { base } else { inputs.len() + at as i64 - 1 },
                secondary_input: sources[at],
                output: if at + 1 == self.actions.len() { 0 } else { NONE },
                action: Some(action.to_pb(base)),
            });
        }
        pb::FileOp { actions }
    }
}

impl From<CopyAction> for Action {
    fn from(copy: CopyAction) -> Self {
        Self::Copy(Box::new(copy))
    }
}

impl Action {
    fn to_pb(&self, base: i64) -> pb::file_action::Action {
        use pb::file_action::Action as Wire;
        match self {
            Self::Copy(copy) => Wire::Copy(copy.to_pb(base)),
            Self::Mkdir { path, mode, parents, owner, created } => Wire::Mkdir(pb::FileActionMkDir {
                path: path.clone(),
                mode: (mode & 0o777) as i32,
                make_parents: *parents,
                owner: owner.as_ref().map(|owner| owner.to_pb(base)),
                timestamp: created.unwrap_or(NONE),
            }),
            Self::Mkfile { path, mode, data } => Wire::Mkfile(pb::FileActionMkFile {
                path: path.clone(),
                mode: (mode & 0o777) as i32,
                data: data.clone(),
                owner: None,
                timestamp: NONE,
            }),
            Self::Rm { path, allow_missing, wildcards } => Wire::Rm(pb::FileActionRm {
                path: path.clone(),
                allow_not_found: *allow_missing,
                allow_wildcard: *wildcards,
            }),
            Self::Symlink { path, target, owner, created } => Wire::Symlink(pb::FileActionSymlink {
                oldpath: target.clone(),
                newpath: path.clone(),
                owner: owner.as_ref().map(|owner| owner.to_pb(base)),
                timestamp: created.unwrap_or(NONE),
            }),
        }
    }
}

impl CopyAction {
    fn to_pb(&self, base: i64) -> pb::FileActionCopy {
        let (mode, mode_str) = match &self.mode {
            None => (NONE as i32, String::new()),
            Some(Chmod::Bits(bits)) => (*bits as i32, String::new()),
            Some(Chmod::Symbolic(text)) => (0, text.clone()),
        };
        pb::FileActionCopy {
            src: self.src.clone(),
            dest: self.dest.clone(),
            owner: self.owner.as_ref().map(|owner| owner.to_pb(base)),
            mode,
            mode_str,
            follow_symlink: self.follow_symlink,
            dir_copy_contents: self.contents_only,
            attempt_unpack_docker_compatibility: self.unpack,
            create_dest_path: self.create_dest,
            allow_wildcard: self.wildcards,
            allow_empty_wildcard: self.wildcards,
            timestamp: NONE,
            include_patterns: self.include.clone(),
            exclude_patterns: self.exclude.clone(),
            always_replace_existing_dest_paths: false,
            required_paths: self.required.clone(),
        }
    }
}

impl Owner {
    /// Reads `USER[:GROUP]`. `root` and an empty name are 0, and need no `/etc/passwd`.
    pub fn parse(text: &str) -> Self {
        let user = |name: &str| match name.parse::<i32>() {
            Ok(id) => User::Id(id as u32),
            Err(_) if matches!(name, "root" | "") => User::Id(0),
            Err(_) => User::Name(name.to_owned()),
        };
        match text.split_once(':') {
            Some((name, group)) => Self { user: user(name), group: Some(user(group)) },
            None => Self { user: user(text), group: None },
        }
    }

    fn to_pb(&self, base: i64) -> pb::ChownOpt {
        let convert = |user: &User| pb::UserOpt {
            user: Some(match user {
                User::Id(id) => pb::user_opt::User::ById(*id),
                User::Name(name) => pb::user_opt::User::ByName(pb::NamedUserOpt { name: name.clone(), input: base }),
            }),
        };
        pb::ChownOpt { user: Some(convert(&self.user)), group: self.group.as_ref().map(convert) }
    }
}
