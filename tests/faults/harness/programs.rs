//! Any text, through all that a language does with it short of a run.

use std::cell::RefCell;
use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use potok_ide::export;
use potok_ide::picture::{self, Colours};
use potok_lang::graph::View;
use potok_lang::{Analysis, Executable, Request, Target, Watch};
use potok_syntax::{Diagnostic, SourceFile, TextRange, apply_edits};

use super::{Desk, fits};

thread_local! {
    /// Kept, so that the standard library is parsed once.
    static DESKS: RefCell<HashMap<String, Desk>> = RefCell::default();
}

/// What follows a form feed is the file `other`, for imports and includes.
pub fn check(dialect: &str, input: &str) {
    let desk = DESKS.with_borrow_mut(|desks| desks.remove(dialect)).unwrap_or_else(|| Desk::new(dialect));
    let (text, other) = input.split_once('\x0c').unwrap_or((input, ""));
    let mut hasher = DefaultHasher::new();
    input.hash(&mut hasher);
    let random = &mut Rng::with_seed(hasher.finish());
    desk.put("other", other);
    // So the outcome does not depend on the input before.
    desk.analyse("");
    let analysis = desk.analyse(text);
    desk.language.recognises(analysis.file());
    let diagnostics = [analysis.diagnostics(), analysis.imported_diagnostics()].concat();
    diagnostics.iter().for_each(|diagnostic| desk.check_diagnostic(diagnostic));
    check_lowering(&*analysis, random);
    for check in some_of(0..4, 1, random) {
        match check {
            0 => check_formatter(&desk, analysis.file()),
            1 => check_text_features(&*analysis, random),
            2 => check_diagrams(&*analysis, random),
            _ => check_typing(&desk, &*analysis, random),
        }
    }
    DESKS.with_borrow_mut(|desks| desks.insert(dialect.to_owned(), desk));
}

/// A fuzzer has time for only `count` of them. The replay of a finding takes all.
fn some_of<T>(items: impl IntoIterator<Item = T>, count: usize, random: &mut Rng) -> Vec<T> {
    if cfg!(test) { items.into_iter().collect() } else { random.choose_multiple(items, count) }
}

/// Short ranges, each at a place of its own.
fn some_ranges(text: &str, count: usize, random: &mut Rng) -> Vec<TextRange> {
    let starts = some_of(text.char_indices().map(|(at, _)| at).chain([text.len()]), count, random);
    let end = |start: usize| text.floor_char_boundary(start + (start + text.len()) % 16);
    starts.into_iter().map(|start| TextRange::new((start as u32).into(), (end(start) as u32).into())).collect()
}

/// What is remembered of an earlier text changes no message.
fn check_typing(desk: &Desk, analysis: &dyn Analysis, random: &mut Rng) {
    let text = analysis.file().text();
    // A replay at every place would be slow.
    for cut in some_ranges(text, 1, random).into_iter().step_by(1 + text.len() / 16) {
        desk.analyse(&format!("{}{}", &text[..cut.start().into()], &text[cut.end().into()..]));
        assert_eq!(desk.analyse(text).diagnostics(), analysis.diagnostics(), "after typing {cut:?}");
    }
}

fn check_formatter(desk: &Desk, file: &SourceFile) {
    match desk.language.format(file, Some(desk.dialect)) {
        Ok(edits) => {
            let formatted = apply_edits(file.text(), &edits).expect("the edits should not overlap");
            let ink = |text: &str| text.replace(|c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}', "");
            assert_eq!(ink(&formatted), ink(file.text()));
            assert_eq!(desk.language.format(&file.with_text(&formatted), Some(desk.dialect)), Ok(Vec::new()));
        }
        Err(errors) => {
            assert!(errors.iter().any(Diagnostic::is_error));
            errors.iter().for_each(|error| desk.check_diagnostic(error));
        }
    }
}

/// A file with errors may still have functions that run, as live values do.
fn check_lowering(analysis: &dyn Analysis, random: &mut Rng) {
    let file = analysis.file();
    let entries = analysis.runnables().into_iter().map(|runnable| Target::Entry(Some(runnable.name)));
    let comments = analysis.live_comments().into_iter();
    let samples = comments.map(|comment| Target::Expressions { file: file.clone(), range: comment.expressions });
    let watched = random.choice(analysis.canvases()).map(|canvas| file.span(canvas.name_range));
    let watches = [None, watched.map(Watch::Values), watched.map(Watch::Times)];
    let targets = entries.chain(samples).chain(analysis.runnables().is_empty().then_some(Target::Entry(None)));
    for (target, watch) in some_of(targets.flat_map(|target| watches.map(|watch| (target.clone(), watch))), 1, random) {
        match analysis.compile(&Request { target, watch }) {
            Ok(Executable { program, entry, .. }) => {
                assert_eq!(potok_ir::verify(&program), Ok(()));
                // With debug assertions, it verifies after each pass.
                potok_ir::passes::optimise(&program, entry);
            }
            Err(refusal) => {
                assert!(refusal.iter().any(Diagnostic::is_error), "a refusal has no reason");
                assert!(refusal.iter().all(|it| it.code != "internal-error"), "{refusal:?}");
            }
        }
    }
}

fn check_text_features(analysis: &dyn Analysis, random: &mut Rng) {
    let (text, whole) = (analysis.file().text(), analysis.file().range());
    let tokens = analysis.tokens(whole);
    assert!(tokens.is_sorted_by(|left, right| left.range.end() <= right.range.start()), "tokens overlap");
    let mut ranges: Vec<TextRange> = tokens.iter().map(|token| token.range).collect();
    ranges.extend(analysis.folds().iter().map(|fold| fold.range));
    ranges.extend(analysis.occurrences(whole).iter().map(|occurrence| occurrence.range));
    ranges.extend(analysis.inlay_hints(whole).iter().map(|hint| TextRange::empty(hint.at)));
    for item in analysis.outline() {
        assert!(item.range.contains_range(item.name_range), "{item:?}");
        ranges.push(item.range);
    }
    for at in some_ranges(text, 4, random).into_iter().map(TextRange::start) {
        analysis.signature_help(at);
        ranges.extend(analysis.hover(at).map(|hover| hover.range));
        ranges.extend(analysis.symbol_at(at).map(|symbol| symbol.range));
    }
    for place in some_ranges(text, 2, random) {
        ranges.extend(analysis.completions(place.start()).map(|completions| completions.range));
        let enclosing = analysis.enclosing_ranges(place.start());
        let selection = random.choice(enclosing.iter().chain([&place]).collect::<Vec<_>>()).unwrap();
        for action in analysis.code_actions(*selection) {
            assert!(apply_edits(text, &action.edits).is_some(), "{action:?}");
        }
        ranges.extend(enclosing);
    }
    assert_eq!(ranges.into_iter().find(|&range| !fits(text, range)), None);
}

fn check_diagrams(analysis: &dyn Analysis, random: &mut Rng) {
    for view in some_of(analysis.canvases(), 1, random).into_iter().map(|canvas| View::new(canvas.key)) {
        let diagrams = [analysis.diagram(&view).expect("every canvas should have a diagram")];
        for node in some_of(diagrams[0].nodes(), 1, random) {
            analysis.actions(&view, std::slice::from_ref(&node.key));
            analysis.copy(&view, std::slice::from_ref(&node.key));
        }
        let read_xml = |xml: String| drop(roxmltree::Document::parse(&xml).unwrap());
        for format in some_of(0..3, 1, random) {
            match format {
                0 => read_xml(picture::svg(&diagrams, &Default::default(), &Colours::LIGHT)),
                1 => read_xml(export::graphml(&diagrams)),
                _ => drop((export::dot(&diagrams), export::json(&diagrams, analysis.file()))),
            }
        }
    }
}
