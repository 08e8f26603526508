//! Parses an edited text by leaving out the functions that the edit cannot have touched, and putting their trees back.
//!
//! Invariant: the answer is that of a full parse. What one function tells the parser about later ones is kept in
//! sight, and where the shortened text reads in any unforeseen way there is no answer.

use potok_lang::LiveComment;
use potok_syntax::{Diagnostic, SourceFile, TextRange, TextSize};
use rowan::{GreenNode, GreenToken, NodeOrToken};
use rustc_hash::FxHashSet;

use super::Parse;
use crate::ast::{self, AstNode, Node};
use crate::dialect::Dialect;
use crate::syntax::SyntaxKind::FUNCTION;

/// How many items on each side of an edit or a mistake are read again. Recovery looks that far.
const MARGIN: usize = 2;

/// A run of functions, with the white space and comments before each.
struct Cut {
    /// In the old text.
    old: TextRange,
    /// Where it begins in the new text, and where it is missing from the shortened one.
    new: TextSize,
    short: TextSize,
    children: Vec<NodeOrToken<GreenNode, GreenToken>>,
}

/// As [`parse`](super::parse), given the parse `old` of `old_text`.
pub fn reparse(old: &Parse, old_text: &str, file: &SourceFile, dialect: Option<Dialect>) -> Option<Parse> {
    let text = file.text();
    (!old.dialect.is_classic()).then_some(())?;
    let (removed, inserted) = difference(old_text, text);
    let mut cuts = cuts(old, old_text, removed, &text[inserted])?;
    let (mut short, mut done) = (String::new(), TextSize::new(0));
    for cut in &mut cuts {
        let start = cut.old.start();
        cut.new = if start < removed.end() { start } else { start - removed.len() + inserted.len() };
        short += &text[TextRange::new(done, cut.new)];
        (cut.short, done) = (TextSize::of(&short), cut.new + cut.old.len());
    }
    short += &text[done.into()..];
    let mut parse = super::parse(&file.with_text(&short), dialect);
    let is_alike = parse.dialect == old.dialect && parse.known == old.known && parse.line_rules.is_empty();
    is_alike.then_some(())?;
    // Without a header, the names of the functions decide whether a call comes before its definition.
    if has_bare_unit(old) || has_bare_unit(&parse) {
        let is_kept = |name: &ast::Name| cuts.iter().all(|cut| !cut.old.contains_range(name.range()));
        let texts = |names: Vec<ast::Name>| names.iter().map(|name| name.text().to_owned()).collect::<Vec<_>>();
        let kept = texts(function_names(old).filter(is_kept).collect());
        (has_bare_unit(old) && kept == texts(function_names(&parse).collect())).then_some(())?;
    }
    parse.green = splice(&parse, &mut cuts)?;
    restore_places(&mut parse, old, &cuts);
    // If the strongest spelling has gone, the next may be in a function that was left out.
    let shifted = |at: TextRange| if at.start() < removed.end() { at } else { at - removed.len() + inserted.len() };
    (dialect.is_some() || parse.witness == old.witness.map(shifted)).then_some(parse)
}

/// The part of each text that the other lacks.
fn difference(old: &str, new: &str) -> (TextRange, TextRange) {
    const BLOCK: usize = 256;
    let (a, b) = (old.as_bytes(), new.as_bytes());
    let mut start = (a.chunks_exact(BLOCK).zip(b.chunks_exact(BLOCK))).take_while(|(a, b)| a == b).count() * BLOCK;
    start += a[start..].iter().zip(&b[start..]).take_while(|(a, b)| a == b).count();
    let start = old.floor_char_boundary(start);
    let (a, b) = (&a[start..], &b[start..]);
    let mut tail = (a.rchunks_exact(BLOCK).zip(b.rchunks_exact(BLOCK))).take_while(|(a, b)| a == b).count() * BLOCK;
    tail += a[..a.len() - tail].iter().rev().zip(b[..b.len() - tail].iter().rev()).take_while(|(a, b)| a == b).count();
    let part =
        |text: &str| TextRange::new((start as u32).into(), (text.ceil_char_boundary(text.len() - tail) as u32).into());
    (part(old), part(new))
}

fn has_bare_unit(parse: &Parse) -> bool {
    parse
        .root()
        .units()
        .any(|unit| unit.syntax().first_token().is_none_or(|first| !matches!(first.text(), "module" | "interface")))
}

fn function_names(parse: &Parse) -> impl Iterator<Item = ast::Name> {
    let items = parse.root().units().flat_map(|unit| unit.syntax().children());
    items.filter_map(ast::Function::cast).filter_map(|function| function.name())
}

/// `None` if nothing can be left out.
fn cuts(old: &Parse, text: &str, edit: TextRange, inserted: &str) -> Option<Vec<Cut>> {
    old.line_rules.is_empty().then_some(())?;
    let units: Vec<ast::Unit> = old.root().units().filter(|unit| !unit.is_interface()).collect();
    let mut cuts: Vec<Cut> = Vec::new();
    for unit in units {
        let items: Vec<ast::Item> = unit.items().collect();
        let near = |range: TextRange| {
            let first = items.partition_point(|item| item.range().end() < range.start());
            let end = items.partition_point(|item| item.range().start() <= range.end());
            first.saturating_sub(MARGIN)..(end + MARGIN).min(items.len())
        };
        let mut kept = vec![false; items.len()];
        let troubles = old.diagnostics.iter().map(|diagnostic| diagnostic.span.range);
        troubles.chain([edit]).chain(old.witness).for_each(|range| kept[near(range)].fill(true));

        if has_bare_unit(old) {
            keep_callees(&items, &mut kept, text, edit, inserted);
        }
        let children: Vec<_> = unit.syntax().green().children().map(|child| child.to_owned()).collect();
        for index in 1..items.len().saturating_sub(1) {
            let (before, item) = (items[index - 1].syntax(), items[index].syntax());
            let range = TextRange::new(before.text_range().end(), item.text_range().end());
            if kept[index] || item.kind() != FUNCTION || text[range].contains('#') {
                continue;
            }
            let own = children[before.index() + 1..=item.index()].iter().cloned();
            match cuts.last_mut().filter(|last| last.old.end() == range.start()) {
                Some(last) => {
                    last.old = last.old.cover(range);
                    last.children.extend(own);
                }
                None => cuts.push(Cut { old: range, new: 0.into(), short: 0.into(), children: own.collect() }),
            }
        }
    }
    (!cuts.is_empty()).then_some(cuts)
}

/// Keeps the functions that the kept items name, before the edit or after it.
fn keep_callees(items: &[ast::Item], kept: &mut [bool], text: &str, edit: TextRange, inserted: &str) {
    let is_letter = |c: char| c.is_ascii_alphanumeric() || c == '_';
    let (before, after) = (&text[..edit.start().into()], &text[edit.end().into()..]);
    let head = &before[before.trim_end_matches(is_letter).len()..];
    let edited = format!("{head}{inserted}{}", &after[..after.len() - after.trim_start_matches(is_letter).len()]);
    let texts = items.iter().zip(&*kept).filter(|(_, kept)| **kept).map(|(item, _)| &text[item.range()]);
    let words: FxHashSet<&str> = texts.chain([&*edited]).flat_map(|text| text.split(|c| !is_letter(c))).collect();
    for (item, kept) in items.iter().zip(kept) {
        *kept |= matches!(item, ast::Item::Function(it) if it.name().is_some_and(|name| words.contains(name.text())));
    }
}

/// The tree with the cuts put back. Each must follow a sound item of a module, where the parser is in its plain state.
fn splice(short: &Parse, cuts: &mut [Cut]) -> Option<GreenNode> {
    let (mut root, mut cuts) = (short.green.clone(), cuts.iter_mut().peekable());
    for unit in short.root().units() {
        let (mut children, mut end) = (Vec::new(), unit.range().start());
        for child in unit.syntax().green().children() {
            let range = TextRange::at(end, child.text_len());
            end = range.end();
            children.push(child.to_owned());
            let Some(cut) = cuts.next_if(|cut| cut.short <= end) else { continue };
            ast::Item::cast(unit.syntax().child_or_token_at_range(range)?.into_node()?)?;
            let is_sound =
                short.diagnostics.iter().all(|it| !it.is_error() || it.span.range.intersect(range).is_none());
            (cut.short == end && is_sound && !unit.is_interface()).then_some(())?;
            children.append(&mut cut.children);
        }
        root = root.replace_child(unit.syntax().index(), GreenNode::new(unit.syntax().green().kind(), children).into());
    }
    cuts.next().is_none().then_some(root)
}

/// Turns the offsets of the shortened text into those of the whole.
fn restore_places(parse: &mut Parse, old: &Parse, cuts: &[Cut]) {
    let moved = |offset: TextSize, is_start: bool| {
        let count = cuts.partition_point(|cut| cut.short < offset || (cut.short == offset && is_start));
        cuts[..count].last().map_or(offset, |cut| offset - cut.short + cut.new + cut.old.len())
    };
    let restore = |range: &mut TextRange| {
        *range = TextRange::new(moved(range.start(), !range.is_empty()), moved(range.end(), false));
    };
    for Diagnostic { span, labels, fixes, .. } in &mut parse.diagnostics {
        restore(&mut span.range);
        labels.iter_mut().for_each(|label| restore(&mut label.span.range));
        fixes.iter_mut().flat_map(|fix| &mut fix.edits).for_each(|edit| restore(&mut edit.range));
    }
    parse.witness.iter_mut().for_each(restore);
    for live in &mut parse.live_comments {
        restore(&mut live.comment);
        restore(&mut live.expressions);
    }
    for live in &old.live_comments {
        let cut = cuts.get(cuts.partition_point(|cut| cut.old.end() <= live.comment.start()));
        let Some(cut) = cut.filter(|cut| cut.old.contains_range(live.comment)) else { continue };
        let [comment, expressions] = [live.comment, live.expressions].map(|range| range - cut.old.start() + cut.new);
        parse.live_comments.push(LiveComment { comment, expressions });
    }
    parse.live_comments.sort_by_key(|live| live.comment.start());
}
