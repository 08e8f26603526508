use potok_lang::Analysis;
use potok_lang::graph::{
    Attachment, CanvasKey, Change, Diagram, Gesture, GraphFeatures, NodeKey, PortKey, Refusal, RefusalKind, SectionKey,
    View,
};
use potok_syntax::apply_edits;

use crate::fixture::{SAMPLE, analyse};

fn port(text: &str) -> PortKey {
    let (node, name) = text.rsplit_once(':').unwrap_or((text, "value"));
    PortKey { node: NodeKey::new(node), name: name.into() }
}

fn connect(from: &str, to: &str) -> Gesture {
    Gesture::Connect { from: port(from), to: port(to) }
}

fn add(item: &str, section: &str, attach: Option<Attachment>) -> Gesture {
    Gesture::Add { item: item.to_owned(), section: SectionKey::new(section), attach }
}

fn delete(node: &str) -> Gesture {
    Gesture::Delete { nodes: vec![NodeKey::new(node)] }
}

fn changed(body: &str, gesture: Gesture) -> Result<(String, Change), Refusal> {
    let text = format!("f << funcdef x {{ {body} }}");
    let change = analyse(&text).perform(&View::new(CanvasKey::new("f")), &gesture)?;
    let after = apply_edits(&text, &change.edits).unwrap();
    Ok((after.replace("f << funcdef x { ", "").strip_suffix(" }").unwrap().to_owned(), change))
}

#[track_caller]
fn assert_does(before: &str, gesture: Gesture, after: &str) {
    assert_eq!(changed(before, gesture).unwrap().0, after);
}

#[test]
fn a_wire_is_a_name() {
    assert_does("( 1 ,/* b */2 ):+ >> return", connect("x", "return/result:element 2"), "( 1 ,/* b */x ):+ >> return");
    assert_does(
        "(x:|, 0) >> return",
        connect("return/result/element 1", "return/result:element 2"),
        "length << x:|; (length, length) >> return",
    );
    assert_does("(x) >> return", connect("x", "return/result:new element"), "(x, x) >> return");
    assert_does("y << 1", connect("y", "return:result"), "y << 1; y >> return");
}

#[test]
fn what_fed_an_input_stays() {
    assert_does(
        "x:|:- >> return",
        Gesture::Disconnect { input: port("return/result:argument") },
        "length << x:|; 0:- >> return",
    );
    assert_does("x:-:return", connect("x", "return:result"), "result << x:-:.; x >> return");
    assert_does("y << x:|:-; (y, y) >> return", delete("y"), "length << x:|; (0, 0) >> return");
}

#[test]
fn a_hidden_name_gets_another() {
    let body = "b << block { x << 1; 0 >> break }; b >> return";
    assert_does(body, connect("x", "b:result"), "given << x; b << block { x << 1; given >> break }; b >> return");
}

#[test]
fn a_delayed_list_gets_a_block_for_its_bindings() {
    let after = "d << {block {\n  length << x:|;\n  [1, 2] >> break\n}}; d >> return";
    assert_does("d << {1, 2}; d >> return", add("|", "d/", Some(Attachment::Port(port("x")))), after);
}

#[test]
fn a_node_dropped_on_a_wire_is_written_around_its_value() {
    let (after, change) =
        changed("x:| >> return", add("+", "", Some(Attachment::Wire(port("return:result"))))).unwrap();
    assert_eq!(after, "(x:|, 0):+ >> return");
    assert_eq!(change.created, [NodeKey::new("return/result")]);
    assert_eq!(change.rekeyed, [(NodeKey::new("return/result"), NodeKey::new("return/result/argument/element 1"))]);
}

#[test]
fn impossible_wires_are_refused_with_the_reason() {
    let refusal = |body, gesture| changed(body, gesture).unwrap_err().kind;
    assert_eq!(refusal("a << x:-; b << {a}; b >> return", connect("b", "a:argument")), RefusalKind::Cycle);
    assert_eq!(refusal("d << {x:-}; d >> return", connect("d/element 1", "return:result")), RefusalKind::Scope);
    assert_eq!(refusal("g << funcdef { 0 >> return }; g >> return", connect("x", "g:result")), RefusalKind::Scope);
    let set = |text: &str| Gesture::SetValue { input: port("return:result"), text: text.to_owned() };
    assert_eq!(refusal("x >> return", set("(1,")), RefusalKind::Syntax);
    assert_eq!(refusal("x >> return", set("y")), RefusalKind::Scope);
}

fn random_gesture(random: &mut fastrand::Rng, analysis: &dyn Analysis, view: &View, diagram: &Diagram) -> Gesture {
    let keys: Vec<NodeKey> = diagram
        .nodes()
        .map(|it| it.key.clone())
        .chain(diagram.sections().flat_map(|it| &it.notes).map(|it| it.key.clone()))
        .collect();
    let inputs: Vec<PortKey> = diagram.nodes().flat_map(|it| it.all_inputs()).map(|it| it.key.clone()).collect();
    let outputs: Vec<PortKey> = diagram.nodes().flat_map(|it| &it.outputs).map(|it| it.key.clone()).collect();
    let [input, to, from] = [&inputs, &inputs, &outputs].map(|all| random.choice(all).unwrap().clone());
    let nodes: Vec<NodeKey> = (0..random.usize(1..3)).map(|_| random.choice(&keys).unwrap().clone()).collect();
    let section = random.choice(diagram.sections().collect::<Vec<_>>()).unwrap().key.clone();
    let (node, text) =
        (nodes[0].clone(), random.choice(["1", "-", "p:1", "(1, {2})", "", "a", "fresh"]).unwrap().to_owned());
    match random.u8(..15) {
        0 | 1 => Gesture::Connect { from, to },
        2 => Gesture::Disconnect { input },
        3 => Gesture::MoveWire { from: input, to },
        4 | 5 => {
            let attach = random
                .choice([None, Some(Attachment::Port(from)), Some(Attachment::Port(to)), Some(Attachment::Wire(input))])
                .unwrap();
            Gesture::Add { item: random.choice(analysis.palette(view, None)).unwrap().id, section, attach }
        }
        6 => Gesture::Splice { node, input },
        7 => Gesture::MoveInto { nodes, section },
        8 => Gesture::SetValue { input, text },
        9 => Gesture::SetText { node, text },
        10 => Gesture::Rename { node, name: text },
        11 => Gesture::Delete { nodes },
        12 => Gesture::Paste { text: analysis.copy(view, &nodes), section },
        _ => {
            let action = random.choice(analysis.actions(view, &nodes[..1])).map(|it| it.id).unwrap_or_default();
            Gesture::Act { action, nodes: vec![node], answers: Vec::new() }
        }
    }
}

#[test]
fn any_gestures_leave_a_sound_program_with_its_comments() {
    let (view, mut done) = (View::new(CanvasKey::new("later")), 0);
    for seed in 0..20 {
        let (mut random, mut text) = (fastrand::Rng::with_seed(seed), SAMPLE.to_owned());
        for _ in 0..10 {
            let analysis = analyse(&text);
            let diagram = analysis.diagram(&view).unwrap();
            assert!(diagram.wires.iter().all(|it| diagram.port(&it.from).is_some() && diagram.port(&it.to).is_some()));
            let gesture = random_gesture(&mut random, &analysis, &view, &diagram);
            let outcome = analysis.perform(&view, &gesture);
            let must_work = match &gesture {
                Gesture::Connect { from, to } => {
                    analysis.targets(&view, from).iter().any(|it| it.0 == *to && it.1.is_ok())
                }
                Gesture::Delete { nodes } => {
                    nodes.iter().all(|it| diagram.node(it).is_none_or(|it| it.place == Default::default()))
                }
                Gesture::Disconnect { .. } | Gesture::Add { attach: None, .. } => true,
                _ => false,
            };
            // No gesture is refused for text that it wrote itself.
            let is_fair = |it: &Refusal| {
                !must_work
                    && (it.kind != RefusalKind::Syntax || !it.message.starts_with("expected"))
                    && !it.message.contains("overlap")
            };
            assert!(outcome.as_ref().err().is_none_or(is_fair), "seed {seed}: {gesture:?}\n{outcome:?}\n{text}");
            let Ok(change) = outcome else { continue };
            let new = apply_edits(&text, &change.edits).unwrap();
            let after = analyse(&new);
            assert!(after.diagnostics().iter().all(|it| !it.is_error()), "{new}");
            if !matches!(gesture, Gesture::Delete { .. } | Gesture::SetText { .. }) {
                let comments = ["the parts", "both", "zero", "hides"];
                assert!(
                    comments.iter().all(|it| new.matches(it).count() >= text.matches(it).count()),
                    "{gesture:?}\n{new}"
                );
            }
            let drawn = after.diagram(&change.view).unwrap();
            assert!(
                change.created.iter().chain(change.rekeyed.iter().map(|it| &it.1)).all(|it| drawn.node(it).is_some())
            );
            if let Gesture::Connect { from, to } = &gesture {
                let now = |it: &PortKey| {
                    change.rekeyed.iter().find(|pair| pair.0 == it.node).map_or(it.node.clone(), |it| it.1.clone())
                };
                let is_it = |it: &potok_lang::graph::Wire| {
                    it.from.node == now(from) && (it.to.node == now(to) || change.created.contains(&it.to.node))
                };
                assert!(drawn.wires.iter().any(is_it), "seed {seed}: {gesture:?}\n{text}\n{new}");
            }
            (text, done) = (new, done + 1);
        }
    }
    assert!(done > 100, "only {done} gestures did anything");
}
