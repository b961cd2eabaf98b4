//! What a graph's definition holds.

use dockerfile_x_llb::proto::{Message, digest, encode_op};
use dockerfile_x_llb::*;

fn run(graph: &mut Graph, root: State, command: &str, metadata: Metadata) -> State {
    graph.add(Exec::new(root, [command], "linux/amd64".parse().unwrap()), metadata)
}

fn ops(definition: &pb::Definition) -> Vec<pb::Op> {
    definition.def.iter().map(|bytes| pb::Op::decode(bytes.as_slice()).unwrap()).collect()
}

#[test]
fn equal_ops_are_one_vertex_with_all_their_locations() {
    let mut graph = Graph::default();
    graph.add_file(pb::SourceInfo { filename: "unused".into(), ..Default::default() });
    let file = graph.add_file(pb::SourceInfo { filename: "used".into(), ..Default::default() });
    let at = |lines| Metadata { location: Some(Location { file, lines }), ..Default::default() };
    let twins = vec![run(&mut graph, State::SCRATCH, "a", at(1..2)), run(&mut graph, State::SCRATCH, "a", at(4..6))];
    run(&mut graph, State::SCRATCH, "unreachable", Metadata::default());
    let merged = graph.add(Op::Merge(twins), Metadata::default());

    let definition = graph.marshal(merged);
    assert_eq!(definition.def.len(), 3);
    let source = definition.source.unwrap();
    assert_eq!(source.infos.iter().map(|info| &info.filename).collect::<Vec<_>>(), ["used"]);
    let locations = &source.locations[&digest(&definition.def[0])].locations;
    assert_eq!(locations.iter().map(|at| (at.source_index, at.ranges.len())).collect::<Vec<_>>(), [(0, 1), (0, 2)]);
}

#[test]
fn scratch_is_an_empty_definition_and_merges_away() {
    let mut graph = Graph::default();
    let one = run(&mut graph, State::SCRATCH, "a", Metadata::default());
    assert_eq!(graph.add(Op::Merge(vec![State::SCRATCH, one]), Metadata::default()), one);
    assert_eq!(graph.marshal(State::SCRATCH), pb::Definition::default());
}

#[test]
fn a_deep_graph_needs_no_stack_and_survives_import() {
    let mut graph = Graph::default();
    let top = (0..50_000).fold(State::SCRATCH, |root, _| run(&mut graph, root, "step", Metadata::named("step")));
    let definition = graph.marshal(top);
    assert_eq!(ops(&definition).iter().map(encode_op).collect::<Vec<_>>(), definition.def);

    let mut other = Graph::default();
    let imported = other.import(&definition).unwrap();
    assert_eq!(other.marshal(imported), definition);
}

#[test]
fn a_file_that_an_import_repeats_is_listed_once() {
    let step_on = |graph: &mut Graph, base| {
        let file = graph.add_file(pb::SourceInfo { filename: "Dockerfile".into(), ..Default::default() });
        let location = Some(Location { file, lines: 1..2 });
        let state = run(graph, base, "step", Metadata { location, ..Metadata::default() });
        graph.marshal(state)
    };
    let mut graph = Graph::default();
    let base = graph.import(&step_on(&mut Graph::default(), State::SCRATCH)).unwrap();
    let source = step_on(&mut graph, base).source.unwrap();
    assert_eq!((source.infos.len(), source.locations.len()), (1, 2));
    assert!(source.locations.values().all(|at| at.locations[0].source_index == 0));
}

#[test]
fn an_import_that_lacks_an_op_is_refused() {
    let mut graph = Graph::default();
    let state = run(&mut graph, State::SCRATCH, "a", Metadata::default());
    let mut definition = graph.marshal(state);
    let lost = digest(&definition.def.remove(0));
    assert_eq!(Graph::default().import(&definition), Err(ImportError::MissingInput(lost)));
}

#[test]
fn mounts_are_ordered_and_outputs_numbered() {
    let mut exec = Exec::new(State::SCRATCH, ["a"], Platform::native());
    let mount = |target: &str, kind| Mount { target: target.into(), kind };
    exec.mounts = vec![
        mount("/a", MountKind::Secret(pb::SecretOpt::default())),
        mount("/z", MountKind::Output(State::SCRATCH)),
        mount("/m", MountKind::Output(State::SCRATCH)),
    ];
    let mut graph = Graph::default();
    let root = graph.add(exec, Metadata::default());
    let ops = ops(&graph.marshal(graph.mount_output(root, "/z").unwrap()));
    let Some(pb::op::Op::Exec(exec)) = &ops[0].op else { panic!("not an exec") };
    assert_eq!(exec.mounts.iter().map(|mount| &mount.dest).collect::<Vec<_>>(), ["/", "/m", "/z", "/a"]);
    assert_eq!(ops[1].inputs[0].index, 2);
}

#[test]
fn a_vertex_without_a_location_has_no_entry_in_the_source_map() {
    let mut graph = Graph::default();
    let state = run(&mut graph, State::SCRATCH, "a", Metadata::default());
    assert_eq!(graph.marshal(state).source.unwrap().locations.len(), 0);
}

#[test]
fn a_state_of_another_graph_is_refused_wherever_it_stands() {
    let mut other = Graph::default();
    // The first has the number of a vertex of `graph`, and the last has none.
    let foreign_states: Vec<State> =
        (0..20).map(|_| run(&mut other, State::SCRATCH, "other", Metadata::default())).collect();
    for foreign in [foreign_states[0], foreign_states[19]] {
        let mut graph = Graph::default();
        let own = run(&mut graph, State::SCRATCH, "own", Metadata::default());
        let mut mounting = Exec::new(own, ["a"], Platform::native());
        mounting.mounts.push(Mount { target: "/m".into(), kind: MountKind::Output(foreign) });
        let ops = [
            Exec::new(foreign, ["a"], Platform::native()).into(),
            mounting.into(),
            File::new(foreign, CopyAction::default()).into(),
            File::new(own, CopyAction { from: foreign, ..Default::default() }).into(),
            Op::Merge(vec![own, foreign]),
            Op::Merge(vec![foreign]),
            Op::Diff { lower: foreign, upper: own },
            Op::Diff { lower: own, upper: foreign },
        ];
        for op in ops {
            let state = graph.add(op.clone(), Metadata::default());
            assert_eq!(graph.try_marshal(state), Err(MarshalError::ForeignState), "{op:?}");
            let definition = graph.marshal(state);
            assert!(String::from_utf8_lossy(&definition.def[0]).contains("a State of one Graph is used in another"));
        }
        assert_eq!(graph.try_marshal(own).unwrap().def.len(), 2, "what does not need it is sound");
    }
}

#[test]
fn a_state_of_another_graph_reaches_no_vertex_of_this_one() {
    let fill = |graph: &mut Graph| {
        let mut exec = Exec::new(graph.add(Local::default(), Metadata::default()), ["a"], Platform::native());
        exec.mounts.push(Mount { target: "/m".into(), kind: MountKind::Output(State::SCRATCH) });
        (exec.root, graph.add(exec, Metadata::default()))
    };
    let (foreign_source, foreign_exec) = fill(&mut Graph::default());
    let mut graph = Graph::default();
    let (_, own_exec) = fill(&mut graph);
    assert!(graph.source_mut(foreign_source).is_none());
    assert_eq!(graph.mount_output(foreign_exec, "/m"), None);
    let file = graph.add_file(pb::SourceInfo::default());
    graph.add_location(foreign_exec, Location { file, lines: 1..2 });
    assert_eq!(graph.marshal(own_exec).source.unwrap().locations.len(), 0);
}

#[test]
fn a_file_of_another_graph_is_refused() {
    let file = Graph::default().add_file(pb::SourceInfo::default());
    let mut graph = Graph::default();
    graph.add_file(pb::SourceInfo::default());
    let state = run(&mut graph, State::SCRATCH, "a", Metadata::default());
    graph.add_location(state, Location { file, lines: 1..2 });
    assert_eq!(graph.try_marshal(state), Err(MarshalError::ForeignFile));
}

#[test]
fn an_import_keeps_many_locations_in_a_long_file() {
    const LINES: u32 = 100_000;
    let mut graph = Graph::default();
    let file = graph.add_file(pb::SourceInfo { data: "step\n".repeat(LINES as usize).into(), ..Default::default() });
    let state = run(&mut graph, State::SCRATCH, "a", Metadata::default());
    for line in 1..=LINES {
        graph.add_location(state, Location { file, lines: line..line + 1 });
    }
    let definition = graph.marshal(state);

    let mut other = Graph::default();
    let imported = other.import(&definition).unwrap();
    assert!(other.marshal(imported) == definition);
}

#[test]
fn many_mounts_list_each_input_once_and_number_their_outputs() {
    const SOURCES: usize = 10_000;
    let mut graph = Graph::default();
    let mut exec = Exec::new(State::SCRATCH, ["a"], Platform::native());
    for number in 0..2 * SOURCES {
        let source = Local { name: (number % SOURCES).to_string(), ..Local::default() };
        let kind = MountKind::Output(graph.add(source, Metadata::default()));
        exec.mounts.push(Mount { target: format!("/{number:05}"), kind });
    }
    let root = graph.add(exec, Metadata::default());
    let op = ops(&graph.marshal(root)).swap_remove(SOURCES);
    let Some(pb::op::Op::Exec(exec)) = &op.op else { panic!("not an exec") };
    let last = exec.mounts.last().unwrap();
    assert_eq!((op.inputs.len(), last.input, last.output), (SOURCES, 9_999, 20_000));
}
