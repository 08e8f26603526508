//! Diagrams, and what gestures make of the text. `POTOK_SEEDS` makes a longer search.

use fastrand::Rng;
use potok_lang::Analysis;
use potok_lang::graph::{
    Attachment, Diagram, FigureCell, Gesture, Node, NodeKey, PortKey, Refusal, RefusalKind, SectionKey, View,
};
use potok_syntax::apply_edits;

use crate::{JORDAN, PLATE, SWEEP, analyse, main_part};

const DECLARED: &str = "Oi: (i=1..9). Oj: (i=2..3). VARIABLE a, b, c DEFINED ON Oi.";

fn drawn(analysis: &dyn Analysis) -> (View, Diagram) {
    let view = View::new(analysis.canvases().remove(0).key);
    (view.clone(), analysis.diagram(&view).unwrap())
}

fn node<'a>(diagram: &'a Diagram, title: &str) -> &'a Node {
    diagram.nodes().find(|it| it.title.starts_with(title)).unwrap()
}

fn port(text: &str) -> PortKey {
    let (node, name) = text.rsplit_once(':').unwrap();
    PortKey { node: NodeKey::new(node), name: name.into() }
}

fn connect(from: &str, to: &str) -> Gesture {
    Gesture::Connect { from: port(from), to: port(to) }
}

fn changed(source: &str, gesture: &Gesture) -> Result<String, Refusal> {
    let analysis = analyse(source);
    Ok(apply_edits(source, &analysis.perform(&drawn(&*analysis).0, gesture)?.edits).unwrap())
}

#[test]
fn a_statement_has_a_picture_of_its_domain_and_stencil() {
    let diagram = drawn(&*analyse(&PLATE.replace("m = 16", "m = 3"))).1;
    let figure = node(&diagram, "u = (").figure.as_ref().unwrap();
    let cells: String = figure.cells.iter().map(|it| if *it == FigureCell::Defined { '#' } else { '.' }).collect();
    assert_eq!(cells, ".....##..##.....");
    assert_eq!(figure.stencil.iter().map(|it| it.offset).collect::<Vec<_>>(), [[-1, 0], [1, 0], [0, -1], [0, 1]]);
}

#[test]
fn a_recurrence_loops_back_with_its_offset() {
    let source = main_part(&format!("{DECLARED} FOR Oi/i=1 ASSUME a = 1. FOR Oi/i=2..9 ASSUME a = 2 * a[i-1]."));
    let diagram = drawn(&*analyse(&source)).1;
    let wires: Vec<_> = diagram
        .wires
        .iter()
        .map(|it| (it.from.node.as_str(), &*diagram.port(&it.to).unwrap().label, it.backward))
        .collect();
    assert_eq!(wires, [("a on Oi/i=1", "a [i-1]", false), ("a on Oi/i=2..9", "a [i-1]", true)]);
}

#[test]
fn a_gesture_changes_only_what_it_is_about() {
    let source = main_part(&format!(
        "{DECLARED}\nFOR Oi ASSUME a = 1; b = 2.\nFOR Oj ASSUME c = 2  * /* left */ a[i-1]. ! last"
    ));
    let (a, b) = (NodeKey::new("a on Oi"), NodeKey::new("b on Oi"));
    for (gesture, old, new) in [
        (connect("b on Oi:out b", "c on Oj:a"), "a[i-1]", "b[i-1]"),
        (connect("b on Oi:out b", "c on Oj:+"), "a[i-1]", "a[i-1] + b"),
        (connect("declared Oi:out Oi", "c on Oj:FOR"), "FOR Oj", "FOR Oi"),
        (Gesture::Disconnect { input: port("c on Oj:a") }, "a[i-1]", "0"),
        (Gesture::SetText { node: b.clone(), text: "b = a / 2".into() }, "b = 2", "b = a / 2"),
        (Gesture::Delete { nodes: vec![a] }, "a = 1; ", ""),
        (Gesture::Rename { node: b, name: "d".into() }, " b", " d"),
    ] {
        assert_eq!(changed(&source, &gesture).unwrap(), source.replace(old, new), "{gesture:?}");
    }
    let refusal = |gesture| changed(&source, &gesture).unwrap_err().kind;
    assert_eq!(refusal(connect("c on Oj:out c", "c on Oj:+")), RefusalKind::Cycle);
    assert_eq!(refusal(connect("b on Oi:out b", "c on Oj:FOR")), RefusalKind::Type);
    assert_eq!(refusal(Gesture::SetValue { input: port("c on Oj:a"), text: "(1".into() }), RefusalKind::Syntax);
}

#[test]
fn whatever_the_palette_adds_leaves_a_valid_program() {
    let analysis = analyse(SWEEP);
    let items = analysis.palette(&drawn(&*analysis).0, None);
    assert!(items.len() > 12);
    for item in items {
        let after = changed(SWEEP, &Gesture::Add { item: item.id, section: SectionKey::default(), attach: None });
        let errors: Vec<_> =
            analyse(after.as_ref().unwrap()).diagnostics().into_iter().filter(|it| it.is_error()).collect();
        assert_eq!(errors, [], "{after:?}");
    }
}

fn random_gesture(random: &mut Rng, analysis: &dyn Analysis, view: &View, diagram: &Diagram) -> Option<Gesture> {
    let keys: Vec<NodeKey> = diagram.nodes().map(|it| it.key.clone()).collect();
    let inputs: Vec<PortKey> = diagram.nodes().flat_map(|it| &it.inputs).map(|it| it.key.clone()).collect();
    let outputs: Vec<PortKey> = diagram.nodes().flat_map(|it| &it.outputs).map(|it| it.key.clone()).collect();
    let [input, to, from] = [&inputs, &inputs, &outputs].map(|all| random.choice(all).cloned());
    let (input, to, from) = (input?, to?, from?);
    let nodes: Vec<NodeKey> = (0..random.usize(1..3)).filter_map(|_| random.choice(&keys).cloned()).collect();
    let section = random.choice(diagram.sections().collect::<Vec<_>>())?.key.clone();
    let (node, text) = (nodes[0].clone(), random.choice(["1", "-", "u[i-1]", "x = 2 ! я", "", "fresh"])?.to_owned());
    Some(match random.u8(..14) {
        0 | 1 => Gesture::Connect { from, to },
        2 => Gesture::Disconnect { input },
        3 => Gesture::MoveWire { from: input, to },
        4 | 5 => {
            let places =
                [None, Some(Attachment::Port(from)), Some(Attachment::Port(to)), Some(Attachment::Wire(input))];
            Gesture::Add {
                item: random.choice(analysis.palette(view, None))?.id,
                section,
                attach: random.choice(places)?,
            }
        }
        6 => Gesture::Splice { node, input },
        7 => Gesture::MoveInto { nodes, section },
        8 => Gesture::SetValue { input, text },
        9 => Gesture::SetText { node, text },
        10 => Gesture::Rename { node, name: text },
        11 => Gesture::Delete { nodes },
        12 => Gesture::Duplicate { nodes },
        _ => Gesture::Paste { text: analysis.copy(view, &nodes), section },
    })
}

/// Whether the wires that are not marked as backward form no cycle.
fn flows_forward(diagram: &Diagram) -> bool {
    let mut wires: Vec<_> =
        diagram.wires.iter().filter(|it| !it.backward).map(|it| (&it.from.node, &it.to.node)).collect();
    while let Some(first) = wires.iter().position(|(from, _)| wires.iter().all(|(_, to)| to != from)) {
        wires.swap_remove(first);
    }
    wires.is_empty()
}

#[test]
fn any_gestures_leave_a_program_that_parses_with_its_comments() {
    let mut done = 0;
    for seed in 0..std::env::var("POTOK_SEEDS").map_or(12, |count| count.parse().unwrap()) {
        let mut random = Rng::with_seed(seed);
        let mut text = [PLATE, SWEEP, JORDAN][seed as usize % 3].replace(" ASSUME ", " ASSUME /* kept */ ");
        for _ in 0..10 {
            let analysis = analyse(&text);
            assert!(analysis.diagnostics().iter().all(|it| it.code != "syntax"), "seed {seed}\n{text}");
            let view = View::new(random.choice(analysis.canvases()).unwrap().key);
            let diagram = analysis.diagram(&view).unwrap();
            assert!(diagram.wires.iter().all(|it| diagram.port(&it.from).is_some() && diagram.port(&it.to).is_some()));
            assert!(flows_forward(&diagram), "seed {seed}\n{text}");
            let Some(gesture) = random_gesture(&mut random, &*analysis, &view, &diagram) else { continue };
            let Ok(change) = analysis.perform(&view, &gesture) else { continue };
            let after = apply_edits(&text, &change.edits).unwrap();
            // A statement's text is typed over together with the comments in it.
            let keeps = after.matches("kept").count() >= text.matches("kept").count();
            assert!(keeps || matches!(gesture, Gesture::SetText { .. }), "seed {seed}: {gesture:?}\n{after}");
            (text, done) = (after, done + 1);
        }
    }
    assert!(done > 20);
}
