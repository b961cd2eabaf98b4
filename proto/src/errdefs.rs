//! Details of a gRPC status that BuildKit's clients understand. Each is JSON inside a protobuf `Any`.

use bollard_buildkit_proto::google::protobuf::Any;
use serde_json::{Value, json};

use crate::json::{Style, ToJson};
use crate::{Status, pb};

/// One typed fact about an error.
#[derive(Debug, Clone)]
pub enum Detail {
    /// The lines of a file that the error is about.
    Source(pb::SourceInfo, Vec<pb::Range>),
    /// A capability that the client asked of the frontend in vain.
    FrontendCap(String),
    /// A subrequest that the frontend does not know.
    Subrequest(String),
}

/// The status that a frontend returns for a failed build.
pub fn status(message: String, details: &[Detail]) -> Status {
    const UNKNOWN: i32 = 2;
    const UNIMPLEMENTED: i32 = 12;
    let lacks_cap = details.iter().any(|detail| matches!(detail, Detail::FrontendCap(_)));
    let code = if lacks_cap { UNIMPLEMENTED } else { UNKNOWN };
    Status { code, message, details: details.iter().map(Detail::to_any).collect() }
}

impl Detail {
    fn to_any(&self) -> Any {
        let (name, value): (_, Value) = match self {
            Self::Source(info, ranges) => {
                ("Source", json!({ "info": info.to_json(Style::Go), "ranges": ranges.to_json(Style::Go) }))
            }
            Self::FrontendCap(name) => ("FrontendCap", json!({ "name": name })),
            Self::Subrequest(name) => ("Subrequest", json!({ "name": name })),
        };
        Any { type_url: format!("github.com/moby/buildkit/errdefs.{name}+json"), value: value.to_string().into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_source_travels_as_json() {
        let info = pb::SourceInfo { filename: "f".into(), data: b"hi".into(), ..Default::default() };
        let range = pb::Range { start: Some(pb::Position { line: 3, character: 0 }), end: None };
        let status = status("no".into(), &[Detail::Source(info, vec![range])]);
        assert_eq!(status.details[0].type_url, "github.com/moby/buildkit/errdefs.Source+json");
        assert_eq!(
            status.details[0].value,
            br#"{"info":{"data":"aGk=","filename":"f"},"ranges":[{"start":{"line":3}}]}"#
        );
    }
}
