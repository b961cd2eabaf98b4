//! LLB messages as JSON, in the two spellings that BuildKit reads.

use std::collections::BTreeMap;

use base64::Engine;
use serde_json::{Map, Value, json};

use crate::{Message, digest, pb};

/// How 64-bit numbers and enums are written. Both styles leave out a field that has its default value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// As Go's `encoding/json` writes the generated structs: as numbers.
    Go,
    /// The protobuf JSON mapping: as strings.
    Proto,
}

/// A wire type that has a JSON form.
pub trait ToJson {
    /// The JSON form.
    fn to_json(&self, style: Style) -> Value;
}

/// A definition as the `convertllb` subrequest returns it: ops and metadata by digest, and the source map.
pub fn graph(definition: &pb::Definition) -> Result<Value, prost::DecodeError> {
    let mut ops = Map::new();
    for bytes in &definition.def {
        ops.insert(digest(bytes), pb::Op::decode(bytes.as_slice())?.to_json(Style::Proto));
    }
    let source = definition.source.as_ref().map_or(json!({}), |source| source.to_json(Style::Proto));
    Ok(json!({ "def": ops, "metadata": definition.metadata.to_json(Style::Go), "source": source }))
}

macro_rules! plain {
    ($($type:ty),*) => {$(
        impl ToJson for $type {
            fn to_json(&self, _: Style) -> Value {
                json!(self)
            }
        }
    )*};
}
plain!(String, bool, i32, u32);

macro_rules! wide {
    ($($type:ty),*) => {$(
        impl ToJson for $type {
            fn to_json(&self, style: Style) -> Value {
                if style == Style::Proto { json!(self.to_string()) } else { json!(self) }
            }
        }
    )*};
}
wide!(i64, u64);

impl ToJson for Vec<u8> {
    fn to_json(&self, _: Style) -> Value {
        json!(base64::engine::general_purpose::STANDARD.encode(self))
    }
}

impl<T: ToJson> ToJson for Vec<T> {
    fn to_json(&self, style: Style) -> Value {
        self.iter().map(|item| item.to_json(style)).collect()
    }
}

impl<T: ToJson> ToJson for Option<T> {
    fn to_json(&self, style: Style) -> Value {
        self.as_ref().map_or(Value::Null, |item| item.to_json(style))
    }
}

impl<T: ToJson> ToJson for BTreeMap<String, T> {
    fn to_json(&self, style: Style) -> Value {
        self.iter().map(|(key, item)| (key.as_str(), item.to_json(style))).collect()
    }
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Lists a message's fields as `field "name"`, its enum fields, and the cases of its oneof.
macro_rules! message {
    ($type:ident { $($field:ident $name:literal),* }
     $(enums { $($number:ident $enum_name:literal),* })?
     $(oneof $oneof:ident { $($case:path => $case_name:literal),* })?) => {
        impl ToJson for pb::$type {
            fn to_json(&self, style: Style) -> Value {
                let mut map = Map::new();
                $(if !is_default(&self.$field) {
                    map.insert($name.into(), self.$field.to_json(style));
                })*
                $($(if self.$number != 0 {
                    let by_name = style == Style::Proto;
                    let value = if by_name { json!(self.$number().as_str_name()) } else { json!(self.$number) };
                    map.insert($enum_name.into(), value);
                })*)?
                $($(if let Some($case(inner)) = &self.$oneof {
                    map.insert($case_name.into(), inner.to_json(style));
                })*)?
                Value::Object(map)
            }
        }
    };
}

message!(Definition { def "def", metadata "metadata", source "Source" });
message!(OpMetadata {
    ignore_cache "ignore_cache", description "description", export_cache "export_cache", caps "caps",
    progress_group "progress_group", linux_resources "linux_resources"
});
message!(ExportCache { value "Value" });
message!(ProgressGroup { id "id", name "name", weak "weak" });
message!(LinuxResources {
    memory "memory", memory_swap "memorySwap", cpu_shares "cpuShares", cpu_period "cpuPeriod", cpu_quota "cpuQuota",
    cpuset_cpus "cpusetCpus", cpuset_mems "cpusetMems"
});
message!(Source { locations "locations", infos "infos" });
message!(SourceInfo { filename "filename", data "data", definition "definition", language "language" });
message!(Locations { locations "locations" });
message!(Location { source_index "sourceIndex", ranges "ranges" });
message!(Range { start "start", end "end" });
message!(Position { line "line", character "character" });

message!(Op { inputs "inputs", platform "platform", constraints "constraints" } oneof op {
    pb::op::Op::Exec => "exec", pb::op::Op::Source => "source", pb::op::Op::File => "file",
    pb::op::Op::Build => "build", pb::op::Op::Merge => "merge", pb::op::Op::Diff => "diff",
    pb::op::Op::Passthrough => "passthrough"
});
message!(Input { digest "digest", index "index" });
message!(Platform {
    architecture "Architecture", os "OS", variant "Variant", os_version "OSVersion", os_features "OSFeatures"
});
message!(WorkerConstraints { filter "filter" });
message!(SourceOp { identifier "identifier", attrs "attrs" });
message!(BuildOp { builder "builder", inputs "inputs", def "def", attrs "attrs" });
message!(BuildInput { input "input" });
message!(MergeOp { inputs "inputs" });
message!(MergeInput { input "input" });
message!(DiffOp { lower "lower", upper "upper" });
message!(LowerDiffInput { input "input" });
message!(UpperDiffInput { input "input" });
message!(PassthroughOp { id "id", outputs "outputs" });

message!(ExecOp { meta "meta", mounts "mounts", secretenv "secretenv", cdi_devices "cdiDevices" }
    enums { network "network", security "security" });
message!(Meta {
    args "args", env "env", cwd "cwd", user "user", proxy_env "proxyEnv", extra_hosts "extraHosts",
    hostname "hostname", ulimit "ulimit", cgroup_parent "cgroupParent",
    remove_mount_stubs_recursive "removeMountStubsRecursive", valid_exit_codes "validExitCodes"
});
message!(ProxyEnv {
    http_proxy "httpProxy", https_proxy "httpsProxy", ftp_proxy "ftpProxy", no_proxy "noProxy", all_proxy "allProxy"
});
message!(HostIp { host "Host", ip "IP" });
message!(Ulimit { name "Name", soft "Soft", hard "Hard" });
message!(SecretEnv { id "ID", name "name", optional "optional" });
message!(CdiDevice { name "name", optional "optional" });
message!(Mount {
    input "input", selector "selector", dest "dest", output "output", readonly "readonly", tmpfs_opt "TmpfsOpt",
    cache_opt "cacheOpt", secret_opt "secretOpt", ssh_opt "SSHOpt", result_id "resultID"
} enums { mount_type "mountType", content_cache "contentCache" });
message!(TmpfsOpt { size "size" });
message!(CacheOpt { id "ID" } enums { sharing "sharing" });
message!(SecretOpt { id "ID", uid "uid", gid "gid", mode "mode", optional "optional" });
message!(SshOpt { id "ID", uid "uid", gid "gid", mode "mode", optional "optional" });

message!(FileOp { actions "actions" });
message!(FileAction { input "input", secondary_input "secondaryInput", output "output" } oneof action {
    pb::file_action::Action::Copy => "copy", pb::file_action::Action::Mkfile => "mkfile",
    pb::file_action::Action::Mkdir => "mkdir", pb::file_action::Action::Rm => "rm",
    pb::file_action::Action::Symlink => "symlink"
});
message!(FileActionCopy {
    src "src", dest "dest", owner "owner", mode "mode", follow_symlink "followSymlink",
    dir_copy_contents "dirCopyContents", attempt_unpack_docker_compatibility "attemptUnpackDockerCompatibility",
    create_dest_path "createDestPath", allow_wildcard "allowWildcard", allow_empty_wildcard "allowEmptyWildcard",
    timestamp "timestamp", include_patterns "includePatterns", exclude_patterns "excludePatterns",
    always_replace_existing_dest_paths "alwaysReplaceExistingDestPaths", mode_str "modeStr",
    required_paths "requiredPaths"
});
message!(FileActionMkFile { path "path", mode "mode", data "data", owner "owner", timestamp "timestamp" });
message!(FileActionMkDir { path "path", mode "mode", make_parents "makeParents", owner "owner", timestamp "timestamp" });
message!(FileActionRm { path "path", allow_not_found "allowNotFound", allow_wildcard "allowWildcard" });
message!(FileActionSymlink { oldpath "oldpath", newpath "newpath", owner "owner", timestamp "timestamp" });
message!(ChownOpt { user "user", group "group" });
message!(UserOpt {} oneof user { pb::user_opt::User::ByName => "byName", pb::user_opt::User::ById => "byID" });
message!(NamedUserOpt { name "name", input "input" });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_styles_differ_in_wide_numbers_and_enums() {
        let mount = pb::Mount { input: -1, mount_type: pb::MountType::Cache.into(), ..Default::default() };
        assert_eq!(mount.to_json(Style::Go), json!({ "input": -1, "mountType": 3 }));
        assert_eq!(mount.to_json(Style::Proto), json!({ "input": "-1", "mountType": "CACHE" }));
    }

    #[test]
    fn a_oneof_case_is_written_even_when_zero() {
        let root = pb::UserOpt { user: Some(pb::user_opt::User::ById(0)) };
        assert_eq!(root.to_json(Style::Proto), json!({ "byID": 0 }));
    }
}
