//! Random gestures on every example. `POTOK_GESTURES=N` makes N times as many.

use fastrand::Rng;
use potok_lang::graph::{Attachment, Change, Diagram, Gesture, GraphFeatures, NodeKey, Place, PortKey};
use potok_syntax::{TextEdit, TextRange, TextSize, apply_edits};

use super::bench::{Bench, examples};
use crate::syntax::SyntaxKind;

/// Gestures that move nodes or names about, and so must add no error.
const SAFE_ACTIONS: [&str; 7] = ["wrap-in-loop", "wrap-in-if", "collapse", "inline", "rename", "tidy", "remove-unused"];

fn pick<T: Clone>(random: &mut Rng, all: &[T]) -> Option<T> {
    random.choice(all).cloned()
}

fn gesture(random: &mut Rng, bench: &Bench, diagram: &Diagram) -> Option<Gesture> {
    let keys: Vec<NodeKey> = diagram.nodes().map(|node| node.key.clone()).collect();
    let inputs: Vec<PortKey> = diagram.nodes().flat_map(|node| node.all_inputs()).map(|it| it.key.clone()).collect();
    let outputs: Vec<PortKey> = diagram.nodes().flat_map(|node| &node.outputs).map(|it| it.key.clone()).collect();
    let section = pick(random, &diagram.sections().collect::<Vec<_>>())?;
    let neighbours: Vec<NodeKey> =
        section.nodes.iter().map(|node| node.key.clone()).filter(|_| random.bool()).collect();
    let (node, input, section) = (pick(random, &keys)?, pick(random, &inputs)?, section.key.clone());
    let nodes = if random.bool() { vec![node.clone()] } else { neighbours };
    let wired = pick(random, &diagram.wires).map(|wire| wire.to);
    Some(match random.usize(..20) {
        0..5 => {
            let from = pick(random, &outputs)?;
            let class = diagram.port(&from)?.class;
            let alike: Vec<PortKey> =
                inputs.iter().filter(|it| diagram.port(it).is_some_and(|it| it.class == class)).cloned().collect();
            Gesture::Connect { from, to: pick(random, &alike).filter(|_| random.usize(..4) > 0).unwrap_or(input) }
        }
        5 => Gesture::Disconnect { input: wired? },
        6 => Gesture::MoveWire { from: wired?, to: input },
        7..10 => {
            let attach = match random.usize(..4) {
                0 => None,
                1 => Some(Attachment::Port(input)),
                2 => Some(Attachment::Port(pick(random, &outputs)?)),
                _ => Some(Attachment::Wire(wired?)),
            };
            let port = attach.as_ref().map(|(Attachment::Port(port) | Attachment::Wire(port))| port);
            Gesture::Add { item: pick(random, &bench.analysis.palette(&bench.view, port))?.id, section, attach }
        }
        10 => Gesture::Splice { node, input: wired? },
        11 => Gesture::MoveInto { nodes, section },
        12 => Gesture::Delete { nodes },
        13 => match random.usize(..3) {
            0 => Gesture::Duplicate { nodes },
            1 => Gesture::Paste { text: bench.analysis.copy(&bench.view, &nodes), section },
            _ => Gesture::Rename { node, name: pick(random, &["", "fresh", "i", "x", "A", "end"])?.into() },
        },
        14 => {
            let text = pick(random, &["1", "-2.5", "true", "1 + 2", "(", "", "1 // one", "'я'"])?.into();
            match random.usize(..4) {
                0 => Gesture::SetText { node, text },
                1 => Gesture::SetSample { parameter: diagram.root.nodes.first()?.key.clone(), text },
                _ => Gesture::SetValue { input, text },
            }
        }
        _ => {
            let nodes = if random.usize(..6) == 0 { Vec::new() } else { nodes };
            let action =
                pick(random, &bench.analysis.actions(&bench.view, &nodes)).filter(|it| it.id != "delete-function")?;
            let answers = if action.id == "rename" { vec!["named".into()] } else { Vec::new() };
            Gesture::Act { action: action.id, nodes, answers }
        }
    })
}

fn comments(bench: &Bench) -> Vec<String> {
    let tokens = bench.analysis.parse().syntax().descendants_with_tokens().filter_map(|it| it.into_token());
    let live = bench.analysis.sisal_dialect().live_mark();
    tokens.filter(|it| it.kind().is_comment() && !it.text().starts_with(live)).map(|it| it.text().to_owned()).collect()
}

/// The edits that take a change back.
fn undoing(text: &str, change: &Change) -> Vec<TextEdit> {
    let mut shift = 0;
    let back = |edit: &TextEdit| {
        let start = TextSize::new((i64::from(u32::from(edit.range.start())) + shift) as u32);
        shift += edit.text.len() as i64 - i64::from(u32::from(edit.range.len()));
        TextEdit::replace(TextRange::at(start, TextSize::of(&edit.text)), &text[edit.range])
    };
    change.edits.iter().map(back).collect()
}

/// What is wrong with the outcome of a gesture, if anything is.
fn fault(before: &Bench, after: &Bench, gesture: &Gesture, change: &Change) -> Option<String> {
    let (old, Some(new)) = (before.diagram(), after.analysis.diagram(&after.view)) else {
        return Some("no canvas".into());
    };
    let mut kept = comments(after);
    let lost = comments(before)
        .into_iter()
        .find(|it| kept.iter().position(|other| other == it).map(|at| kept.remove(at)).is_none());
    let (connects, is_local) = match gesture {
        Gesture::Connect { .. } | Gesture::MoveWire { .. } | Gesture::Splice { .. } | Gesture::MoveInto { .. } => {
            (true, true)
        }
        Gesture::Disconnect { .. } | Gesture::Rename { .. } => (true, true),
        Gesture::Act { action, .. } => (SAFE_ACTIONS.contains(&action.as_str()), action.starts_with("wrap")),
        Gesture::Add { attach, .. } => (attach.is_some(), false),
        Gesture::SetValue { .. } | Gesture::Duplicate { .. } => (false, true),
        _ => (false, false),
    };
    let adds_error = after.errors().len() > before.errors().len()
        && (before.errors().is_empty() || matches!(gesture, Gesture::Connect { .. }));
    let is_known =
        |key: &NodeKey| new.node(key).is_some() || new.sections().flat_map(|it| &it.notes).any(|it| it.key == *key);
    let problem = match () {
        () if after.analysis.parse().has_errors() && !before.analysis.parse().has_errors() => "the text does not parse",
        () if lost.is_some() => "a comment is lost",
        () if connects && adds_error => "it adds an error",
        () if is_local && change.edits.iter().any(|it| !old.canvas.range.contains_range(it.range)) => {
            "it edits outside the function"
        }
        () if apply_edits(after.text(), &undoing(before.text(), change)).as_deref() != Some(before.text()) => {
            "it cannot be undone"
        }
        () if !change.created.iter().chain(change.rekeyed.iter().map(|it| &it.1)).all(is_known) => {
            "it names a node that is not there"
        }
        () if before.text().contains('\r') && after.text().replace("\r\n", "").contains(['\r', '\n']) => {
            "it mixes line ends"
        }
        () => return ill_formed(&new),
    };
    Some(format!("{problem} {:?}", after.errors()))
}

/// What a diagram does against the rules of the model, if anything.
pub fn ill_formed(diagram: &Diagram) -> Option<String> {
    let mut keys = std::collections::HashSet::new();
    let ports =
        diagram.nodes().flat_map(|node| node.all_inputs().chain(&node.outputs)).map(|port| port.key.to_string());
    if let Some(twice) =
        diagram.nodes().map(|node| node.key.to_string()).chain(ports).find(|key| !keys.insert(key.clone()))
    {
        return Some(format!("the key `{twice}` is there twice"));
    }
    for port in diagram.nodes().flat_map(|node| node.all_inputs()) {
        if diagram.wires.iter().filter(|wire| wire.to == port.key).count() + usize::from(port.literal.is_some()) != 1 {
            return Some(format!("{} needs one wire or a literal", port.key));
        }
    }
    let holds = |frame: &NodeKey, key: &NodeKey| {
        let inner = |node: &potok_lang::graph::Node| {
            node.sections().iter().flat_map(|it| &it.nodes).map(|it| it.key.clone()).collect::<Vec<_>>()
        };
        let mut pending = vec![frame.clone()];
        std::iter::from_fn(|| pending.pop().inspect(|it| pending.extend(inner(diagram.node(it).unwrap()))))
            .any(|it| it == *key)
    };
    diagram.wires.iter().find_map(|wire| {
        let source = diagram.node(&wire.from.node).filter(|node| node.outputs.iter().any(|it| it.key == wire.from));
        let frame =
            diagram.nodes().find(|it| it.sections().iter().flat_map(|it| &it.nodes).any(|it| it.key == wire.from.node));
        let escapes =
            source.is_none_or(|it| it.place != Place::Exit && frame.is_some_and(|it| !holds(&it.key, &wire.to.node)));
        escapes.then(|| format!("the wire from {} to {} has no source in reach", wire.from, wire.to))
    })
}

/// With a comment at the end of many lines, and Windows line ends.
pub fn commented(bench: &Bench, random: &mut Rng) -> String {
    let (mut text, dialect) = (String::new(), bench.analysis.sisal_dialect());
    let mut tokens =
        bench.analysis.parse().syntax().descendants_with_tokens().filter_map(|it| it.into_token()).peekable();
    while let Some(token) = tokens.next() {
        text += token.text();
        let is_code = !token.kind().is_trivia() && !token.parent_ancestors().any(|it| it.kind() == SyntaxKind::PRAGMA);
        match tokens
            .peek()
            .filter(|next| is_code && next.kind() == SyntaxKind::WHITESPACE)
            .map(|it| it.text().starts_with('\n'))
        {
            Some(true) if random.bool() => text += &format!(" {} шаг {}", dialect.line_comment(), text.len()),
            Some(false) if !dialect.is_classic() && random.usize(..16) == 0 => {
                text += &format!(" /* {} */", text.len())
            }
            _ => {}
        }
    }
    text.replace('\n', "\r\n")
}

/// Tries `count` gestures in a row on each canvas, and gives how many were accepted.
pub fn shake(start: &Bench, count: usize, random: &mut Rng, faults: &mut Vec<String>) -> usize {
    let mut accepted = 0;
    for canvas in start.analysis.canvases() {
        let mut bench = start.clone();
        faults.extend(ill_formed(&bench.open(canvas.key.as_str()).diagram()));
        for _ in 0..count {
            let folds: Vec<NodeKey> = bench.diagram().nodes().filter_map(|node| Some(node.fold.clone()?.key)).collect();
            bench.view.opened.extend(pick(random, &folds).filter(|_| random.bool()));
            let Some(gesture) = gesture(random, &bench, &bench.diagram()) else { continue };
            let before = bench.clone();
            let Ok(change) = bench.attempt(&gesture) else { continue };
            accepted += 1;
            if let Some(fault) = fault(&before, &bench, &gesture, &change) {
                let shown =
                    |it: &Bench| it.analysis.diagram(&it.view).map(|shown| it.text()[shown.canvas.range].to_owned());
                faults.push(format!(
                    "{fault}: {gesture:?}\n{}\n{}",
                    shown(&before).unwrap(),
                    shown(&bench).unwrap_or_default()
                ));
                break;
            }
        }
    }
    accepted
}

pub fn rounds() -> u64 {
    std::env::var("POTOK_GESTURES").map_or(1, |count| count.parse().expect("POTOK_GESTURES is a number"))
}

#[test]
fn random_gestures_keep_every_example_whole() {
    let (mut faults, mut accepted) = (Vec::new(), 0);
    for seed in 0..rounds() {
        let mut random = Rng::with_seed(seed);
        for path in examples() {
            let plain = Bench::at(&path, &std::fs::read_to_string(&path).unwrap());
            accepted += shake(&plain, 5, &mut random, &mut faults);
            accepted += shake(&Bench::at(&path, &commented(&plain, &mut random)), 7, &mut random, &mut faults);
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(accepted > 250, "only {accepted} gestures were accepted");
}
