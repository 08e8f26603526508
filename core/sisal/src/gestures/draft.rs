//! A text in the middle of a gesture.
//!
//! A gesture is a series of small edits, after each of which the text is parsed again. Every byte keeps an identity
//! through them, so a piece of syntax can be found again, a name can be held to the value that it read, and the edits
//! that come out at the end touch only what changed.

use std::cell::OnceCell;
use std::rc::Rc;

use potok_lang::graph::{Refusal, RefusalKind};
use potok_syntax::{SourceFile, TextRange, TextSize};
use rustc_hash::FxHashMap;

use super::text::{Cell, Edit, Id, Text, Value, margin};
use super::{Outcome, stale};
use crate::analysis::SisalAnalysis;
use crate::ast::{self, AstNode, Node};
use crate::diagram::scopes::{Def, Read, Scopes};
use crate::diagram::shapes::{own_tokens, tokens};
use crate::diagram::{Facts, Sketch};
use crate::dialect::Dialect;
use crate::parser::{self, Parse};
use crate::syntax::SyntaxKind::{self, *};
use crate::syntax::{SyntaxNode, SyntaxToken};

/// A piece of syntax, by a token that is its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Mark {
    pub byte: Id,
    pub kind: SyntaxKind,
}

/// One state of the text.
struct Version {
    text: String,
    ids: Vec<Id>,
    parse: Parse,
    root: SyntaxNode,
    analysis: OnceCell<SisalAnalysis>,
}

/// Cheap to clone, so that a step can be tried and dropped.
#[derive(Clone)]
pub(super) struct Draft<'a> {
    pub original: &'a SisalAnalysis,
    version: Rc<Version>,
    next_id: Id,
    /// The function that is being edited.
    focus: Option<Mark>,
    pub scopes: Rc<Scopes>,
    /// What each name must read, by its first byte.
    pub intents: FxHashMap<Id, Value>,
    /// The names that stand where an expression stood, since it got a definition of its own.
    pub stand_ins: FxHashMap<Mark, Vec<Mark>>,
    /// The stretches of the original text whose comments were deleted on purpose.
    pub discarded: Vec<TextRange>,
}

impl<'a> Draft<'a> {
    pub fn new(original: &'a SisalAnalysis, function: Option<&ast::Function>) -> Draft<'a> {
        let (text, parse) = (original.source().text().to_owned(), original.parse().clone());
        let next_id = text.len() as Id;
        let analysis = OnceCell::from(original.clone());
        let version = Rc::new(Version { text, ids: (0..next_id).collect(), root: parse.syntax(), parse, analysis });
        let (scopes, intents, stand_ins, discarded) = Default::default();
        let mut draft = Draft { original, version, next_id, focus: None, scopes, intents, stand_ins, discarded };
        if let Some(function) = function {
            draft.focus_on(draft.mark(function.syntax()));
        }
        draft
    }

    pub fn text(&self) -> &str {
        &self.version.text
    }

    pub fn ids(&self) -> &[Id] {
        &self.version.ids
    }

    pub fn root(&self) -> &SyntaxNode {
        &self.version.root
    }

    pub fn parse(&self) -> &Parse {
        &self.version.parse
    }

    pub fn dialect(&self) -> Dialect {
        self.original.sisal_dialect()
    }

    pub fn is_classic(&self) -> bool {
        self.dialect().is_classic()
    }

    pub fn is_cloud(&self) -> bool {
        self.original.sisal_dialect() == Dialect::Cloud
    }

    pub fn analysis(&self) -> &SisalAnalysis {
        self.version.analysis.get_or_init(|| self.original.with_text(self.text()))
    }

    pub fn function(&self) -> Outcome<ast::Function> {
        ast::Function::cast(self.find(self.focus.ok_or_else(stale)?)?).ok_or_else(stale)
    }

    pub fn facts(&self) -> Outcome<Facts<'_>> {
        Ok(Facts::new(self.analysis(), &self.function()?))
    }

    /// With every formula open.
    pub fn sketch(&self) -> Outcome<Sketch> {
        Sketch::with_open(self.analysis(), self.function()?.range().start(), &|_, _| true).ok_or_else(stale)
    }

    pub fn focus_on(&mut self, function: Mark) {
        self.focus = Some(function);
        self.resolve_names();
    }

    /// A name that is new to the draft is held to what it reads now.
    fn resolve_names(&mut self) {
        self.scopes = Rc::new(self.function().map(|it| Scopes::new(it.syntax(), self.dialect())).unwrap_or_default());
        for read in &self.scopes.clone().reads {
            if let Some(value) = read.def.as_ref().map(|def| self.value(def)) {
                self.intents.entry(self.id_at(read.word.start())).or_insert(value);
            }
        }
    }

    pub fn id_at(&self, offset: TextSize) -> Id {
        self.ids().get(usize::from(offset)).copied().unwrap_or(Id::MAX)
    }

    pub fn offset_of(&self, id: Id) -> Option<TextSize> {
        self.ids().iter().position(|&it| it == id).map(|at| TextSize::new(at as u32))
    }

    pub fn new_id(&mut self) -> Id {
        self.next_id += 1;
        self.next_id - 1
    }

    pub fn is_new(&self, id: Id) -> bool {
        id as usize >= self.original.source().text().len()
    }

    /// The token that begins at `offset`, or holds it.
    pub fn token_at(&self, offset: TextSize) -> Option<SyntaxToken> {
        (offset < self.root().text_range().end()).then(|| self.root().token_at_offset(offset).right_biased())?
    }

    /// `node` must be of the present text.
    pub fn mark(&self, node: &SyntaxNode) -> Mark {
        let holder = match node.kind() {
            CALL_EXPR => node.children().find(|it| it.kind() == ARG_LIST),
            OLD_EXPR => node.children().find(|it| it.kind() == NAME_REF),
            _ => None,
        };
        let own = own_tokens(holder.as_ref().unwrap_or(node)).next().map(|token| token.text_range());
        // A read stays the same one when `old` comes or goes.
        let kind = if node.kind() == OLD_EXPR { NAME_EXPR } else { node.kind() };
        Mark { byte: self.id_at(own.unwrap_or(node.text_range()).start()), kind }
    }

    pub fn find(&self, mark: Mark) -> Outcome<SyntaxNode> {
        let token = self.offset_of(mark.byte).and_then(|offset| self.token_at(offset));
        let is_it = |it: &SyntaxNode| it.kind() == mark.kind || (it.kind(), mark.kind) == (OLD_EXPR, NAME_EXPR);
        token.and_then(|token| token.parent_ancestors().find(is_it)).ok_or_else(stale)
    }

    pub fn find_as<N: Node>(&self, mark: Mark) -> Outcome<N> {
        N::cast(self.find(mark)?).ok_or_else(stale)
    }

    pub fn value(&self, def: &Def) -> Value {
        Value { name: self.id_at(def.name.range().start()), previous: def.previous }
    }

    pub fn value_of(&self, name: &ast::Name) -> Value {
        self.value(&Def::of(name.clone()))
    }

    pub fn name_of(&self, value: Value) -> Outcome<ast::Name> {
        self.find_as(Mark { byte: value.name, kind: NAME })
    }

    pub fn definition_of(&self, value: Value) -> Option<ast::Definition> {
        self.name_of(value).ok()?.syntax().ancestors().nth(2).and_then(ast::Definition::cast)
    }

    pub fn intent(&self, read: &Read) -> Option<Value> {
        self.intents.get(&self.id_at(read.word.start())).copied()
    }

    /// The names that are meant to read `value`, whether or not they can see it yet.
    pub fn reads_of(&self, value: Value) -> Vec<SyntaxNode> {
        self.scopes.reads.iter().filter(|read| self.intent(read) == Some(value)).map(|it| it.syntax.clone()).collect()
    }

    /// A new read of `value`, which is spelled `word`.
    pub fn spell(&mut self, word: &str, value: Value) -> (Text, Mark) {
        let (mut name, byte) = (Text::from(word), self.new_id());
        if let (Some(first), Some(letter)) = (name.0.first_mut(), word.bytes().next()) {
            *first = Cell::Read(letter, byte, value);
        }
        (Text::from(if value.previous { "old " } else { "" }) + name, Mark { byte, kind: NAME_EXPR })
    }

    pub fn read(&mut self, value: Value) -> Outcome<Text> {
        Ok(self.spell(self.name_of(value)?.text(), value).0)
    }

    /// The text at `range`, to be put elsewhere. Its lines keep their indentation relative to the first.
    pub fn clip(&self, range: TextRange) -> Text {
        let (bytes, mut at, end) = (self.text().as_bytes(), usize::from(range.start()), usize::from(range.end()));
        let (indent, mut cells) = (margin(bytes, at), Vec::new());
        while at < end {
            cells.push(Cell::Kept(bytes[at], self.ids()[at]));
            let is_space = || self.token_at(TextSize::new(at as u32)).is_some_and(|it| it.kind() == WHITESPACE);
            let ends_line = matches!(bytes[at], b'\n' | b'\r') && !matches!(bytes.get(at + 1), Some(b'\n' | b'\r'));
            if ends_line && is_space() {
                cells.push(Cell::Margin);
                at += bytes[at + 1..end].iter().zip(indent).take_while(|(a, b)| a == b).count();
            }
            at += 1;
        }
        Text(cells)
    }

    pub fn starts_line(&self, offset: TextSize) -> bool {
        let before = self.text()[..offset.into()].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with(['\n', '\r'])
    }

    pub fn ends_line(&self, offset: TextSize) -> bool {
        let after = self.text()[offset.into()..].trim_start_matches([' ', '\t']);
        after.is_empty() || after.starts_with(['\n', '\r'])
    }

    /// One level of indentation, as the file has it.
    fn step(&self) -> Vec<u8> {
        let text = self.original.source().text();
        let functions = self.original.parse().root().units().flat_map(|unit| unit.items());
        let mut steps = functions.filter_map(|item| {
            let body = ast::Function::cast(item.syntax().clone())?.body()?;
            let [outer, inner] = [item.range(), body.range()].map(|it| margin(text.as_bytes(), it.start().into()));
            inner.strip_prefix(outer).filter(|step| !step.is_empty())
        });
        steps.next().unwrap_or(b"  ").to_vec()
    }

    fn line_end(&self) -> &'static [u8] {
        self.original.source().line_end().as_bytes()
    }

    pub fn edit(&mut self, edit: Edit) {
        self.apply(vec![edit]);
    }

    /// An edit that lies in the text which another one replaces is dropped.
    pub fn apply(&mut self, mut edits: Vec<Edit>) {
        if edits.is_empty() {
            return;
        }
        edits.sort_by_key(|edit| (edit.range.start(), edit.range.end()));
        let (old, step, line_end) = (self.version.clone(), self.step(), self.line_end());
        let (mut bytes, mut ids, mut done) = (Vec::new(), Vec::new(), 0);
        for Edit { range, text } in edits {
            let Some(kept) = old.text.as_bytes().get(done..range.start().into()) else { continue };
            bytes.extend(kept);
            ids.extend(&old.ids[done..range.start().into()]);
            done = range.end().into();
            let indent = margin(&bytes, bytes.len()).to_vec();
            for cell in text.0 {
                match cell {
                    Cell::Kept(byte, id) | Cell::Read(byte, id, _) => (bytes.push(byte), ids.push(id)).0,
                    Cell::New(byte) => bytes.push(byte),
                    Cell::Break => bytes.extend(line_end),
                    Cell::Margin => bytes.extend(&indent),
                    Cell::Step => bytes.extend(&step),
                }
                if let Cell::Read(_, id, value) = cell {
                    self.intents.insert(id, value);
                }
                ids.resize_with(bytes.len(), || self.new_id());
            }
        }
        bytes.extend(&old.text.as_bytes()[done..]);
        ids.extend(&old.ids[done..]);
        let text = String::from_utf8(bytes).expect("edits begin and end between characters");
        let parse = parser::parse(&self.original.source().with_text(&text), Some(self.original.sisal_dialect()));
        self.version = Rc::new(Version { text, ids, root: parse.syntax(), parse, analysis: OnceCell::new() });
        self.resolve_names();
    }

    /// Whether the function spells `word` anywhere, or can call something of that name.
    pub fn taken_words(&self) -> impl Fn(&str) -> bool + use<'a> {
        let function = self.function().ok();
        let words = function.iter().flat_map(|it| tokens(it.syntax())).filter(|it| it.kind() == IDENT);
        let dialect = self.dialect();
        let mut taken: rustc_hash::FxHashSet<_> = words.map(|it| dialect.key(it.text())).collect();
        taken.extend(self.original.declarations().procedures.iter().map(|it| dialect.key(&it.name.to_string())));
        move |word| taken.contains(&dialect.key(word)) || !dialect.allows_name(word)
    }

    /// The first `count` free names among `wishes`, then among the first of them with a number.
    pub fn free_names(&self, wishes: &[&str], count: usize) -> Vec<String> {
        let is_taken = self.taken_words();
        let numbered = (2..).map(|number| format!("{}{number}", wishes[0]));
        wishes.iter().map(|it| it.to_string()).chain(numbered).filter(|it| !is_taken(it)).take(count).collect()
    }

    pub fn free_name(&self, wishes: &[&str]) -> String {
        self.free_names(wishes, 1).remove(0)
    }

    pub fn check_name(&self, word: &str) -> Outcome<()> {
        if self.original.sisal_dialect().allows_name(word) {
            return Ok(());
        }
        let message = format!("`{word}` cannot be a name: use Latin letters, digits and `_`, and no keyword");
        Err(Refusal::new(RefusalKind::Syntax, message))
    }

    /// Reads typed text as a list of expressions, which can stand in the middle of a line.
    pub fn expressions(&self, typed: &str) -> Outcome<Vec<SyntaxNode>> {
        let file: SourceFile = self.original.source().with_text(typed.trim());
        let parse = self.parse().expressions(&file, file.range(), Some(self.original.sisal_dialect()));
        if let Some(error) = parse.diagnostics.iter().find(|it| it.is_error()) {
            return Err(Refusal::new(RefusalKind::Syntax, error.message.clone()));
        }
        let list = parse.root().exprs().filter(|list| list.range() == file.range() && !list.range().is_empty());
        let list =
            list.ok_or_else(|| Refusal::new(RefusalKind::Syntax, "an expression is needed here, and only that"))?;
        Ok(list.exprs().map(|expr| expr.syntax().clone()).collect())
    }
}
