//! The layout's invariants and the exports, on the diagrams of real programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use potok_ide::document::Positions;
use potok_ide::export;
use potok_ide::picture::{self, Colours, Layout, Pins, Point, Rect};
use potok_lang::graph::{Diagram, View};
use potok_lang::{Analysis, Cancel, Language};
use potok_sisal::Sisal;
use potok_syntax::Files;

fn analyse(path: &Path, text: &str) -> Arc<dyn Analysis> {
    let files = Files::new(None);
    Sisal::default().analyse(&files, &files.set_buffer(path, text), None, &Cancel::default()).unwrap()
}

/// Each function with its formulas folded, and with them open.
fn diagrams(analysis: &dyn Analysis) -> Vec<[Diagram; 2]> {
    let both = |mut view: View| {
        let folded = analysis.diagram(&view).unwrap();
        view.opened = folded.nodes().filter_map(|node| Some(node.fold.clone()?.key)).collect();
        [folded, analysis.diagram(&view).unwrap()]
    };
    analysis.canvases().into_iter().map(|canvas| both(View::new(canvas.key))).collect()
}

fn of_text(text: &str) -> Vec<[Diagram; 2]> {
    diagrams(&*analyse(Path::new("no-such-folder/program.sis"), text))
}

fn examples() -> Vec<[Diagram; 2]> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let mut paths: Vec<PathBuf> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|it| it == "sis"));
    paths.sort();
    let all: Vec<_> =
        paths.iter().flat_map(|it| diagrams(&*analyse(it, &std::fs::read_to_string(it).unwrap()))).collect();
    assert!(all.len() > 40);
    all
}

fn faults(layout: &Layout) -> Vec<String> {
    let mut faults = Vec::new();
    for section in &layout.sections {
        let nodes = section.nodes.iter().map(|&it| (layout.nodes[it].node.key.to_string(), layout.nodes[it].rect));
        let notes = section.notes.iter().map(|&it| (layout.notes[it].note.key.to_string(), layout.notes[it].rect));
        let tab = (!section.results.is_empty()).then(|| ("the results".to_owned(), section.tab));
        let boxes: Vec<(String, Rect)> = nodes.chain(notes).chain(tab).collect();
        for (index, (name, rect)) in boxes.iter().enumerate() {
            let room = section.rect.grown(0.5);
            faults.extend((!room.contains(rect.min) || !room.contains(rect.max)).then(|| format!("{name} sticks out")));
            faults.extend(
                boxes[..index].iter().filter(|it| it.1.overlaps(*rect)).map(|it| format!("{name} covers {}", it.0)),
            );
        }
    }
    for wire in &layout.wires {
        let (from, to) = (&layout.ports[wire.from], &layout.ports[wire.to]);
        let name = format!("the wire from {} to {}", from.port.key, to.port.key);
        faults.extend(
            (wire.path.start.distance(from.at) + wire.path.end().distance(to.at) > 0.1)
                .then(|| format!("{name} is loose")),
        );
        let sections = [wire.from, wire.to].into_iter().flat_map(|port| layout.enclosing(layout.section_of_port(port)));
        let entered: Vec<usize> = sections.filter_map(|it| layout.sections[it].frame).collect();
        let boxes = layout.nodes.iter().enumerate().filter(|(index, _)| !entered.contains(index));
        let boxes =
            boxes.map(|(_, it)| (&it.node.key, it.rect)).chain(layout.notes.iter().map(|it| (&it.note.key, it.rect)));
        let hit = boxes.filter(|(_, rect)| wire.bounds.overlaps(*rect) && wire.path.crosses(rect.grown(-1.5)));
        faults.extend(hit.map(|(key, _)| format!("{name} runs through {key}")));
    }
    faults
}

/// The pairs of outputs whose wires cross.
fn crossings(layout: &Layout) -> usize {
    let side = |a: Point, b: Point, c: Point| ((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x)) > 0.0;
    let cross = |a: &[Point], b: &[Point]| {
        side(a[0], a[1], b[0]) != side(a[0], a[1], b[1]) && side(b[0], b[1], a[0]) != side(b[0], b[1], a[1])
    };
    let lines: Vec<(usize, Vec<Point>)> = layout.wires.iter().map(|it| (it.from, it.path.flatten(30.0))).collect();
    let pairs = lines.iter().flat_map(|a| lines.iter().filter(move |b| a.0 < b.0).map(move |b| (a, b)));
    let crossing = pairs.filter(|(a, b)| a.1.windows(2).any(|a| b.1.windows(2).any(|b| cross(a, b))));
    crossing.map(|(a, b)| (a.0, b.0)).collect::<std::collections::BTreeSet<_>>().len()
}

#[test]
fn examples_have_no_overlaps_and_few_crossings() {
    let (mut wires, mut crossed) = (0, 0);
    for [folded, open] in examples() {
        let layouts = [&folded, &open].map(|diagram| Layout::new(diagram, &Pins::new()));
        for layout in &layouts {
            assert_eq!(faults(layout), [""; 0], "in {}", folded.canvas.signature);
            assert!(layout.wires.iter().all(|it| it.path.start.x < it.path.end().x), "in {}", folded.canvas.signature);
        }
        (wires, crossed) = (wires + layouts[0].wires.len(), crossed + crossings(&layouts[0]));
    }
    assert!(crossed * 4 < wires, "{crossed} crossings among {wires} wires");
}

#[test]
fn moved_nodes_push_others_aside_and_wires_go_round_them() {
    let mut random = fastrand::Rng::with_seed(1);
    for [diagram, _] in examples() {
        let keys: Vec<_> = diagram.nodes().map(|node| node.key.clone()).collect();
        let mut pin = || (keys[random.usize(..keys.len())].clone(), [random.i32(-50..700), random.i32(-50..300)]);
        let pins = Pins::from([pin(), pin(), pin()]);
        assert_eq!(faults(&Layout::new(&diagram, &pins)), [""; 0], "in {} with {pins:?}", diagram.canvas.signature);
    }
}

#[test]
fn spacing_and_other_functions_move_nothing() {
    let places = |text: &str| {
        let layout = Layout::new(&of_text(text).pop().unwrap()[0], &Pins::new());
        layout.nodes.iter().map(|it| (it.node.key.clone(), it.rect)).collect::<Vec<_>>()
    };
    let tight = "function f(n:integer returns integer)for i in 1..n returns sum of i*i+n end for end function";
    let loose = "function g(returns real) 1.0 end function\n\nfunction f( n : integer returns integer )\n  \
        for i in 1 .. n\n  returns sum of i  * i +\n n\n  end for\nend function";
    assert_eq!(places(tight), places(loose));
}

#[test]
fn a_thousand_nodes_are_laid_out_apart() {
    let mut random = fastrand::Rng::with_seed(2);
    let mut earlier = |at: usize| at.saturating_sub(random.usize(1..60));
    let lines: Vec<String> = (1..=1000).map(|at| format!("v{at} := v{} + v{}", earlier(at), earlier(at))).collect();
    let text = format!("function f(v0: real returns real) let {} in v1000 end let end function", lines.join(";\n"));
    let layout = Layout::new(&of_text(&text)[0][0], &Pins::new());
    assert_eq!(layout.nodes.len(), 1002);
    assert_eq!(faults(&layout), [""; 0]);
}

#[test]
fn exports_keep_the_users_text_as_text() {
    let text =
        "// </text> & \"q\" \\N {a|b} \u{1}\nfunction f(s: string returns string) s || \"<b>&amp;\\\"\" end function";
    let analysis = analyse(Path::new("no-such-folder/program.sis"), text);
    let all = [diagrams(&*analysis).remove(0)[0].clone()];
    let (note, literal) = ("</text> & \"q\" \\N {a|b}", r#""<b>&amp;\"""#);
    for xml in [picture::svg(&all, &Positions::default(), &Colours::LIGHT), export::graphml(&all)] {
        let document = roxmltree::Document::parse(&xml).unwrap();
        let texts: Vec<&str> = document.descendants().filter_map(|it| it.text()).collect();
        assert!(texts.iter().any(|it| it.starts_with(note)) && texts.contains(&literal), "{xml}");
    }
    let json: serde_json::Value = serde_json::from_str(&export::json(&all, analysis.file())).unwrap();
    assert_eq!(json["functions"][0]["nodes"][1]["inputs"][1]["literal"], literal);
    assert_eq!(json["functions"][0]["edges"].as_array().unwrap().len(), 2);
    assert!(export::dot(&all).contains(r#"<in1> \"\<b\>&amp;amp;\\\"\"}"#), "{}", export::dot(&all));
}
