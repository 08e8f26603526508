//! Sets a row of pieces in lines.
//!
//! Breaks are only ever added, until every line fits or cannot be broken. Nothing is left to add to the result, which
//! is why formatting it again changes nothing.

use text_size::{TextRange, TextSize};

use super::flatten::{Piece, Row};
use super::{Break, Indent, Role};
use crate::{LineEnd, TextEdit};

/// Where a piece is put.
#[derive(Clone, Copy, Default)]
struct Place {
    /// The line ends before it, and the spaces after those.
    line_ends: usize,
    spaces: usize,
    end_column: usize,
}

/// The line of a token of code.
#[derive(Clone, Copy, Default)]
struct Line {
    level: usize,
    /// The joint of its first token.
    first: usize,
}

struct Setter<'a> {
    text: &'a str,
    row: &'a Row,
    indent: usize,
    /// For each piece.
    places: Vec<Place>,
    /// For each joint.
    lines: Vec<Line>,
    is_broken: Vec<bool>,
    /// For each group: it takes more than one line.
    is_tall: Vec<bool>,
}

pub(super) fn edits(text: &str, row: Row, indent: usize, width: usize) -> Vec<TextEdit> {
    let mut setter = Setter {
        text,
        row: &row,
        indent,
        places: vec![Place::default(); row.pieces.len()],
        lines: vec![Line::default(); row.joints.len()],
        is_broken: vec![false; row.joints.len()],
        is_tall: vec![false; row.groups.len()],
    };
    setter.keep_breaks();
    let mut joint = 0;
    while joint < row.joints.len() {
        let is_too_long = setter.place(joint) > width;
        joint = 1 + if is_too_long && setter.break_line(joint) { setter.lines[joint].first } else { joint };
    }
    setter.trim_ends();
    setter.align_comments(width);
    setter.edits()
}

fn last_line(text: &str) -> Option<&str> {
    text.rsplit_once(['\n', '\r']).map(|(_, line)| line)
}

impl Setter<'_> {
    fn written_ends(&self, piece: &Piece) -> usize {
        crate::LineEnd::count(&self.text[piece.space])
    }

    fn keep_breaks(&mut self) {
        for (index, joint) in self.row.joints.iter().enumerate() {
            let pieces = &self.row.pieces[joint.pieces.clone()];
            let is_broken = match joint.gap.breaks {
                Break::Always | Break::Blank => true,
                Break::Never if pieces.len() == 1 => false,
                _ => pieces.iter().any(|piece| self.written_ends(piece) > 0),
            };
            if is_broken {
                self.is_broken[index] = true;
                self.make_tall(joint.group);
            }
        }
    }

    fn make_tall(&mut self, group: usize) {
        let mut next = Some(group);
        while let Some(group) = next.filter(|&group| !self.is_tall[group]) {
            self.is_tall[group] = true;
            next = self.row.groups[group].parent;
        }
    }

    /// Adds a break to the line that ends with the token of `last`, as high in the tree as there is room for one.
    fn break_line(&mut self, last: usize) -> bool {
        let Row { joints, groups, .. } = self.row;
        let may_break = |&index: &usize| matches!(joints[index].gap.breaks, Break::Fill | Break::Together);
        let candidates = (self.lines[last].first + 1..=last).rev().filter(may_break);
        let best = candidates.min_by_key(|&index| groups[joints[index].group].depth);
        let around = std::iter::successors(Some(joints[best.unwrap_or(last)].group), |&group| groups[group].parent);
        let block = around.take_while(|&group| !self.is_tall[group]).filter(|&group| groups[group].is_block).last();
        match (block, best) {
            (Some(block), _) => self.make_tall(block),
            (None, Some(best)) => {
                self.is_broken[best] = true;
                self.make_tall(joints[best].group);
            }
            (None, None) => return false,
        }
        true
    }

    fn level_after(&self, index: usize) -> usize {
        let joint = &self.row.joints[index];
        let first = self.row.groups[joint.group].first;
        let line = self.lines[first];
        line.level
            + match joint.gap.indent {
                Indent::Levels(levels) => levels,
                Indent::Hanging => usize::from(line.first != first),
            }
    }

    /// Places the pieces of a joint, and gives the column at which its token ends.
    fn place(&mut self, index: usize) -> usize {
        let joint = &self.row.joints[index];
        let pieces = &self.row.pieces[joint.pieces.clone()];
        let is_broken = self.is_broken[index] || (joint.gap.breaks == Break::Together && self.is_tall[joint.group]);
        let (level, above) = (self.level_after(index), self.lines[index.saturating_sub(1)]);
        self.lines[index] = if is_broken { Line { level, first: index } } else { above };

        let most_ends = pieces.iter().map(|piece| self.written_ends(piece)).max().unwrap_or(0);
        let mut lacks_blank = joint.gap.breaks == Break::Blank && most_ends < 2;
        let written_indent = |piece: &Piece| last_line(&self.text[piece.space]).map(str::len);
        let token_indent = pieces.last().and_then(written_indent);
        let mut column = joint.pieces.start.checked_sub(1).map_or(0, |before| self.places[before].end_column);
        for (at, piece) in joint.pieces.clone().zip(pieces) {
            // A new break goes before the comments, which more often speak of what follows them.
            let is_new_break = most_ends == 0 && at == joint.pieces.start;
            let mut line_ends = if is_broken { self.written_ends(piece).clamp(is_new_break.into(), 2) } else { 0 };
            if line_ends > 0 && std::mem::take(&mut lacks_blank) {
                line_ends = 2;
            }
            // Before a word that closes a block, a comment may belong to the block or to the word.
            let is_in_block = above.level > level && token_indent.is_some() && written_indent(piece) > token_indent;
            let spaces = match (line_ends, piece.role) {
                _ if at == 0 => 0,
                (0, _) => usize::from(joint.gap.space || (pieces.len() > 1 && !piece.space.is_empty())),
                (_, Role::Directive) => 0,
                _ => (level + usize::from(is_in_block)) * self.indent,
            };
            let text = &self.text[piece.range];
            column = match last_line(text) {
                Some(line) => line.chars().count(),
                None => text.chars().count() + spaces + if line_ends == 0 { column } else { 0 },
            };
            self.places[at] = Place { line_ends, spaces, end_column: column };
        }
        if index + 1 == self.row.joints.len() { 0 } else { column }
    }

    /// No empty line opens the text, and one line end closes it.
    fn trim_ends(&mut self) {
        let last = self.places.len() - 1;
        self.places[last] = Place { line_ends: 1, ..Place::default() };
        self.places[0] = Place { line_ends: 0, spaces: 0, ..self.places[0] };
    }

    /// Comments that end neighbouring lines begin in one column, if they all fit so.
    fn align_comments(&mut self, width: usize) {
        let mut runs: Vec<Vec<usize>> = Vec::new();
        let (mut line, mut last_with_comment) = (0, None);
        for (at, piece) in self.row.pieces.iter().enumerate().skip(1) {
            line += self.places[at].line_ends;
            if piece.role == Role::Comment && self.places[at].line_ends == 0 && self.places[at + 1].line_ends > 0 {
                match runs.last_mut().filter(|_| last_with_comment.is_some_and(|last| last + 1 == line)) {
                    Some(run) => run.push(at),
                    None => runs.push(vec![at]),
                }
                last_with_comment = Some(line);
            }
        }
        for run in runs {
            let column = run.iter().map(|&at| self.places[at - 1].end_column).max().unwrap_or(0);
            let fits = run.iter().all(|&at| column + self.text[self.row.pieces[at].range].chars().count() < width);
            for at in run {
                self.places[at].spaces = 1 + if fits { column - self.places[at - 1].end_column } else { 0 };
            }
        }
    }

    fn edits(&self) -> Vec<TextEdit> {
        let usual = LineEnd::of(self.text);
        let edit = |(piece, place): (&Piece, &Place)| {
            let old = &self.text[piece.space];
            let line_end = if crate::LineEnd::count(old) > 0 { LineEnd::of(old) } else { usual };
            let new = line_end.as_str().repeat(place.line_ends) + &" ".repeat(place.spaces);
            (piece.role != Role::Verbatim && new != old).then(|| smallest_edit(piece.space, old, &new))
        };
        self.row.pieces.iter().zip(&self.places).filter_map(edit).collect()
    }
}

/// Leaves the lines that both texts begin with, so that an editor's cursor and marks stay on them.
fn smallest_edit(range: TextRange, old: &str, new: &str) -> TextEdit {
    let same = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
    let kept = new[..same].rfind('\n').map_or(0, |at| at + 1);
    TextEdit::replace(TextRange::new(range.start() + TextSize::of(&new[..kept]), range.end()), &new[kept..])
}
