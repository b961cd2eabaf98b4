//! What holds for every input.

use buildkit_llb::pb;
use buildkit_proto::{Message, encode_op};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::mutation::{TOKENS, printed, read_in_every_way};
use super::projects::{file, project, seeded};
use crate::base::text::Text;
use crate::tests::fixture::build;

fn ordered(a: Index, b: Index, length: usize) -> std::ops::Range<usize> {
    let (a, b) = (a.index(length + 1), b.index(length + 1));
    a.min(b)..a.max(b)
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn no_bytes_panic(bytes: Vec<u8>) {
        read_in_every_way(&bytes);
    }

    #[test]
    fn no_tokens_panic(tokens in prop::collection::vec(select(TOKENS), 0..30)) {
        read_in_every_way(tokens.concat().as_bytes());
    }

    #[test]
    fn printing_the_tree_gives_back_any_text(pieces in prop::collection::vec(prop_oneof![9 => select(TOKENS).prop_map(String::from), 1 => ".{0,3}"], 0..80)) {
        let text = Text::decode(pieces.concat().as_bytes());
        prop_assert_eq!(&printed(&text), &text.content);
    }

    #[test]
    fn the_output_is_the_same_in_every_run(text in project()) {
        let (first, second) = (build(&text), build(&text));
        prop_assert_eq!(first.definition().encode_to_vec(), second.definition().encode_to_vec());
        prop_assert_eq!((first.config.to_json(), first.warnings()), (second.config.to_json(), second.warnings()));
    }

    #[test]
    fn decoding_gives_the_same_ops(text in project()) {
        let outcome = build(&text);
        let decoded = pb::Definition::decode(outcome.definition().encode_to_vec().as_slice()).unwrap();
        let encoded_again = Vec::from_iter(decoded.def.iter().map(|bytes| encode_op(&pb::Op::decode(bytes.as_slice()).unwrap())));
        prop_assert_eq!(&encoded_again, &outcome.definition().def);
    }

    #[test]
    fn steps_can_move_to_an_included_file(file in file(), stage: Index, a: Index, b: Index) {
        let mut parts = file.parts(0..0);
        let whole = build(&parts.concat().join("\n"));
        let stage = stage.get_mut(&mut parts[1..]);
        let run = ordered(a, b, stage.len() - 1);
        let moved = Vec::from_iter(stage.splice(run.start + 1..run.end + 1, ["INCLUDE ./moved".into()]));
        build(&format!("{}\n--- moved\n{}", parts.concat().join("\n"), moved.join("\n"))).assert_same_as(&whole);
    }

    #[test]
    fn stages_can_move_to_an_included_file(file in file(), a: Index, b: Index) {
        let mut parts = file.parts(0..0);
        let whole = build(&parts.concat().join("\n"));
        let moved = Vec::from_iter(parts.splice(ordered(a, b, parts.len()), [vec!["INCLUDE ./moved".into()]]));
        build(&format!("{}\n--- moved\n{}", parts.concat().join("\n"), moved.concat().join("\n"))).assert_same_as(&whole);
    }
}
