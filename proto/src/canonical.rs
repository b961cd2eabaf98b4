//! The bytes that Go's deterministic encoder writes for an op.
//!
//! The daemon encodes each op again and looks up source locations by the new digest, so other bytes lose them.
//! prost differs in two places: it writes a oneof at its lowest field number, and leaves out an empty map value.

use prost::encoding::{bytes, message, string};
use sha2::{Digest, Sha256};

use crate::pb::{self, op::Op};

/// Encodes `op` as BuildKit does.
pub fn encode_op(op: &pb::Op) -> Vec<u8> {
    let mut out = Vec::with_capacity(prost::Message::encoded_len(op));
    message::encode_repeated(1, &op.inputs, &mut out);
    if let Some(platform) = &op.platform {
        message::encode(10, platform, &mut out);
    }
    if let Some(constraints) = &op.constraints {
        message::encode(11, constraints, &mut out);
    }
    match &op.op {
        Some(Op::Source(source)) => bytes::encode(3, &encode_source(source), &mut out),
        Some(other) => other.encode(&mut out),
        None => {}
    }
    out
}

/// Encodes `op` with the field order of BuildKit before 0.17, in which a source comes before its platform.
///
/// Such a daemon encodes no op again. So it takes a source for one that it has fetched only if the bytes are its own.
pub fn encode_op_for_old_daemon(op: &pb::Op) -> Vec<u8> {
    let Some(Op::Source(source)) = &op.op else { return encode_op(op) };
    let mut out = Vec::new();
    bytes::encode(3, &encode_source(source), &mut out);
    out.extend(encode_op(&pb::Op { op: None, ..op.clone() }));
    out
}

fn encode_source(source: &pb::SourceOp) -> Vec<u8> {
    let mut out = Vec::new();
    if !source.identifier.is_empty() {
        string::encode(1, &source.identifier, &mut out);
    }
    for (key, value) in &source.attrs {
        let mut entry = Vec::new();
        string::encode(1, key, &mut entry);
        string::encode(2, value, &mut entry);
        bytes::encode(2, &entry, &mut out);
    }
    out
}

/// The `sha256:HEX` digest of `bytes`.
pub fn digest(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(71);
    text.push_str("sha256:");
    let nibbles = Sha256::digest(bytes).into_iter().flat_map(|byte| [byte >> 4, byte & 15]);
    text.extend(nibbles.filter_map(|nibble| char::from_digit(nibble.into(), 16)));
    text
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;

    #[test]
    fn the_oneof_comes_last_and_an_empty_value_is_written() {
        let op = pb::Op {
            op: Some(Op::Source(pb::SourceOp { identifier: "i".into(), attrs: [("k".into(), String::new())].into() })),
            constraints: Some(pb::WorkerConstraints::default()),
            ..Default::default()
        };
        let bytes = encode_op(&op);
        assert_eq!(bytes, b"\x5a\x00\x1a\x0a\x0a\x01i\x12\x05\x0a\x01k\x12\x00");
        assert_eq!(pb::Op::decode(&*bytes), Ok(op));
    }

    #[test]
    fn digest_is_lower_case_hex() {
        assert_eq!(digest(b"abc"), "sha256:ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    }
}
