//! A file with all that it includes, and the messages about them.

use std::path::Path;
use std::sync::Arc;

use potok_syntax::{Diagnostic, FileId, Files, SourceFile, Span, TextRange};
use rustc_hash::FxHashMap;

use crate::hir::{Domain, Expr, ExprKind, Operator};
use crate::parser::{Parse, parse};
use crate::syntax::SyntaxKind::{INCLUDE, PATH};
use crate::syntax::{SyntaxNode, SyntaxToken, Tree};

/// Files that each include the next twice would make a text too long to read.
const MAX_INCLUSIONS: usize = 10_000;
const MAX_DEPTH: usize = 100;

#[derive(Clone, Default)]
pub struct Sources {
    /// The analysed file is the first.
    pub parsed: Vec<(Arc<SourceFile>, Parse)>,
    /// For each `INCLUDE` that works, a position in `parsed`. They form no cycle.
    included: FxHashMap<Span, usize>,
    pub diagnostics: Vec<Diagnostic>,
    search_folders: Vec<std::path::PathBuf>,
}

/// A node, and the file whose tree it is in.
#[derive(Clone)]
pub struct Item {
    pub file: FileId,
    pub node: SyntaxNode,
}

impl Item {
    pub fn span(&self) -> Span {
        Span::new(self.file, self.node.text_range())
    }

    pub fn span_of(&self, token: &SyntaxToken) -> Span {
        Span::new(self.file, token.text_range())
    }

    pub fn with(&self, node: SyntaxNode) -> Item {
        Item { file: self.file, node }
    }
}

impl Sources {
    pub fn load(files: &Files, file: &Arc<SourceFile>) -> Sources {
        let mut sources = Sources { search_folders: files.search_folders(), ..Sources::default() };
        sources.add(files, file.clone(), &mut Vec::new(), &mut Vec::new());
        sources
    }

    /// The same files, with another text for the first. Their ids may differ.
    pub fn with_text(&self, text: &str) -> Sources {
        let files = Files::new(None);
        files.set_search_folders(self.search_folders.clone());
        self.parsed[1..].iter().for_each(|(file, _)| _ = files.set_buffer(file.path(), file.text()));
        Sources::load(&files, &files.set_buffer(self.parsed[0].0.path(), text))
    }

    /// `counts` has, for each file, how many inclusions reading it takes.
    fn add(&mut self, files: &Files, file: Arc<SourceFile>, open: &mut Vec<FileId>, counts: &mut Vec<usize>) -> usize {
        if let Some(known) = self.parsed.iter().position(|(it, _)| it.id() == file.id()) {
            return known;
        }
        let (position, parse) = (self.parsed.len(), parse(&file));
        self.diagnostics.extend(parse.diagnostics.iter().cloned());
        self.parsed.push((file.clone(), parse.clone()));
        counts.push(1);
        open.push(file.id());
        for node in parse.root().descendants().filter(|node| node.kind() == INCLUDE) {
            let Some(path) = node.token(PATH) else { continue };
            let (name, span) = (path.text().trim_matches('"'), file.span(node.text_range()));
            let added = match find(files, &file, name) {
                Ok(found) if open.contains(&found.id()) => Err(format!("`{name}` includes itself")),
                Ok(_) if open.len() > MAX_DEPTH => Err(format!("`{name}` is more than {MAX_DEPTH} inclusions deep")),
                Ok(found) => Some(self.add(files, found, open, counts))
                    .filter(|&added| counts[position] + counts[added] <= MAX_INCLUSIONS)
                    .ok_or_else(|| format!("`{name}` makes more than {MAX_INCLUSIONS} inclusions")),
                Err(message) => Err(message),
            };
            match added {
                Ok(added) => {
                    counts[position] += counts[added];
                    self.included.insert(span, added);
                }
                Err(message) => self.diagnostics.push(Diagnostic::error("include", span, message)),
            }
        }
        open.pop();
        position
    }

    pub fn root(&self, position: usize) -> Item {
        let (file, parse) = &self.parsed[position];
        Item { file: file.id(), node: parse.root() }
    }

    pub fn included_at(&self, span: Span) -> Option<usize> {
        self.included.get(&span).copied()
    }

    /// The items of a container, with the items of each included file in place of its `INCLUDE`.
    pub fn items(&self, container: &Item) -> Vec<Item> {
        let own = container.node.children().filter(|node| node.kind().is_item()).map(|node| container.with(node));
        own.flat_map(|item| self.included_at(item.span()).map_or(vec![item], |file| self.items(&self.root(file))))
            .collect()
    }

    pub fn file(&self, id: FileId) -> Option<&Arc<SourceFile>> {
        self.parsed.iter().map(|(file, _)| file).find(|file| file.id() == id)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span.file).and_then(|file| file.text().get(std::ops::Range::from(span.range))).unwrap_or("")
    }

    /// The text at `span` on one line.
    pub fn quote(&self, span: Span) -> String {
        self.text(span).split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn bound(&self, bound: &Expr) -> String {
        let nested = |it: &Expr| if it.operands().len() > 1 { format!("({})", self.bound(it)) } else { self.bound(it) };
        crate::deep(|| match &bound.kind {
            ExprKind::Int(value) => value.to_string(),
            ExprKind::Binary(Operator::Add, a, b) => format!("{}+{}", self.bound(a), self.bound(b)),
            ExprKind::Binary(Operator::Sub, a, b) => format!("{}-{}", self.bound(a), nested(b)),
            _ => self.quote(bound.span),
        })
    }

    /// A domain spelled out, such as `i=1..5, j=1..N, where j<i`.
    pub fn ranges(&self, domain: &Domain) -> String {
        let ranges = domain.axes.iter().map(|axis| match (self.bound(&axis.low), self.bound(&axis.high)) {
            (low, high) if low == high => format!("{}={low}", axis.index),
            (low, high) => format!("{}={low}..{high}", axis.index),
        });
        let tests = domain.filters.iter().map(|it| (it.holds, self.quote(it.test.span)));
        let tests = tests.map(|(holds, test)| format!("{} {test}", if holds { "where" } else { "unless" }));
        ranges.chain(tests).collect::<Vec<_>>().join(", ")
    }

    /// Where to report a fault at `place` of `statement`: there if that is on the statement's first line, and
    /// otherwise on that line.
    pub fn anchor(&self, statement: Span, place: Span) -> Span {
        let Some(file) = self.file(statement.file) else { return place };
        let line = file.line_at(statement.range.start());
        let first = TextRange::new(statement.range.start(), statement.range.end().min(line.end()));
        let is_there = place.file == statement.file && first.contains(place.range.start());
        if is_there && place != statement { place } else { Span::new(statement.file, first) }
    }

    /// An error of `statement` whose cause is at `place`.
    pub fn fault(&self, code: &'static str, statement: Span, place: Span, message: impl Into<String>) -> Diagnostic {
        let error = Diagnostic::error(code, self.anchor(statement, place), message);
        if error.span == place || place == statement { error } else { error.label(place, "here") }
    }
}

fn find(files: &Files, from: &SourceFile, name: &str) -> Result<Arc<SourceFile>, String> {
    let beside = from.path().parent().unwrap_or(Path::new("")).to_owned();
    for folder in std::iter::once(beside).chain(files.search_folders()) {
        match files.load_ordinary(&folder.join(name)) {
            Ok(file) => return Ok(file),
            Err(error) if error.is_not_found() => {}
            Err(error) => return Err(error.to_string()),
        }
    }
    Err(format!("there is no file `{name}` beside this one, nor in a folder given with `-I`"))
}
