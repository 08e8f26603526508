//! From trees to a [`Program`]: gives every name its meaning and every expression its type.
//!
//! Declarations stand in any order, so all are listed first, and each is worked out when it is first needed.

mod declarations;
mod domains;
mod exprs;
mod parts;
mod references;
mod statements;
mod transfers;

use std::sync::Arc;

use potok_syntax::{Diagnostic, Span, TextEdit};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::hir::{Arrangement, Domain, Expr, Name, Part, PartId, PartKind, Program, Routine, Site, VarId};
use crate::sources::{Item, Sources};
use crate::syntax::{SyntaxKind, SyntaxToken};

#[derive(Clone, Debug)]
pub enum Meaning {
    Parameter(Expr),
    Constant(Expr),
    Domain(Arc<Domain>),
    Variable(VarId),
    Index,
    /// The index of an iteration.
    Step,
    Routine(Routine, PartKind),
    /// Its declaration has an error, so its uses get none.
    Faulty,
}

#[derive(Clone, Debug)]
pub struct Declared {
    pub meaning: Meaning,
    /// The name, where it is first introduced.
    pub span: Span,
    /// The whole declaration.
    pub item: Span,
}

pub type Arrangements = FxHashMap<PartId, Arrangement>;

pub type Scope = FxHashMap<Name, Declared>;

#[derive(Debug, Default)]
pub struct Names {
    pub global: Scope,
    /// For each part, its own.
    pub local: Vec<Scope>,
}

impl Names {
    pub fn get(&self, part: Option<PartId>, name: &str) -> Option<&Declared> {
        part.and_then(|part| self.local[part].get(name)).or_else(|| self.global.get(name))
    }
}

pub struct Resolved {
    pub program: Program,
    pub names: Names,
    pub diagnostics: Vec<Diagnostic>,
}

/// With `shown`, a list of expressions, the main part gets a statement for each, and is made if there is none.
pub fn resolve(sources: &Sources, shown: Option<&Item>, arrangements: &Arrangements) -> Resolved {
    let mut resolver = Resolver {
        sources,
        arrangements,
        declared: FxHashMap::default(),
        program: Program::default(),
        diagnostics: Vec::new(),
        tables: Default::default(),
        level: Level::Global,
        part: None,
        index_order: Vec::new(),
        specifiers: Vec::new(),
        assigned: FxHashSet::default(),
        resolving: Vec::new(),
        reading: Reading::of(sources.root(0)),
        sites: 0,
    };
    let local = resolver.program(shown);
    let [global, _] = resolver.tables;
    Resolved {
        program: resolver.program,
        names: Names { global: global.scope, local },
        diagnostics: resolver.diagnostics,
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Level {
    Global,
    Local,
}

#[derive(Default)]
struct Table {
    scope: Scope,
    /// The names whose meaning is not worked out yet, with the node that gives it.
    pending: FxHashMap<Name, Item>,
    /// The order in which the names were declared.
    order: Vec<Name>,
    /// The names in text that could not be read.
    doubtful: FxHashSet<Name>,
    /// A file that could not be included may have declared anything.
    is_incomplete: bool,
}

/// The statement or declaration that is being read.
struct Reading {
    item: Item,
    is_faulty: bool,
    /// Inside a section, what its indices stand for.
    renamed: Vec<(Name, Expr)>,
    /// An INTEGER input is read as a size, even where a block assigns it.
    wants_size: bool,
}

impl Reading {
    fn of(item: Item) -> Reading {
        Reading { item, is_faulty: false, renamed: Vec::new(), wants_size: false }
    }
}

struct Resolver<'a> {
    sources: &'a Sources,
    arrangements: &'a Arrangements,
    /// The domains, in index order, of the part's variables that are stored in another.
    declared: FxHashMap<Name, Arc<Domain>>,
    program: Program,
    diagnostics: Vec<Diagnostic>,
    /// By [`Level`].
    tables: [Table; 2],
    level: Level,
    part: Option<Part>,
    index_order: Vec<Name>,
    /// `PLAIN` or `CUDA`, for each part.
    specifiers: Vec<Option<SyntaxKind>>,
    /// The names to which the part assigns.
    assigned: FxHashSet<Name>,
    /// The declarations that are being worked out, each for the one before.
    resolving: Vec<Name>,
    reading: Reading,
    sites: Site,
}

impl Resolver<'_> {
    fn table(&mut self) -> &mut Table {
        &mut self.tables[self.level as usize]
    }

    fn visible_tables(&self) -> impl Iterator<Item = &Table> {
        self.tables[..=self.level as usize].iter().rev()
    }

    fn part(&mut self) -> &mut Part {
        self.part.as_mut().expect("only a part has variables and statements")
    }

    fn span(&self, range: potok_syntax::TextRange) -> Span {
        Span::new(self.reading.item.file, range)
    }

    fn site(&mut self) -> Site {
        self.sites += 1;
        self.sites
    }

    /// Reads one statement or declaration, and says whether it is faulty.
    fn read<T>(&mut self, item: &Item, read: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let outer = std::mem::replace(&mut self.reading, Reading::of(item.clone()));
        let result = crate::deep(|| read(self));
        (result, std::mem::replace(&mut self.reading, outer).is_faulty)
    }

    /// Reports the first error of what is being read.
    fn report(&mut self, diagnostic: Diagnostic) {
        if !std::mem::replace(&mut self.reading.is_faulty, true) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// An error that is reported where it is written.
    fn error<T>(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(Diagnostic::error(code, span, message));
        None
    }

    /// An error that is reported on the first line of what is being read.
    fn fault<T>(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> Option<T> {
        self.report(self.sources.fault(code, self.reading.item.span(), span, message));
        None
    }

    fn meaning(&mut self, name: &str) -> Option<Meaning> {
        let is_local = self.level == Level::Local && self.tables[Level::Local as usize].scope.contains_key(name);
        let outer = std::mem::replace(&mut self.level, if is_local { Level::Local } else { Level::Global });
        self.work_out(name);
        let meaning = self.table().scope.get(name).map(|declared| declared.meaning.clone());
        self.level = outer;
        meaning
    }

    /// The meaning of a name that must have one.
    fn known(&mut self, token: &SyntaxToken) -> Option<Meaning> {
        let name = token.text();
        match self.meaning(name) {
            Some(Meaning::Faulty) => {}
            Some(meaning) => return Some(meaning),
            None if self.visible_tables().any(|it| it.is_incomplete || it.doubtful.contains(name)) => {}
            None => self.report(self.unknown(token, &[])),
        }
        self.reading.is_faulty = true;
        None
    }

    fn unknown(&self, token: &SyntaxToken, others: &[&str]) -> Diagnostic {
        let name = token.text();
        let error =
            Diagnostic::error("unknown-name", self.span(token.text_range()), format!("`{name}` is not declared"));
        let declared = self.visible_tables().flat_map(|it| &it.order).map(|it| &**it);
        match potok_syntax::nearest(name, declared.chain(others.iter().copied())) {
            Some(known) => error
                .hint(format!("did you mean `{known}`?"))
                .fix(format!("Write `{known}`"), vec![TextEdit::replace(token.text_range(), known)]),
            None => error,
        }
    }

    fn wrong_kind<T>(&mut self, code: &'static str, token: &SyntaxToken, meaning: &Meaning, wanted: &str) -> Option<T> {
        let message = format!("`{}` is {}, not {wanted}", token.text(), meaning.description());
        self.fault(code, self.span(token.text_range()), message)
    }
}

impl Meaning {
    pub fn description(&self) -> &'static str {
        match self {
            Meaning::Parameter(_) => "a domain parameter",
            Meaning::Constant(_) => "a constant",
            Meaning::Domain(_) => "a domain",
            Meaning::Variable(_) => "a variable",
            Meaning::Index => "an index",
            Meaning::Step => "the index of an iteration",
            Meaning::Routine(_, PartKind::Function(_)) => "a function",
            Meaning::Routine(..) => "a part",
            Meaning::Faulty => "a name",
        }
    }
}
