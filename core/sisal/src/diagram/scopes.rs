//! Which definition each name in a function reads. It needs no types, so it holds for broken text too.

use potok_syntax::{TextRange, TextSize};
use rustc_hash::FxHashMap;

use crate::ast::{self, AstNode, Node};
use crate::dialect::Dialect;
use crate::names::Name;
use crate::syntax::SyntaxKind::*;
use crate::syntax::SyntaxNode;

/// A value that has a name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Def {
    pub name: ast::Name,
    /// The value that a loop's body gave this name in the iteration before.
    pub previous: bool,
}

impl Def {
    pub fn of(name: ast::Name) -> Def {
        Def { name, previous: false }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Read {
    /// A name or an `old` expression; or the name in a loop's body, which reads the value that it is carried from.
    pub syntax: SyntaxNode,
    /// Of the name itself.
    pub word: TextRange,
    pub def: Option<Def>,
}

#[derive(Default)]
pub(crate) struct Scopes {
    /// In source order.
    pub reads: Vec<Read>,
    by_start: FxHashMap<TextSize, usize>,
}

impl Scopes {
    pub fn new(function: &SyntaxNode, dialect: Dialect) -> Scopes {
        let (reads, visible, shown, loops) = Default::default();
        let mut walker = Walker { dialect, reads, visible, shown, loops };
        walker.visit(function);
        let mut reads = walker.reads;
        reads.sort_by_key(|read| read.word.start());
        let by_start = reads.iter().enumerate().map(|(at, read)| (read.syntax.text_range().start(), at)).collect();
        Scopes { reads, by_start }
    }

    /// What `syntax` reads, if it is one of [`Scopes::reads`].
    pub fn def(&self, syntax: &SyntaxNode) -> Option<&Def> {
        let read = &self.reads[*self.by_start.get(&syntax.text_range().start())?];
        read.def.as_ref().filter(|_| read.syntax == *syntax)
    }

    pub fn within(&self, range: TextRange) -> &[Read] {
        let index = |offset| self.reads.partition_point(|read| read.word.start() < offset);
        &self.reads[index(range.start())..index(range.end())]
    }

    /// The reads in `range` of names that are defined outside it.
    pub fn free_in(&self, range: TextRange) -> impl Iterator<Item = (&Read, &Def)> {
        let reads = self.within(range).iter().filter_map(|read| Some((read, read.def.as_ref()?)));
        reads.filter(move |(_, def)| !range.contains_range(def.name.range()))
    }

    pub fn of<'a>(&'a self, def: &'a Def) -> impl Iterator<Item = &'a Read> {
        self.reads.iter().filter(move |read| read.def.as_ref() == Some(def))
    }

    /// Whether this name in a loop's body goes from one iteration to the next.
    pub fn is_carried(&self, name: &ast::Name) -> bool {
        self.def(name.syntax()).is_some()
    }
}

/// Whether it only gives its names a type, as `x: real` does in Sisal 1.2.
pub(crate) fn is_declaration(definition: &ast::Definition) -> bool {
    definition.values().is_none() && definition.bindings().last().is_some_and(|it| it.ty().is_some())
}

/// The names that it gives values to.
pub(crate) fn bound_names(definition: &ast::Definition) -> impl Iterator<Item = ast::Name> + use<> {
    let defines = !is_declaration(definition);
    definition.bindings().filter(move |_| defines).filter_map(|binding| binding.name())
}

struct Walker {
    dialect: Dialect,
    reads: Vec<Read>,
    /// For each spelling, the innermost last.
    visible: FxHashMap<Name, Vec<Def>>,
    shown: Vec<Name>,
    /// For each loop around, the names of its body, and whether `old` can read each here.
    loops: Vec<FxHashMap<Name, (ast::Name, bool)>>,
}

impl Walker {
    fn show(&mut self, def: Def) {
        let key = self.dialect.key(def.name.text());
        self.shown.push(key.clone());
        self.visible.entry(key).or_default().push(def);
    }

    fn find(&self, word: &str) -> Option<Def> {
        self.visible.get(&self.dialect.key(word))?.last().cloned()
    }

    fn children(&mut self, node: &SyntaxNode) {
        // A nested function sees no values of the one around it.
        node.children().filter(|child| child.kind() != FUNCTION).for_each(|child| self.visit(&child));
    }

    fn visit(&mut self, node: &SyntaxNode) {
        let shown = self.shown.len();
        stacker::maybe_grow(64 << 10, 1 << 20, || self.enter(node));
        if ast::Expr::can_cast(node.kind()) || matches!(node.kind(), PLACEMENT | CASE_ARM) {
            for word in self.shown.split_off(shown) {
                self.visible.get_mut(&word).and_then(Vec::pop);
            }
        }
    }

    fn enter(&mut self, node: &SyntaxNode) {
        let names = |node: &SyntaxNode| node.children().filter_map(ast::Name::cast);
        match node.kind() {
            NAME_EXPR | OLD_EXPR => self.read(node),
            LOOP_EXPR => ast::LoopExpr::cast(node.clone()).iter().for_each(|whole| self.whole_loop(whole)),
            CASE_ARM => {
                node.parent().iter().flat_map(names).for_each(|payload| self.show(Def::of(payload)));
                self.children(node);
            }
            DEFINITION if ast::Definition::cast(node.clone()).is_some_and(|it| is_declaration(&it)) => {}
            LAMBDA | QUANTIFIER | PARAM => {
                names(node).for_each(|name| self.show(Def::of(name)));
                self.children(node);
            }
            DEFINITION | DOT_GROUP | DIM => {
                self.children(node);
                let members = node.children().filter(|it| matches!(it.kind(), BINDING | GENERATOR));
                for holder in members.chain([node.clone()]) {
                    let indices = holder.children().filter(|it| it.kind() == AT_NAMES).flat_map(|it| names(&it));
                    names(&holder).chain(indices).for_each(|name| self.show(Def::of(name)));
                }
            }
            _ => self.children(node),
        }
    }

    fn read(&mut self, node: &SyntaxNode) {
        let Some(name) = node.children().find_map(ast::NameRef::cast) else { return };
        let def = if node.kind() == OLD_EXPR {
            let carried = self.loops.iter().rev().find_map(|names| names.get(&self.dialect.key(name.text())));
            match carried {
                // There the previous value of a constant is that constant.
                None if self.dialect.is_classic() => self.find(name.text()),
                _ => carried.filter(|it| it.1).map(|(name, _)| Def { name: name.clone(), previous: true }),
            }
        } else {
            self.find(name.text())
        };
        self.reads.push(Read { syntax: node.clone(), word: name.range(), def });
    }

    fn whole_loop(&mut self, whole: &ast::LoopExpr) {
        whole.init().iter().for_each(|init| self.visit(init.syntax()));
        whole.ranges().iter().for_each(|ranges| self.visit(ranges.syntax()));
        let first_read = self.reads.len();
        let (mut defined, mut starts) = (FxHashMap::default(), Vec::new());
        for name in whole.body().iter().flat_map(ast::LoopBody::definitions).flat_map(|it| bound_names(&it)) {
            let is_ranged = |def: &Def| whole.ranges().is_some_and(|it| it.range().contains_range(def.name.range()));
            let start = self.find(name.text()).filter(|def| !is_ranged(def));
            let is_initial = |def: &Def| whole.init().is_some_and(|it| it.range().contains_range(def.name.range()));
            let may_be_carried = !self.dialect.is_classic() || start.as_ref().is_some_and(is_initial);
            let key = self.dialect.key(name.text());
            if may_be_carried && !defined.contains_key(&key) {
                defined.insert(key, (name.clone(), start.is_some()));
                starts.extend(start.map(|start| (name, start)));
            }
        }
        starts.iter().for_each(|(name, _)| self.show(Def { name: name.clone(), previous: true }));
        let leading = whole.test().filter(|_| !whole.is_test_trailing());
        if let Some(test) = &leading {
            self.loops.push(defined.iter().map(|(word, (name, _))| (word.clone(), (name.clone(), false))).collect());
            self.visit(test.syntax());
            self.loops.pop();
        }
        self.loops.push(defined);
        let is_done = |it: &SyntaxNode| {
            matches!(it.kind(), LOOP_INIT | RANGE_LIST) || (it.kind() == LOOP_TEST && leading.is_some())
        };
        whole.syntax().children().filter(|it| !is_done(it)).for_each(|child| self.visit(&child));
        self.loops.pop();
        for (name, start) in starts {
            let previous = Some(Def { name: name.clone(), previous: true });
            let is_initial = whole.init().is_some_and(|init| init.range().contains_range(start.name.range()));
            if is_initial || self.reads[first_read..].iter().any(|read| read.def == previous) {
                self.reads.push(Read { syntax: name.syntax().clone(), word: name.range(), def: Some(start) });
            }
        }
    }
}
