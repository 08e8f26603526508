//! One file as a graph: its expressions, the names that label them, and their scopes.
//!
//! Invariant: an expression is numbered after all that it holds, so those are a run of numbers.

mod build;
mod places;
mod resolve;

use std::ops::{Index, Range};
use std::sync::Arc;

use potok_syntax::{Diagnostic, SourceFile, Span, TextRange, TextSize};
use rustc_hash::FxHashMap;

pub use places::comment_text;
pub use resolve::cycles;

use crate::atoms::Atom;
use crate::parser::{self, Parse};

pub struct Module {
    pub file: Arc<SourceFile>,
    pub parse: Parse,
    exprs: Vec<Expr>,
    bindings: Vec<Binding>,
    scopes: Vec<Scope>,
    /// The names in `funcdef(a, b)`, which has its message already.
    pub refused_names: Vec<Arc<str>>,
    /// Those of the parse too. What needs other files is not among them.
    pub diagnostics: Vec<Diagnostic>,
}

macro_rules! ids {
    ($($id:ident $all:ident $field:ident $item:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl Index<$id> for Module {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }

        impl Module {
            pub fn $all(&self) -> impl DoubleEndedIterator<Item = $id> + use<> {
                (0..self.$field.len() as u32).map($id)
            }
        }
    )*};
}

ids!(ExprId expr_ids exprs Expr, BindingId binding_ids bindings Binding, ScopeId scope_ids scopes Scope);

pub struct Expr {
    pub kind: ExprKind,
    pub range: TextRange,
    /// With the names that are bound to it.
    pub whole: TextRange,
    pub parent: Option<ExprId>,
    pub scope: ScopeId,
    pub bindings: Vec<BindingId>,
    /// The numbers of all that it holds.
    inner: Range<u32>,
}

pub enum ExprKind {
    /// Text that could not be read.
    Missing,
    Atom(Atom),
    Text(Arc<str>),
    /// The argument of the function.
    Argument,
    /// With its binding, unless that is a top-level one or is not in this file.
    Name(Arc<str>, Option<BindingId>),
    Data(Vec<ExprId>),
    Parallel(Vec<ExprId>),
    Delayed(ScopeId),
    Block(ScopeId),
    Function(Function),
    Step(Step),
    Prefunc,
}

#[derive(Clone, Copy)]
pub struct Function {
    pub argument: Option<ExprId>,
    pub body: ScopeId,
    /// It is the predicate of a user type.
    pub is_type: bool,
}

/// An interpretation.
#[derive(Clone, Copy)]
pub struct Step {
    pub argument: ExprId,
    pub function: ExprId,
    pub handler: Option<ExprId>,
    /// Of `:` or `^`.
    pub sign: TextRange,
    pub is_prefix: bool,
}

pub struct Binding {
    /// A name, `return` or `break`.
    pub name: Arc<str>,
    pub range: TextRange,
    pub value: ExprId,
    pub scope: ScopeId,
    pub rank: Option<f64>,
}

impl Binding {
    pub fn is_result(&self) -> bool {
        matches!(&*self.name, "return" | "break")
    }
}

pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// With its braces.
    pub range: TextRange,
    pub elements: Vec<ExprId>,
    /// Only a top-level name may have several bindings: its overloads, and its `prefunc`.
    pub names: FxHashMap<Arc<str>, Vec<BindingId>>,
    /// What `return` or `break` is bound to.
    pub result: Option<ExprId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    File,
    Function,
    Block,
    Delayed,
}

impl Module {
    /// The outermost scope.
    pub const ROOT: ScopeId = ScopeId(0);

    pub fn of_file(file: Arc<SourceFile>) -> Module {
        build::build(parser::parse_file(&file), file, ScopeKind::File)
    }

    /// A body without its braces, whose result is its last element.
    pub fn of_elements(file: Arc<SourceFile>, range: TextRange) -> Module {
        build::build(parser::parse_elements(&file, range), file, ScopeKind::Function)
    }

    pub fn span(&self, range: TextRange) -> Span {
        self.file.span(range)
    }

    pub fn text(&self, range: TextRange) -> &str {
        &self.file.text()[range]
    }

    /// All that `id` holds, at any depth, and then itself.
    pub fn within(&self, id: ExprId) -> impl DoubleEndedIterator<Item = ExprId> + use<> {
        (self[id].inner.start..=id.0).map(ExprId)
    }

    pub fn holds(&self, outer: ExprId, inner: ExprId) -> bool {
        outer == inner || self[outer].inner.contains(&inner.0)
    }

    pub fn children(&self, id: ExprId) -> Vec<ExprId> {
        match &self[id].kind {
            ExprKind::Data(items) | ExprKind::Parallel(items) => items.clone(),
            ExprKind::Delayed(scope) | ExprKind::Block(scope) => self[*scope].elements.clone(),
            ExprKind::Function(it) => it.argument.iter().chain(&self[it.body].elements).copied().collect(),
            ExprKind::Step(it) => [it.argument, it.function].into_iter().chain(it.handler).collect(),
            _ => Vec::new(),
        }
    }

    /// `id`, and then what holds it, outward.
    pub fn ancestors(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// `id`, and then the scopes around it.
    pub fn scopes_from(&self, id: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(id), |&id| self[id].parent)
    }

    /// The innermost scope whose braces hold `offset`.
    pub fn scope_at(&self, offset: TextSize) -> ScopeId {
        let holds = |range: TextRange| {
            range.start() < offset
                && (offset < range.end() || (offset == range.end() && !self.text(range).ends_with('}')))
        };
        self.scope_ids().rfind(|&id| holds(self[id].range)).unwrap_or(Module::ROOT)
    }

    /// The function, block or delayed list whose scope it is.
    pub fn owner(&self, scope: ScopeId) -> Option<ExprId> {
        self.expr_ids().find(|&id| match self[id].kind {
            ExprKind::Delayed(own) | ExprKind::Block(own) | ExprKind::Function(Function { body: own, .. }) => {
                own == scope
            }
            _ => false,
        })
    }

    /// The element of the outermost scope that holds `id`.
    pub fn definition_of(&self, id: ExprId) -> ExprId {
        let elements = &self[Module::ROOT].elements;
        elements.get(elements.partition_point(|&it| it < id)).copied().unwrap_or(id)
    }

    /// The first name that is bound to `id`.
    pub fn name_of(&self, id: ExprId) -> Option<&Binding> {
        self[id].bindings.iter().map(|&it| &self[it]).find(|it| !it.is_result())
    }

    pub fn function(&self, id: ExprId) -> Option<Function> {
        if let ExprKind::Function(function) = self[id].kind { Some(function) } else { None }
    }

    pub fn is_prefunc(&self, id: BindingId) -> bool {
        matches!(self[self[id].value].kind, ExprKind::Prefunc)
    }

    /// The values outside `id` that it names, each once.
    pub fn captures(&self, id: ExprId) -> Vec<ExprId> {
        let named = self.within(id).filter_map(|it| match self[it].kind {
            ExprKind::Name(_, Some(binding)) => Some(self[binding].value),
            _ => None,
        });
        let mut outer: Vec<ExprId> = named.filter(|&it| !self.holds(id, it)).collect();
        outer.sort_unstable();
        outer.dedup();
        outer
    }
}
